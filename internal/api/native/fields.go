package native

import (
	"maps"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/native/view"
	"spanwell/internal/filter"
	"spanwell/internal/filter/lang"
	"spanwell/internal/filter/words"
	"spanwell/internal/span"
)

const (
	// sampledSpans is how many of the newest spans are read to find attribute keys and score names.
	sampledSpans = 200
	// keysPerFamily bounds the keys that are listed for each family, such as attributes.
	keysPerFamily = 1000
	defaultValues = 20
)

var typeNames = map[filter.Type]string{
	filter.Text: "text", filter.ID: "id", filter.Integer: "integer", filter.Decimal: "decimal",
	filter.Time: "time", filter.Duration: "duration", filter.List: "list", filter.Dynamic: "dynamic",
}

// FixedFields describes the fields that every project has.
func FixedFields() []view.Field {
	return view.Each(filter.Fields, func(f filter.Field) view.Field {
		return view.Field{Name: f.Name, Type: typeNames[f.Type], Help: f.Help, Aliases: lang.Aliases(f), Family: f.IsFamily(), Choices: lang.Choices(f)}
	})
}

func listFields(r *request) error {
	if err := r.open(); err != nil {
		return err
	}
	const sampledBytes = 16 << 20
	sample, err := r.Engine.Within(sampledBytes).List(r.Context(), r.project, filter.Query{Page: filter.Page{Limit: sampledSpans}})
	if err != nil {
		return err
	}
	fields := FixedFields()
	for _, family := range filter.Fields {
		if family.IsFamily() {
			for _, key := range commonestKeys(family, sample.Spans) {
				fields = append(fields, view.Field{Name: lang.FormatField(lang.Member(family, key)), Type: typeNames[family.Type]})
			}
		}
	}
	totals := view.Each(lang.Totals, func(t lang.Total) view.Field {
		return view.Field{Name: t.String(), Type: typeNames[t.Type], Help: t.Help}
	})
	return r.ok(view.Fields{Fields: fields, Totals: totals})
}

func commonestKeys(family filter.Field, spans []*span.Span) []string {
	counts := map[string]int{}
	for _, s := range spans {
		for _, entry := range family.Entries(s) {
			counts[entry.Key]++
		}
	}
	delete(counts, "") // no query can name it
	keys := slices.Sorted(maps.Keys(counts))
	slices.SortStableFunc(keys, func(a, b string) int { return counts[b] - counts[a] })
	return slices.Sorted(slices.Values(keys[:min(len(keys), keysPerFamily)]))
}

type valueCount struct {
	Value   string `json:"value"`
	Literal string `json:"literal"`
	Count   int64  `json:"count"`
}

func listValues(r *request) error {
	where, fields := r.where(), parse(r, "field", lang.ParseFields)
	limit, part := r.params.Int("limit", defaultValues, 1, maxLimit), r.params.Get("contains")
	if len(fields) != 1 {
		r.params.Fail(api.BadParam("field", "one field, such as model", r.params.Get("field")))
	}
	if err := r.open(); err != nil {
		return err
	}
	field := fields[0]
	a := filter.Aggregation{Where: append(where, filter.Has(field)), By: fields, Order: filter.ByCount, Limit: limit}
	if part != "" {
		a.Where = append(where, filter.Condition{Field: field, Op: filter.Contains, Operands: []span.Value{span.String(part)}, IgnoreCase: true})
	}
	// A span that matches by one tag forms a group for each of its tags, so the others are dropped below.
	hasOtherTags := part != "" && field.ValueType() == filter.List
	if hasOtherTags {
		a.Limit = 0
	}
	groups, err := r.Engine.Aggregate(r.Context(), r.project, a)
	if err != nil {
		return err
	}
	values := []valueCount{}
	for _, g := range groups.Groups {
		text := lang.FormatText(field, g.Values[0])
		if len(values) < limit && (!hasOtherTags || strings.Contains(words.Fold(text), words.Fold(part))) {
			values = append(values, valueCount{text, lang.FormatValue(field, g.Values[0]), g.Count})
		}
	}
	return r.ok(struct {
		Field  string       `json:"field"`
		Values []valueCount `json:"values"`
	}{lang.FormatField(field), values})
}
