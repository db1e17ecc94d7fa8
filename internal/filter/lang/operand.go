package lang

import (
	"errors"
	"math/big"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// operand reads a value as the field's type asks.
func (p *parser) operand(field filter.Field, op filter.Op, value token) (span.Value, error) {
	switch kind := field.ValueType(); {
	case op == filter.Matches:
		return pattern(value)
	case op > filter.GreaterOrEqual && kind == filter.ID:
		return span.String(span.NormalizeID(value.text)), nil
	case op > filter.GreaterOrEqual:
		return span.String(value.text), nil
	case kind == filter.Time:
		nanos, err := p.time(value)
		return span.Int(nanos), err
	case kind == filter.Duration:
		length, err := duration(value)
		return span.Int(int64(length)), err
	case kind.Numeric():
		if n := quantity(value.text); !n.IsNull() {
			return n, nil
		}
		return span.Value{}, value.errorf("%s takes a number, such as 0.5 or 10k, not %.60q", field, value.text)
	case kind == filter.Dynamic && !value.quoted:
		return dynamic(field, op, value)
	}
	choices := Choices(field)
	if op != filter.Equal || choices == nil {
		return span.String(value.text), nil
	}
	if i := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, value.text) }); i >= 0 {
		return span.String(choices[i]), nil
	}
	return span.Value{}, value.errorf("%s is one of %s, not %.60q", field, strings.Join(choices, ", "), value.text).
		suggest(nearest(value.text, choices))
}

func pattern(value token) (span.Value, error) {
	text := value.text
	if value.quoted {
		text = value.raw
	}
	if _, err := regexp.Compile(text); err != nil {
		reason := err.Error()
		if cause, ok := errors.AsType[*syntax.Error](err); ok {
			reason = string(cause.Code)
		}
		return span.Value{}, value.errorf("this is not a regular expression: %s", reason)
	}
	return span.String(text), nil
}

// dynamic reads a bare word for a field of no fixed type: as a number if it spells one.
func dynamic(field filter.Field, op filter.Op, value token) (span.Value, error) {
	number := span.String(value.text).Number()
	if op == filter.Equal {
		tooLong := number.Type() == span.TypeFloat && !strings.ContainsAny(value.text, ".eE")
		if number.IsNull() || tooLong { // rounded to a float, it would equal other integers
			return span.String(value.text), nil
		}
		return number, nil
	}
	if number = quantity(value.text); !number.IsNull() {
		return number, nil
	}
	if _, ok := parseDuration(value.text); ok {
		return number, value.errorf("the unit of %s is not known; give a plain number", field)
	}
	return span.String(value.text), nil
}

var (
	scaledNumber = regexp.MustCompile(`^(-?\d{0,18}\.?\d{1,18})([kKM])$`)
	scales       = map[string]int64{"k": 1e3, "K": 1e3, "M": 1e6}
)

// quantity reads a number, which may have a dollar sign before it, or k or M after it. It is null
// for other text.
func quantity(text string) span.Value {
	text = strings.ReplaceAll(strings.TrimPrefix(text, "$"), "_", "")
	match := scaledNumber.FindStringSubmatch(text)
	if match == nil {
		return span.String(text).Number()
	}
	n := scaled(match[1], scales[match[2]])
	if n.IsInt() && n.Num().IsInt64() {
		return span.Int(n.Num().Int64())
	}
	f, _ := n.Float64()
	return span.Float(f)
}

// scaled multiplies decimal digits exactly.
func scaled(digits string, by int64) *big.Rat {
	n, _ := new(big.Rat).SetString(digits)
	return n.Mul(n, big.NewRat(by, 1))
}
