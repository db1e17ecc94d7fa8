package sideseat

import (
	"cmp"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/api/native/transcript"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const (
	// maxConversationBytes bounds the spans that are held in memory for one answer.
	maxConversationBytes = 128 << 20
	// spanOverhead stands for the size of a span without its input and output.
	spanOverhead = 1 << 10
)

func traceMessages(c *api.Call) error {
	return answerConversation(c, filter.Is(filter.TraceID, c.Request.PathValue("trace_id")))
}

func sessionMessages(c *api.Call) error {
	return answerConversation(c, filter.Is(filter.Thread, c.Request.PathValue("session_id")))
}

// answerConversation answers with the messages of a trace or session, each shown once.
func answerConversation(c *api.Call, of filter.Expr) error {
	p := paramsOf(c)
	role, where := p.role(), append(p.window(), of)
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}
	sums, err := c.Engine.Inherited().Aggregate(c.Context(), proj, filter.Aggregation{Where: where})
	if err != nil {
		return err
	}
	totals := sums.Groups[0]
	trees, err := treesOf(c, proj, where)
	if err != nil {
		return err
	}
	all := feed{tokens: totals.TotalTokens.Int(), cost: totals.Cost()}
	var history transcript.Transcript
	for _, tree := range trees {
		all.addTurn(&history, tree)
	}
	return all.send(c, role)
}

// treesOf arranges the matching spans by trace, oldest first.
func treesOf(c *api.Call, proj *project.Project, where filter.Expr) ([]*span.Tree, error) {
	var order []span.Key
	var size int
	byTrace := map[span.Key][]*span.Span{}
	for s, err := range c.Engine.Inherited().Each(c.Context(), proj, where, []filter.SortKey{filter.Asc(filter.Start)}) {
		if err != nil {
			return nil, err
		}
		size += spanOverhead + len(s.Input) + len(s.Output)
		if size > maxConversationBytes {
			return nil, badRequest(codeValidation, "messages are read from at most %d MiB of spans; narrow from_timestamp and to_timestamp", maxConversationBytes>>20)
		}
		key := s.Ref().Trace
		if byTrace[key] == nil {
			order = append(order, key)
		}
		byTrace[key] = append(byTrace[key], s)
	}
	trees := make([]*span.Tree, len(order))
	for i, key := range order {
		trees[i] = span.NewTree(byTrace[key])
	}
	return trees, nil
}

// addTurn adds what is new in a trace's model calls, and the exceptions of its spans. If no model
// call holds a message, it reads the first span that does.
func (f *feed) addTurn(history *transcript.Transcript, tree *span.Tree) {
	nodes := slices.SortedStableFunc(slices.Values(tree.Nodes), func(a, b *span.Node) int { return cmp.Compare(a.Start, b.Start) })
	conversations := make(map[string]genai.Conversation, len(nodes))
	var calls, others []transcript.Call
	for _, node := range nodes {
		call := transcript.Call{SpanID: node.SpanID, Conversation: genai.ConversationOf(node.Span)}
		conversations[node.SpanID] = call.Conversation
		switch {
		case len(call.Input)+len(call.Output) == 0:
		case node.Kind == span.KindLLM:
			calls = append(calls, call)
		default:
			others = append(others, call)
		}
	}
	if len(calls) == 0 {
		calls = others[:min(len(others), 1)]
	}
	unseen := map[string][]genai.Message{}
	for _, e := range history.Turn(calls) {
		unseen[e.SpanID] = append(unseen[e.SpanID], e.Message)
	}
	for _, node := range nodes {
		// A call with anything new ends with its whole output.
		messages, whole := unseen[node.SpanID], conversations[node.SpanID]
		inputs := max(len(messages)-len(whole.Output), 0)
		var path []string
		if len(messages) > 0 || exceptionText(node.Span) != "" {
			path = pathTo(node)
		}
		f.add(node.Span, path, genai.Conversation{Input: messages[:inputs], Output: messages[inputs:], Tools: whole.Tools})
	}
}

func pathTo(node *span.Node) []string {
	path := make([]string, node.Depth+1)
	for ; node != nil; node = node.Parent {
		path[node.Depth] = node.SpanID
	}
	return path
}
