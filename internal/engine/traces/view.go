package traces

import (
	"cmp"
	"context"
	"crypto/sha256"
	"slices"
	"sync"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// View is all of a project's segments as the job would leave them if it ran now: every row has the
// facts of its whole trace, and rows that a query must not see count as dead.
type View []catalog.Part

// Hidden tells which spans a view leaves out.
type Hidden struct {
	// Before hides those that start earlier.
	Before int64
	// Unless is a compiled predicate that the others must match.
	Unless filter.And
}

// NewView takes over all the parts of a snapshot.
func (r Resolver) NewView(ctx context.Context, reader *segment.Reader, parts []catalog.Part, hidden Hidden) (View, error) {
	parts, stale, err := hide(ctx, parts, hidden)
	if err != nil {
		return nil, err
	}
	if len(stale) == 0 && !slices.ContainsFunc(parts, isUnresolved) {
		return parts, nil
	}
	slices.SortFunc(parts, func(a, b catalog.Part) int { return cmp.Or(cmp.Compare(a.Day, b.Day), cmp.Compare(a.ID, b.ID)) })
	amendments, err := segment.Derived(reader, signature(parts, stale), func() ([]*segment.Amendments, int, error) {
		amendments, err := r.amend(ctx, parts, isUnresolved, stale)
		bytes := 8 * len(amendments)
		for i, a := range amendments {
			if a != nil {
				bytes += a.Bytes(parts[i].Rows)
			}
		}
		return amendments, bytes, err
	})
	for i, a := range amendments {
		parts[i] = amended(parts[i], a)
	}
	return parts, err
}

// isUnresolved tells whether the job has yet to work out a part's traces.
func isUnresolved(part catalog.Part) bool { return part.Merged == nil || part.Format == 1 }

// amended gives a part with other amendments, unless they are nil.
func amended(part catalog.Part, amendments *segment.Amendments) catalog.Part {
	if amendments != nil {
		part.Segment = new(*part.Segment)
		part.Overlay = amendments
	}
	return part
}

// signature names everything that a view's amendments follow from.
func signature(parts []catalog.Part, stale hashSet) string {
	var out wire.Encoder
	for _, part := range parts {
		out.String(part.ID)
		out.Int(int64(part.Day))
		out.Int(int64(part.Rows))
		if out.Bool(part.Merged != nil) {
			out.String(part.Merged.Rollup)
		}
		out.Len(len(part.Lost))
		for _, word := range part.Lost {
			out.Uint(word)
		}
	}
	for _, hash := range stale {
		out.Fixed32(hash)
	}
	sum := sha256.Sum256(out.Bytes)
	return string(sum[:])
}

// hide marks the hidden rows as lost, and gives the traces that have thereby lost a span.
func hide(ctx context.Context, parts []catalog.Part, hidden Hidden) ([]catalog.Part, hashSet, error) {
	someExpired := slices.ContainsFunc(parts, func(part catalog.Part) bool {
		return part.MinStart < hidden.Before && (part.Merged == nil || part.Merged.Live > 0)
	})
	parts = slices.DeleteFunc(parts, func(part catalog.Part) bool { return part.MaxStart < hidden.Before })
	if !someExpired && len(hidden.Unless) == 0 {
		return parts, nil, nil
	}
	var mu sync.Mutex
	var stale []uint32
	err := parallel.For(ctx, len(parts), parallel.Requests, func(ctx context.Context, i int) error {
		traces, err := hideRows(ctx, &parts[i], hidden)
		if err != nil {
			return err
		}
		amendments, err := parts[i].Amendments(ctx)
		if err != nil {
			return err
		}
		for _, crossing := range amendments.Crossing {
			if crossing.Extent().From < hidden.Before {
				traces = append(traces, crossing.Trace)
			}
		}
		mu.Lock()
		defer mu.Unlock()
		for _, trace := range traces {
			stale = append(stale, segment.TraceHash(trace))
		}
		return nil
	})
	return parts, newHashSet(stale), err
}

func hideRows(ctx context.Context, part *catalog.Part, hidden Hidden) (traces []span.Key, err error) {
	live, err := part.LiveRows(ctx)
	if err != nil {
		return nil, err
	}
	visible, err := part.Between(ctx, filter.Start, filter.Interval{From: hidden.Before, To: filter.Always.To}, live)
	if err != nil {
		return nil, err
	}
	if visible, err = part.Match(ctx, hidden.Unless, visible); err != nil {
		return nil, err
	}
	lost := live.Without(visible)
	if lost.Empty() {
		return nil, nil
	}
	part.Lost = lost.Or(part.Lost)
	groups, err := part.Traces(ctx)
	if err != nil {
		return nil, err
	}
	for row := range lost.Each() {
		traces = append(traces, groups.Keys[groups.Codes[row]])
	}
	return traces, nil
}

// Within gives the parts that may hold spans starting within bounds.
func (v View) Within(bounds filter.Interval) View {
	return slices.DeleteFunc(slices.Clone(v), func(part catalog.Part) bool { return !bounds.Overlaps(part.Starts()) })
}

// Around widens bounds to cover the whole of every trace that has a span starting within them.
func (v View) Around(ctx context.Context, bounds filter.Interval) (filter.Interval, error) {
	extents, err := parallel.Map(ctx, v.Within(bounds), parallel.Requests, func(ctx context.Context, part catalog.Part) (filter.Interval, error) {
		amendments, err := part.Amendments(ctx)
		if err != nil {
			return bounds, err
		}
		extent := part.Starts()
		for _, crossing := range amendments.Crossing {
			extent = extent.Extend(crossing.Extent())
		}
		return extent, nil
	})
	for _, extent := range extents {
		bounds = bounds.Extend(extent)
	}
	return bounds, err
}
