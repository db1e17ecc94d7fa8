package maintain

import (
	"context"
	"errors"
	"slices"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// removedAtOnce bounds the spans of one step of a deletion.
const removedAtOnce = 4000

var deletable = []string{filter.TraceID.Name, filter.Thread.Name, filter.User.Name}

// Delete records a deletion, so that reads hide its spans, and carries out as much of it as the
// context's deadline allows. A later Run finishes it and removes the bytes.
func (j *Job) Delete(ctx context.Context, p *project.Project, field, value string) (deleted int, done bool, err error) {
	if !slices.Contains(deletable, field) || value == "" {
		return 0, false, filter.Errorf("a deletion names one trace, thread or user")
	}
	deletion := project.Deletion{Field: field, Value: value, At: j.now()}
	_, err = j.Projects.Update(ctx, p.ID, func(p *project.Project) {
		p.Deletions = slices.DeleteFunc(p.Deletions, func(d project.Deletion) bool { return d.Field == field && d.Value == value })
		p.Deletions = append(p.Deletions, deletion)
	})
	if err != nil {
		return 0, false, err
	}
	r := j.newRun()
	if err = r.deleteAndMark(ctx, p.ID, deletion); errors.Is(err, errOutOfTime) {
		return r.report.DeletedSpans, false, nil
	}
	return r.report.DeletedSpans, err == nil, err
}

// deleteAndMark carries out a deletion. If no write that began before it is under way, it marks the
// deletion as done, so that reads need no longer look for spans to hide.
func (r *run) deleteAndMark(ctx context.Context, projectID string, deletion project.Deletion) error {
	if deletion.Done {
		return r.deleteTraces(ctx, projectID, deletion)
	}
	intents, err := r.catalog.Intents(ctx, projectID)
	if err != nil {
		return err
	}
	format1, err := r.catalog.Format1Intents(ctx)
	if err != nil {
		return err
	}
	writing := slices.ContainsFunc(append(intents, format1...), func(intent catalog.Intent) bool {
		return intent.Project == projectID && intent.At <= deletion.At+int64(inFlight)
	})
	if err := r.deleteTraces(ctx, projectID, deletion); err != nil || writing {
		return err
	}
	_, err = r.Projects.Update(ctx, projectID, func(p *project.Project) {
		p.Deletions = slices.Clone(p.Deletions)
		if i := slices.IndexFunc(p.Deletions, deletion.Is); i >= 0 {
			p.Deletions[i].Done = true
		}
	})
	return err
}

// finishDeletions repeats each deletion, to catch spans that were still being written when it was
// asked for. It removes the deletion from the project once every such write has ended.
func (r *run) finishDeletions(ctx context.Context, p *project.Project) error {
	for _, deletion := range p.Deletions {
		last := r.recovered && r.graceOver(deletion.At)
		if err := r.deleteAndMark(ctx, p.ID, deletion); err != nil {
			return err
		}
		if !last {
			continue
		}
		// The scrub is requested before the update, so that a crash between the two cannot lose it.
		if err := r.requestScrub(ctx); err != nil {
			return err
		}
		_, err := r.Projects.Update(ctx, p.ID, func(p *project.Project) {
			p.Deletions = slices.DeleteFunc(p.Deletions, deletion.Is)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// deleteTraces deletes every trace that has a span with the deletion's value. Those spans go last, so that
// a deletion that is interrupted can still find the rest of their traces.
func (r *run) deleteTraces(ctx context.Context, projectID string, deletion project.Deletion) error {
	const tracesAtOnce = 1000
	marked, stored := query.Marked(deletion)
	storedBefore := func(record *item.Record) bool { return !record.CreatedAfter(deletion.At) }
	if deletion.Field == filter.TraceID.Name {
		if err := r.discardWaiting(ctx, projectID, deletion, []span.Ref{span.RefOf(deletion.Value, deletion.Value)}); err != nil {
			return err
		}
	}
	for {
		markers, err := r.Engine.Locate(ctx, projectID, filter.And{marked, stored}, tracesAtOnce)
		if err != nil || len(markers) == 0 {
			return err
		}
		traces := filter.Is(filter.TraceID)
		for _, marker := range markers {
			traces.Operands = append(traces.Operands, span.String(marker.Trace.Hex()))
		}
		if err := r.discardWaiting(ctx, projectID, deletion, markers); err != nil {
			return err
		}
		for _, part := range []filter.Expr{filter.Not{Expr: marked}, marked} {
			if _, err := r.removeAll(ctx, projectID, filter.And{part, stored, traces}, storedBefore); err != nil {
				return err
			}
		}
	}
}

// discardWaiting removes the scores and log records that wait for spans of the deleted traces.
func (r *run) discardWaiting(ctx context.Context, projectID string, deletion project.Deletion, markers []span.Ref) error {
	traces := map[span.Key]bool{}
	for _, marker := range markers {
		traces[marker.Trace] = true
	}
	if _, err := r.Writer.DiscardWaitingLogs(ctx, projectID, deletion.At, func(trace span.Key) bool { return traces[trace] }); err != nil {
		return err
	}
	_, err := r.Writer.DiscardWaitingScores(ctx, projectID, func(c ingest.ScoreChange) bool {
		return c.Score.UpdatedAt <= deletion.At && traces[span.KeyOf(c.TraceID)]
	})
	return err
}

// removeAll deletes every match, and returns their number. A span may be written again after it is
// found, so it is deleted only if stillMatches accepts its current item.
func (r *run) removeAll(ctx context.Context, projectID string, where filter.Expr, stillMatches func(*item.Record) bool) (int, error) {
	return r.removeMatches(ctx, projectID, where, func(refs []span.Ref) (int, error) { return r.Writer.Remove(ctx, projectID, refs, stillMatches) })
}

// removeMatches gives the matches to remove, some at a time, until none is left.
func (r *run) removeMatches(ctx context.Context, projectID string, where filter.Expr, remove func([]span.Ref) (int, error)) (total int, err error) {
	// A step removes nothing if other writers have just changed its spans. Many such steps in a row
	// mean that the index is wrong.
	const maxIdleSteps = 8
	idleSteps := 0
	for {
		refs, err := r.Engine.Locate(ctx, projectID, where, removedAtOnce)
		if err != nil || len(refs) == 0 {
			return total, err
		}
		if idleSteps == maxIdleSteps {
			return total, errors.New("the index lists spans that the table lacks; run `spanwell reindex`")
		}
		if err := r.checkpoint(ctx); err != nil {
			return total, err
		}
		// Attachments go first, since they can be found only through their spans.
		if err := r.attachments().RemoveOf(ctx, projectID, refs); err != nil {
			return total, err
		}
		removed, err := remove(refs)
		total += removed
		r.report.DeletedSpans += removed
		if err != nil {
			return total, err
		}
		idleSteps++
		if removed > 0 {
			idleSteps = 0
		}
	}
}
