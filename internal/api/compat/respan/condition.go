package respan

import (
	"cmp"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// operator is what one of Respan's operators means.
type operator struct {
	op                  filter.Op
	negated, ignoreCase bool
}

var operators = map[string]operator{
	"": {}, "=": {}, "==": {}, "eq": {}, "equals": {}, "is": {}, "in": {},
	"not": {negated: true}, "not_in": {negated: true},
	"iexact": {ignoreCase: true},
	"lt":     {op: filter.Less}, "lte": {op: filter.LessOrEqual}, "gt": {op: filter.Greater}, "gte": {op: filter.GreaterOrEqual},
	"contains": {op: filter.Contains}, "not_contains": {op: filter.Contains, negated: true},
	"icontains":  {op: filter.Contains, ignoreCase: true},
	"startswith": {op: filter.HasPrefix}, "not_startswith": {op: filter.HasPrefix, negated: true},
	"endswith": {op: filter.HasSuffix}, "not_endswith": {op: filter.HasSuffix, negated: true},
	"regex": {op: filter.Matches}, "ilike": {op: filter.Matches, ignoreCase: true},
	"isnull": {op: filter.Exists, negated: true}, "empty": {op: filter.Exists, negated: true},
	"not_empty": {op: filter.Exists}, "notEmpty": {op: filter.Exists},
}

const (
	metadataPrefix = "metadata__"
	scoresPrefix   = "scores__"
)

// condition is one filter, with any negation taken off. Its values are strings, or numbers and
// booleans where the request had those.
type condition struct {
	operator
	name   string
	values []span.Value
}

// parseCondition builds the predicate of one filter. The value is an array or a scalar.
func parseCondition(name, operatorName string, value jsontext.Value) (filter.Expr, error) {
	o, known := operators[strings.TrimSpace(operatorName)]
	if !known {
		names := slices.Sorted(maps.Keys(operators))[1:]
		return nil, api.BadParam("the operator of "+name, `"" or one of `+strings.Join(names, ", "), operatorName)
	}
	c := &condition{operator: o, name: name}
	if err := c.readValues(strings.TrimSpace(operatorName), value); err != nil {
		return nil, err
	}
	expr, err := c.build()
	if c.negated {
		expr = filter.Not{Expr: expr}
	}
	return expr, err
}

func (c *condition) readValues(operatorName string, value jsontext.Value) error {
	for item := range value.Items() {
		switch number := span.String(string(item)).Number(); {
		case item.IsObject() || item.IsArray():
			return c.reject("a list of strings, numbers or booleans", string(item))
		case item == "null":
			return c.reject("a list without null; use the operator isnull", string(value))
		case item == "true" || item == "false":
			c.values = append(c.values, span.Bool(item == "true"))
		case !number.IsNull() && (number.Type() == span.TypeInt || strings.ContainsAny(string(item), ".eE")):
			c.values = append(c.values, number)
		default:
			c.values = append(c.values, span.String(item.Text()))
		}
	}
	isSet := operatorName == "in" || operatorName == "not_in"
	switch {
	case operatorName == "isnull" && len(c.values) > 0:
		isNull, ok := parseBool(cmp.Or(c.values[0].Text(), "true"))
		if !ok {
			return c.reject("true or false", c.values[0].Text())
		}
		c.negated = isNull
	case isSet && value.IsString():
		c.values = nil
		for part := range strings.SplitSeq(value.Text(), ",") {
			c.values = append(c.values, span.String(strings.TrimSpace(part)))
		}
	case operatorName == "ilike":
		for i, pattern := range c.values {
			c.values[i] = span.String("(?s)^" + likeWildcards.Replace(regexp.QuoteMeta(pattern.Text())) + "$")
		}
	}
	if len(c.values) == 0 && c.op != filter.Exists && (!isSet || !value.IsArray()) {
		return c.reject("given", string(value))
	}
	return nil
}

var likeWildcards = strings.NewReplacer("%", ".*", "_", ".")

func parseBool(text string) (value, ok bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "1":
		return true, true
	case "false", "0":
		return false, true
	}
	return false, false
}

func (c *condition) reject(accepts, got string) error {
	return api.BadParam("the value of "+c.name, accepts, got)
}

func (c *condition) compares() bool { return c.op <= filter.GreaterOrEqual }

