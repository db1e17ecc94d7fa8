package lang

import (
	"slices"
	"strings"

	"spanwell/internal/filter"
)

// Total is a figure of a whole trace or thread, which a query names as total(Name).
type Total struct {
	Name string
	Type filter.Type
	Help string

	measure filter.Measure
	aliases []string
}

// Totals lists them.
var Totals = []Total{
	{"cost", filter.Decimal, "the cost of the whole trace or thread", filter.MeasureCost, nil},
	{"tokens", filter.Integer, "all tokens of the trace or thread", filter.MeasureTokens, []string{"total_tokens"}},
	{"input_tokens", filter.Integer, "the input tokens of the trace or thread", filter.MeasureInputTokens, []string{"prompt_tokens"}},
	{"output_tokens", filter.Integer, "the output tokens of the trace or thread", filter.MeasureOutputTokens, []string{"completion_tokens"}},
	{"duration", filter.Duration, "from the first start to the last end in the trace or thread", filter.MeasureDuration, []string{"latency"}},
	{"spans", filter.Integer, "the number of spans in the trace or thread", filter.MeasureSpans, nil},
	{"errors", filter.Integer, "the number of failed spans in the trace or thread", filter.MeasureErrors, nil},
}

// String spells the total as a query does.
func (t Total) String() string { return "total(" + t.Name + ")" }

func totalNamed(name token) (Total, bool) {
	for _, total := range Totals {
		if name.is(total.Name) || slices.ContainsFunc(total.aliases, name.is) {
			return total, true
		}
	}
	return Total{}, false
}

// atTotal tells whether the word "total" starts a condition, rather than a search for that word.
func (p *parser) atTotal(word token) bool {
	defer func(at int) { p.at = at }(p.at)
	p.at = word.end
	if !p.take('(') {
		return false
	}
	p.word()
	return p.take(')') && p.atOperator()
}

// total reads what atTotal found.
func (p *parser) total() (filter.Expr, error) {
	p.word()
	p.take('(')
	name := p.word()
	p.take(')')
	total, known := totalNamed(name)
	if !known {
		var names []string
		for _, other := range Totals {
			names = append(names, other.Name)
		}
		return nil, name.errorf("a total is of %s, not %.60q", strings.Join(names, ", "), name.text).suggest(nearest(name.text, names))
	}
	p.skipSpace()
	o, err := p.operator()
	if err != nil {
		return nil, err
	}
	if o.op > filter.GreaterOrEqual {
		return nil, o.errorf("%s is not text; compare it with =, <, <=, > or >=", total)
	}
	values, err := p.values(o)
	if err != nil {
		return nil, err
	}
	asField := filter.Field{Column: &filter.Column{Name: total.String(), Type: total.Type}}
	var either filter.Or
	for _, value := range values {
		if value.is("null") {
			return nil, value.errorf("%s is never null; with nothing to add up it is 0", total).suggest("0")
		}
		operand, err := p.operand(asField, o.op, value)
		if err != nil {
			return nil, err
		}
		either = append(either, filter.Total{Of: total.measure, Op: o.op, Value: operand})
	}
	if o.negated {
		return negate(anyOf(either)), nil
	}
	return anyOf(either), nil
}
