package native

import (
	"cmp"
	"slices"

	"spanwell/internal/span"
)

// wholeSpans holds the spans behind some heads.
type wholeSpans map[span.Ref]*span.Span

// of gives a node's whole span, or its head if that was not loaded or has been deleted since.
func (w wholeSpans) of(node *span.Node) *span.Span { return cmp.Or(w[node.Ref()], node.Span) }

// load adds those of the nodes that are not there yet.
func (r *request) load(into wholeSpans, nodes []*span.Node) error {
	var wanted []*span.Span
	for _, node := range nodes {
		if _, found := into[node.Ref()]; !found {
			into[node.Ref()] = nil
			wanted = append(wanted, node.Span)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	spans, err := r.Engine.Load(r.Context(), r.project, wanted)
	for _, s := range spans {
		into[s.Ref()] = s
	}
	return err
}

func byStart(a, b *span.Node) int { return cmp.Compare(a.Start, b.Start) }

// ofKind gives the nodes of one kind, in order of time.
func ofKind(nodes []*span.Node, kind span.Kind) []*span.Node {
	found := slices.DeleteFunc(slices.Clone(nodes), func(node *span.Node) bool { return node.Kind != kind })
	slices.SortStableFunc(found, byStart)
	return found
}
