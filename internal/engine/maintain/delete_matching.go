package maintain

import (
	"context"
	"errors"
	"slices"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// matchedAtOnce bounds the spans that one call of DeleteMatching holds the ids of.
const matchedAtOnce = 1_000_000

// DeleteMatching deletes the spans that match a query now, with inherited fields. The query is not kept,
// since its matches may change: a span that gets a low score tomorrow must not go with today's. So when
// done is false, because the context's deadline was near, the caller has to ask again.
func (j *Job) DeleteMatching(ctx context.Context, p *project.Project, where filter.Expr) (deleted int, done bool, err error) {
	if err := filter.Check(where); err != nil {
		return 0, false, err
	}
	r := j.newRun()
	asked := r.now()
	refs, err := j.Engine.Inherited().Locate(ctx, p.ID, filter.And{where, filter.Since(p.Cutoff(j.Now()))}, matchedAtOnce)
	if err != nil {
		return 0, false, err
	}
	done = len(refs) < matchedAtOnce
	slices.SortFunc(refs, func(a, b span.Ref) int { return a.Trace.Compare(b.Trace) })
	for len(refs) > 0 {
		// A step ends with a trace, because the rest of a trace may no longer match once part of it is gone.
		size := min(len(refs), removedAtOnce)
		for size < len(refs) && refs[size].Trace == refs[size-1].Trace {
			size++
		}
		removed, err := r.removeStoredBefore(ctx, p.ID, refs[:size], asked)
		deleted += removed
		if errors.Is(err, errOutOfTime) {
			return deleted, false, nil
		}
		if err != nil {
			return deleted, false, err
		}
		refs = refs[size:]
	}
	return deleted, done, nil
}

func (r *run) removeStoredBefore(ctx context.Context, projectID string, refs []span.Ref, before int64) (int, error) {
	if err := r.checkpoint(ctx); err != nil {
		return 0, err
	}
	// Attachments go first, since they can be found only through their spans.
	if err := r.attachments().RemoveOf(ctx, projectID, refs); err != nil {
		return 0, err
	}
	removed, err := r.Writer.Remove(ctx, projectID, refs, func(record *item.Record) bool { return !record.CreatedAfter(before) })
	return removed, errors.Join(err, r.requestScrub(ctx))
}
