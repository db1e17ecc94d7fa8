package query

import (
	"context"
	"slices"

	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// matches is the spans that satisfy a predicate, found through the indexes or in the segments.
type matches interface {
	total() int
	// page gives the matches that follow after, if that is set, from an offset on.
	page(ctx context.Context, order filter.Order, after *filter.Position, offset, limit int) ([]match, error)
	// traces gives the key of each match's trace, perhaps more than once.
	traces(ctx context.Context) ([]span.Key, error)
}

// match is a span's place in an order, and where it was found: in a row of a segment, or in an index.
type match struct {
	filter.Position
	hit  *hit
	row  int
	head *span.Span
}

// planner finds matches in one project, for one request.
type planner struct {
	*Engine
	*request
	// scanOnly avoids the indexes, which may lag.
	scanOnly bool
	// exact scans a traces.View, in which unmerged spans have had their effect on the rest of their traces.
	exact bool
	// totalsOfThreads makes a filter.Total measure threads instead of traces.
	totalsOfThreads bool
}

// request is what all planners of one request share.
type request struct {
	projectID string
	hidden    traces.Hidden
	// view is read when it is first needed.
	view       traces.View
	viewIsRead bool
}

// newPlanner gives a planner that leaves out what the project's settings hide.
func (e *Engine) newPlanner(ctx context.Context, p *project.Project) (planner, error) {
	all := e.plain().plannerOfAll(p.ID)
	var shown filter.And
	for _, deletion := range p.Deletions {
		if deletion.Done {
			continue
		}
		marked, stored := Marked(deletion)
		if deletion.Field != filter.TraceID.Name {
			marked = filter.InTraceWith{Expr: filter.And{marked, stored}}
		}
		compiled, err := all.compileParts(ctx, filter.Not{Expr: filter.And{stored, marked}}, filter.Always)
		if err != nil {
			return planner{}, err
		}
		shown = append(shown, compiled)
	}
	return planner{Engine: e, request: &request{projectID: p.ID, hidden: traces.Hidden{Before: p.Cutoff(e.now()), Unless: shown}}}, nil
}

// plannerOfAll gives a planner that sees what retention and deletions hide, too.
func (e *Engine) plannerOfAll(projectID string) planner {
	return planner{Engine: e, request: &request{projectID: projectID, hidden: traces.Hidden{Before: filter.Always.From}}}
}

// compile gives a planner, and a request's predicate with what the project's settings hide taken out.
func (e *Engine) compile(ctx context.Context, p *project.Project, where filter.Expr) (planner, filter.Expr, error) {
	plan, err := e.newPlanner(ctx, p)
	if err != nil {
		return plan, nil, err
	}
	compiled, err := plan.compile(ctx, where)
	return plan, compiled, err
}

// Marked gives the predicates of a deletion: the spans that bear its value, and those stored before it.
func Marked(d project.Deletion) (marked, stored filter.Expr) {
	field, _ := filter.FieldNamed(d.Field)
	return filter.Is(field, d.Spellings()...), filter.Compare(filter.CreatedAt, filter.LessOrEqual, span.Int(d.At))
}

// visible is the compiled predicate for the spans that are not hidden.
func (p planner) visible() filter.And {
	if p.hidden.Before == filter.Always.From {
		return p.hidden.Unless
	}
	kept, _ := filter.Compile(filter.Since(p.hidden.Before), nil) // a time is always a valid operand
	return append(filter.And{kept}, p.hidden.Unless...)
}

// find looks spans up where the predicate names a span, trace, thread or run, and else scans.
// The fields in alsoRead are those that the caller will sort by.
func (p planner) find(ctx context.Context, compiled filter.Expr, alsoRead []filter.Field) (matches, error) {
	bounds, rest := filter.StartBounds(compiled)
	named, err := p.lookUp(ctx, rest, bounds, false)
	if err != nil {
		return nil, err
	}
	if named.complete && (named.whole || inHead(append(filter.FieldsOf(rest), alsoRead...))) {
		return listed(keepMatching(compiled, named.spans)), nil
	}
	p.exact = p.exact || p.inherit && named.traceOrThread
	return p.scan(ctx, rest, named.bounds)
}

func inHead(fields []filter.Field) bool {
	return !slices.ContainsFunc(fields, func(f filter.Field) bool { return !f.InHead })
}

func keepMatching(compiled filter.Expr, spans []*span.Span) []*span.Span {
	return slices.DeleteFunc(spans, func(s *span.Span) bool { return s == nil || !filter.Match(compiled, s) })
}

func startsOf(spans []*span.Span) filter.Interval {
	starts := filter.Never()
	for _, s := range spans {
		starts = starts.Extend(filter.Interval{From: s.Start, To: s.Start})
	}
	return starts
}

// Locate gives up to limit matching spans, oldest first, from the segments alone. It sees what
// retention and deletions hide, and is for the job that carries those out.
func (e *Engine) Locate(ctx context.Context, projectID string, where filter.Expr, limit int) ([]span.Ref, error) {
	plan := e.plannerOfAll(projectID)
	plan.scanOnly, plan.exact = true, e.inherit
	compiled, err := plan.compile(ctx, where)
	if err != nil {
		return nil, err
	}
	found, err := plan.find(ctx, compiled, nil)
	if err != nil {
		return nil, err
	}
	page, err := found.page(ctx, filter.Order{filter.Asc(filter.Start)}, nil, 0, limit)
	return refsOf(page), err
}

func refsOf(page []match) []span.Ref {
	refs := make([]span.Ref, len(page))
	for i, m := range page {
		refs[i] = m.Ref
	}
	return refs
}
