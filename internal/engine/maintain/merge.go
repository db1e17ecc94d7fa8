package maintain

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// blob is a file that a merge is about to store.
type blob struct {
	name string
	data []byte
}

// merger replaces some of a day's segments with one, in one write of the manifest.
type merger struct {
	*dayCompactor
	next *catalog.Manifest
	// files holds the sources, fetched whole, by id.
	files    map[string]*segment.Segment
	created  []blob
	replaced []string
}

// merge merges the chosen sources.
func (d *dayCompactor) merge(ctx context.Context, manifest *catalog.Manifest, chosen []source) error {
	m := &merger{dayCompactor: d, next: manifest, files: map[string]*segment.Segment{}}
	sources, err := m.fetch(ctx, chosen)
	if err != nil {
		return err
	}
	amendments, err := m.amendTraces(ctx, sources)
	if err != nil {
		return err
	}
	if err := m.build(ctx, sources, amendments); err != nil {
		return err
	}
	if err := m.commit(ctx); err != nil {
		return err
	}
	d.report.MergedSegments += len(chosen)
	return nil
}

// fetch reads the chosen sources whole, and marks the fresh ones as absorbed. It gives them again, in
// order of time, with the batches that have no file folded into segments.
func (m *merger) fetch(ctx context.Context, chosen []source) (sources []source, err error) {
	var segments []*segment.Segment
	var fresh []segment.Info
	for _, s := range chosen {
		if s.merged != nil {
			sources, segments = append(sources, s), append(segments, m.open(s.Info, s.merged))
			continue
		}
		fresh = append(fresh, s.Info)
		m.next.Absorb(s.ID)
		if catalog.HasFile(s.Info) {
			m.replaced = append(m.replaced, s.Name(m.project.ID))
		}
	}
	// These folds are read once, so they stay out of the queries' cache.
	opened, err := m.snapshot.OpenFresh(ctx, segment.NewReader(m.Store.Blobs, 0), m.Engine.Resolver(), fresh, filter.Always)
	if err != nil {
		return nil, err
	}
	for _, s := range opened {
		sources, segments = append(sources, source{Info: s.Info}), append(segments, s)
	}
	fetched, err := parallel.Map(ctx, segments, 32, m.fetchFile)
	for i, s := range sources {
		m.files[s.ID] = fetched[i]
	}
	slices.SortStableFunc(sources, func(a, b source) int { return cmp.Compare(a.MinStart, b.MinStart) })
	return sources, err
}

func (m *merger) fetchFile(ctx context.Context, s *segment.Segment) (*segment.Segment, error) {
	file, err := s.Fetch(ctx)
	if callOf := m.Engine.Resolver().CallOf; err == nil && s.Format == 1 && callOf != nil {
		err = file.DeriveCalls(ctx, callOf)
	}
	return file, err
}

// build works out the new manifest and its files.
func (m *merger) build(ctx context.Context, sources []source, amendments map[string]*segment.Amendments) error {
	var parts []catalog.Part
	for i := range m.next.Segments {
		merged := &m.next.Segments[i]
		parts = append(parts, catalog.Part{Segment: m.open(merged.Info, merged), Merged: merged})
	}
	for _, s := range sources {
		if s.merged == nil {
			parts = append(parts, catalog.Part{Segment: m.open(s.Info, nil)})
		}
	}
	losses, err := catalog.Resolve(ctx, m.Engine.Segments(), parts)
	if err != nil {
		return err
	}
	var segments []catalog.Merged
	dead := map[string]segment.Rows{}
	for i, part := range parts {
		part.Lost = losses[i].Dead
		if m.files[part.ID] == nil {
			part.Merged.Erased = part.Merged.Erased || losses[i].Erased
			err = m.replaceRollup(ctx, part, amendments[part.ID])
			segments = append(segments, *part.Merged)
		} else {
			part.Overlay = amendments[part.ID]
			dead[part.ID], err = part.DeadRows(ctx)
			if part.Merged != nil {
				m.replaced = append(m.replaced, part.Merged.Files(m.project.ID)...)
			}
		}
		if err != nil {
			return err
		}
	}
	m.next.Segments = segments
	return m.copyRows(ctx, sources, dead)
}

