package maintain

import (
	"context"
	"errors"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// EmptyProject deletes what a project holds, once project.Registry.MarkDeleted has hidden it. It does as
// much as the context's deadline allows. Later runs of the job do the rest, and remove the files.
func (j *Job) EmptyProject(ctx context.Context, deleted *project.Project) (spans int, done bool, err error) {
	r := j.newRun()
	err = r.emptyProject(ctx, deleted)
	if errors.Is(err, errOutOfTime) {
		return r.report.DeletedSpans, false, nil
	}
	return r.report.DeletedSpans, err == nil, err
}

func (r *run) emptyProject(ctx context.Context, p *project.Project) error {
	// The name may be taken by a new project at any moment. Whatever was stored before a time at which
	// the project was still deleted belongs to the old one.
	before := r.now()
	if deleted, err := r.Projects.IsStillDeleted(ctx, p); !deleted {
		return err
	}
	if err := r.Projects.DeleteViewsAndAlerts(ctx, p.ID); err != nil {
		return err
	}
	scores, err := r.Writer.DiscardWaitingScores(ctx, p.ID, func(c ingest.ScoreChange) bool { return c.Score.UpdatedAt <= before })
	if err != nil {
		return err
	}
	hadLogs, err := r.Writer.DiscardWaitingLogs(ctx, p.ID, before, func(span.Key) bool { return true })
	if err != nil {
		return err
	}
	stored := filter.Compare(filter.CreatedAt, filter.LessOrEqual, span.Int(before))
	spans, err := r.removeAll(ctx, p.ID, stored, func(record *item.Record) bool { return !record.CreatedAfter(before) })
	if err != nil {
		return err
	}
	if spans+scores > 0 || hadLogs || !p.Removal.Emptied {
		if err := r.requestScrub(ctx); err != nil {
			return err
		}
	}
	return r.Projects.MarkEmptied(ctx, p)
}

// finishProjectDeletion deletes the spans that were still being written when a project was deleted.
// It forgets the project once every such write has ended and its catalog is empty.
func (r *run) finishProjectDeletion(ctx context.Context, p *project.Project) error {
	if p.Removal == nil {
		return nil
	}
	last := r.recovered && r.graceOver(p.Removal.At)
	if err := r.emptyProject(ctx, p); err != nil || !last {
		return err
	}
	batches, manifests, err := r.catalog.Keys(ctx, p.ID)
	if err != nil || len(batches)+len(manifests) > 0 {
		return err
	}
	return r.Projects.Forget(ctx, p)
}
