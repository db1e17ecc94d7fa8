package alert

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/filter/lang"
)

// metric is a figure of a group of spans.
type metric struct {
	name string
	// figure gives false for a group that has no such figure, as one with no span has no error rate.
	figure func(*query.Group) (float64, bool)
	format func(float64) string
	// isLatency marks a percentile of durations, in milliseconds.
	isLatency bool
	// score is set for a score's mean.
	score filter.Field
	// culprits is a condition that narrows a link to the spans that make up the figure.
	culprits string
}

func sum(name, culprits string, format func(float64) string, total func(*query.Group) float64) metric {
	return metric{name: name, culprits: culprits, format: format, figure: func(g *query.Group) (float64, bool) { return total(g), true }}
}

const failed = "status = error"

var fixedMetrics = map[string]metric{
	"cost":   sum("cost", "", dollars, func(g *query.Group) float64 { return g.Cost() }),
	"tokens": sum("tokens", "", number, func(g *query.Group) float64 { return g.TotalTokens.Float() }),
	"spans":  sum("spans", "", number, func(g *query.Group) float64 { return float64(g.Count) }),
	"errors": sum("errors", failed, number, func(g *query.Group) float64 { return float64(g.Errors) }),
	"error_rate": {
		name: "error_rate", culprits: failed,
		format: func(rate float64) string { return number(rate*100) + "%" },
		figure: func(g *query.Group) (float64, bool) { return float64(g.Errors) / float64(g.Count), g.Count > 0 },
	},
}

var percentileName = regexp.MustCompile(`^(?:latency[_.]|duration[_.])?p(100|\d\d?(?:\.\d{1,3})?)(?:_latency|_duration|_ms)?$`)

func parseMetric(text string) (metric, error) {
	name := strings.ToLower(strings.TrimSpace(text))
	if fixed, ok := fixedMetrics[name]; ok {
		return fixed, nil
	}
	if match := percentileName.FindStringSubmatch(name); match != nil {
		percent, _ := strconv.ParseFloat(match[1], 64) // the pattern admits only numbers
		return metric{name: "p" + match[1], isLatency: true, format: milliseconds, figure: func(g *query.Group) (float64, bool) {
			return float64(g.Percentile(percent/100)) / float64(time.Millisecond), g.Finished > 0
		}}, nil
	}
	if family, score, _ := strings.Cut(name, "."); score != "" && (family == "score" || family == "scores") {
		field := filter.Score(score)
		return metric{name: "score." + score, score: field, culprits: lang.FormatField(field) + " is not null", format: number, figure: meanScore}, nil
	}
	return metric{}, fmt.Errorf("metric must be cost, tokens, spans, errors, error_rate, a latency percentile such as p95, or score.NAME, not %.100q", text)
}

func meanScore(g *query.Group) (float64, bool) {
	if len(g.Means) == 0 || g.Means[0].Count == 0 {
		return 0, false
	}
	return g.Means[0].Value(), true
}

// number writes a figure for people: whole from 1,000 on, and else to four digits.
func number(value float64) string {
	if value >= 1000 && value < 1e15 {
		digits := strconv.FormatFloat(value, 'f', 0, 64)
		for i := len(digits) - 3; i > 0; i -= 3 {
			digits = digits[:i] + "," + digits[i:]
		}
		return digits
	}
	return strconv.FormatFloat(value, 'g', 4, 64)
}

func dollars(cost float64) string {
	if cost > 0 && cost < 1 {
		return "$" + strings.TrimSuffix(strings.TrimSuffix(strings.TrimSuffix(fmt.Sprintf("%.5f", cost), "0"), "0"), "0")
	}
	return fmt.Sprintf("$%.2f", cost)
}

func milliseconds(ms float64) string {
	if ms < 1000 {
		return strconv.FormatFloat(ms, 'g', 3, 64) + " ms"
	}
	return number(ms/1000) + " s"
}
