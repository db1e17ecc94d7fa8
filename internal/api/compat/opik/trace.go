package opik

import (
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// trace is a root span and the summaries of all its trace's spans.
type trace struct {
	root *span.Span
	tree *span.Tree
}

func tracesOf(c *api.Call, p *project.Project, roots []*span.Span) ([]trace, error) {
	members := make(map[span.Key][]*span.Span, len(roots))
	for chunk := range slices.Chunk(roots, maxBatch) {
		var ids []string
		for _, root := range chunk {
			if key := span.KeyOf(root.TraceID); members[key] == nil {
				members[key] = []*span.Span{}
				ids = append(ids, root.TraceID)
			}
		}
		summaries, err := c.Engine.Summaries(c.Context(), p, filter.TraceID, ids, nil)
		if err != nil {
			return nil, err
		}
		for _, s := range summaries {
			key := span.KeyOf(s.TraceID)
			members[key] = append(members[key], s)
		}
	}
	found := make([]trace, len(roots))
	for i, root := range roots {
		found[i] = trace{root, span.NewTree(members[span.KeyOf(root.TraceID)])}
	}
	return found, nil
}

// sums gives the trace's tokens and cost, as those of a span.
func (t trace) sums() *span.Span {
	totals, s := t.tree.Totals(), &span.Span{}
	if totals.WithUsage > 0 {
		s.Usage = &span.Usage{
			Input: totals.InputTokens.Int(), Output: totals.OutputTokens.Int(), Total: totals.TotalTokens.Int(),
			CacheRead: totals.CacheReadTokens.Int(), CacheWrite: totals.CacheWriteTokens.Int(), Reasoning: totals.ReasoningTokens.Int(),
		}
	}
	if totals.WithCost > 0 {
		s.Cost = &span.Cost{Total: totals.Cost()}
	}
	s.Facets = span.Attributes{{Key: "llm_span_count", Value: span.Int(t.count("llm"))}}
	return s
}

// count counts the trace's spans of the given types.
func (t trace) count(types ...string) (n int64) {
	for _, node := range t.tree.Nodes {
		if node.Origin != span.OriginOpikTrace && slices.Contains(types, typeOf(node.Kind)) {
			n++
		}
	}
	return n
}
