package lang

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestDaysAreThoseOfTheZone(t *testing.T) {
	for _, c := range []struct{ zone, now, text, want string }{
		{"America/Los_Angeles", "2026-09-22T03:00:00Z", "today", "2026-09-21T07:00:00Z"},
		{"America/New_York", "2026-03-09T04:30:00Z", "yesterday", "2026-03-08T05:00:00Z"},
		{" 05:45", "2026-01-26T19:00:00Z", "today", "2026-01-26T18:15:00Z"},
		{"-03", "2026-01-26T19:00:00Z", "2026-01-20 10:00", "2026-01-20T13:00:00Z"},
		{"America/Havana", "2026-06-01T00:00:00Z", "2026-03-08", "2026-03-08T05:00:00Z"},
		{"Asia/Tokyo", "2026-06-01T00:00:00Z", "2026-03-08T00:00:00Z", "2026-03-08T00:00:00Z"},
	} {
		zone, err := ParseZone(c.zone)
		require.NoError(t, err)
		at, err := time.Parse(time.RFC3339, c.now)
		require.NoError(t, err)
		nanos, err := ParseTime(c.text, at.In(zone))
		require.NoError(t, err)
		require.Equal(t, c.want, FormatTime(nanos), c)
	}
}

func TestAnUnknownZoneIsRefusedAndSoIsTheServersOwn(t *testing.T) {
	for text, suggestion := range map[string]string{
		"Mars/Olympus": "", "Local": "", "localtime": "", "Europe": "", "+25:00": "", "america/new york": "America/New_York",
	} {
		_, err := ParseZone(text)
		var fault *Error
		require.ErrorAs(t, err, &fault, text)
		require.Equal(t, suggestion, fault.Suggestion, text)
	}
}

func TestAMonthIsNotMistakenForAMinute(t *testing.T) {
	for text, suggestion := range map[string]string{"1mo": "30d", "1M": "30d", "3months": "90d", "1y": "365d", "1mni": "1min"} {
		_, err := ParseTime(text, now)
		var fault *Error
		require.ErrorAs(t, err, &fault, text)
		require.Equal(t, suggestion, fault.Suggestion, text)
	}
}
