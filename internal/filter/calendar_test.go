package filter_test

import (
	"math"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
)

const calendarDay = 24 * time.Hour

func zoneNamed(t *testing.T, name string) *time.Location {
	zone, err := time.LoadLocation(name)
	require.NoError(t, err)
	return zone
}

func TestBucketsFollowTheLocalClock(t *testing.T) {
	for _, c := range []struct {
		why, zone       string
		step            time.Duration
		months          int
		at, start, next string
	}{
		{"23 hours", "America/New_York", calendarDay, 0, "2026-03-08T20:00:00Z", "2026-03-08T00:00:00-05:00", "2026-03-09T00:00:00-04:00"},
		{"25 hours", "America/New_York", calendarDay, 0, "2026-11-01T04:00:00Z", "2026-11-01T00:00:00-04:00", "2026-11-02T00:00:00-05:00"},
		{"a repeated hour, first", "America/New_York", time.Hour, 0, "2026-11-01T05:30:00Z", "2026-11-01T01:00:00-04:00", "2026-11-01T01:00:00-05:00"},
		{"a repeated hour, second", "America/New_York", time.Hour, 0, "2026-11-01T06:30:00Z", "2026-11-01T01:00:00-05:00", "2026-11-01T02:00:00-05:00"},
		{"six hours less one", "America/New_York", 6 * time.Hour, 0, "2026-03-08T08:00:00Z", "2026-03-08T00:00:00-05:00", "2026-03-08T06:00:00-04:00"},
		{"no midnight", "America/Havana", calendarDay, 0, "2026-03-08T12:00:00Z", "2026-03-08T01:00:00-04:00", "2026-03-09T00:00:00-04:00"},
		{"two midnights", "America/Havana", calendarDay, 0, "2026-11-01T12:00:00Z", "2026-11-01T00:00:00-04:00", "2026-11-02T00:00:00-05:00"},
		{"a skipped day", "Pacific/Apia", calendarDay, 0, "2011-12-30T09:00:00Z", "2011-12-29T00:00:00-10:00", "2011-12-31T00:00:00+14:00"},
		{"45 minutes off", "Asia/Kathmandu", time.Hour, 0, "2026-01-01T00:00:00Z", "2026-01-01T05:00:00+05:45", "2026-01-01T06:00:00+05:45"},
		{"a change of half an hour", "Australia/Lord_Howe", calendarDay, 0, "2026-04-05T00:00:00Z", "2026-04-05T00:00:00+11:00", "2026-04-06T00:00:00+10:30"},
		{"Sunday ends a week", "Europe/Berlin", 7 * calendarDay, 0, "2026-03-29T21:59:59Z", "2026-03-23T00:00:00+01:00", "2026-03-30T00:00:00+02:00"},
		{"a leap February", "Asia/Kolkata", 0, 1, "2028-01-31T18:30:00Z", "2028-02-01T00:00:00+05:30", "2028-03-01T00:00:00+05:30"},
		{"a quarter", "Europe/Berlin", 0, 3, "2026-12-24T00:00:00Z", "2026-10-01T00:00:00+02:00", "2027-01-01T00:00:00+01:00"},
		{"other steps count from 1970", "UTC", 5 * calendarDay, 0, "1969-12-31T00:00:00Z", "1969-12-27T00:00:00Z", "1970-01-01T00:00:00Z"},
	} {
		at, err := time.Parse(time.RFC3339, c.at)
		require.NoError(t, err)
		zone := zoneNamed(t, c.zone)
		start, next := filter.Calendar{Step: c.step, Months: c.months, Zone: zone}.Bucket(at.UnixNano())
		require.Equal(t, c.start, time.Unix(0, start).In(zone).Format(time.RFC3339Nano), c.why)
		require.Equal(t, c.next, time.Unix(0, next).In(zone).Format(time.RFC3339Nano), c.why)
	}
}

// 2040 is a leap year past the end of every zone's table of changes.
func TestBucketsLeaveNoGapAndNeverOverlap(t *testing.T) {
	for _, name := range []string{"America/New_York", "America/Havana", "America/St_Johns", "America/Santiago", "Australia/Lord_Howe", "Antarctica/Troll"} {
		for _, c := range []filter.Calendar{{Step: time.Hour}, {Step: 2 * time.Hour}, {Step: calendarDay}, {Step: 7 * calendarDay}, {Months: 1}, {Months: 12}} {
			c.Zone = zoneNamed(t, name)
			for _, year := range []int{2010, 2040} {
				from := time.Date(year, 1, 15, 0, 0, 0, 0, time.UTC)
				start, next := c.Bucket(from.UnixNano())
				for start < from.AddDate(1, 0, 0).UnixNano() {
					lastStart, lastNext := c.Bucket(next - 1)
					following, after := c.Bucket(next)
					if lastStart != start || lastNext != next || following != next || after <= next {
						t.Fatalf("%+v: the bucket from %v does not fit its neighbours", c, time.Unix(0, start).UTC())
					}
					start, next = following, after
				}
			}
			first, _ := c.Bucket(math.MinInt64)
			_, last := c.Bucket(math.MaxInt64)
			require.Equal(t, filter.Always, filter.Interval{From: first, To: last})
		}
	}
}
