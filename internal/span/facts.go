package span

import "cmp"

// Facts is what follows for a span from the other spans of its trace.
type Facts struct {
	// User and Thread are the span's own, else its nearest ancestor's, else the first that the trace names.
	User, Thread string
	// Cost is the span's own, else what another record of the same call or an ancestor's model gives it.
	Cost *Cost
	// Repeated is set when sums leave the span's usage and cost out, and do not count it as a model
	// call, because other spans account for them.
	Repeated bool
	// Root marks the span that the trace's tree starts with.
	Root bool
}

// Equal tells whether two sets of facts are the same, going by the total of the cost.
func (f Facts) Equal(other Facts) bool {
	sameCost := f.Cost == other.Cost || f.Cost != nil && other.Cost != nil && f.Cost.Total == other.Cost.Total
	return sameCost && f.User == other.User && f.Thread == other.Thread && f.Repeated == other.Repeated && f.Root == other.Root
}

// Count gives a span what sums go by: its cost in the trace, and the mark of repeated usage.
func (f Facts) Count(s *Span) {
	s.UsageRepeated = f.Repeated
	if f.Cost != nil && (s.Cost == nil || s.Cost.Total != f.Cost.Total) {
		s.Cost = &Cost{Total: f.Cost.Total}
	}
}

// Inherit is Count, and also gives the span its user and thread in the trace.
func (f Facts) Inherit(s *Span) {
	f.Count(s)
	s.User, s.Thread = cmp.Or(s.User, f.User), cmp.Or(s.Thread, f.Thread)
}

// Pricer gives the cost of a span's usage as if a model had been called, or nil if it knows no price.
type Pricer func(s *Span, provider, model string) *Cost

// NeedsPricer tells whether some span has usage but neither a cost nor a model, below a span with a model.
func (t *Tree) NeedsPricer() bool { return t.needsPricer }

// Resolve works out every node's Facts. NewTree has done so already, with no pricer.
func (t *Tree) Resolve(price Pricer) {
	var first Facts
	for _, node := range t.Nodes {
		first.User, first.Thread = cmp.Or(first.User, node.User), cmp.Or(first.Thread, node.Thread)
	}
	for i, node := range t.Nodes {
		above := first
		node.withModel = nil
		if node.Parent != nil {
			above, node.withModel = node.Parent.Facts, node.Parent.withModel
		}
		node.Facts = Facts{User: cmp.Or(node.User, above.User), Thread: cmp.Or(node.Thread, above.Thread), Cost: node.Cost, Root: i == 0}
		switch {
		case node.Model != "":
			node.withModel = node
		case node.Usage != nil && node.Cost == nil && node.withModel != nil:
			t.needsPricer = true
			if price != nil && (node.Kind == KindEmbedding) == (node.withModel.Kind == KindEmbedding) {
				node.Facts.Cost = price(node.Span, node.withModel.Provider, node.withModel.Model)
			}
		}
	}
	t.countEachCallOnce()
}
