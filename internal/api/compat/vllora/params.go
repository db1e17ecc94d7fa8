package vllora

import (
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// params reads parameters by their camelCase names, and gathers the filter that they make.
type params struct {
	*api.Params
	where filter.And
}

func paramsOf(c *api.Call) *params { return &params{Params: c.Params()} }

// value gives a parameter in either spelling, and the spelling used.
func (p *params) value(name string) (value, spelling string, given bool) {
	values, spelling := p.Values[name], name
	if snake := snakeCase(name); snake != name && p.Has(snake) {
		values, spelling = slices.Concat(values, p.Values[snake]), snake
	}
	if len(values) == 0 {
		return "", name, false
	}
	if len(values) > 1 {
		p.Fail(api.Errorf(http.StatusBadRequest, "%s must be given once, in one spelling; a list is separated by commas", name))
	}
	return values[0], spelling, true
}

func snakeCase(name string) string {
	var snake strings.Builder
	for _, r := range name {
		if unicode.IsUpper(r) {
			snake.WriteByte('_')
		}
		snake.WriteRune(unicode.ToLower(r))
	}
	return snake.String()
}

func (p *params) integer(name string) (n int64, given bool) {
	text, spelling, _ := p.value(name)
	if text = strings.TrimSpace(text); text == "" {
		return 0, false
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		p.Fail(api.Errorf(http.StatusBadRequest, "%s must be a valid integer", spelling))
	}
	return n, err == nil
}

func (p *params) require(condition filter.Expr) { p.where = append(p.where, condition) }

// exact filters by the whole value.
func (p *params) exact(name string, field filter.Field) {
	if value, _, given := p.value(name); given {
		p.require(oneOf(field, value))
	}
}

// list filters by any item of a comma list.
func (p *params) list(name string, field filter.Field) {
	if value, _, given := p.value(name); given {
		items := strings.Split(value, ",")
		for i, item := range items {
			items[i] = strings.TrimSpace(item)
		}
		p.require(oneOf(field, items...))
	}
}

// nullableList is list, except that a whole value of null or !null tests for the field's presence.
func (p *params) nullableList(name string, field filter.Field) {
	value, _, _ := p.value(name)
	switch value = strings.TrimSpace(value); {
	case strings.EqualFold(value, "null"):
		p.require(filter.Lacks(field))
	case value == "!null":
		p.require(filter.Has(field))
	default:
		p.list(name, field)
	}
}

// oneOf leaves out empty items, which no span has.
func oneOf(field filter.Field, items ...string) filter.Expr {
	items = slices.DeleteFunc(items, func(item string) bool { return item == "" })
	if len(items) == 0 {
		return filter.Or{}
	}
	own := filter.Is(field, items...)
	if field != filter.Thread {
		return own
	}
	// Opik sets a thread on the trace alone, and there it selects the trace's spans too.
	return filter.And{filter.InTraceWith{Expr: own}, filter.Or{own, filter.Is(filter.Origin, span.OriginOpik)}}
}

// window filters by inclusive bounds on the start time, in whole microseconds as responses show it.
func (p *params) window(from, to string) {
	const most = math.MaxInt64/1000 - 1
	if micros, given := p.integer(from); given {
		p.require(filter.Since(min(max(micros, -most), most) * 1000))
	}
	if micros, given := p.integer(to); given {
		p.require(filter.Until(min(max(micros, -most), most)*1000 + 999))
	}
}

// pagination echoes the offset and limit as they were given.
type pagination struct {
	Offset int64 `json:"offset"`
	Limit  int64 `json:"limit"`
	Total  int64 `json:"total"`
}

func (p *params) pagination() pagination {
	offset, _ := p.integer("offset")
	limit, given := p.integer("limit")
	if !given {
		limit = 100
	}
	if limit > limits.PageSize {
		p.Fail(api.Errorf(http.StatusBadRequest, "limit must be at most %d, the limit on page size", limits.PageSize))
	}
	return pagination{Offset: offset, Limit: limit}
}

// page reads a negative offset as 0, and a negative limit as all.
func (p pagination) page() filter.Page {
	page := filter.Page{Offset: int(max(p.Offset, 0)), Limit: int(p.Limit)}
	if p.Limit < 0 {
		page.Limit = limits.PageSize
	}
	return page
}

// setTotal records the total. It fails if a negative limit asked for more results than fit a page.
func (p *pagination) setTotal(total int64) error {
	p.Total = total
	if p.Limit < 0 && total-max(p.Offset, 0) > limits.PageSize {
		return api.Errorf(http.StatusBadRequest,
			"a negative limit asks for all %d results, over the limit of %d on page size; page with limit and offset", total, limits.PageSize)
	}
	return nil
}

type envelope[T any] struct {
	Pagination pagination `json:"pagination"`
	Data       []T        `json:"data"`
}
