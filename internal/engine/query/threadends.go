package query

import (
	"context"

	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// ThreadsByEnd gives the threads whose first trace, or with last set whose last, has a root that
// matches a predicate on that span alone.
func (e *Engine) ThreadsByEnd(ctx context.Context, p *project.Project, where filter.Expr, last bool) ([]string, error) {
	test, err := filter.Compile(where, nil)
	if err != nil {
		return nil, err
	}
	const threadsAtOnce = 1000
	var ids []string
	q := filter.TraceQuery{Where: where, Page: filter.Page{Limit: threadsAtOnce}}
	for {
		page, err := e.Threads(ctx, p, q)
		if err != nil {
			return nil, err
		}
		ends, err := e.ThreadEnds(ctx, p, page.Threads)
		if err != nil {
			return nil, err
		}
		for i, thread := range page.Threads {
			root := ends[i].First
			if last {
				root = ends[i].Last
			}
			if filter.Match(test, root) {
				ids = append(ids, thread.ID)
			}
		}
		if len(ids) > limits.FilterValues {
			return nil, &limits.Error{What: "threads that match by their first or last message", Limit: limits.FilterValues}
		}
		if page.Next == "" {
			return ids, nil
		}
		q.Page.Cursor = page.Next
	}
}

// Ends is the root spans of a thread's first and last trace.
type Ends struct{ First, Last *span.Span }

// ThreadEnds gives the ends of each thread, as whole spans.
func (e *Engine) ThreadEnds(ctx context.Context, p *project.Project, threads []*traces.Thread) ([]Ends, error) {
	var both []*traces.Trace
	for _, thread := range threads {
		both = append(both, thread.First, thread.Last)
	}
	roots, err := e.Roots(ctx, p, both)
	if err != nil {
		return nil, err
	}
	ends := make([]Ends, len(threads))
	for i := range ends {
		ends[i] = Ends{roots[2*i], roots[2*i+1]}
	}
	return ends, nil
}

// Roots gives the root span of each trace, whole. One that has just been deleted is given as the
// trace has it.
func (e *Engine) Roots(ctx context.Context, p *project.Project, list []*traces.Trace) ([]*span.Span, error) {
	byRef := make(map[span.Ref]*span.Span, len(list))
	var distinct []*span.Span
	for _, trace := range list {
		if ref := trace.Root.Ref(); byRef[ref] == nil {
			byRef[ref] = trace.Root
			distinct = append(distinct, trace.Root)
		}
	}
	loaded, err := e.Load(ctx, p, distinct)
	if err != nil {
		return nil, err
	}
	for _, s := range loaded {
		byRef[s.Ref()] = s
	}
	roots := make([]*span.Span, len(list))
	for i, trace := range list {
		roots[i] = byRef[trace.Root.Ref()]
	}
	return roots, nil
}
