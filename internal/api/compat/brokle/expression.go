package brokle

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/span/limits"
)

const maxExpressionLength = 2000

var attributeName = regexp.MustCompile(`^[\pL_][\pL\pN_./:-]*$`)

// operator is one way to test an attribute.
type operator struct {
	spelling   string
	op         filter.Op
	negated    bool
	ignoreCase bool
	takes      operands
}

type operands uint8

const (
	oneValue operands = iota
	valueList
	noValue
	emptyText // takes no value, and holds for an attribute that is missing or ""
)

var operators = []operator{
	{spelling: "=", op: filter.Equal},
	{spelling: "!=", op: filter.Equal, negated: true},
	{spelling: ">", op: filter.Greater},
	{spelling: ">=", op: filter.GreaterOrEqual},
	{spelling: "<", op: filter.Less},
	{spelling: "<=", op: filter.LessOrEqual},
	{spelling: "~", op: filter.Contains, ignoreCase: true},
	{spelling: "CONTAINS", op: filter.Contains, ignoreCase: true},
	{spelling: "NOT CONTAINS", op: filter.Contains, ignoreCase: true, negated: true},
	{spelling: "IN", op: filter.Equal, takes: valueList},
	{spelling: "NOT IN", op: filter.Equal, takes: valueList, negated: true},
	{spelling: "STARTS WITH", op: filter.HasPrefix},
	{spelling: "ENDS WITH", op: filter.HasSuffix},
	{spelling: "REGEX", op: filter.Matches},
	{spelling: "NOT REGEX", op: filter.Matches, negated: true},
	{spelling: "EXISTS", op: filter.Exists, takes: noValue},
	{spelling: "NOT EXISTS", op: filter.Exists, takes: noValue, negated: true},
	{spelling: "IS EMPTY", op: filter.Exists, takes: emptyText, negated: true},
	{spelling: "IS NOT EMPTY", op: filter.Exists, takes: emptyText},
}

// parseExpression reads a filter of the SDKs. Keywords are in any case.
//
//	either    = all {"OR" all}
//	all       = primary {"AND" primary}
//	primary   = "(" either ")" | name operator [value | "(" value {"," value} ")"]
func parseExpression(text string) (filter.Expr, error) {
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("it is empty; give a condition such as service.name=chatbot")
	}
	input := []rune(text)
	if len(input) > maxExpressionLength {
		return nil, fmt.Errorf("it is longer than %d characters", maxExpressionLength)
	}
	tokens, err := tokenize(input)
	if err != nil {
		return nil, err
	}
	p := &parser{tokens: tokens}
	expr, err := p.either()
	if err != nil {
		return nil, err
	}
	if p.tokens[0].kind != tokenEnd {
		return nil, p.expected("AND, OR or the end")
	}
	// What the engine would refuse is refused here, so that validating agrees with querying.
	if _, err := filter.Compile(expr, noTraces); err != nil {
		return nil, err
	}
	return expr, filter.Check(expr)
}

func noTraces(filter.Expr) (filter.Expr, error) { return filter.Or{}, nil }

type parser struct {
	tokens []token
	depth  int
}

// accept consumes the words or symbols of a phrase, if they come next.
func (p *parser) accept(phrase string) bool {
	words := strings.Fields(phrase)
	for i, word := range words {
		if t := p.tokens[i]; t.kind == tokenQuoted || !strings.EqualFold(t.text, word) {
			return false // tokenEnd has no text, so the loop never passes it
		}
	}
	p.tokens = p.tokens[len(words):]
	return true
}

func (p *parser) expected(what string) error {
	next := p.tokens[0]
	if next.kind == tokenEnd {
		return fmt.Errorf("expected %s at the end", what)
	}
	return fmt.Errorf("expected %s at character %d, not %.50q", what, next.position, next.text)
}

func (p *parser) either() (filter.Expr, error) { return joined[filter.Or](p, "OR", p.all) }

func (p *parser) all() (filter.Expr, error) { return joined[filter.And](p, "AND", p.primary) }

func joined[Parts interface {
	~[]filter.Expr
	filter.Expr
}](p *parser, keyword string, part func() (filter.Expr, error)) (filter.Expr, error) {
	var parts Parts
	for more := true; more; more = p.accept(keyword) {
		expr, err := part()
		if err != nil {
			return nil, err
		}
		parts = append(parts, expr)
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	return parts, nil
}

func (p *parser) primary() (filter.Expr, error) {
	if !p.accept("(") {
		return p.condition()
	}
	p.depth++
	if p.depth > limits.NestingDepth {
		return nil, fmt.Errorf("its parentheses nest more than %d deep", limits.NestingDepth)
	}
	expr, err := p.either()
	if err == nil && !p.accept(")") {
		return nil, p.expected("AND, OR or a closing parenthesis")
	}
	p.depth--
	return expr, err
}

func (p *parser) condition() (filter.Expr, error) {
	name := p.tokens[0]
	if name.kind != tokenWord || !attributeName.MatchString(name.text) || isConnective(name) {
		return nil, p.expected("an attribute's name")
	}
	p.tokens = p.tokens[1:]
	spellings := make([]string, len(operators))
	for i, o := range operators {
		spellings[i] = o.spelling
		if !p.accept(o.spelling) {
			continue
		}
		values, err := p.values(o.takes)
		if err != nil {
			return nil, err
		}
		return o.apply(name.text, values)
	}
	return nil, p.expected("an operator (" + strings.Join(spellings, ", ") + ")")
}

func (p *parser) values(takes operands) ([]token, error) {
	if takes == noValue || takes == emptyText {
		return nil, nil
	}
	if takes == valueList && !p.accept("(") {
		return nil, p.expected("a list in parentheses")
	}
	var values []token
	for more := true; more; more = takes == valueList && p.accept(",") {
		value := p.tokens[0]
		if value.kind != tokenWord && value.kind != tokenQuoted || isConnective(value) {
			return nil, p.expected("a value")
		}
		values = append(values, value)
		p.tokens = p.tokens[1:]
	}
	if takes == valueList && !p.accept(")") {
		return nil, p.expected("a comma or a closing parenthesis")
	}
	return values, nil
}

func isConnective(t token) bool {
	return t.kind == tokenWord && (strings.EqualFold(t.text, "AND") || strings.EqualFold(t.text, "OR"))
}
