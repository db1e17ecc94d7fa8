package native

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/api/native/transcript"
	"spanwell/internal/api/native/view"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
)

const (
	maxTurns = 200
	// overlapTurns is how many turns before a page are also read, to recognise the messages that the
	// page's model calls repeat as history.
	overlapTurns = 3
	// maxLoadedSpans bounds the whole spans that are in memory at once.
	maxLoadedSpans = 64
	// fallbackSpans is how many other spans are searched for messages if no model call holds any.
	fallbackSpans = 8
)

type turn struct {
	Trace    view.TraceRow  `json:"trace"`
	Messages []view.Message `json:"messages"`
}

// turnPosition orders the turns of a thread.
type turnPosition struct {
	start int64
	trace string
}

func positionOf(nodes []*span.Node) turnPosition {
	return turnPosition{slices.MinFunc(nodes, byStart).Start, span.KeyOf(nodes[0].TraceID).Hex()}
}

func (p turnPosition) compare(other turnPosition) int {
	return cmp.Or(cmp.Compare(p.start, other.start), cmp.Compare(p.trace, other.trace))
}

const positionFormat = "%d_%s"

func getThread(r *request) error {
	cursor, id, limit := r.cursor(), r.params.Get("id"), r.params.Int("limit", defaultLimit, 1, maxTurns)
	if id == "" {
		r.params.Fail(badParam("id", "id must name a thread"))
	}
	if err := r.open(); err != nil {
		return err
	}
	threads, err := r.threads([]string{id})
	if err != nil {
		return err
	}
	if len(threads) == 0 {
		return api.Errorf(http.StatusNotFound, "the project %q has no thread %.100q", r.project.Name, id).WithCode("THREAD_NOT_FOUND")
	}
	all, from := threads[0].turns, 0
	if cursor != "" {
		var start turnPosition
		if _, err := fmt.Sscanf(cursor, positionFormat, &start.start, &start.trace); err != nil {
			return errForeignCursor
		}
		from, _ = slices.BinarySearchFunc(all, start, func(nodes []*span.Node, p turnPosition) int { return positionOf(nodes).compare(p) })
	}
	to := min(from+limit, len(all))
	var next string
	if to < len(all) {
		start := positionOf(all[to])
		next = r.next(fmt.Sprintf(positionFormat, start.start, start.trace))
	}
	rows, err := r.threadRows(threads)
	if err != nil {
		return err
	}
	turns, err := r.turns(all[max(from-overlapTurns, 0):from], all[from:to])
	if err != nil {
		return err
	}
	return r.ok(struct {
		Thread view.ThreadRow `json:"thread"`
		Turns  []turn         `json:"turns"`
		Next   string         `json:"next_cursor,omitempty"`
	}{rows[0], turns, next})
}

func (r *request) turns(earlier, shown [][]*span.Node) ([]turn, error) {
	rows, err := r.traceRows(shown)
	if err != nil {
		return nil, err
	}
	var history transcript.Transcript
	turns := []turn{}
	for i, nodes := range slices.Concat(earlier, shown) {
		calls, err := r.callsOf(nodes)
		if err != nil {
			return nil, err
		}
		entries := history.Turn(calls)
		if transcript.LacksResults(entries) {
			tools, err := r.conversations(ofKind(nodes, span.KindTool))
			if err != nil {
				return nil, err
			}
			entries = history.AddToolResults(entries, tools)
		}
		if i >= len(earlier) {
			turns = append(turns, turn{rows[i-len(earlier)], view.Each(entries, func(e transcript.Entry) view.Message {
				message := view.MessageOf(e.Message)
				message.SpanID = e.SpanID
				return message
			})})
		}
	}
	return turns, nil
}

// callsOf gives the model calls of a turn. If none holds a message, it gives the topmost span that
// does, or else the root's input and output as a question and its answer.
func (r *request) callsOf(nodes []*span.Node) ([]transcript.Call, error) {
	calls, err := r.conversations(ofKind(nodes, span.KindLLM))
	if err != nil || len(calls) > 0 {
		return calls, err
	}
	outer := slices.DeleteFunc(slices.Clone(nodes), func(node *span.Node) bool { return node.Kind == span.KindLLM || node.Kind == span.KindTool })
	slices.SortStableFunc(outer, func(a, b *span.Node) int { return cmp.Compare(a.Depth, b.Depth) })
	calls, err = r.conversations(outer[:min(len(outer), fallbackSpans)])
	if err != nil || len(calls) > 0 {
		return calls[:min(len(calls), 1)], err
	}
	whole := wholeSpans{}
	err = r.load(whole, nodes[:1])
	root := whole.of(nodes[0])
	return []transcript.Call{{SpanID: root.SpanID, Conversation: genai.Conversation{
		Input: asMessages(genai.RoleUser, root.Input), Output: asMessages(genai.RoleAssistant, root.Output),
	}}}, err
}

func asMessages(role genai.Role, jsonText string) []genai.Message {
	if jsonText == "" {
		return nil
	}
	return []genai.Message{{Role: role, Parts: []genai.Part{{Type: genai.PartText, Text: view.Unquoted(jsonText)}}}}
}

// conversations gives the messages of those nodes that hold any. A model call that wraps
// another is left out, since both record the same exchange.
func (r *request) conversations(nodes []*span.Node) ([]transcript.Call, error) {
	var calls []transcript.Call
	wrappers := map[string]bool{}
	for chunk := range slices.Chunk(nodes, maxLoadedSpans) {
		whole := wholeSpans{}
		if err := r.load(whole, chunk); err != nil {
			return nil, err
		}
		for _, node := range chunk {
			c := genai.ConversationOf(whole.of(node))
			if len(c.Input)+len(c.Output) > 0 {
				calls = append(calls, transcript.Call{SpanID: node.SpanID, Conversation: c})
			}
			if node.Kind == span.KindLLM && len(c.Input) > 0 && len(c.Output) > 0 {
				markWrappers(node, wrappers)
			}
		}
	}
	return slices.DeleteFunc(calls, func(call transcript.Call) bool { return wrappers[call.SpanID] }), nil
}

// markWrappers marks the spans above a model call, up to a tool or agent, which starts an exchange of its own.
func markWrappers(call *span.Node, wrappers map[string]bool) {
	for n := call.Parent; n != nil && n.Kind != span.KindTool && n.Kind != span.KindAgent && !wrappers[n.SpanID]; n = n.Parent {
		wrappers[n.SpanID] = true
	}
}
