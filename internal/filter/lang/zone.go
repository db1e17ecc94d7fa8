package lang

import (
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // Lambda and Windows have no zone files

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

var (
	zoneName = regexp.MustCompile(`^[A-Z][\w+-]*(/[\w+-]+)*$`)
	// A "+" in a URL arrives as a space.
	zoneOffset = regexp.MustCompile(`^([+ -])([01]\d)(?::?([0-5]\d))?$`)
	monthCount = regexp.MustCompile(`^(\d{1,3}) ?(?:mo|mon|mos|months?)$`)
)

// ParseZone reads a time zone: a name in the IANA database, or a fixed offset such as +05:30.
func ParseZone(text string) (*time.Location, error) {
	if match := zoneOffset.FindStringSubmatch(text); match != nil {
		hours, _ := strconv.Atoi(match[2])
		minutes, _ := strconv.Atoi(match[3]) // 0 if there are none
		seconds := hours*3600 + minutes*60
		if match[1] == "-" {
			seconds = -seconds
		}
		return time.FixedZone(time.Unix(0, 0).In(time.FixedZone("", seconds)).Format("-07:00"), seconds), nil
	}
	name := strings.ReplaceAll(strings.TrimSpace(text), " ", "+")
	if strings.EqualFold(name, "UTC") || name == "Z" {
		return time.UTC, nil
	}
	if zone := loadZone(name); zone != nil {
		return zone, nil
	}
	err := place{0, len(text)}.errorf("%.60q is not a time zone such as Europe/Berlin, UTC or +05:30", text)
	if corrected := capitalized(text); loadZone(corrected) != nil {
		return nil, err.suggest(corrected)
	}
	return nil, err
}

// loadZone gives nil for an unknown name, and for the names of the server's own zone.
func loadZone(name string) *time.Location {
	if !zoneName.MatchString(name) || strings.HasPrefix(name, "Local") {
		return nil
	}
	zone, _ := time.LoadLocation(name)
	return zone
}

// capitalized spells "america/new york" as "America/New_York".
func capitalized(name string) string {
	letters := []byte(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), " ", "_"))
	for i, letter := range letters {
		if letter >= 'a' && letter <= 'z' && (i == 0 || letters[i-1] == '/' || letters[i-1] == '_') {
			letters[i] = letter - 'a' + 'A'
		}
	}
	return string(letters)
}

// zoneOf gives the zone in which a query's days are read: that of now, unless that is merely the
// machine's own.
func zoneOf(now time.Time) *time.Location {
	if now.Location() == time.Local {
		return time.UTC
	}
	return now.Location()
}

// dayOf gives the start of the day that holds a time, and of the day before.
func dayOf(now time.Time) (today, yesterday int64) {
	days := filter.Calendar{Step: day, Zone: zoneOf(now)}
	today, _ = days.Bucket(span.Nanos(now))
	yesterday, _ = days.Bucket(today - 1)
	return today, yesterday
}

// Bucket is a length of time to group by.
type Bucket struct {
	// Length is the usual length. A month counts as 30 days.
	Length time.Duration
	// Months is above zero for a number of calendar months.
	Months int
	// Week is set for the calendar week, which starts on Monday in every zone.
	Week bool
}

// ParseBucket reads a duration, a number of months such as 3mo, or hour, day, week, month, quarter
// or year.
func ParseBucket(text string) (Bucket, error) {
	word := strings.ToLower(strings.TrimSpace(text))
	months := map[string]int{"month": 1, "quarter": 3, "year": 12}[word]
	if match := monthCount.FindStringSubmatch(word); match != nil {
		months, _ = strconv.Atoi(match[1])
	}
	switch {
	case months > 0:
		return Bucket{Length: time.Duration(months) * 30 * day, Months: months}, nil
	case word == "hour" || word == "day" || word == "week":
		return Bucket{Length: units[word], Week: word == "week"}, nil
	}
	length, err := ParseDuration(text)
	return Bucket{Length: length}, err
}

// Apply makes an aggregation group by the bucket, on the clock of a zone. With a nil zone a duration
// counts from the Unix epoch, even if it is whole weeks.
func (b Bucket) Apply(a *filter.Aggregation, zone *time.Location) {
	wholeWeeks := b.Length%units["week"] == 0
	switch {
	case b.Months > 0:
		a.Calendar = filter.Calendar{Months: b.Months, Zone: zone}
	case b.Week || zone != nil && (zone != time.UTC || wholeWeeks):
		a.Calendar = filter.Calendar{Step: b.Length, Zone: zone}
	default:
		a.Bucket = b.Length
	}
}
