package native

import (
	"cmp"
	"net/http"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/api/native/transcript"
	"spanwell/internal/api/native/view"
	"spanwell/internal/engine/query"
	"spanwell/internal/engine/traces"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	maxTurns = 200
	// maxLoadedSpans bounds the whole spans that are in memory at once.
	maxLoadedSpans = 64
	// fallbackSpans is how many other spans are searched for messages if no model call holds any.
	fallbackSpans = 8
)

type turn struct {
	Trace    view.TraceRow  `json:"trace"`
	Messages []view.Message `json:"messages"`
}

func getThread(r *request) error {
	cursor, id, limit := r.cursor(), r.params.Get("id"), r.params.Int("limit", defaultLimit, 1, maxTurns)
	if id == "" {
		r.params.Fail(badParam("id", "id must name a thread"))
	}
	if err := r.open(); err != nil {
		return err
	}
	page, err := r.Engine.Turns(r.Context(), r.project, id, filter.Page{Limit: limit, Cursor: cursor})
	if err != nil {
		return err
	}
	if page.Thread == nil {
		return api.Errorf(http.StatusNotFound, "the project %q has no thread %.100q", r.project.Name, id).WithCode("THREAD_NOT_FOUND")
	}
	turns, err := r.turns(page)
	if err != nil {
		return err
	}
	return r.ok(struct {
		Thread view.ThreadRow `json:"thread"`
		Turns  []turn         `json:"turns"`
		Next   string         `json:"next_cursor,omitempty"`
	}{view.ThreadRowOf(page.Thread), turns, r.next(page.Next)})
}

// turns reads the turns before the page too, to recognise the messages that its model calls repeat as history.
func (r *request) turns(page query.TurnPage) ([]turn, error) {
	all := slices.Concat(page.Before, page.Turns)
	trees, err := r.Engine.Trees(r.Context(), r.project, view.Each(all, func(t *traces.Trace) string { return t.ID }))
	if err != nil {
		return nil, err
	}
	nodesOf := map[span.Key][]*span.Node{}
	for _, tree := range trees {
		inThread := slices.DeleteFunc(slices.Clone(tree.Nodes), func(node *span.Node) bool { return node.Thread != page.Thread.ID })
		nodesOf[span.KeyOf(tree.Nodes[0].TraceID)] = inThread
	}
	var history transcript.Transcript
	turns := []turn{}
	for i, trace := range all {
		nodes := nodesOf[span.KeyOf(trace.ID)]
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
		if i >= len(page.Before) {
			turns = append(turns, turn{view.TraceRowOf(trace), view.Each(entries, func(e transcript.Entry) view.Message {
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
	if len(nodes) == 0 { // the trace index lags
		return nil, nil
	}
	calls, err := r.conversations(ofKind(nodes, span.KindLLM))
	if err != nil || slices.ContainsFunc(calls, hasOutput) {
		return calls, err
	}
	outer := slices.DeleteFunc(slices.Clone(nodes), func(node *span.Node) bool { return node.Kind == span.KindLLM || node.Kind == span.KindTool })
	slices.SortStableFunc(outer, func(a, b *span.Node) int { return cmp.Compare(a.Depth, b.Depth) })
	around, err := r.conversations(outer[:min(len(outer), fallbackSpans)])
	switch {
	case err != nil:
		return nil, err
	case len(calls) > 0:
		return withAnswerOf(around, calls), nil
	case len(around) > 0:
		return around[:1], nil
	}
	whole := wholeSpans{}
	err = r.load(whole, nodes[:1])
	root := whole.of(nodes[0])
	return []transcript.Call{{SpanID: root.SpanID, Conversation: genai.Conversation{
		Input: asMessages(genai.RoleUser, root.Input), Output: asMessages(genai.RoleAssistant, root.Output),
	}}}, err
}

func hasOutput(call transcript.Call) bool { return len(call.Output) > 0 }

// withAnswerOf completes model calls that recorded only their input, as Mastra's may, with the answer of
// the topmost span around them that has one.
func withAnswerOf(around, calls []transcript.Call) []transcript.Call {
	if at := slices.IndexFunc(around, hasOutput); at >= 0 {
		answer := around[at].Output[len(around[at].Output)-1:]
		calls = append(calls, transcript.Call{SpanID: around[at].SpanID, Conversation: genai.Conversation{Output: answer}})
	}
	return calls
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
