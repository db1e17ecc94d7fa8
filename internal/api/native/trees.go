package native

import (
	"cmp"
	"slices"

	"spanwell/internal/api/native/view"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// trees gives the trees of summaries of distinct traces, in order, leaving out those with no span.
func (r *request) trees(ids []string) ([]*span.Tree, error) {
	byTrace := map[span.Key][]*span.Span{}
	for chunk := range slices.Chunk(ids, limits.FilterValues) {
		summaries, err := r.Engine.Summaries(r.Context(), r.project, filter.TraceID, chunk, nil)
		if err != nil {
			return nil, err
		}
		for _, s := range summaries {
			key := span.KeyOf(s.TraceID)
			byTrace[key] = append(byTrace[key], s)
		}
	}
	var trees []*span.Tree
	for _, id := range ids {
		if spans := byTrace[span.KeyOf(id)]; len(spans) > 0 {
			trees = append(trees, span.NewTree(spans))
		}
	}
	return trees, nil
}

// wholeSpans holds the spans behind some summaries.
type wholeSpans map[span.Ref]*span.Span

// of gives a node's whole span, or its summary if that was not loaded or has been deleted since.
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

// traceRows gives a row for the nodes of each trace. A preview is the root's, else that of the first
// or last model call, else that of the first or last agent, so it reads few spans in full.
func (r *request) traceRows(traces [][]*span.Node) ([]view.TraceRow, error) {
	rows, whole := view.Each(traces, view.TraceRowOf), wholeSpans{}
	for _, candidates := range []func([]*span.Node) []*span.Node{
		func(nodes []*span.Node) []*span.Node { return nodes[:1] },
		func(nodes []*span.Node) []*span.Node { return ofKind(nodes, span.KindLLM) },
		func(nodes []*span.Node) []*span.Node { return ofKind(nodes, span.KindAgent) },
	} {
		var wanted []*span.Node // two for each row in lacking: its first and last candidate
		var lacking []*view.TraceRow
		for i, nodes := range traces {
			if found := candidates(nodes); len(found) > 0 && (rows[i].InputPreview == "" || rows[i].OutputPreview == "") {
				wanted = append(wanted, found[0], found[len(found)-1])
				lacking = append(lacking, &rows[i])
			}
		}
		if err := r.load(whole, wanted); err != nil {
			return nil, err
		}
		for i, row := range lacking {
			row.InputPreview = cmp.Or(row.InputPreview, whole.of(wanted[2*i]).InputPreview)
			row.OutputPreview = cmp.Or(row.OutputPreview, whole.of(wanted[2*i+1]).OutputPreview)
		}
	}
	return rows, nil
}
