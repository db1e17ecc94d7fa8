package filter

import (
	"slices"

	"spanwell/internal/filter/words"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// WordTest is a compiled Search.
type WordTest struct {
	Phrases []words.Phrase
	In      Side
}

func (*WordTest) isExpr() {}

// Holds applies the search to a span's input and output.
func (w *WordTest) Holds(input, output string) bool {
	input, output = w.Documents(input, output)
	return words.AllIn(w.Phrases, words.OfJSON(words.OfJSON(nil, input), output))
}

// Documents gives a span's input and output, with the one that the search does not read left empty.
func (w *WordTest) Documents(input, output string) (string, string) {
	switch w.In {
	case InInput:
		return input, ""
	case InOutput:
		return "", output
	default:
		return input, output
	}
}

// Check tells whether a predicate is within the limits on depth, terms and values.
func Check(e Expr) error {
	var terms, values int
	var walk func(e Expr, depth int) error
	walk = func(e Expr, depth int) error {
		switch e := e.(type) {
		case Condition:
			terms++
			values += len(e.Operands)
		case Total:
			terms++
		case Search:
			terms += len(words.ParseQuery(e.Query))
		}
		switch {
		case depth > limits.NestingDepth:
			return &limits.Error{What: "filter nesting depth", Limit: limits.NestingDepth}
		case terms > limits.FilterTerms:
			return &limits.Error{What: "filter terms", Limit: limits.FilterTerms}
		case values > limits.FilterValues:
			return &limits.Error{What: "filter values", Limit: limits.FilterValues}
		}
		for _, part := range PartsOf(e) {
			if err := walk(part, depth+1); err != nil {
				return err
			}
		}
		return nil
	}
	return walk(e, 0)
}

// PartsOf gives the predicates that stand directly inside one.
func PartsOf(e Expr) []Expr {
	switch e := e.(type) {
	case And:
		return e
	case Or:
		return e
	case Not:
		return []Expr{e.Expr}
	case InTraceWith:
		return []Expr{e.Expr}
	case InThreadWith:
		return []Expr{e.Expr}
	}
	return nil
}

// Compile gives the predicate in a form that holds only And, Or, Not, *Test and *WordTest.
// It has wholes replace each InTraceWith, InThreadWith and Total, once any predicate inside is compiled.
func Compile(e Expr, wholes func(Expr) (compiled Expr, err error)) (Expr, error) {
	parts := make([]Expr, len(PartsOf(e)))
	for i, part := range PartsOf(e) {
		var err error
		if parts[i], err = Compile(part, wholes); err != nil {
			return nil, err
		}
	}
	switch e := e.(type) {
	case nil, And:
		return And(parts), nil
	case Or:
		if len(parts) == 1 {
			return parts[0], nil
		}
		return Or(parts), nil
	case Not:
		return Not{parts[0]}, nil
	case Condition:
		return newTest(e)
	case Search:
		return &WordTest{Phrases: words.ParseQuery(e.Query), In: e.In}, nil
	case InTraceWith:
		return compileWhole(InTraceWith{parts[0]}, wholes)
	case InThreadWith:
		return compileWhole(InThreadWith{parts[0]}, wholes)
	case Total:
		if err := e.Check(); err != nil {
			return nil, err
		}
		return compileWhole(e, wholes)
	}
	return e, nil
}

func compileWhole(e Expr, wholes func(Expr) (Expr, error)) (Expr, error) {
	if wholes == nil {
		return nil, Errorf("a condition on whole traces cannot stand here")
	}
	return wholes(e)
}

// Match applies a compiled predicate to a span.
func Match(compiled Expr, s *span.Span) bool {
	switch e := compiled.(type) {
	case And:
		return !slices.ContainsFunc(e, func(part Expr) bool { return !Match(part, s) })
	case Or:
		return slices.ContainsFunc(e, func(part Expr) bool { return Match(part, s) })
	case Not:
		return !Match(e.Expr, s)
	case *Test:
		return e.Holds(e.Field.Of(s))
	case *WordTest:
		return e.Holds(s.Input, s.Output)
	}
	panic("filter: Match needs a compiled predicate")
}

// Conjuncts lists the parts of a predicate that must all hold.
func Conjuncts(e Expr) []Expr {
	all, ok := e.(And)
	if !ok {
		return []Expr{e}
	}
	var parts []Expr
	for _, part := range all {
		parts = append(parts, Conjuncts(part)...)
	}
	return parts
}

// FieldsOf lists the fields that a compiled predicate reads.
func FieldsOf(compiled Expr) []Field {
	switch e := compiled.(type) {
	case *Test:
		return []Field{e.Field}
	case *WordTest:
		return []Field{Input, Output}
	}
	var fields []Field
	for _, part := range PartsOf(compiled) {
		fields = append(fields, FieldsOf(part)...)
	}
	return fields
}