func (m *merger) open(info segment.Info, merged *catalog.Merged) *segment.Segment {
	if file := m.files[info.ID]; file != nil {
		return file
	}
	return catalog.Open(m.Engine.Segments(), m.project.ID, info, merged)
}

// replaceRollup writes a new rollup for a segment that is not being merged, if it has lost rows or
// is given other amendments.
func (m *merger) replaceRollup(ctx context.Context, part catalog.Part, amendments *segment.Amendments) error {
	if part.Lost == nil && amendments == nil {
		return nil
	}
	dead, err := part.DeadRows(ctx)
	if err != nil || dead.Count() == part.Merged.Dead && amendments == nil {
		return err
	}
	if amendments != nil {
		before, err := part.Amendments(ctx)
		if err != nil {
			return err
		}
		m.report.SettledSpans += max(len(amendments.Corrections)-len(before.Corrections), 0)
	}
	part.Overlay = amendments
	m.replaced = append(m.replaced, segment.RollupName(m.project.ID, m.day, part.Merged.Rollup))
	return m.addRollup(ctx, part.Segment, part.Merged, dead)
}

func (m *merger) addRollup(ctx context.Context, s *segment.Segment, merged *catalog.Merged, dead segment.Rows) error {
	amendments, err := s.Amendments(ctx)
	if err != nil {
		return err
	}
	file, live, err := s.BuildRollup(ctx, dead)
	merged.Rollup, merged.Dead, merged.Live = segment.NewID(), dead.Count(), live
	merged.Amended, merged.Outdated = !amendments.Empty(), amendments.Outdates()
	m.created = append(m.created, blob{segment.RollupName(m.project.ID, m.day, merged.Rollup), file})
	return err
}

// copyRows writes the sources' surviving rows, tombstones included, into one segment.
func (m *merger) copyRows(ctx context.Context, sources []source, dead map[string]segment.Rows) error {
	writer := segment.NewWriter(segment.NewID(), m.day, segment.Merged)
	writer.WrittenAt = m.now()
	summaries := map[span.Key]segment.Measures{}
	var kept []segment.Source
	for _, s := range sources {
		amendments, err := m.files[s.ID].Amendments(ctx)
		if err != nil {
			return err
		}
		for _, crossing := range amendments.Crossing {
			summaries[crossing.Trace] = crossing.Measures
		}
		kept = append(kept, segment.Source{Segment: m.files[s.ID], Rows: segment.AllRows(s.Rows).Without(dead[s.ID])})
		delete(m.files, s.ID)
	}
	if err := writer.Merge(ctx, kept); err != nil || writer.Rows() == 0 {
		return err
	}
	file, info, err := writer.Finish()
	if err != nil {
		return err
	}
	written := m.open(info, nil).WithFile(file)
	if written.Overlay, err = stillCrossing(ctx, written, summaries); err != nil {
		return err
	}
	merged := catalog.Merged{Info: info, WrittenAt: m.now()}
	if err := m.addRollup(ctx, written, &merged, nil); err != nil {
		return err
	}
	m.created = append(m.created, blob{info.Name(m.project.ID), file})
	m.next.Segments = append(m.next.Segments, merged)
	m.report.WrittenSegments++
	return nil
}

// commit stores the new files and the manifest. It first records both the old and the new files as
// garbage, so that whichever the manifest does not name is removed, even after a crash.
func (m *merger) commit(ctx context.Context) error {
	names := slices.Clone(m.replaced)
	for _, b := range m.created {
		names = append(names, b.name)
	}
	if err := m.catalog.Discard(ctx, catalog.Garbage{Project: m.project.ID, At: m.now(), Names: names}); err != nil {
		return err
	}
	err := parallel.For(ctx, len(m.created), 8, func(ctx context.Context, i int) error {
		return m.Store.Blobs.Put(ctx, m.created[i].name, m.created[i].data)
	})
	if err != nil {
		return fmt.Errorf("write merged segment: %w", err)
	}
	return m.publish(ctx, m.next)
}
