package tally

import (
	"math"
	"time"

	"spanwell/internal/filter"
)

// Buckets gives a function from a time to the start of its bucket. The function remembers the last
// calendar bucket, which makes times in order cheap, so it is for one goroutine.
func (t *Table) Buckets() func(nanos int64) int64 {
	if t.Calendar.IsZero() {
		return func(nanos int64) int64 { return BucketOf(nanos, t.Bucket) }
	}
	var start, next int64
	return func(nanos int64) int64 {
		if nanos < start || nanos >= next {
			start, next = t.Calendar.Bucket(nanos)
		}
		return start
	}
}

// SplitsAnHour tells whether a calendar bucket starts inside one of the UTC hours of a period.
// Hourly totals are then too coarse.
func (t *Table) SplitsAnHour(period filter.Interval) bool {
	if t.Calendar.IsZero() {
		return false
	}
	for at := period.From; ; {
		_, at = t.Calendar.Bucket(at)
		if at > period.To || at == math.MaxInt64 {
			return false
		}
		if at%int64(time.Hour) != 0 {
			return true
		}
	}
}
