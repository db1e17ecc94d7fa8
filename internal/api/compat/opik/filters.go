package opik

import (
	"maps"
	"slices"
	"strings"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// filterField is a field that filters may name.
type filterField struct {
	operators []string
	needsKey  bool
	// match builds the predicate for an operator that is no negation.
	match func(t *term) filter.Expr
}

var (
	textOperators   = []string{"=", "!=", "contains", "not_contains", "starts_with", "ends_with", ">", "<"}
	numberOperators = []string{"=", "!=", ">", ">=", "<", "<="}
	emptyOperators  = []string{"is_empty", "is_not_empty"}
	enumOperators   = []string{"=", "!=", "in", "not_in"}

	negations = map[string]string{"!=": "=", "not_contains": "contains", "not_in": "in", "is_empty": "is_not_empty"}
	ops       = map[string]filter.Op{
		"=": filter.Equal, "in": filter.Equal, ">": filter.Greater, ">=": filter.GreaterOrEqual, "<": filter.Less,
		"<=": filter.LessOrEqual, "contains": filter.Contains, "starts_with": filter.HasPrefix, "ends_with": filter.HasSuffix,
		"is_not_empty": filter.Exists,
	}
)

var commonFilters = map[string]filterField{
	"name":            textField(filter.Name),
	"input":           textField(filter.Input),
	"output":          textField(filter.Output),
	"error_type":      textField(filter.ErrorType),
	"start_time":      timeField(filter.Start),
	"end_time":        timeField(filter.End),
	"created_at":      timeField(filter.CreatedAt),
	"last_updated_at": timeField(filter.UpdatedAt),
	"duration":        {operators: numberOperators, match: matchDuration},
	"ttft":            numberField(filter.TimeToFirstToken),
	"metadata":        dictionaryField(matchMetadata),
	"input_json":      dictionaryField(func(t *term) filter.Expr { return t.onJSON(filter.Input.At(t.path()...)) }),
	"output_json":     dictionaryField(func(t *term) filter.Expr { return t.onJSON(filter.Output.At(t.path()...)) }),
	"tags":            {operators: slices.Concat([]string{"=", "!=", "contains", "not_contains"}, emptyOperators), match: matchTags},
	"feedback_scores": scoreField,
	"error_info":      {operators: emptyOperators, match: func(*term) filter.Expr { return filter.Is(filter.Status, "error") }},
	"environment":     enumField(filter.Environment, emptyOperators),
	"source":          enumField(filter.Facet(facetSource), nil),
	"thread_id":       inTrace(filterField{operators: textOperators, match: func(t *term) filter.Expr { return t.onText(filter.Thread) }}),
}

var amountFilters = map[string]filterField{
	"total_estimated_cost":    numberField(filter.Cost),
	"usage.prompt_tokens":     numberField(filter.InputTokens),
	"usage.completion_tokens": numberField(filter.OutputTokens),
	"usage.total_tokens":      numberField(filter.TotalTokens),
}

var scoreField = filterField{
	operators: slices.Concat(numberOperators, emptyOperators), needsKey: true,
	match: func(t *term) filter.Expr { return t.onNumber(filter.Score(t.key)) },
}

var filterFields = map[entity]map[string]filterField{
	spans: merged(commonFilters, amountFilters, map[string]filterField{
		"id":       idField(filter.SpanID),
		"trace_id": idField(filter.TraceID),
		"model":    textField(filter.Model),
		"provider": {operators: textOperators, match: matchProvider},
		"type":     {operators: slices.Concat(enumOperators, emptyOperators), match: matchType},
	}),
	threads: threadFilters,
	traces: merged(commonFilters, totalFilters, map[string]filterField{
		"llm_span_count":       {operators: numberOperators, match: func(t *term) filter.Expr { return t.onTotal(filter.MeasureModelSpans, 1) }},
		"id":                   idField(filter.TraceID),
		"span_feedback_scores": inTrace(scoreField),
	}),
}

func merged[V any](tables ...map[string]V) map[string]V {
	all := map[string]V{}
	for _, table := range tables {
		maps.Copy(all, table)
	}
	return all
}

// totalFilters test what the spans of a trace or thread add up to.
var totalFilters = map[string]filterField{
	"total_estimated_cost":    totalField(filter.MeasureCost, filter.Cost),
	"usage.prompt_tokens":     totalField(filter.MeasureInputTokens, filter.InputTokens),
	"usage.completion_tokens": totalField(filter.MeasureOutputTokens, filter.OutputTokens),
	"usage.total_tokens":      totalField(filter.MeasureTokens, filter.TotalTokens),
}

// totalField tests the sum of a field. If no span has the field, the sum is absent rather than 0.
func totalField(measure filter.Measure, summed filter.Field) filterField {
	return filterField{operators: numberOperators, match: func(t *term) filter.Expr {
		total := t.onTotal(measure, 1)
		if total.Check() != nil || !total.Holds(0) {
			return total
		}
		positive := filter.Total{Of: measure, Op: filter.Greater, Value: span.Int(0)}
		return filter.And{total, filter.Or{positive, filter.InTraceWith{Expr: filter.Has(summed)}}}
	}}
}

// readFilters reads the array under "filters". Faults go to body.
func (e entity) readFilters(r *request, body *record.Fields) (where filter.And) {
	for _, item := range body.Objects("filters") {
		f, known := filterFields[e][item.Text("field")]
		if !known {
			item.Reject("field", "one of "+strings.Join(slices.Sorted(maps.Keys(filterFields[e])), ", "))
			break
		}
		operator := item.Choice("operator", f.operators...)
		if operator == "" {
			item.Reject("operator", "one of "+strings.Join(f.operators, ", "))
			break
		}
		positive, negated := negations[operator]
		if negated {
			operator = positive
		}
		t := &term{request: r, item: item, op: ops[operator], isList: operator == "in", key: item.Text("key"), value: item.Text("value")}
		if f.needsKey && strings.TrimSpace(t.key) == "" {
			item.Reject("key", "given for the field "+item.Text("field"))
		}
		if t.op != filter.Exists && strings.TrimSpace(t.value) == "" {
			item.Reject("value", "given and not blank")
		}
		expr := f.match(t)
		if negated {
			expr = filter.Not{Expr: expr}
		}
		where = append(where, expr)
	}
	return where
}

func textField(f filter.Field) filterField {
	return filterField{operators: textOperators, match: func(t *term) filter.Expr { return t.onText(f) }}
}

func idField(f filter.Field) filterField {
	return filterField{operators: textOperators, match: func(t *term) filter.Expr { return t.onID(f) }}
}

func timeField(f filter.Field) filterField {
	return filterField{operators: numberOperators, match: func(t *term) filter.Expr { return t.onTime(f) }}
}

func numberField(f filter.Field) filterField {
	return filterField{operators: numberOperators, match: func(t *term) filter.Expr { return t.onNumber(f) }}
}

func enumField(f filter.Field, more []string) filterField {
	return filterField{operators: slices.Concat(enumOperators, more), match: func(t *term) filter.Expr {
		return t.compare(f, t.choices()...)
	}}
}

func dictionaryField(match func(*term) filter.Expr) filterField {
	return filterField{operators: slices.Concat(textOperators, []string{">=", "<="}, emptyOperators), needsKey: true, match: match}
}

func inTrace(f filterField) filterField {
	match := f.match
	f.match = func(t *term) filter.Expr { return filter.InTraceWith{Expr: match(t)} }
	return f
}

// matchDuration counts an unfinished span as lasting 0 ms.
func matchDuration(t *term) filter.Expr {
	condition := t.onNumber(filter.Elapsed)
	if record.Holds(condition, &span.Span{Start: 1, End: 1}) {
		return filter.Or{condition, filter.Lacks(filter.Elapsed)}
	}
	return condition
}

// matchProvider accepts Spanwell's name for a provider, and the one that Opik's SDK sent.
func matchProvider(t *term) filter.Expr {
	return filter.Or{t.onText(filter.Provider), filter.And{filter.Is(filter.Origin, span.OriginOpik), t.onText(filter.Facet(span.FacetSystem))}}
}

func matchTags(t *term) filter.Expr {
	condition := t.compare(filter.Tags, t.spellings()...)
	condition.IgnoreCase = t.op == filter.Contains
	return condition
}

func matchType(t *term) filter.Expr {
	if t.op == filter.Exists {
		return filter.Has(filter.Kind)
	}
	types := t.choices()
	for i, name := range types {
		types[i] = strings.ToLower(name)
		if kindsOfType[types[i]] == nil {
			t.item.Reject("value", "one of "+strings.Join(spanTypes, ", "))
		}
	}
	return ofType(types...)
}

func ofType(types ...string) filter.Expr {
	var kinds []string
	for _, name := range types {
		for _, kind := range kindsOfType[name] {
			kinds = append(kinds, string(kind))
		}
	}
	return filter.Is(filter.Kind, kinds...)
}

// matchMetadata reads the key as a path, and also as one name: attributes have dots in theirs.
func matchMetadata(t *term) filter.Expr {
	steps := t.path()
	if len(steps) == 0 {
		return filter.Or{}
	}
	nested := record.OnMetadata(steps[0], func(f filter.Field) filter.Expr { return t.onJSON(f.At(steps[1:]...)) })
	if len(steps) == 1 {
		return nested
	}
	return filter.Or{nested, record.OnMetadata(strings.TrimPrefix(t.key, "$."), t.onJSON)}
}
