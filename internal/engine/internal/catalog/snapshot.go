package catalog

import (
	"context"
	"maps"
	"slices"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/store"
)

// Snapshot is one reading of a project's catalog. Its parts are shared, so nobody changes them.
type Snapshot struct {
	Project string
	// Batches is in the order of the entries' keys.
	Batches   []*Batch
	Intents   []Intent
	Manifests map[segment.Day]*Manifest
	// Partial is set where there may be entries before or after these.
	Partial bool

	store store.Store
}

// MayBeTorn tells whether a snapshot read between two times may show a span at both its old and its new
// start time, or at neither. A table query reads its items one after another, so it can miss a batch and
// still see a later batch that relies on it, or see the merge of only one of its days.
func (s *Snapshot) MayBeTorn(began, ended int64) bool {
	during := func(at int64) bool { return at > began && at <= ended }
	for _, manifest := range s.Manifests {
		if during(manifest.Version * 1000) {
			return true
		}
	}
	return slices.ContainsFunc(s.Batches, func(b *Batch) bool {
		return during(b.Decided) && slices.ContainsFunc(b.Segments, func(info segment.Info) bool { return info.Rewrites > 0 })
	})
}

// Absorbed tells whether a batch's segment has been merged.
func (s *Snapshot) Absorbed(info segment.Info) bool {
	manifest := s.Manifests[info.Day]
	return manifest != nil && manifest.Absorbed[info.ID]
}

// Unmerged lists those of a batch's segments that no manifest has absorbed.
func (s *Snapshot) Unmerged(batch *Batch) []segment.Info {
	return slices.DeleteFunc(slices.Clone(batch.Segments), s.Absorbed)
}

// Fresh lists the segments that are not merged yet, by day.
func (s *Snapshot) Fresh() map[segment.Day][]segment.Info {
	fresh := map[segment.Day][]segment.Info{}
	for _, batch := range s.Batches {
		for _, info := range batch.Segments {
			if !s.Absorbed(info) {
				fresh[info.Day] = append(fresh[info.Day], info)
			}
		}
	}
	return fresh
}

// Days lists the days that have a manifest or a fresh segment, in order.
func (s *Snapshot) Days() []segment.Day {
	days := slices.AppendSeq(slices.Collect(maps.Keys(s.Manifests)), maps.Keys(s.Fresh()))
	slices.Sort(days)
	return slices.Compact(days)
}

func (s *Snapshot) addFiles(names map[string]bool) {
	for _, infos := range s.Fresh() {
		for _, info := range infos {
			if HasFile(info) {
				names[info.Name(s.Project)] = true
			}
		}
	}
	for _, manifest := range s.Manifests {
		if manifest.ListFile != "" {
			names[manifest.listName(s.Project)] = true
		}
		for _, merged := range manifest.Segments {
			for _, name := range merged.Files(s.Project) {
				names[name] = true
			}
		}
	}
}

// Part is a segment as one snapshot sees it.
type Part struct {
	*segment.Segment
	// Merged is nil for a fresh segment.
	Merged *Merged
	// Lost holds rows that a fresh segment replaces, or is nil.
	Lost segment.Rows
}

// Parts gives the segments that may hold spans starting within bounds, with their rewrites resolved.
func (s *Snapshot) Parts(ctx context.Context, reader *segment.Reader, resolver Resolver, bounds filter.Interval) ([]Part, error) {
	var fresh []*segment.Segment
	for _, infos := range s.Fresh() {
		opened, err := s.OpenFresh(ctx, reader, resolver, infos, bounds)
		if err != nil {
			return nil, err
		}
		fresh = append(fresh, opened...)
	}
	return s.PartsWith(ctx, reader, fresh, bounds)
}

// Open prepares to read a segment with its amendments. Merged is nil for a fresh one.
func Open(reader *segment.Reader, projectID string, info segment.Info, merged *Merged) *segment.Segment {
	s := reader.Open(projectID, info)
	if merged != nil && merged.Amended {
		s.AmendedBy = merged.Rollup
	}
	return s
}

// PartsWith is Parts with only some of the fresh segments, from OpenFresh.
func (s *Snapshot) PartsWith(ctx context.Context, reader *segment.Reader, fresh []*segment.Segment, bounds filter.Interval) ([]Part, error) {
	freshOf := map[segment.Day][]*segment.Segment{}
	for _, one := range fresh {
		freshOf[one.Day] = append(freshOf[one.Day], one)
	}
	days := slices.AppendSeq(slices.Collect(maps.Keys(s.Manifests)), maps.Keys(freshOf))
	slices.Sort(days)
	var parts []Part
	var unresolved [][2]int // ranges of parts: the days where a fresh row may replace another
	for _, day := range slices.Compact(days) {
		first, manifest := len(parts), s.Manifests[day]
		for i := 0; manifest != nil && i < len(manifest.Segments); i++ {
			if merged := &manifest.Segments[i]; bounds.Overlaps(merged.Starts()) {
				parts = append(parts, Part{Segment: Open(reader, s.Project, merged.Info, merged), Merged: merged})
			}
		}
		for _, one := range freshOf[day] {
			parts = append(parts, Part{Segment: one})
		}
		if len(freshOf[day]) > 0 && slices.ContainsFunc(parts[first:], func(p Part) bool { return p.Rewrites > 0 }) {
			unresolved = append(unresolved, [2]int{first, len(parts)})
		}
	}
	return parts, parallel.For(ctx, len(unresolved), 16, func(ctx context.Context, i int) error {
		day := parts[unresolved[i][0]:unresolved[i][1]]
		losses, err := Resolve(ctx, reader, day)
		for j, loss := range losses {
			day[j].Lost = loss.Dead
		}
		return err
	})
}

// Resolve is segment.Reader.Resolve for one day's parts, the merged ones first.
func Resolve(ctx context.Context, reader *segment.Reader, parts []Part) ([]segment.Loss, error) {
	segments, merged := make([]*segment.Segment, len(parts)), 0
	for i, part := range parts {
		segments[i] = part.Segment
		if part.Merged != nil {
			merged++
		}
	}
	return reader.Resolve(ctx, segments, merged)
}

// DeadRows gives the rows that others replace. It may be nil.
func (p Part) DeadRows(ctx context.Context) (segment.Rows, error) {
	if p.Merged == nil || p.Merged.Dead == 0 {
		return p.Lost, nil
	}
	rollup, err := p.Rollup(ctx, p.Merged.Rollup)
	if err != nil {
		return nil, err
	}
	return rollup.Dead.Or(p.Lost), nil
}

// Totals gives the part's rollup, which takes no account of Lost.
func (p Part) Totals(ctx context.Context) (*segment.Rollup, error) {
	if p.Merged == nil {
		return p.OwnRollup(ctx)
	}
	return p.Rollup(ctx, p.Merged.Rollup)
}

// LiveRows gives the rows that stand for a span.
func (p Part) LiveRows(ctx context.Context) (segment.Rows, error) {
	dead, err := p.DeadRows(ctx)
	if err != nil {
		return nil, err
	}
	tombstones, err := p.TombstoneRows(ctx)
	live := segment.AllRows(p.Rows)
	if dead != nil || tombstones != nil {
		live = live.Without(dead).Without(tombstones)
	}
	return live, err
}

// KnownCount gives the number of live rows where the catalog alone tells it.
func (p Part) KnownCount() (int, bool) {
	if p.Merged != nil {
		return p.Merged.Live, p.Lost == nil
	}
	return p.Rows - p.Tombstones, p.Lost == nil
}
