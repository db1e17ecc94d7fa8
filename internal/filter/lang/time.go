package lang

import (
	"cmp"
	"maps"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"spanwell/internal/span"
)

const day = 24 * time.Hour

var units = map[string]time.Duration{
	"ns": time.Nanosecond, "us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond, "ms": time.Millisecond,
	"s": time.Second, "sec": time.Second, "second": time.Second, "seconds": time.Second,
	"m": time.Minute, "min": time.Minute, "minute": time.Minute, "minutes": time.Minute,
	"h": time.Hour, "hour": time.Hour, "hours": time.Hour,
	"d": day, "day": day, "days": day, "w": 7 * day, "week": 7 * day, "weeks": 7 * day,
}

// daysPerUnit gives the days to suggest for the units that have no fixed length.
var daysPerUnit = map[string]int64{
	"M": 30, "mo": 30, "mos": 30, "mon": 30, "mth": 30, "month": 30, "months": 30,
	"y": 365, "yr": 365, "yrs": 365, "year": 365, "years": 365,
}

var durationPart = regexp.MustCompile(`^(\d{0,19}\.?\d{1,19})(\pL+)`)

// parseDuration reads numbers with units, as in 1h30m. Units are lower-case, so that 1M, which may mean a month,
// is not read as a minute.
func parseDuration(text string) (time.Duration, bool) {
	if text == "" || text == "0" {
		return 0, text == "0"
	}
	total := new(big.Rat)
	for text != "" {
		match := durationPart.FindStringSubmatch(text)
		if match == nil || units[match[2]] == 0 {
			return 0, false
		}
		total.Add(total, scaled(match[1], int64(units[match[2]])))
		text = text[len(match[0]):]
	}
	nanos := new(big.Int).Quo(total.Num(), total.Denom())
	return time.Duration(nanos.Int64()), nanos.IsInt64()
}

func duration(value token) (time.Duration, error) {
	if length, ok := parseDuration(value.text); ok {
		return length, nil
	}
	return 0, value.errorf("%.60q is not a duration such as 250ms, 2s or 1h30m, under 292 years", value.text).
		suggest(correctedDuration(value.text, "s"))
}

// correctedDuration suggests text with a missing unit added or a misspelt one corrected, or gives "".
func correctedDuration(text, defaultUnit string) string {
	corrected := text + defaultUnit
	if match := durationPart.FindStringSubmatch(text); match != nil && match[0] == text {
		corrected = match[1] + misspelt(match[2], slices.Sorted(maps.Keys(units)))
		if days := cmp.Or(daysPerUnit[match[2]], daysPerUnit[strings.ToLower(match[2])]); days > 0 {
			count, _ := scaled(match[1], days).Float64()
			corrected = strconv.FormatFloat(count, 'f', -1, 64) + "d"
		}
	}
	if _, ok := parseDuration(corrected); !ok {
		return ""
	}
	return corrected
}

// ParseDuration reads a duration such as 90s or 1d.
func ParseDuration(text string) (time.Duration, error) {
	return duration(token{place: place{0, len(text)}, text: strings.TrimSpace(text)})
}

// ParseTime reads an age such as 24h, or an ISO 8601 time, as Unix nanoseconds. It uses now
// as Parse does.
func ParseTime(text string, now time.Time) (int64, error) {
	return instant(token{place: place{0, len(text)}, text: strings.TrimSpace(text)}, now)
}

var clock = regexp.MustCompile(`^\d\d:\d\d`)

// time reads a time in a query, with the clock after a date or the "ago" after an age.
func (p *parser) time(value token) (int64, error) {
	if next := p.peekWord(); !value.quoted && (next.is("ago") || clock.MatchString(next.text)) {
		p.word()
		value.text, value.end = value.text+" "+next.text, next.end
	}
	return instant(value, p.now)
}

func instant(value token, now time.Time) (int64, error) {
	switch strings.ToLower(value.text) {
	case "now":
		return span.Nanos(now), nil
	case "today":
		today, _ := dayOf(now)
		return today, nil
	case "yesterday":
		_, yesterday := dayOf(now)
		return yesterday, nil
	}
	age := strings.TrimPrefix(strings.TrimPrefix(strings.TrimSuffix(value.text, " ago"), "now-"), "-")
	if length, ok := parseDuration(age); ok && age != "0" {
		return span.Nanos(now.Add(-length)), nil
	}
	// Some zones skip midnight, so a date's first instant is found from its noon.
	if noon, err := time.ParseInLocation(time.DateTime, value.text+" 12:00:00", zoneOf(now)); err == nil {
		start, _ := dayOf(noon)
		return start, nil
	}
	if nanos, ok := span.ParseTimeIn(value.text, zoneOf(now)); ok {
		return nanos, nil
	}
	suggestion := correctedDuration(age, "h")
	if n, err := strconv.Atoi(age); err == nil && n > 999 {
		suggestion = "" // a year or an epoch, not hours
	}
	return 0, value.errorf("%.60q is not a time such as 24h, today, 2026-01-26 or 2026-01-26T10:12:34Z", value.text).suggest(suggestion)
}
