package maintain

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// written is a row of a fresh segment.
type written struct {
	ref       span.Ref
	version   int64
	tombstone bool
	segment   string
}

// settle corrects the marks of repeated usage in every trace that fresh segments touch. It reads
// each trace from the trace index, so days do not matter. It returns the ids of the segments with
// rows that the index does not show yet.
func (r *run) settle(ctx context.Context, projectID string, fresh []*segment.Segment) (lagging []string, err error) {
	traces := map[span.Key][]written{}
	for _, s := range fresh {
		if err := addWritten(ctx, s, traces); err != nil {
			return nil, err
		}
	}
	var mu sync.Mutex
	marks, behind := map[span.Ref]bool{}, map[string]bool{}
	// In the order of writing, as a data folder keeps them.
	keys := slices.SortedFunc(maps.Keys(traces), func(a, b span.Key) int { return cmp.Compare(traces[a][0].version, traces[b][0].version) })
	err = parallel.For(ctx, len(keys), r.lookupWorkers(), func(ctx context.Context, i int) error {
		spans, unseen, err := r.readTrace(ctx, item.ProjectOf(projectID), keys[i], traces[keys[i]])
		tree := span.NewTree(spans)
		mu.Lock()
		defer mu.Unlock()
		for _, node := range tree.Nodes {
			if node.UsageRepeated != node.RepeatsUsage() {
				marks[node.Ref()] = node.RepeatsUsage()
			}
		}
		for _, row := range unseen {
			behind[row.segment] = true
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	changed, err := r.Writer.SetUsageRepeated(ctx, projectID, marks)
	r.report.SettledSpans += changed
	return slices.Collect(maps.Keys(behind)), err
}

// lookupWorkers is one for a table on this machine's disk, where more would only take the CPU from requests.
func (r *run) lookupWorkers() int {
	if _, local := r.Store.Table.(store.Scrubber); local {
		return 1
	}
	return parallel.Requests
}

func addWritten(ctx context.Context, s *segment.Segment, traces map[span.Key][]written) error {
	refAt, err := s.Refs(ctx, segment.AllRows(s.Rows))
	if err != nil {
		return err
	}
	versions, err := s.Versions(ctx)
	if err != nil {
		return err
	}
	tombstones, err := s.TombstoneRows(ctx)
	for row, version := range versions {
		ref := refAt(row)
		traces[ref.Trace] = append(traces[ref.Trace], written{ref, version, tombstones.Has(row), s.ID})
	}
	return err
}

// readTrace gives a trace's spans, and those of the rows that its index is behind on. For these it
// takes the items, so the result is right either way.
func (r *run) readTrace(ctx context.Context, project item.Project, trace span.Key, rows []written) (spans []*span.Span, unseen []written, err error) {
	entries, _, err := item.ReadIndex(ctx, r.Store, project, store.ByTrace, trace.Hex(), math.MinInt64, math.MaxInt64, 0)
	if err != nil {
		return nil, nil, err
	}
	indexed := make(map[span.Ref]item.Indexed, len(entries))
	for _, entry := range entries {
		indexed[entry.Ref] = entry
	}
	var doubtful []written
	var refs []span.Ref
	for _, row := range rows {
		if entry, shown := indexed[row.ref]; entry.Version < row.version && (shown || !row.tombstone) {
			doubtful, refs = append(doubtful, row), append(refs, row.ref)
		}
	}
	if len(doubtful) == 0 {
		return item.SpansOf(entries), nil, nil
	}
	current, err := item.Load(ctx, r.Store, project, refs)
	if err != nil {
		return nil, nil, err
	}
	for i, row := range doubtful {
		if _, shown := indexed[row.ref]; shown || current[i] != nil {
			unseen = append(unseen, row)
		}
		if delete(indexed, row.ref); current[i] != nil {
			indexed[row.ref] = item.Indexed{Span: current[i]}
		}
	}
	return item.SpansOf(slices.Collect(maps.Values(indexed))), unseen, nil
}
