package brokle

import (
	"math"
	"strings"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	defaultPageSize = 20
	maxPageSize     = 100
)

// otherSpellings holds the snake_case names that stand for each of the reference's parameters.
var otherSpellings = map[string][]string{
	"projectId":     {"project_id"},
	"traceId":       {"trace_id"},
	"startTime":     {"start_time"},
	"endTime":       {"end_time"},
	"minDuration":   {"min_duration"},
	"maxDuration":   {"max_duration"},
	"pageSize":      {"limit", "page_size"},
	"sortBy":        {"sort_by"},
	"sortOrder":     {"sort_dir", "sort_order"},
	"groupBy":       {"group_by"},
	"searchIn":      {"search_in"},
	"includeInput":  {"include_input"},
	"includeOutput": {"include_output"},
	"includeEvents": {"include_events"},
}

// sortFields holds the values of sortBy: ours in camelCase, then those of Brokle's server.
var sortFields = []struct {
	name  string
	field filter.Field
}{
	{"startTime", filter.Start}, {"endTime", filter.End}, {"duration", filter.Elapsed},
	{"name", filter.Name}, {"cost", filter.Cost}, {"totalTokens", filter.TotalTokens},
	{"start_time", filter.Start}, {"end_time", filter.End}, {"duration_nano", filter.Elapsed},
	{"span_name", filter.Name}, {"span_level", filter.Attribute(attrLevel)},
	{"status_code", filter.StatusCode}, {"span_id", filter.SpanID},
}

type params struct{ *api.Params }

// spelled gives the name under which the request has a parameter, so that an error names that one.
func (p params) spelled(name string) string {
	if p.Get(name) == "" {
		for _, other := range otherSpellings[name] {
			if p.Get(other) != "" {
				return other
			}
		}
	}
	return name
}

func (p params) text(name string) string { return p.Get(p.spelled(name)) }

// where reads the filters that the list, the search and the aggregate share.
func (p params) where() filter.And {
	var where filter.And
	if id := p.text("traceId"); id != "" {
		where = append(where, filter.Is(filter.TraceID, id))
	}
	if name := p.Choice("type", "", typeNames()...); name != "" {
		where = append(where, ofType(name))
	}
	if name := p.Get("name"); name != "" {
		where = append(where, filter.Is(filter.Name, name))
	}
	if model := p.Get("model"); model != "" {
		where = append(where, filter.Or{filter.Is(filter.Model, model), filter.Is(filter.RequestModel, model)})
	}
	if status := p.Choice("status", "", "ok", "error"); status != "" {
		where = append(where, filter.Is(filter.Status, status))
	}
	if level := p.Choice("level", "", "DEBUG", "DEFAULT", "WARNING", "ERROR"); level != "" {
		where = append(where, ofLevel(level))
	}
	if start, ok := p.Time(p.spelled("startTime")); ok {
		where = append(where, filter.Since(start))
	}
	if end, ok := p.Time(p.spelled("endTime")); ok {
		where = append(where, filter.Until(end))
	}
	// Durations are shown rounded down to milliseconds, and the bounds apply to what is shown.
	if least, ok := p.duration("minDuration"); ok {
		where = append(where, filter.Compare(filter.Elapsed, filter.GreaterOrEqual, span.Int(int64(least))))
	}
	if most, ok := p.duration("maxDuration"); ok {
		where = append(where, filter.Compare(filter.Elapsed, filter.Less, span.Int(int64(most+time.Millisecond))))
	}
	return where
}

func ofLevel(level string) filter.Expr {
	field := filter.Attribute(attrLevel)
	if level == "DEFAULT" {
		return filter.Or{filter.Is(field, level), filter.Lacks(field)}
	}
	return filter.Is(field, level)
}

// duration reads milliseconds. It caps them, so that adding one more cannot overflow.
func (p params) duration(name string) (time.Duration, bool) {
	const longest = math.MaxInt64/time.Millisecond - 1
	millis := p.Int(p.spelled(name), -1, 0, math.MaxInt)
	return min(time.Duration(millis), longest) * time.Millisecond, millis >= 0
}

func (p params) sort() []filter.SortKey {
	names := make([]string, len(sortFields))
	for i, option := range sortFields {
		names[i] = option.name
	}
	name := p.Choice(p.spelled("sortBy"), names[0], names...)
	key := filter.SortKey{Descending: p.Choice(p.spelled("sortOrder"), "desc", "asc", "desc") == "desc"}
	for _, option := range sortFields {
		if option.name == name {
			key.Field = option.field
		}
	}
	return []filter.SortKey{key}
}

func (p params) page() (number, size int) {
	return p.Int("page", 1, 1, math.MaxInt), min(p.Int(p.spelled("pageSize"), defaultPageSize, 1, math.MaxInt), maxPageSize)
}

func (p params) search() filter.Search {
	search := filter.Search{Query: strings.TrimSpace(p.Get("q"))}
	if search.Query == "" {
		p.Fail(invalid("q", "is required: give the words to search for"))
	}
	switch p.Choice(p.spelled("searchIn"), "both", "input", "output", "both") {
	case "input":
		search.In = filter.InInput
	case "output":
		search.In = filter.InOutput
	}
	return search
}

func (p params) included() included {
	return included{
		input:  p.Bool(p.spelled("includeInput"), true),
		output: p.Bool(p.spelled("includeOutput"), true),
		events: p.Bool(p.spelled("includeEvents"), true),
	}
}
