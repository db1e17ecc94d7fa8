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

// scanWorkers bounds the segments whose columns a pass over a view holds at a time.
const scanWorkers = 32

// absent is MeasureNewest for a trace or thread that has no matching row in a part.
const absent = math.MinInt64

func elapsed(start, end int64) int64 { return int64(min(uint64(end-start), math.MaxInt64)) }

// measureTraces gives, for each code of a part's traces, a measure of the whole trace.
func measureTraces(ctx context.Context, part catalog.Part, traces *segment.Groups, measure filter.Measure) ([]int64, error) {
	switch measure {
	case filter.MeasureID:
		return make([]int64, len(traces.Keys)), nil
	case filter.MeasureTraces:
		ones := make([]int64, len(traces.Keys))
		for code := range ones {
			ones[code] = 1
		}
		return ones, nil
	case filter.MeasureDuration:
		starts, err := measureTraces(ctx, part, traces, filter.MeasureStart)
		if err != nil {
			return nil, err
		}
		ends, err := measureTraces(ctx, part, traces, filter.MeasureEnd)
		for code, end := range ends {
			ends[code] = elapsed(starts[code], end)
		}
		return ends, err
	}
	live, err := part.LiveRows(ctx)
	if err != nil {
		return nil, err
	}
	values, err := part.Measure(ctx, measure, traces, live)
	if err != nil {
		return nil, err
	}
	crossing, err := part.CrossingCodes(ctx)
	for code, whole := range crossing {
		values[code] = whole[measure]
	}
	return values, err
}

// TracesWith gives the traces whose total passes a comparison. A trace that crosses parts may be given more than once.
func (v View) TracesWith(ctx context.Context, total filter.Total) ([]span.Key, error) {
	var mu sync.Mutex
	var found []span.Key
	err := parallel.For(ctx, len(v), scanWorkers, func(ctx context.Context, i int) error {
		traces, err := v[i].Traces(ctx)
		if err != nil {
			return err
		}
		values, err := measureTraces(ctx, v[i], traces, total.Of)
		if err != nil {
			return err
		}
		// A trace whose rows here are all dead has no measure here.
		var spans []int64
		if count, known := v[i].KnownCount(); !known || count < v[i].Rows {
			spans, err = measureTraces(ctx, v[i], traces, filter.MeasureSpans)
		}
		mu.Lock()
		defer mu.Unlock()
		for code := 1; code < len(values); code++ {
			if (spans == nil || spans[code] > 0) && total.Holds(values[code]) {
				found = append(found, traces.Keys[code])
			}
		}
		return err
	})
	return found, err
}
