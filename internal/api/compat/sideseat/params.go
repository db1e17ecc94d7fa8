package sideseat

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	defaultLimit = 100
	maxLimit     = 500
)

// plainFilters are the parameters that ask for one value of the column of their name.
var plainFilters = []string{"user_id", "span_category", "observation_type", "framework", "gen_ai_request_model", "status_code"}

var sortColumns = []string{"timestamp_start", "timestamp_end", "start_time", "end_time", "duration_ms", "span_name"}

// params reads query parameters, and gives each fault SideSeat's code for it.
type params struct{ *api.Params }

func paramsOf(c *api.Call) *params { return &params{c.Params()} }

// Err gives the first fault. One with no code of its own is a value that could not be parsed.
func (p *params) Err() error {
	err := p.Params.Err()
	if e, ok := errors.AsType[*api.Error](err); ok && e.Code == "" {
		e.Code = codeQueryParse
	}
	return err
}

// one reads a parameter that cannot repeat.
func (p *params) one(name string) string {
	if len(p.Values[name]) > 1 {
		p.Fail(badRequest(codeQueryParse, "%s takes one value, but was given %d", name, len(p.Values[name])))
	}
	return p.Get(name)
}

func (p *params) flag(name string, fallback bool) bool {
	p.one(name)
	return p.Bool(name, fallback)
}

func (p *params) count(name string, fallback, most int, accepts string) int {
	text := strings.TrimSpace(p.one(name))
	if text == "" {
		return fallback
	}
	n, err := strconv.Atoi(text)
	switch {
	case err != nil || n < 0:
		p.Fail(api.BadParam(name, accepts, text))
	case n < 1 || n > most:
		p.Fail(api.BadParam(name, accepts, text).WithCode(codeValidation))
	}
	return n
}

func (p *params) page() (number, limit int) {
	return p.count("page", 1, math.MaxInt, "an integer of at least 1"),
		p.count("limit", defaultLimit, maxLimit, "an integer between 1 and 500")
}

// order reads order_by. With none, or after a fault, the name is empty.
func (p *params) order(names []string) (name string, ascending bool) {
	text := p.one("order_by")
	if text == "" {
		return "", false
	}
	name, direction, directed := strings.Cut(text, ":")
	direction = strings.ToLower(direction)
	if directed && direction != "asc" && direction != "desc" {
		p.Fail(api.BadParam("order_by", "column, column:asc or column:desc", text).WithCode(codeOrder))
		return "", false
	}
	if !slices.Contains(names, name) {
		p.Fail(api.BadParam("order_by", "one of "+strings.Join(names, ", "), name).WithCode(codeOrderColumn))
		return "", false
	}
	return name, direction == "asc"
}

func (p *params) sort() []filter.SortKey {
	name, ascending := p.order(sortColumns)
	if name == "" {
		return nil
	}
	return []filter.SortKey{{Field: columns[name].field, Descending: !ascending}}
}

// window reads from_timestamp and to_timestamp.
func (p *params) window() filter.And {
	var where filter.And
	bound := func(name string, op filter.Op) {
		text := p.one(name)
		if text == "" {
			return
		}
		nanos, ok := span.ParseTime(text)
		if !ok {
			p.Fail(api.BadParam(name, timeExample, text).WithCode(codeTimestamp))
		}
		where = append(where, compareTime(filter.Start, op, nanos))
	}
	bound("from_timestamp", filter.GreaterOrEqual)
	bound("to_timestamp", filter.LessOrEqual)
	return where
}

// where reads the filters that the two lists of spans share.
func (p *params) where() filter.And {
	where := p.window()
	if session := p.one("session_id"); session != "" {
		where = append(where, filter.InTraceWith{Expr: filter.Is(filter.Thread, session)})
	}
	for _, name := range plainFilters {
		if value := p.one(name); value != "" {
			where = append(where, columns[name].is(value))
		}
	}
	return append(where, p.filters(columns)...)
}

// filters reads environment and filters, which every list takes.
func (p *params) filters(columns map[string]column) (where filter.And) {
	if environments := p.environments(); len(environments) > 0 {
		where = append(where, filter.Is(filter.Environment, environments...))
	}
	if text := p.one("filters"); text != "" {
		filters, err := parseFilters(text, columns)
		if err != nil {
			p.Fail(err)
		}
		where = append(where, filters...)
	}
	return where
}

// environments reads a parameter that may repeat, and be a comma list or a JSON array. The whole
// text counts too, since a name may hold a comma.
func (p *params) environments() []string {
	var names []string
	for _, text := range slices.Concat(p.Values["environment"], p.Values["environment[]"]) {
		var listed []string
		if !strings.HasPrefix(text, "[") || json.Unmarshal([]byte(text), &listed) != nil {
			listed = append(strings.Split(text, ","), text)
		}
		for _, name := range listed {
			if name = strings.TrimSpace(name); name != "" {
				names = append(names, name)
			}
		}
	}
	return slices.Compact(names)
}

// plainSpan is the observation type of a span that is not an observation.
const plainSpan = "span"

// isObservation matches the spans that SideSeat counts as observations.
var isObservation = filter.Not{Expr: filter.Is(filter.Observation, plainSpan)}
