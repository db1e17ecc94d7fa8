package query

import (
	"context"
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// matches is the spans that satisfy a predicate, found through the indexes or in the segments.
type matches interface {
	total() int
	// page gives the positions that follow after, if that is set, from an offset on.
	page(ctx context.Context, order filter.Order, after *filter.Position, offset, limit int) ([]filter.Position, error)
	traceIDs(ctx context.Context) ([]string, error)
}

// planner finds matches in one project.
type planner struct {
	*Engine
	projectID string
	// scanOnly avoids the indexes, which may lag.
	scanOnly bool
}

// compile gives a request's predicate with what the project's settings hide taken out.
func (e *Engine) compile(ctx context.Context, p *project.Project, where filter.Expr) (planner, filter.Expr, error) {
	plan := planner{Engine: e, projectID: p.ID}
	visible := filter.And{where}
	if p.RetentionDays > 0 {
		visible = append(visible, filter.Since(p.Cutoff(e.now())))
	}
	for _, deletion := range p.Deletions {
		marked, stored := Marked(deletion)
		if deletion.Field != filter.TraceID.Name {
			marked = filter.InTraceWith{Expr: filter.And{marked, stored}}
		}
		visible = append(visible, filter.Not{Expr: filter.And{stored, marked}})
	}
	compiled, err := plan.compile(ctx, visible)
	return plan, compiled, err
}

// Marked gives the predicates of a deletion: the spans that bear its value, and those stored before it.
func Marked(d project.Deletion) (marked, stored filter.Expr) {
	field, _ := filter.FieldNamed(d.Field)
	return filter.Is(field, d.Spellings()...), filter.Compare(filter.CreatedAt, filter.LessOrEqual, span.Int(d.At))
}

func (p planner) compile(ctx context.Context, where filter.Expr) (filter.Expr, error) {
	return filter.Compile(where, func(inner filter.Expr) ([]string, error) {
		found, err := p.find(ctx, inner, nil)
		if err != nil {
			return nil, err
		}
		return found.traceIDs(ctx)
	})
}

// find looks spans up where the predicate names a span, trace, thread or run, and else scans.
// The fields in alsoRead are those that the caller will sort by.
func (p planner) find(ctx context.Context, compiled filter.Expr, alsoRead []filter.Field) (matches, error) {
	bounds, rest := filter.StartBounds(compiled)
	candidates, err := p.lookUp(ctx, rest, bounds)
	if err != nil {
		return nil, err
	}
	if candidates != nil {
		if candidates.whole || inSummary(append(filter.FieldsOf(rest), alsoRead...)) {
			return listed(keepMatching(compiled, candidates.spans)), nil
		}
		bounds = bounds.Intersect(startsOf(candidates.spans))
	}
	return p.scan(ctx, rest, bounds)
}

func inSummary(fields []filter.Field) bool {
	return !slices.ContainsFunc(fields, func(f filter.Field) bool { return !f.Summary })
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
	plan := planner{Engine: e, projectID: projectID, scanOnly: true}
	compiled, err := plan.compile(ctx, where)
	if err != nil {
		return nil, err
	}
	found, err := plan.find(ctx, compiled, nil)
	if err != nil {
		return nil, err
	}
	positions, err := found.page(ctx, filter.Order{filter.Asc(filter.Start)}, nil, 0, limit)
	return refsOf(positions), err
}

func refsOf(positions []filter.Position) []span.Ref {
	refs := make([]span.Ref, len(positions))
	for i, position := range positions {
		refs[i] = position.Ref
	}
	return refs
}
