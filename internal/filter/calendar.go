package filter

import (
	"time"

	"spanwell/internal/span"
)

const week = 7 * 24 * time.Hour

// Calendar divides time into buckets by the clock of a time zone, so that a day runs from midnight
// to midnight there, however many hours that is. The zero value has no buckets.
//
// Every instant lies in exactly one bucket. When the clock skips a bucket's start, the bucket starts
// at the change. When the clock goes back, a bucket that is repeated in full becomes two.
type Calendar struct {
	// Step is a bucket's length by the clock. Whole weeks start on Monday, and other steps count
	// from midnight on 1 January 1970.
	Step time.Duration
	// Months, if above zero, is a bucket's length instead of Step. Three months are a quarter.
	Months int
	// Zone is UTC if nil.
	Zone *time.Location
}

// IsZero tells whether the calendar has no buckets.
func (c Calendar) IsZero() bool { return c.Step <= 0 && c.Months <= 0 }

// Bucket gives the start of the bucket that holds a time, and the start of the following one, all in
// Unix nanoseconds. Both saturate at the limits of an int64. The calendar must not be zero.
func (c Calendar) Bucket(nanos int64) (start, next int64) {
	t := span.Time(nanos)
	if c.Zone != nil {
		t = t.In(c.Zone)
	}
	return span.Nanos(c.startOf(t)), span.Nanos(c.endOf(t))
}

// startOf goes back through the changes of offset that fall inside t's bucket.
func (c Calendar) startOf(t time.Time) time.Time {
	for {
		first, _ := c.clockBucket(t)
		start := first.Add(-offsetAt(t))
		change, _ := t.ZoneBounds()
		if change.IsZero() || start.After(change) {
			return start
		}
		if !c.continuesAcross(change) {
			return change
		}
		t = change.Add(-1)
	}
}

// endOf goes forward through the changes of offset that fall inside t's bucket.
func (c Calendar) endOf(t time.Time) time.Time {
	for {
		_, following := c.clockBucket(t)
		end := following.Add(-offsetAt(t))
		_, change := t.ZoneBounds()
		if !change.IsZero() && !change.After(t) {
			// Past a zone's table of changes, package time ends a leap year one day early.
			change = change.Add(24 * time.Hour)
		}
		if change.IsZero() || end.Before(change) {
			return end
		}
		if !c.continuesAcross(change) {
			return change
		}
		t = change
	}
}

// continuesAcross tells whether one bucket holds the instants on both sides of a change of offset.
func (c Calendar) continuesAcross(change time.Time) bool {
	before, _ := c.clockBucket(change.Add(-1))
	after, _ := c.clockBucket(change)
	repeated := offsetAt(change.Add(-1)) - offsetAt(change)
	return before.Equal(after) && (c.Months > 0 || repeated < c.Step)
}

// clockBucket gives what the clock shows at the start of t's bucket and of the next, as times in UTC.
func (c Calendar) clockBucket(t time.Time) (first, following time.Time) {
	clock := t.UTC().Add(offsetAt(t))
	if c.Months > 0 {
		months := clock.Year()*12 + int(clock.Month()) - 1
		first = time.Date(0, time.Month(months-months%c.Months+1), 1, 0, 0, 0, 0, time.UTC)
		return first, first.AddDate(0, c.Months, 0)
	}
	// Truncate counts from 1 January of the year 1, which was a Monday.
	var shift time.Duration
	if c.Step%week != 0 {
		epoch := time.Unix(0, 0)
		shift = epoch.Sub(epoch.Truncate(c.Step))
	}
	first = clock.Add(-shift).Truncate(c.Step).Add(shift)
	return first, first.Add(c.Step)
}

func offsetAt(t time.Time) time.Duration {
	_, seconds := t.Zone()
	return time.Duration(seconds) * time.Second
}
