package alert

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"spanwell/internal/filter"
	"spanwell/internal/filter/lang"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const (
	longestWindow = 366 * 24 * time.Hour
	maxQueryBytes = 4 << 10
	// maxGroupBytes bounds what is stored and sent of a group's value. A longer one ends in an ellipsis.
	maxGroupBytes = 200
	ellipsis      = "…"
)

// Rule is a condition that has been parsed for one check.
type Rule struct {
	project.Condition
	now    time.Time
	where  filter.Expr
	by     []filter.Field
	metric metric
	window time.Duration
}

// Parse reads a condition, for a window that ends at now. Its error names the member at fault.
func Parse(c project.Condition, now time.Time) (*Rule, error) {
	r := &Rule{Condition: c, now: now}
	if len(c.Query)+len(c.By)+len(c.Metric)+len(c.Window) > maxQueryBytes {
		return nil, fmt.Errorf("query, by, metric and window together are over the limit of %d bytes", maxQueryBytes)
	}
	var err error
	if r.where, err = lang.Parse(c.Query, now); err != nil {
		return nil, fmt.Errorf("query: %w", err)
	}
	if err := filter.Check(r.where); err != nil {
		return nil, fmt.Errorf("query: %w", err)
	}
	if r.metric, err = parseMetric(c.Metric); err != nil {
		return nil, err
	}
	if r.by, err = parseBy(c.By); err != nil {
		return nil, err
	}
	r.window, err = lang.ParseDuration(c.Window)
	if err != nil || r.window < time.Second || r.window > longestWindow {
		return nil, fmt.Errorf("window must be a duration from 1s to 366d, such as 15m, 1h or 30d, not %.50q", c.Window)
	}
	return r, r.checkBound()
}

func parseBy(text string) ([]filter.Field, error) {
	if text == "" {
		return nil, nil
	}
	fields, err := lang.ParseFields(text)
	if err != nil {
		return nil, fmt.Errorf("by: %w", err)
	}
	if len(fields) != 1 || fields[0].ValueType().Numeric() {
		return nil, fmt.Errorf("by must be one field that holds text, such as user or model, not %.100q", text)
	}
	return fields, nil
}

func (r *Rule) checkBound() error {
	if (r.Above == nil) == (r.Below == nil) {
		return errors.New("give exactly one of above and below")
	}
	_, bound := r.bound()
	switch {
	case r.metric.name == "error_rate" && bound > 1:
		return fmt.Errorf("error_rate runs from 0 to 1, so %v%% is %v", bound, bound/100)
	case bound < 0 && r.metric.score == filter.Field{}:
		return fmt.Errorf("%s is never negative, so its bound cannot be", r.metric.name)
	}
	return nil
}

// IsLatency tells whether a metric's bound is a duration, in milliseconds.
func IsLatency(name string) bool {
	m, _ := parseMetric(name) // Parse reports an unknown one
	return m.isLatency
}

// bound gives "above" or "below", and the figure.
func (r *Rule) bound() (side string, bound float64) {
	if r.Above != nil {
		return "above", *r.Above
	}
	return "below", *r.Below
}

func (r *Rule) crosses(value float64) bool {
	return r.Above != nil && value > *r.Above || r.Below != nil && value < *r.Below
}

func shortGroup(text string) string {
	if len(text) <= maxGroupBytes {
		return text
	}
	// With the space and the ellipsis, a cut text is longer than any whole one.
	return strings.ToValidUTF8(text[:maxGroupBytes], "") + " " + ellipsis
}

// QueryOf gives the query for the spans behind a group's figure, without the window.
func (r *Rule) QueryOf(group string) string {
	var conditions []string
	if r.where != nil {
		conditions = append(conditions, "("+r.Query+")")
	}
	for _, field := range r.by {
		if start, cut := strings.CutSuffix(group, " "+ellipsis); cut && len(group) > maxGroupBytes {
			conditions = append(conditions, lang.FormatField(field)+" contains "+lang.Quote(start))
		} else {
			conditions = append(conditions, lang.FormatEqual(field, span.String(group)))
		}
	}
	if r.metric.culprits != "" {
		conditions = append(conditions, r.metric.culprits)
	}
	if len(conditions) == 1 && r.where != nil {
		return r.Query
	}
	return strings.Join(conditions, " and ")
}
