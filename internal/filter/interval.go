package filter

import (
	"math"

	"spanwell/internal/span"
)

// Interval is the whole numbers from From to To, both included.
type Interval struct{ From, To int64 }

// Always is every time.
var Always = Interval{math.MinInt64, math.MaxInt64}

var never = Interval{math.MaxInt64, math.MinInt64}

// Empty tells whether the interval holds nothing.
func (i Interval) Empty() bool { return i.From > i.To }

// Holds tells whether n lies in the interval.
func (i Interval) Holds(n int64) bool { return i.From <= n && n <= i.To }

// Covers tells whether all of other lies in the interval.
func (i Interval) Covers(other Interval) bool { return i.From <= other.From && other.To <= i.To }

// Overlaps tells whether the intervals share a number.
func (i Interval) Overlaps(other Interval) bool { return !i.Intersect(other).Empty() }

// Intersect gives what the intervals share.
func (i Interval) Intersect(other Interval) Interval {
	return Interval{max(i.From, other.From), min(i.To, other.To)}
}

// Extend gives the least interval that covers both.
func (i Interval) Extend(other Interval) Interval {
	switch {
	case i.Empty():
		return other
	case other.Empty():
		return i
	}
	return Interval{min(i.From, other.From), max(i.To, other.To)}
}

// Never gives an empty interval to Extend.
func Never() Interval { return never }

// Interval gives the values for which the test holds, if it is one comparison of a whole-number
// field with a whole number.
func (t *Test) Interval() (Interval, bool) {
	if !t.kind.Numeric() || t.kind == Decimal || len(t.numbers) != 1 || t.numbers[0].Type() != span.TypeInt {
		return Interval{}, false
	}
	switch n := t.numbers[0].Int(); {
	case t.Op == Equal:
		return Interval{n, n}, true
	case t.Op == LessOrEqual:
		return Interval{math.MinInt64, n}, true
	case t.Op == GreaterOrEqual:
		return Interval{n, math.MaxInt64}, true
	case t.Op == Less && n > math.MinInt64:
		return Interval{math.MinInt64, n - 1}, true
	case t.Op == Greater && n < math.MaxInt64:
		return Interval{n + 1, math.MaxInt64}, true
	}
	return never, true
}

// StartBounds splits a compiled predicate into the start times that it allows, and the rest.
func StartBounds(compiled Expr) (Interval, And) {
	bounds, rest := Always, And{}
	for _, part := range Conjuncts(compiled) {
		if test, ok := part.(*Test); ok && test.Field == Start {
			if interval, ok := test.Interval(); ok {
				bounds = bounds.Intersect(interval)
				continue
			}
		}
		rest = append(rest, part)
	}
	return bounds, rest
}
