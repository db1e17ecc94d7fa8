package native_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// putAt stores one span at each time.
func (s *server) putAt(times ...string) {
	for i, text := range times {
		at, err := time.Parse(time.RFC3339, text)
		require.NoError(s.t, err)
		s.Put("default", newSpan(i+1, i+1, 0, text, at.Sub(epoch).Milliseconds(), 10, chat(100, 10)...))
	}
}

func TestBucketsAndDaysFollowTheZone(t *testing.T) {
	s := start(t)
	s.SetNow(time.Date(2025, 11, 3, 12, 0, 0, 0, time.UTC))
	// New York's clocks went back on Sunday 2 November 2025.
	s.putAt("2025-10-31T18:20:00Z", "2025-10-31T18:40:00Z", "2025-11-02T04:30:00Z", "2025-11-03T04:30:00Z", "2025-11-03T05:00:00Z")
	for _, merged := range []bool{false, true} {
		if merged {
			s.RunJob()
		}
		for _, c := range []struct{ bucket, zone, want string }{
			{"1d", "America/New_York", "10-31T04:00 2, 11-02T04:00 2, 11-03T05:00 1, "},
			{"day", "Asia/Kolkata", "10-30T18:30 1, 10-31T18:30 1, 11-01T18:30 1, 11-02T18:30 2, "},
			{"1w", "America/New_York", "10-27T04:00 4, 11-03T05:00 1, "},
			{"week", "", "10-27T00:00 3, 11-03T00:00 2, "},
			{"1w", "", "10-30T00:00 5, "},
			{"month", "Asia/Kolkata", "09-30T18:30 1, 10-31T18:30 4, "},
			{"1mo", "", "10-01T00:00 2, 11-01T00:00 3, "},
		} {
			var got string
			for _, group := range s.get("/aggregate", "bucket", c.bucket, "tz", c.zone).OK().At("groups").Array() {
				got += group.Get("bucket").Str[5:16] + " " + group.Get("totals.spans").Raw + ", "
				require.Equal(t, group.Get("totals.spans").Int(), s.get("/spans", "q", group.Get("query").Str).OK().At("total").Int())
			}
			require.Equal(t, c.want, got, "%+v, merged: %v", c, merged)
		}
	}
	longDay := s.get("/aggregate", "bucket", "day", "tz", "America/New_York", "since", "2025-11-02").OK()
	require.Equal(t, "2025-11-03T05:00:00.000000000Z", longDay.At("groups.0.bucket_end").Str)
	require.Equal(t, "America/New_York", longDay.At("tz").Str)

	require.Len(t, s.walk("/spans", "spans.#.name", nil, "since", "today", "limit", "1"), 2)
	require.Len(t, s.walk("/spans", "spans.#.name", nil, "q", "since yesterday", "tz", "America/New_York", "limit", "1"), 3)
	require.Len(t, s.walk("/traces", "traces.#.name", nil, "since", "today", "tz", "America/New_York"), 1)
	require.Equal(t, "tz", s.get("/aggregate", "tz", "Mars/Olympus").Expect(http.StatusBadRequest).At("error.param").Str)
}
