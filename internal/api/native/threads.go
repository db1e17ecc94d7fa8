package native

import (
	"cmp"
	"slices"

	"spanwell/internal/api/native/view"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// thread is the summaries of a thread's spans: for each trace, oldest first, its nodes in tree order.
type thread struct {
	id    string
	turns [][]*span.Node
}

func listThreads(r *request) error {
	cursor := r.cursor()
	where, limit, count := r.where(), r.limit(), r.params.Bool("count", false)
	if err := r.open(); err != nil {
		return err
	}
	// Often only a trace's root names the thread, while the match is a span below it.
	if slices.ContainsFunc(where, func(part filter.Expr) bool { return !concerns(part, filter.Start, filter.Thread) }) {
		where = filter.And{filter.InTraceWith{Expr: where}}
	}
	ids, page, err := r.recent(filter.Thread, where, limit, cursor, count)
	if err != nil {
		return err
	}
	threads, err := r.threads(ids)
	if err != nil {
		return err
	}
	rows, err := r.threadRows(threads)
	if err != nil {
		return err
	}
	return r.ok(struct {
		Threads []view.ThreadRow `json:"threads"`
		listing
	}{rows, page})
}

func concerns(e filter.Expr, fields ...filter.Field) bool {
	condition, ok := e.(filter.Condition)
	return ok && slices.Contains(fields, condition.Field)
}

// threads reads threads, in order, leaving out those with no span.
func (r *request) threads(ids []string) ([]thread, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	summaries, err := r.Engine.Summaries(r.Context(), r.project, filter.Thread, ids, nil)
	if err != nil {
		return nil, err
	}
	traceIDs := view.Each(summaries, func(s *span.Span) string { return s.TraceID })
	slices.Sort(traceIDs)
	trees, err := r.trees(slices.Compact(traceIDs))
	if err != nil {
		return nil, err
	}
	turns := map[string][][]*span.Node{}
	for _, tree := range trees {
		for id, nodes := range byThread(tree) {
			turns[id] = append(turns[id], nodes)
		}
	}
	var threads []thread
	for _, id := range ids {
		if found := turns[id]; len(found) > 0 {
			slices.SortFunc(found, func(a, b []*span.Node) int { return positionOf(a).compare(positionOf(b)) })
			threads = append(threads, thread{id, found})
		}
	}
	return threads, nil
}

// byThread groups a trace's nodes by thread. One that names no thread belongs to that of its nearest
// ancestor that does, else to the first that the trace names.
func byThread(tree *span.Tree) map[string][]*span.Node {
	var first string
	for _, node := range tree.Nodes {
		first = cmp.Or(first, node.Thread)
	}
	nodes := map[string][]*span.Node{}
	owners := make(map[*span.Node]string, len(tree.Nodes))
	for _, node := range tree.Nodes {
		owner := cmp.Or(node.Thread, owners[node.Parent], first)
		owners[node] = owner
		nodes[owner] = append(nodes[owner], node)
	}
	return nodes
}

func (r *request) threadRows(threads []thread) ([]view.ThreadRow, error) {
	var ends [][]*span.Node
	for _, t := range threads {
		ends = append(ends, t.turns[0], t.turns[len(t.turns)-1])
	}
	traces, err := r.traceRows(ends)
	if err != nil {
		return nil, err
	}
	rows := make([]view.ThreadRow, len(threads))
	for i, t := range threads {
		rows[i] = view.ThreadRow{Thread: t.id, Traces: len(t.turns), Extent: view.ExtentOf(slices.Concat(t.turns...))}
		rows[i].InputPreview, rows[i].OutputPreview = traces[2*i].InputPreview, traces[2*i+1].OutputPreview
	}
	return rows, nil
}
