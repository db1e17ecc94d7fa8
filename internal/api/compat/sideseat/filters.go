package sideseat

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/api"
	"spanwell/internal/filter"
)

const (
	maxFilters     = 50
	maxFilterBytes = 64 << 10
)

// operator is one test of a column, in either grammar.
type operator struct {
	op      filter.Op
	negated bool
	// list marks an operator that takes an array of values.
	list bool
	// options marks the server's "any of" and "none of". With an empty array they match every span,
	// and otherwise they never match a null.
	options bool
}

// operators holds the reference's spellings, then the server's.
var operators = map[string]operator{
	"eq":          {op: filter.Equal},
	"ne":          {op: filter.Equal, negated: true},
	"gt":          {op: filter.Greater},
	"gte":         {op: filter.GreaterOrEqual},
	"lt":          {op: filter.Less},
	"lte":         {op: filter.LessOrEqual},
	"contains":    {op: filter.Contains},
	"starts_with": {op: filter.HasPrefix},
	"ends_with":   {op: filter.HasSuffix},
	"in":          {op: filter.Equal, list: true},
	"not_in":      {op: filter.Equal, list: true, negated: true},
	"is_null":     {op: filter.Exists, negated: true},
	"is_not_null": {op: filter.Exists},

	"=":           {op: filter.Equal},
	"<>":          {op: filter.Equal, negated: true},
	">":           {op: filter.Greater},
	">=":          {op: filter.GreaterOrEqual},
	"<":           {op: filter.Less},
	"<=":          {op: filter.LessOrEqual},
	"any of":      {op: filter.Equal, list: true, options: true},
	"none of":     {op: filter.Equal, list: true, options: true, negated: true},
	"is null":     {op: filter.Exists, negated: true},
	"is not null": {op: filter.Exists},
}

var referenceOperators = []string{
	"eq", "ne", "gt", "gte", "lt", "lte", "contains", "starts_with", "ends_with", "in", "not_in", "is_null", "is_not_null",
}

// serverOperators holds the operators of each type in the server's grammar.
var serverOperators = map[string][]string{
	"string":         {"=", "contains", "starts_with", "ends_with"},
	"number":         {"=", ">", "<", ">=", "<="},
	"datetime":       {">", "<", ">=", "<="},
	"string_options": {"any of", "none of"},
	"boolean":        {"=", "<>"},
	"null":           {"is null", "is not null"},
}

// parseFilters reads the filters parameter: a JSON array of tests that must all hold. Each is
// {"key","op","value"} as in the reference, or {"type","column","operator","value"} as on the server.
func parseFilters(text string, columns map[string]column) (filter.And, *api.Error) {
	if len(text) > maxFilterBytes {
		return nil, badRequest(codeFilterTooLarge, "filters is over the limit of %d bytes", maxFilterBytes)
	}
	array := gjson.Parse(text)
	if !gjson.Valid(text) || !array.IsArray() {
		return nil, api.BadParam("filters", `a JSON array such as [{"key":"status_code","op":"eq","value":"ERROR"}]`, text).WithCode(codeFilterJSON)
	}
	items := array.Array()
	if len(items) > maxFilters {
		return nil, badRequest(codeTooManyFilters, "filters holds %d items, over the limit of %d", len(items), maxFilters)
	}
	where := make(filter.And, len(items))
	for i, item := range items {
		var err error
		if where[i], err = parseFilter(item, columns); err != nil {
			code := codeFilterJSON
			if errors.Is(err, errColumn) {
				code = codeFilterColumn
			}
			return nil, badRequest(code, "filters[%d]: %v", i, err)
		}
	}
	return where, nil
}

var errColumn = errors.New("cannot filter by column")

func parseFilter(item gjson.Result, columns map[string]column) (filter.Expr, error) {
	name := cmp.Or(item.Get("key").Str, item.Get("column").Str)
	if !item.IsObject() || name == "" {
		return nil, errors.New("must be an object with key, op and value, or with type, column, operator and value")
	}
	o, err := operatorOf(item)
	if err != nil {
		return nil, err
	}
	c, ok := columns[name]
	if !ok {
		return nil, fmt.Errorf("%w %.100q; the columns are %s", errColumn, name, strings.Join(slices.Sorted(maps.Keys(columns)), ", "))
	}
	expr, err := o.apply(c, item.Get("value"))
	if err != nil {
		return nil, fmt.Errorf("%s %w", name, err)
	}
	if c.widen != nil {
		return replaceConditions(expr, c.widen), nil
	}
	return expr, nil
}

func operatorOf(item gjson.Result) (operator, error) {
	field, allowed := "op", referenceOperators
	if !item.Get(field).Exists() && !item.Get("key").Exists() {
		kind := item.Get("type").String()
		field, allowed = "operator", serverOperators[kind]
		if allowed == nil {
			return operator{}, api.BadParam("type", "one of "+strings.Join(slices.Sorted(maps.Keys(serverOperators)), ", "), kind)
		}
	}
	spelling := item.Get(field).String()
	if !slices.Contains(allowed, spelling) {
		return operator{}, api.BadParam(field, "one of "+strings.Join(allowed, ", "), spelling)
	}
	return operators[spelling], nil
}

func (o operator) apply(c column, value gjson.Result) (filter.Expr, error) {
	if o.op == filter.Equal && !o.list && value.Raw == "null" {
		o = operator{op: filter.Exists, negated: !o.negated}
	}
	expr := c.present()
	if o.op != filter.Exists {
		values, err := o.values(value)
		if err != nil {
			return nil, err
		}
		if o.options && len(values) == 0 {
			return filter.And{}, nil
		}
		if expr, err = c.compare(o.op, values); err != nil {
			return nil, err
		}
	}
	switch {
	case o.negated && o.options:
		return filter.And{c.present(), filter.Not{Expr: expr}}, nil
	case o.negated:
		return filter.Not{Expr: expr}, nil
	default:
		return expr, nil
	}
}

// values gives the operands as text. A number keeps its digits.
func (o operator) values(value gjson.Result) ([]string, error) {
	items := []gjson.Result{value}
	if o.list {
		if !value.IsArray() {
			return nil, errors.New("needs an array as its value")
		}
		items = value.Array()
	}
	values := make([]string, len(items))
	for i, item := range items {
		switch item.Type {
		case gjson.String:
			values[i] = item.Str
		case gjson.Number, gjson.True, gjson.False:
			values[i] = item.Raw
		default:
			return nil, errors.New("needs a string or a number as its value")
		}
	}
	return values, nil
}
