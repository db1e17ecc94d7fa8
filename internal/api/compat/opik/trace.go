package opik

import (
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// trace is a root span and the summaries of all its trace's spans.
type trace struct {
	root *span.Span
	tree *span.Tree
}

func tracesOf(c *api.Call, p *project.Project, roots []*span.Span) ([]trace, error) {
	trees := make(map[span.Key]*span.Tree, len(roots))
	var ids []string
	for _, root := range roots {
		if key := root.Ref().Trace; trees[key] == nil {
			trees[key] = span.NewTree(nil)
			ids = append(ids, root.TraceID)
		}
	}
	for chunk := range slices.Chunk(ids, maxBatch) {
		found, err := c.Engine.Trees(c.Context(), p, chunk)
		if err != nil {
			return nil, err
		}
		for _, tree := range found {
			trees[tree.Nodes[0].Ref().Trace] = tree
		}
	}
	all := make([]trace, len(roots))
	for i, root := range roots {
		all[i] = trace{root, trees[root.Ref().Trace]}
	}
	return all, nil
}

// sums gives the tokens and cost of a trace or thread, as those of a span.
func sums(totals span.Totals) *span.Span {
	s := &span.Span{}
	if totals.WithUsage > 0 {
		s.Usage = new(totals.Usage())
	}
	if totals.WithCost > 0 {
		s.Cost = &span.Cost{Total: totals.Cost()}
	}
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
