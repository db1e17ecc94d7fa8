package filter

import "spanwell/internal/span"

// Expr is a predicate on a span. Nil matches every span. Logic has two values: a condition on a
// field that the span lacks is false, and so its negation is true.
type Expr interface{ isExpr() }

// And matches when all its parts do. An empty one matches every span.
type And []Expr

// Or matches when one of its parts does. An empty one matches no span.
type Or []Expr

// Not matches when its part does not.
type Not struct{ Expr Expr }

// Condition compares a field with operands, and matches if it holds for one of them.
//
// A numeric field takes numbers, or text that spells one. A Dynamic field compares as a number with
// a numeric operand, and as text with any other. Contains, HasPrefix, HasSuffix and Matches always
// work on text, which for an ID is as span.NormalizeID gives it.
type Condition struct {
	Field    Field
	Op       Op
	Operands []span.Value
	// IgnoreCase compares text without regard to case.
	IgnoreCase bool
}

// Search matches spans whose input or output holds every word of Query, in any case and script.
// The words of a "quoted phrase" must be adjacent. It reads JSON's text values, not its keys.
// A query with no word matches nothing.
type Search struct {
	Query string
	In    Side
}

// InTraceWith matches every span of each trace in which some span matches Expr.
type InTraceWith struct{ Expr Expr }

func (And) isExpr()         {}
func (Or) isExpr()          {}
func (Not) isExpr()         {}
func (Condition) isExpr()   {}
func (Search) isExpr()      {}
func (InTraceWith) isExpr() {}

// Op is a comparison.
type Op uint8

// The comparisons. Exists takes no operand, and Matches takes RE2 expressions.
const (
	Equal Op = iota
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
	Contains
	HasPrefix
	HasSuffix
	Matches
	Exists
)

// Side is the text that a Search reads.
type Side uint8

// The sides.
const (
	InBoth Side = iota
	InInput
	InOutput
)

// Compare builds a condition.
func Compare(f Field, op Op, operands ...span.Value) Condition {
	return Condition{Field: f, Op: op, Operands: operands}
}

// Is matches spans whose field equals one of the texts.
func Is(f Field, texts ...string) Condition {
	operands := make([]span.Value, len(texts))
	for i, text := range texts {
		operands[i] = span.String(text)
	}
	return Compare(f, Equal, operands...)
}

// Has matches spans that have the field.
func Has(f Field) Condition { return Compare(f, Exists) }

// Lacks matches spans that lack the field.
func Lacks(f Field) Expr { return Not{Has(f)} }

// Since matches spans that start at or after a time in Unix nanoseconds.
func Since(nanos int64) Condition { return Compare(Start, GreaterOrEqual, span.Int(nanos)) }

// Until matches spans that start at or before a time in Unix nanoseconds.
func Until(nanos int64) Condition { return Compare(Start, LessOrEqual, span.Int(nanos)) }
