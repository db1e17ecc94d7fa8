package sideseat

import (
	"maps"
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// total is a column that shows a measure of the whole trace or session. It reads values as field does.
func total(field filter.Field, measure filter.Measure) column {
	return column{field: field, widen: func(c filter.Condition) filter.Expr {
		if c.Op == filter.Exists {
			return filter.And{}
		}
		var either filter.Or
		for _, operand := range c.Operands {
			either = append(either, filter.Total{Of: measure, Op: c.Op, Value: operand})
		}
		return anyOf(either)
	}}
}

func count(measure filter.Measure) column { return total(filter.EventCount, measure) }

// inTrace makes a test of a span's column hold for a trace if it holds for one of its spans.
func inTrace(c column) column {
	c.widen = func(condition filter.Condition) filter.Expr { return filter.InTraceWith{Expr: condition} }
	return c
}

// inSession is inTrace for a session.
func inSession(c column) column {
	c.widen = func(condition filter.Condition) filter.Expr { return filter.InThreadWith{Expr: condition} }
	return c
}

var isRoot = filter.Lacks(filter.ParentID)

// totalColumns are those that traces and sessions share.
func totalColumns() map[string]column {
	return map[string]column{
		"start_time":    total(filter.Start, filter.MeasureStart),
		"end_time":      total(filter.End, filter.MeasureEnd),
		"span_count":    count(filter.MeasureSpans),
		"input_tokens":  count(filter.MeasureInputTokens),
		"output_tokens": count(filter.MeasureOutputTokens),
		"total_tokens":  count(filter.MeasureTokens),
		"total_cost":    total(filter.Cost, filter.MeasureCost),
	}
}

var traceColumns = func() map[string]column {
	all := totalColumns()
	all["trace_id"] = columns["trace_id"]
	all["duration_ms"] = total(filter.Elapsed, filter.MeasureDuration)
	all["tags"] = inTrace(column{field: filter.Tags})
	all["trace_name"] = column{field: filter.Name, missing: span.String(""), widen: func(c filter.Condition) filter.Expr {
		return filter.InTraceWith{Expr: filter.And{isRoot, c}}
	}}
	for _, name := range []string{
		"session_id", "user_id", "environment", "gen_ai_request_model", "gen_ai_system", "framework", "cache_read_tokens",
		"cache_write_tokens", "reasoning_tokens", "input_cost", "output_cost", "cache_read_cost", "cache_write_cost", "reasoning_cost",
	} {
		all[name] = inTrace(columns[name])
	}
	return all
}()

var sessionColumns = func() map[string]column {
	all := totalColumns()
	all["session_id"] = columns["session_id"]
	all["trace_count"] = count(filter.MeasureTraces)
	all["user_id"] = inSession(columns["user_id"])
	all["environment"] = inSession(columns["environment"])
	return all
}()

// replaceConditions rebuilds a predicate with each condition replaced. A negation stays outside, so
// "none of" means that no span has the value, and not that some span lacks it.
func replaceConditions(e filter.Expr, replace func(filter.Condition) filter.Expr) filter.Expr {
	each := func(parts []filter.Expr) []filter.Expr {
		replaced := make([]filter.Expr, len(parts))
		for i, part := range parts {
			replaced[i] = replaceConditions(part, replace)
		}
		return replaced
	}
	switch e := e.(type) {
	case filter.And:
		return filter.And(each(e))
	case filter.Or:
		return filter.Or(each(e))
	case filter.Not:
		return filter.Not{Expr: replaceConditions(e.Expr, replace)}
	case filter.Condition:
		return replace(e)
	}
	return e
}

var (
	traceOrders = map[string]filter.Measure{
		"start_time": filter.MeasureStart, "end_time": filter.MeasureEnd, "duration_ms": filter.MeasureDuration,
		"span_count": filter.MeasureSpans, "total_tokens": filter.MeasureTokens, "total_cost": filter.MeasureCost,
	}
	sessionOrders = map[string]filter.Measure{
		"start_time": filter.MeasureStart, "end_time": filter.MeasureEnd, "trace_count": filter.MeasureTraces,
		"span_count": filter.MeasureSpans, "total_tokens": filter.MeasureTokens, "total_cost": filter.MeasureCost,
		// SideSeat's server accepts this column, and sorts by the start.
		"observation_count": filter.MeasureStart,
	}
)

// traceQuery reads what the lists of traces and of sessions share, and gives the page's number too.
func (p *params) traceQuery(columns map[string]column, orders map[string]filter.Measure, more ...filter.Expr) (filter.TraceQuery, int) {
	where := slices.Concat(p.window(), p.filters(columns), more)
	if user := p.one("user_id"); user != "" {
		where = append(where, filter.Is(filter.User, user))
	}
	number, limit := p.page()
	q := filter.TraceQuery{Where: where, Sort: filter.MeasureStart, Page: filter.PageNumber(number, limit), Count: true}
	if name, ascending := p.order(slices.Sorted(maps.Keys(orders))); name != "" {
		q.Sort, q.Ascending = orders[name], ascending
	}
	return q, number
}
