package respan

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// maxChoices bounds the values offered for one field. The commonest come first.
const maxChoices = 100

var (
	offeredOperators = map[valueType][]string{
		text:    {"", "not", "iexact", "contains", "icontains", "startswith", "endswith", "in", "isnull"},
		number:  {"", "not", "lt", "lte", "gt", "gte", "in", "isnull"},
		boolean: {"", "not"},
		instant: {"lt", "lte", "gt", "gte"},
	}
	operatorLabels = map[string]string{"": "is", "not": "is not"}
	typeNames      = map[valueType]string{text: "text", number: "number", boolean: "boolean", instant: "datetime"}

	// listedFields are those whose values are few enough to offer.
	listedFields = []string{"model", "provider_id", "span_name", "span_workflow_name", "log_type", "environment", "status"}
)

// filterOptions describes every field that can be filtered on, with the values found within scope,
// and the metadata keys and scores of the spans shown.
func filterOptions(c *api.Call, p *project.Project, scope filter.Expr, shown []*span.Span) (span.Attributes, error) {
	options := span.Attributes{option("unique_id", text, nil)}
	for i := range fields {
		f := &fields[i]
		var choices []string
		if slices.Contains(listedFields, f.name) {
			source := f.sources[len(f.sources)-1]
			groups, err := c.Engine.Aggregate(c.Context(), p, filter.Aggregation{
				Where: filter.And{scope, filter.Has(source)}, By: []filter.Field{source}, Order: filter.ByCount, Limit: maxChoices,
			})
			if err != nil {
				return nil, err
			}
			for _, group := range groups.Groups {
				choices = append(choices, group.Values[0].Text())
			}
			for _, d := range f.defaults {
				if !slices.Contains(choices, d.value.Text()) {
					choices = append(choices, d.value.Text())
				}
			}
		}
		options = append(options, option(f.name, f.kind, choices))
	}
	seen := map[string]bool{}
	offer := func(name string, kind valueType) {
		if !seen[name] {
			seen[name] = true
			options = append(options, option(name, kind, nil))
		}
	}
	for _, s := range shown {
		for _, entry := range record.Metadata(s) {
			offer(metadataPrefix+entry.Key, text)
		}
		for _, score := range s.Scores {
			offer(scoresPrefix+evaluatorOf(score), number)
		}
	}
	return options, nil
}

func option(name string, kind valueType, choices []string) span.Attribute {
	choice := func(label, value string) span.Value {
		return span.Map(span.Attributes{{Key: "name", Value: span.String(label)}, {Key: "value", Value: span.String(value)}})
	}
	var operatorChoices, valueChoices []span.Value
	for _, o := range offeredOperators[kind] {
		operatorChoices = append(operatorChoices, choice(cmp.Or(operatorLabels[o], o), o))
	}
	for _, value := range choices {
		valueChoices = append(valueChoices, choice(value, value))
	}
	label := strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r == '_' }), " ")
	return span.Attribute{Key: name, Value: span.Map(span.Attributes{
		{Key: "display_name", Value: span.String(strings.ToUpper(label[:1]) + label[1:])},
		{Key: "metric", Value: span.String(name)},
		{Key: "operator_choices", Value: span.Array(operatorChoices...)},
		{Key: "value_choices", Value: span.Array(valueChoices...)},
		{Key: "value_field_type", Value: span.String(typeNames[kind])},
		{Key: "hidden", Value: span.Bool(false)},
	})}
}
