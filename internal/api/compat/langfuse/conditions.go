package langfuse

import (
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// test is what one condition of the filter parameter asks of a value.
type test struct {
	// key picks a metadata value or a score.
	key      string
	op       filter.Op
	operands []span.Value
	// ignoreCase is set for the operator "matches" on an input or an output.
	ignoreCase bool
}

func equals(texts ...string) test { return test{operands: record.Strings(texts).Items()} }

func (t test) on(f filter.Field) filter.Expr {
	return filter.Condition{Field: f, Op: t.op, Operands: t.operands, IgnoreCase: t.ignoreCase}
}

// holdsFor applies the test to a text.
func (t test) holdsFor(text string) bool {
	return record.Holds(t.on(filter.Name), &span.Span{Name: text})
}

// scaled gives the test with its operands multiplied, as from seconds to nanoseconds.
func (t test) scaled(factor float64) test {
	operands := make([]span.Value, len(t.operands))
	for i, operand := range t.operands {
		operands[i] = span.Int(record.Scaled(operand, factor))
	}
	t.operands = operands
	return t
}

// column turns a test of one of Langfuse's fields into a predicate.
type column struct {
	// types are the condition types that the column takes, separated by spaces. Every column takes "null".
	types string
	where func(test) filter.Expr
}

// The types of condition that each sort of column takes.
const (
	textTypes   = "string stringOptions"
	objectTypes = "stringObject numberObject categoryOptions booleanObject"
)

func fieldColumn(types string, f filter.Field) column {
	return column{types, func(t test) filter.Expr { return t.on(f) }}
}

func secondsColumn(f filter.Field) column {
	return column{"number", func(t test) filter.Expr { return t.scaled(1e9).on(f) }}
}

// defaultedColumn is for a field that shows a fallback where the span lacks it.
func defaultedColumn(types string, f filter.Field, fallback string) column {
	return column{types, func(t test) filter.Expr {
		if t.holdsFor(fallback) {
			return filter.Or{t.on(f), filter.Lacks(f)}
		}
		return t.on(f)
	}}
}

// choiceColumn is for a field with a few values, each of which has a predicate.
func choiceColumn(types string, choices map[string]filter.Expr) column {
	return column{types, func(t test) filter.Expr {
		chosen := filter.Or{}
		for _, name := range slices.Sorted(maps.Keys(choices)) {
			if t.holdsFor(name) {
				chosen = append(chosen, choices[name])
			}
		}
		return chosen
	}}
}

// inTrace makes a column hold for every span of a trace in which it holds for one.
func inTrace(c column) column {
	return column{c.types, func(t test) filter.Expr { return filter.InTraceWith{Expr: c.where(t)} }}
}

type operator struct {
	op      filter.Op
	negated bool
}

var (
	comparisons = map[string]operator{
		"=": {op: filter.Equal}, "<": {op: filter.Less}, "<=": {op: filter.LessOrEqual}, ">": {op: filter.Greater}, ">=": {op: filter.GreaterOrEqual},
	}
	textOperators = map[string]operator{
		"=": {op: filter.Equal}, "contains": {op: filter.Contains}, "does not contain": {filter.Contains, true},
		"starts with": {op: filter.HasPrefix}, "ends with": {op: filter.HasSuffix}, "matches": {op: filter.Matches},
		"is not empty": {op: filter.Exists}, "is set": {op: filter.Exists}, "is not set": {filter.Exists, true},
	}
	optionOperators = map[string]operator{"any of": {op: filter.Equal}, "none of": {filter.Equal, true}, "all of": {op: filter.Equal}}
	truthOperators  = map[string]operator{"=": {op: filter.Equal}, "<>": {filter.Equal, true}}

	operatorsByType = map[string]map[string]operator{
		"datetime": comparisons, "number": comparisons, "numberObject": comparisons,
		"string": textOperators, "stringObject": textOperators,
		"stringOptions": optionOperators, "arrayOptions": optionOperators, "categoryOptions": optionOperators,
		"boolean": truthOperators, "booleanObject": truthOperators,
		"null": {"is null": {filter.Exists, true}, "is not null": {op: filter.Exists}},
	}
)

// selection gathers the conditions of a list request.
type selection struct {
	*api.Params
	columns map[string]column
	where   filter.And
	// filtered holds the columns of the filter parameter, which replaces the plain parameter for each.
	filtered map[string]bool
}

// newSelection reads the parameter filter: a JSON array of {type, column, operator, value, key}.
func newSelection(params *api.Params, columns map[string]column) *selection {
	s := &selection{Params: params, columns: columns, filtered: map[string]bool{}}
	text := params.Get("filter")
	if text == "" {
		return s
	}
	list, err := record.Parse("filter", text)
	if err != nil {
		params.Fail(api.AsError(err))
		return s
	}
	wrapper := record.FieldsOf("", `{"filter":`+list+`}`)
	for _, condition := range wrapper.Objects("filter") {
		s.addCondition(condition)
	}
	if err := wrapper.Err(); err != nil {
		params.Fail(api.Errorf(http.StatusBadRequest, "%s", api.AsError(err).Message))
	}
	return s
}

func (s *selection) addCondition(fields *record.Fields) {
	fields.Require("column", "type", "operator")
	name := fields.Choice("column", slices.Sorted(maps.Keys(s.columns))...)
	c := s.columns[name]
	conditionType := fields.Choice("type", strings.Fields(c.types+" null")...)
	operators := operatorsByType[conditionType]
	operatorName := fields.Choice("operator", slices.Sorted(maps.Keys(operators))...)
	if strings.Contains(c.types, "Object") {
		fields.Require("key")
	}
	o := operators[operatorName]
	t := test{key: fields.Text("key"), op: o.op}
	if o.op != filter.Exists {
		t.operands = readOperands(fields, conditionType)
	}
	if fields.Err() != nil {
		return
	}
	if o.op == filter.Matches { // a literal at word boundaries
		t.operands = []span.Value{span.String(`(^|[^\pL\pN])` + regexp.QuoteMeta(t.operands[0].Text()) + `($|[^\pL\pN])`)}
		t.ignoreCase = t.key == ""
	}
	s.filtered[name] = true
	switch {
	case operatorName == "all of":
		s.allOf(name, t)
	case o.negated:
		s.where = append(s.where, filter.Not{Expr: c.where(t)})
	default:
		s.where = append(s.where, c.where(t))
	}
}

func readOperands(fields *record.Fields, conditionType string) []span.Value {
	if !fields.Has("value") {
		fields.Invalid("value", "is required")
	}
	var operand span.Value
	switch {
	case strings.HasSuffix(conditionType, "Options"):
		return record.Strings(fields.Texts("value")).Items()
	case conditionType == "datetime":
		if nanos, ok := fields.Time("value"); ok {
			operand = span.Int(nanos)
		}
	case strings.HasPrefix(conditionType, "number"):
		operand = fields.Number("value")
	case strings.HasPrefix(conditionType, "boolean"):
		operand = record.Text(fields.Bool("value").Text())
	default:
		operand = span.String(fields.Text("value"))
	}
	if operand.IsNull() {
		fields.Reject("value", "of the type "+conditionType)
	}
	return []span.Value{operand}
}

func (s *selection) allOf(name string, t test) {
	for _, operand := range t.operands {
		s.where = append(s.where, s.columns[name].where(test{key: t.key, operands: []span.Value{operand}}))
	}
}

// add puts a plain parameter's test on a column.
func (s *selection) add(name string, t test) {
	if !s.filtered[name] {
		s.where = append(s.where, s.columns[name].where(t))
	}
}

// values gives a parameter's values, which may be repeated.
func (s *selection) values(param string) []string {
	return slices.DeleteFunc(slices.Clone(s.Values[param]), func(value string) bool { return value == "" })
}

// anyOf reads parameters that are named after their columns.
func (s *selection) anyOf(names ...string) {
	for _, name := range names {
		if values := s.values(name); len(values) > 0 {
			s.add(name, equals(values...))
		}
	}
}

// oneOf reads a parameter that is named after its column and has a fixed set of values.
func (s *selection) oneOf(name string, choices ...string) {
	if choice := s.Choice(name, "", choices...); choice != "" {
		s.add(name, equals(choice))
	}
}

// between reads the bounds of a time, of which the upper one is exclusive.
func (s *selection) between(name, fromParam, toParam string) {
	if from, ok := s.Time(fromParam); ok {
		s.add(name, test{op: filter.GreaterOrEqual, operands: []span.Value{span.Int(from)}})
	}
	if to, ok := s.Time(toParam); ok {
		s.add(name, test{op: filter.Less, operands: []span.Value{span.Int(to)}})
	}
}

// commaList gives the items of a parameter that may be both repeated and a comma list.
func commaList(params *api.Params, name string) (items []string) {
	for item := range strings.SplitSeq(strings.Join(params.Values[name], ","), ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// readGroups reads the parameter fields, which names groups of fields to show.
func readGroups(params *api.Params, known, fallback string) map[string]bool {
	names := commaList(params, "fields")
	if len(names) == 0 {
		names = strings.Fields(fallback)
	}
	groups := map[string]bool{}
	for _, name := range names {
		if !slices.Contains(strings.Fields(known), name) {
			params.Fail(api.BadParam("fields", "a comma list of "+strings.ReplaceAll(known, " ", ", "), name))
		}
		groups[name] = true
	}
	return groups
}
