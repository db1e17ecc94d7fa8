package termview

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"time"

	"spanwell/internal/api/native/view"
)

// duration gives milliseconds to about three digits, and "" for none.
func duration(milliseconds *float64) string {
	if milliseconds == nil {
		return ""
	}
	ms := *milliseconds
	switch seconds := int64(math.Round(ms / 1000)); {
	case ms == 0:
		return "0ms"
	case ms < 0.9995:
		return fmt.Sprintf("%.3gµs", ms*1000)
	case ms < 999.5:
		return fmt.Sprintf("%.3gms", ms)
	case ms < 59_950:
		return fmt.Sprintf("%.3gs", ms/1000)
	case seconds < 3600:
		return fmt.Sprintf("%dm%02ds", seconds/60, seconds%60)
	case seconds < 86400:
		return fmt.Sprintf("%dh%02dm", seconds/3600, seconds/60%60)
	default:
		return fmt.Sprintf("%dd%02dh", seconds/86400, seconds/3600%24)
	}
}

// Number gives a count with commas between its thousands.
func Number(n int64) string {
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func counted(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

func tokens(usage *view.Usage) string {
	if usage == nil {
		return ""
	}
	return Number(int64(usage.Total))
}

func dollars(cost *float64) string {
	switch {
	case cost == nil:
		return ""
	case *cost > 0 && *cost < 0.000005:
		return "<$0.00001"
	default:
		return fmt.Sprintf("$%.5f", *cost)
	}
}

const unpricedNote = "A cost marked + leaves out tokens that have no price. `spanwell prices set` adds prices."

// totalCost marks a sum that leaves out some tokens.
func totalCost(totals view.Totals) string {
	if totals.UnpricedTokens > 0 {
		return dollars(cmp.Or(totals.Cost, new(0.0))) + "+"
	}
	return dollars(totals.Cost)
}

// clock gives a time of the API to the second, in a zone, or in UTC if that is nil.
func clock(text string, zone *time.Location) string {
	if t, err := time.Parse(time.RFC3339Nano, text); err == nil {
		return t.In(cmp.Or(zone, time.UTC)).Format(time.DateTime)
	}
	return text
}