func (c *condition) build() (filter.Expr, error) {
	if c.name == "unique_id" || c.name == "id" {
		return c.onUniqueID(), nil
	}
	if f, known := fieldNamed(c.name); known {
		if err := c.convert(f); err != nil {
			return nil, err
		}
		if f.name == traceField && c.op == filter.Exists {
			return filter.Lacks(filter.Facet(facetNoTrace)), nil
		}
		if f.name == threadField && !slices.ContainsFunc(c.values, func(v span.Value) bool { return c.compares() && v.Text() == "" }) {
			// Opik sets a thread on the trace alone.
			own := c.on(filter.Thread)
			return filter.And{filter.InTraceWith{Expr: own}, filter.Or{own, filter.Is(filter.Origin, span.OriginOpik)}}, nil
		}
		return c.onField(f), nil
	}
	key, isScore := strings.CutPrefix(c.name, scoresPrefix)
	if !isScore {
		key = strings.TrimPrefix(c.name, metadataPrefix)
	}
	if key == "" {
		return nil, api.Errorf(http.StatusBadRequest, "the filter %q names no field", c.name)
	}
	// A URL carries only strings, so for <, <=, > and >= a string that spells a number counts as one.
	ordered := c.compares() && c.op != filter.Equal
	for i, value := range c.values {
		truth, isTruth := parseBool(value.Text())
		switch number := value.Number(); {
		case !number.IsNull() && (ordered || isScore):
			c.values[i] = number
		case isScore && isTruth:
			c.values[i] = span.Float(truthValue(truth))
		case isScore && ordered:
			return nil, c.reject("a number", value.Text())
		}
	}
	if isScore {
		return c.on(filter.Score(key)), nil
	}
	return record.OnMetadata(key, c.on), nil
}

func truthValue(truth bool) float64 {
	if truth {
		return 1
	}
	return 0
}

// synonyms are the values that Respan spells in two ways.
var synonyms = map[string][]string{"environment": {production, "production"}, "status": {"error", "failed"}}

// convert gives the values the field's type.
func (c *condition) convert(f *field) error {
	if !c.compares() {
		if f.kind == instant && c.op != filter.Exists {
			return api.Errorf(http.StatusBadRequest, "%s is a time, which no text operator applies to", c.name)
		}
		return nil
	}
	for i, value := range c.values {
		given := value.Text()
		switch f.kind {
		case number:
			c.values[i] = span.String(strings.TrimSpace(given)).Number()
			if c.values[i].IsNull() {
				return c.reject("a number", given)
			}
		case boolean:
			truth, ok := parseBool(given)
			c.values[i] = span.Bool(truth)
			if !ok {
				return c.reject("true or false", given)
			}
		case instant:
			nanos, ok := span.ParseTime(given)
			c.values[i] = span.Int(nanos)
			if !ok {
				return c.reject("an ISO 8601 time such as 2025-01-26T10:12:34Z", given)
			}
		case text:
			c.values[i] = span.String(given)
			if c.op == filter.Equal && slices.Contains(synonyms[f.name], given) {
				c.values = append(c.values, record.Strings(synonyms[f.name]).Items()...)
			}
		}
	}
	return nil
}

// on tests one stored field. Respan's durations are in seconds.
func (c *condition) on(f filter.Field) filter.Expr {
	if c.op == filter.Exists {
		return filter.Has(f)
	}
	values := c.values
	if f.Type == filter.Duration && c.compares() {
		values = make([]span.Value, len(c.values))
		for i, seconds := range c.values {
			values[i] = span.Int(record.Scaled(seconds, 1e9))
		}
	}
	return filter.Condition{Field: f, Op: c.op, Operands: values, IgnoreCase: c.ignoreCase}
}

// onField tests the value that field.of gives. Equality with "" finds the spans that have no text.
func (c *condition) onField(f *field) filter.Expr {
	var cases filter.Or
	var earlier filter.And // no earlier source or default applies
	add := func(parts ...filter.Expr) { cases = append(cases, simplest(slices.Concat(earlier, parts))) }
	for _, source := range f.sources {
		add(c.on(source))
		earlier = append(earlier, filter.Lacks(source))
	}
	for _, d := range f.defaults {
		if record.Holds(c.on(filter.Facet("default")), &span.Span{Derived: span.Derived{Facets: span.Attributes{{Key: "default", Value: d.value}}}}) {
			add(d.when)
		}
		earlier = append(earlier, filter.Not{Expr: d.when})
	}
	if f.defaults == nil && c.op == filter.Equal && slices.ContainsFunc(c.values, span.String("").Equal) {
		add()
	}
	if len(cases) == 1 {
		return cases[0]
	}
	return cases
}

// simplest unwraps a lone condition, which lets the planner see a trace or a thread.
func simplest(all filter.And) filter.Expr {
	if len(all) == 1 {
		return all[0]
	}
	return all
}

func (c *condition) onUniqueID() filter.Expr {
	found := filter.Or{c.on(filter.SpanID), c.on(filter.Facet(facetUniqueID))}
	for i, value := range c.values {
		c.values[i] = span.String(value.Text())
		if traceID, spanID, ok := splitUniqueID(value.Text()); ok && c.op == filter.Equal {
			found = append(found, filter.And{filter.Is(filter.TraceID, traceID), filter.Is(filter.SpanID, spanID)})
		}
	}
	return found
}
