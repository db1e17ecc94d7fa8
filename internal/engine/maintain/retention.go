package maintain

import (
	"context"
	"math"
	"slices"
	"time"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// cutoff gives the start time before which this run removes spans. A scheduled run goes by whole
// hours, so that it does not rewrite the oldest segment every time. Reads go by the exact time.
func (r *run) cutoff(p *project.Project) int64 {
	if r.Grace == 0 {
		return p.Cutoff(r.Now())
	}
	return tally.BucketOf(p.Cutoff(r.Now()), time.Hour)
}

// expire deletes the spans and waiting scores that retention no longer keeps.
func (r *run) expire(ctx context.Context, p *project.Project) error {
	cutoff := r.cutoff(p)
	if cutoff == math.MinInt64 {
		return nil
	}
	some, err := r.Engine.Locate(ctx, p.ID, filter.Until(cutoff-1), 1)
	if err != nil {
		return err
	}
	if len(some) > 0 {
		if err := r.requestScrub(ctx); err != nil {
			return err
		}
		_, err := r.removeMatches(ctx, p.ID, filter.Until(cutoff-1), func(refs []span.Ref) (int, error) {
			return r.expireSpans(ctx, p.ID, refs, cutoff)
		})
		if err != nil {
			return err
		}
	}
	scores, err := r.Writer.DiscardWaitingScores(ctx, p.ID, func(c ingest.ScoreChange) bool { return c.Score.UpdatedAt < cutoff })
	if err != nil || scores == 0 {
		return err
	}
	return r.requestScrub(ctx)
}

func (r *run) expireSpans(ctx context.Context, projectID string, refs []span.Ref, cutoff int64) (total int, err error) {
	for some := range slices.Chunk(refs, ingest.ExpiredAtOnce) {
		removed, err := r.Writer.Expire(ctx, projectID, some, cutoff)
		total += removed
		if err != nil {
			return total, err
		}
	}
	return total, nil
}

// dropIfExpired removes a day that is past retention, or of a deleted project, and holds only old
// tombstones. Their items go with it.
func (d *dayCompactor) dropIfExpired(ctx context.Context) error {
	m, cutoff := d.manifest(), d.cutoff(d.project)
	if len(m.Segments) == 0 || d.day >= segment.DayOf(cutoff) && d.project.Removal == nil || d.snapshot.Partial || len(d.fresh) > 0 ||
		slices.ContainsFunc(m.Segments, func(s catalog.Merged) bool { return s.Live > 0 || !d.graceOver(s.WrittenAt) }) {
		return nil
	}
	garbage := catalog.Garbage{Project: d.project.ID}
	for _, merged := range m.Segments {
		if err := d.checkpoint(ctx); err != nil {
			return err
		}
		if err := d.dropTombstoneItems(ctx, d.Engine.Segments().Open(d.project.ID, merged.Info)); err != nil {
			return err
		}
		garbage.Names = append(garbage.Names, merged.Files(d.project.ID)...)
	}
	if err := d.forgetAbsorbed(ctx, m); err != nil {
		return err
	}
	garbage.At, m.Segments = d.now(), nil
	if err := d.catalog.Discard(ctx, garbage); err != nil {
		return err
	}
	return d.publish(ctx, m)
}

func (d *dayCompactor) dropTombstoneItems(ctx context.Context, s *segment.Segment) error {
	refAt, err := s.Refs(ctx, segment.AllRows(s.Rows))
	if err != nil {
		return err
	}
	versions, err := s.Versions(ctx)
	if err != nil {
		return err
	}
	latest := map[span.Ref]int64{}
	var refs []span.Ref
	for row, version := range versions {
		ref := refAt(row)
		if latest[ref] == 0 {
			refs = append(refs, ref)
		}
		latest[ref] = max(latest[ref], version)
	}
	for refs := range slices.Chunk(refs, removedAtOnce) {
		records, err := item.Read(ctx, d.Store.Table, item.ProjectOf(d.project.ID), refs)
		if err != nil {
			return err
		}
		var writes []store.Write
		for _, r := range records {
			if r != nil && r.Deleted && r.Version == latest[r.Ref] {
				writes = append(writes, store.Write{Item: store.Item{Key: r.Project.Key(r.Ref)}, Delete: true, IfVersion: r.Version})
			}
		}
		if _, err := d.Store.Table.Write(ctx, writes); err != nil {
			return err
		}
	}
	return nil
}
