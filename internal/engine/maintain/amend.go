package maintain

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// lookAhead bounds the fresh segments that a merge reads for their part in its traces, though it does
// not merge them. During a backlog that spares each merged segment a second writing for its last traces.
const lookAhead = 64

// isNew tells whether the job has yet to work out a source's traces.
func (s source) isNew() bool { return s.merged == nil || s.Format == 1 }

// amendTraces works out again the traces that the new sources share with any other segment. It stores
// the amendments of other days at once, and gives those of this day by segment id. Should the merge
// then fail, the sources are still fresh, so queries and the next run do the same work again.
func (m *merger) amendTraces(ctx context.Context, sources []source) (map[string]*segment.Amendments, error) {
	isNew := map[string]bool{}
	for _, s := range sources {
		if s.isNew() {
			isNew[s.ID] = true
		}
	}
	if len(isNew) == 0 {
		return nil, nil
	}
	fresh, err := m.freshAround(ctx, sources)
	if err != nil {
		return nil, err
	}
	parts, err := m.snapshot.PartsWith(ctx, m.Engine.Segments(), fresh, filter.Always)
	if err != nil {
		return nil, err
	}
	for i, part := range parts {
		if part.Day == m.day && part.Merged != nil {
			parts[i].Segment = m.open(part.Info, part.Merged)
		}
	}
	amendments, err := m.Engine.Resolver().Amend(ctx, parts, func(part catalog.Part) bool { return part.Day == m.day && isNew[part.ID] })
	if err != nil {
		return nil, err
	}
	byDay := map[segment.Day]map[string]*segment.Amendments{}
	for i, part := range parts {
		if amendments[i] == nil || part.Merged == nil && part.Day != m.day {
			continue
		}
		if byDay[part.Day] == nil {
			byDay[part.Day] = map[string]*segment.Amendments{}
		}
		byDay[part.Day][part.ID] = amendments[i]
	}
	for _, day := range slices.Sorted(maps.Keys(byDay)) {
		if day == m.day {
			continue
		}
		if err := m.amendDay(ctx, day, byDay[day]); err != nil {
			return nil, err
		}
	}
	return byDay[m.day], nil
}

// freshAround gives the fresh sources and the fresh segments that are nearest to them in time.
func (m *merger) freshAround(ctx context.Context, sources []source) (around []*segment.Segment, err error) {
	starts := filter.Never()
	for _, s := range sources {
		starts = starts.Extend(s.Starts())
		if s.merged == nil {
			around = append(around, m.files[s.ID])
		}
	}
	var others []segment.Info
	for _, infos := range m.snapshot.Fresh() {
		for _, info := range infos {
			if info.Day != m.day || !m.next.Absorbed[info.ID] {
				others = append(others, info)
			}
		}
	}
	distance := func(info segment.Info) int64 { return max(info.MinStart/2-starts.To/2, starts.From/2-info.MaxStart/2) }
	slices.SortFunc(others, func(a, b segment.Info) int {
		return cmp.Or(cmp.Compare(distance(a), distance(b)), cmp.Compare(a.ID, b.ID))
	})
	nearest := map[segment.Day][]segment.Info{}
	for _, info := range others[:min(len(others), lookAhead)] {
		nearest[info.Day] = append(nearest[info.Day], info)
	}
	for _, infos := range nearest {
		opened, err := m.snapshot.OpenFresh(ctx, m.Engine.Segments(), m.Engine.Resolver(), infos, filter.Always)
		if err != nil {
			return nil, err
		}
		around = append(around, opened...)
	}
	return around, nil
}

// amendDay gives some merged segments of another day new rollups.
func (m *merger) amendDay(ctx context.Context, day segment.Day, amendments map[string]*segment.Amendments) error {
	compactor := &dayCompactor{compactor: m.compactor, day: day}
	other := &merger{dayCompactor: compactor, next: compactor.manifest()}
	for i := range other.next.Segments {
		merged := &other.next.Segments[i]
		if amendments[merged.ID] == nil {
			continue
		}
		if err := other.replaceRollup(ctx, catalog.Part{Segment: other.open(merged.Info, merged), Merged: merged}, amendments[merged.ID]); err != nil {
			return err
		}
	}
	return other.commit(ctx)
}

// stillCrossing gives the amendments of a segment that has just been merged. Its file has the corrected
// facts, which leaves the summaries of those of its sources' traces that have spans elsewhere too.
func stillCrossing(ctx context.Context, merged *segment.Segment, summaries map[span.Key]segment.Measures) (*segment.Amendments, error) {
	if len(summaries) == 0 {
		return nil, nil
	}
	traces, err := merged.Traces(ctx)
	if err != nil {
		return nil, err
	}
	tombstones, err := merged.TombstoneRows(ctx)
	if err != nil {
		return nil, err
	}
	spans, err := merged.Measure(ctx, filter.MeasureSpans, traces, segment.AllRows(merged.Rows).Without(tombstones))
	var crossing []segment.CrossingTrace
	for code := 1; code < len(spans); code++ {
		whole, found := summaries[traces.Keys[code]]
		if found && spans[code] > 0 && spans[code] != whole[filter.MeasureSpans] {
			crossing = append(crossing, segment.CrossingTrace{Trace: traces.Keys[code], Measures: whole})
		}
	}
	return segment.NewAmendments(nil, crossing), err
}
