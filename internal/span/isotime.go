package span

import (
	"strings"
	"time"
)

// ParseTime reads an ISO 8601 date or time as Unix nanoseconds. A time with no zone, or a bare
// date, is UTC. A space may stand for the "T", and for a "+" that URL decoding turned into one.
func ParseTime(text string) (int64, bool) { return ParseTimeIn(text, time.UTC) }

// ParseTimeIn is ParseTime, but reads a time with no zone in the given one.
func ParseTimeIn(text string, zone *time.Location) (int64, bool) {
	const dateLength = len(time.DateOnly)
	text = strings.ToUpper(strings.TrimSpace(text))
	if len(text) > dateLength && text[dateLength] == ' ' {
		text = text[:dateLength] + "T" + text[dateLength+1:]
	}
	text = strings.Replace(text, " ", "+", 1)
	for _, clock := range []string{"T15:04:05", "T15:04", ""} {
		for _, offset := range []string{"Z07:00", "", "Z0700", "Z07"} {
			if t, err := time.ParseInLocation(time.DateOnly+clock+offset, text, zone); err == nil {
				return Nanos(t), true
			}
		}
	}
	return 0, false
}
