package opik

import (
	"strings"
	"time"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	// messagesPerTrace counts a trace as a question and its answer, as Opik does.
	messagesPerTrace = 2
	// activeFor is how long a thread stays active after its last span.
	activeFor = 15 * time.Minute

	statusActive   = "active"
	statusInactive = "inactive"
)

func (r *request) activeSince() int64 { return span.Nanos(r.call.Now().Add(-activeFor)) }

var threadFilters = map[string]filterField{
	"id":                      textField(filter.Thread),
	"first_message":           {operators: textOperators, match: func(t *term) filter.Expr { return t.onThreadEnd(filter.Input) }},
	"last_message":            {operators: textOperators, match: func(t *term) filter.Expr { return t.onThreadEnd(filter.Output) }},
	"start_time":              threadTime(filter.MeasureStart),
	"created_at":              threadTime(filter.MeasureStart),
	"end_time":                threadTime(filter.MeasureEnd),
	"last_updated_at":         threadTime(filter.MeasureEnd),
	"duration":                threadTotal(filter.MeasureDuration, float64(time.Millisecond)),
	"number_of_messages":      threadTotal(filter.MeasureTraces, 1.0/messagesPerTrace),
	"total_estimated_cost":    threadTotal(filter.MeasureCost, 1),
	"usage.prompt_tokens":     threadTotal(filter.MeasureInputTokens, 1),
	"usage.completion_tokens": threadTotal(filter.MeasureOutputTokens, 1),
	"usage.total_tokens":      threadTotal(filter.MeasureTokens, 1),
	"status":                  {operators: enumOperators, match: matchStatus},
	"tags":                    inThread(commonFilters["tags"]),
	"environment":             inThread(commonFilters["environment"]),
	"feedback_scores": inThread(filterField{operators: scoreField.operators, needsKey: true, match: func(t *term) filter.Expr {
		return t.onNumber(filter.Score(threadScorePrefix + t.key))
	}}),
}

func threadTime(measure filter.Measure) filterField {
	return filterField{operators: numberOperators, match: func(t *term) filter.Expr { return filter.Total{Of: measure, Op: t.op, Value: t.time()} }}
}

func threadTotal(measure filter.Measure, factor float64) filterField {
	return filterField{operators: numberOperators, match: func(t *term) filter.Expr { return t.onTotal(measure, factor) }}
}

func inThread(f filterField) filterField {
	match := f.match
	f.match = func(t *term) filter.Expr { return filter.InThreadWith{Expr: match(t)} }
	return f
}

func matchStatus(t *term) filter.Expr {
	active := filter.Total{Of: filter.MeasureEnd, Op: filter.Greater, Value: span.Int(t.request.activeSince())}
	var either filter.Or
	for _, status := range t.choices() {
		switch strings.ToLower(status) {
		case statusActive:
			either = append(either, active)
		case statusInactive:
			either = append(either, filter.Not{Expr: active})
		default:
			t.item.Reject("value", "active or inactive")
		}
	}
	return either
}

// onThreadEnd tests the input of a thread's first trace, or the output of its last.
func (t *term) onThreadEnd(f filter.Field) filter.Expr {
	r := t.request
	if r.project == nil || t.item.Err() != nil {
		return filter.Or{}
	}
	ids, err := r.call.Engine.ThreadsByEnd(r.call.Context(), r.project, t.onText(f), f == filter.Output)
	t.item.Fail(err)
	return filter.Is(filter.Thread, ids...)
}
