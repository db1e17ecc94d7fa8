package sideseat

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const timeExample = "an ISO 8601 time such as 2025-01-26T10:12:34Z"

// present matches the spans whose object does not show null in the column.
func (c column) present() filter.Expr {
	if c.missing.IsNull() {
		return filter.Has(c.field)
	}
	return filter.And{}
}

// is matches the spans that show one of the values in a column of text.
func (c column) is(values ...string) filter.Expr {
	var either filter.Or
	plain := filter.Is(c.field)
	for _, value := range values {
		if c.synonym != nil {
			if spans := c.synonym(value); spans != nil {
				either = append(either, spans)
				continue
			}
		}
		plain.Operands = append(plain.Operands, span.String(value))
	}
	if len(plain.Operands) > 0 {
		either = append(either, c.orMissing(plain))
	}
	return anyOf(either)
}

// compare matches the spans for which the comparison holds with one of the values.
func (c column) compare(op filter.Op, values []string) (filter.Expr, error) {
	switch kind := c.field.ValueType(); {
	case kind.Numeric() && op > filter.GreaterOrEqual:
		return nil, errors.New("does not hold text, so it can only be compared")
	case kind.Numeric():
		return c.compareNumbers(op, values)
	case c.list:
		return c.compareElements(op, values)
	case op == filter.Equal:
		return c.is(values...), nil
	default:
		return c.orMissing(filter.Compare(c.field, op, filter.Is(c.field, values...).Operands...)), nil
	}
}

// orMissing extends a condition to the spans that lack the field, if it holds for what they show.
func (c column) orMissing(condition filter.Condition) filter.Expr {
	if c.missing.IsNull() {
		return condition
	}
	compiled, _ := filter.Compile(condition, nil) // the engine reports a fault
	if test, ok := compiled.(*filter.Test); ok && test != nil && test.Holds(c.missing) {
		return filter.Or{condition, filter.Lacks(c.field)}
	}
	return condition
}

func (c column) compareNumbers(op filter.Op, values []string) (filter.Expr, error) {
	var either filter.Or
	plain := filter.Compare(c.field, op)
	for _, value := range values {
		if c.field.Type == filter.Time {
			nanos, ok := span.ParseTime(value)
			if !ok {
				return nil, fmt.Errorf("takes %s, not %.100q", timeExample, value)
			}
			either = append(either, compareTime(c.field, op, nanos))
			continue
		}
		number := span.String(strings.TrimSpace(value)).Number()
		switch {
		case number.IsNull():
			return nil, fmt.Errorf("takes a number, not %.100q", value)
		case c.field.Type == filter.Duration:
			either = append(either, compareMilliseconds(c.field, op, number.Float()))
		default:
			plain.Operands = append(plain.Operands, number)
		}
	}
	if len(plain.Operands) > 0 {
		return c.orMissing(plain), nil
	}
	return anyOf(either), nil
}

// compareElements tests the JSON text of an array, in which quotes mark where an element starts and ends.
func (c column) compareElements(op filter.Op, values []string) (filter.Expr, error) {
	if op >= filter.Less && op <= filter.GreaterOrEqual {
		return nil, errors.New("holds a list, which has no order")
	}
	condition := filter.Compare(c.field, filter.Contains)
	for _, value := range values {
		quoted := jsontext.Quote(value)
		if op == filter.Contains || op == filter.HasSuffix {
			quoted = quoted[1:]
		}
		if op == filter.Contains || op == filter.HasPrefix {
			quoted = quoted[:len(quoted)-1]
		}
		condition.Operands = append(condition.Operands, span.String(quoted))
	}
	return condition, nil
}

// compareTime compares to the microsecond, which is what the object shows. So a time that was read
// from a span always matches it.
func compareTime(field filter.Field, op filter.Op, nanos int64) filter.Expr {
	first := span.Time(nanos).Truncate(time.Microsecond)
	return compareRange(field, op, span.Nanos(first), span.Nanos(first.Add(time.Microsecond-1)))
}

// compareMilliseconds compares a duration that is shown rounded down to milliseconds.
func compareMilliseconds(field filter.Field, op filter.Op, millis float64) filter.Expr {
	const unit = int64(time.Millisecond)
	millis = min(max(millis, -1), float64(math.MaxInt64/unit-1))
	return compareRange(field, op, int64(math.Ceil(millis))*unit, int64(math.Floor(millis))*unit+unit-1)
}

// compareRange compares a field that is shown rounded. The stored values from first to last are all
// shown as the operand. If no stored value is, first is greater than last.
func compareRange(field filter.Field, op filter.Op, first, last int64) filter.Expr {
	switch op {
	case filter.Less, filter.GreaterOrEqual:
		return filter.Compare(field, op, span.Int(first))
	case filter.Greater, filter.LessOrEqual:
		return filter.Compare(field, op, span.Int(last))
	default:
		return filter.And{compareRange(field, filter.GreaterOrEqual, first, last), compareRange(field, filter.LessOrEqual, first, last)}
	}
}

// anyOf unwraps a single condition, so that the planner can use an index for it.
func anyOf(either filter.Or) filter.Expr {
	if len(either) == 1 {
		return either[0]
	}
	return either
}
