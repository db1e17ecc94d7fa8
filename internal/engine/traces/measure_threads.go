package traces

import (
	"context"
	"math"
	"sync"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// threadTable holds a figure for each of some threads.
type threadTable struct {
	mu      sync.Mutex
	places  *filter.KeySet
	entries []Ranked
}

func newThreadTable() *threadTable { return &threadTable{places: filter.NewKeySet(nil)} }

// raise adds the threads that have a matching row in a part, with the start of their newest.
func (t *threadTable) raise(threads *segment.Groups, newest []int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for code := 1; code < len(newest); code++ {
		if newest[code] == absent {
			continue
		}
		if place := t.places.Add(threads.Keys[code]); place < len(t.entries) {
			t.entries[place].Rank = max(t.entries[place].Rank, newest[code])
			continue
		}
		t.entries = append(t.entries, Ranked{Key: threads.Keys[code], Name: threads.Values[code].Text(), Rank: newest[code]})
	}
}

// measure gives, for each entry, a measure of the whole thread.
func (t *threadTable) measure(ctx context.Context, v View, measure filter.Measure) ([]int64, error) {
	values := make([]int64, len(t.entries))
	combine := segment.AddSaturating
	switch measure {
	case filter.MeasureID:
		return values, nil
	case filter.MeasureTraces:
		return values, t.countTraces(ctx, v, values)
	case filter.MeasureDuration:
		starts, err := t.measure(ctx, v, filter.MeasureStart)
		if err != nil {
			return nil, err
		}
		ends, err := t.measure(ctx, v, filter.MeasureEnd)
		for i, end := range ends {
			values[i] = elapsed(starts[i], end)
		}
		return values, err
	case filter.MeasureStart:
		combine = func(a, b int64) int64 { return min(a, b) }
		fill(values, math.MaxInt64)
	case filter.MeasureEnd:
		combine = func(a, b int64) int64 { return max(a, b) }
		fill(values, math.MinInt64)
	}
	return values, t.eachPart(ctx, v, func(ctx context.Context, part catalog.Part, threads *segment.Groups, live segment.Rows, places []int32) error {
		own, err := part.Measure(ctx, measure, threads, live)
		if err != nil {
			return err
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		for code, place := range places {
			if place >= 0 {
				values[place] = combine(values[place], own[code])
			}
		}
		return nil
	})
}

func fill[T any](values []T, value T) {
	for i := range values {
		values[i] = value
	}
}

// eachPart visits the parts that hold one of the table's threads. For each code of a part's threads,
// places has the index of its entry, or -1.
func (t *threadTable) eachPart(ctx context.Context, v View, visit func(_ context.Context, _ catalog.Part, threads *segment.Groups, live segment.Rows, places []int32) error) error {
	return parallel.For(ctx, len(v), scanWorkers, func(ctx context.Context, i int) error {
		threads, err := v[i].Threads(ctx)
		if err != nil {
			return err
		}
		var places []int32
		for code := 1; code < len(threads.Keys); code++ {
			place := t.places.Number(threads.Keys[code])
			if place < 0 {
				continue
			}
			if places == nil {
				places = make([]int32, len(threads.Keys))
				fill(places, -1)
			}
			places[code] = int32(place)
		}
		if places == nil {
			return nil
		}
		live, err := v[i].LiveRows(ctx)
		if err != nil {
			return err
		}
		return visit(ctx, v[i], threads, live, places)
	})
}

func (t *threadTable) countTraces(ctx context.Context, v View, counts []int64) error {
	type turn struct {
		thread int32
		trace  span.Key
	}
	counted := map[turn]bool{} // of the traces that cross parts
	return t.eachPart(ctx, v, func(ctx context.Context, part catalog.Part, threads *segment.Groups, live segment.Rows, places []int32) error {
		traces, err := part.Traces(ctx)
		if err != nil {
			return err
		}
		crossing, err := part.CrossingCodes(ctx)
		if err != nil {
			return err
		}
		pairs := map[[2]uint16]bool{}
		for row := range live.Each() {
			if places[threads.Codes[row]] >= 0 {
				pairs[[2]uint16{threads.Codes[row], traces.Codes[row]}] = true
			}
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		for pair := range pairs {
			found := turn{places[pair[0]], traces.Keys[pair[1]]}
			if !counted[found] {
				counts[found.thread]++
			}
			if crossing[pair[1]] != nil {
				counted[found] = true
			}
		}
		return nil
	})
}

// ThreadsWith gives the names of the threads whose total passes a comparison.
func (v View) ThreadsWith(ctx context.Context, total filter.Total) ([]string, error) {
	table := newThreadTable()
	err := parallel.For(ctx, len(v), scanWorkers, func(ctx context.Context, i int) error {
		live, err := v[i].LiveRows(ctx)
		if err != nil {
			return err
		}
		return table.addMatches(ctx, v[i], live)
	})
	if err != nil {
		return nil, err
	}
	values, err := table.measure(ctx, v, total.Of)
	var names []string
	for i, value := range values {
		if total.Holds(value) {
			names = append(names, table.entries[i].Name)
		}
	}
	return names, err
}

func (t *threadTable) addMatches(ctx context.Context, part catalog.Part, rows segment.Rows) error {
	threads, err := part.Threads(ctx)
	if err != nil {
		return err
	}
	newest, err := part.Measure(ctx, filter.MeasureNewest, threads, rows)
	if err == nil {
		t.raise(threads, newest)
	}
	return err
}
