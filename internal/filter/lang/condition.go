package lang

import (
	"regexp"
	"slices"
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// operator is a comparison as it was written.
type operator struct {
	place
	op              filter.Op
	negated, isList bool
}

var symbols = map[string]operator{
	"=": {op: filter.Equal}, "==": {op: filter.Equal},
	"!=": {op: filter.Equal, negated: true}, "<>": {op: filter.Equal, negated: true},
	"<": {op: filter.Less}, "<=": {op: filter.LessOrEqual},
	">": {op: filter.Greater}, ">=": {op: filter.GreaterOrEqual},
}

var operatorWords = map[string]operator{
	"in":       {op: filter.Equal, isList: true},
	"contains": {op: filter.Contains}, "matches": {op: filter.Matches},
	"starts": {op: filter.HasPrefix}, "starts_with": {op: filter.HasPrefix},
	"ends": {op: filter.HasSuffix}, "ends_with": {op: filter.HasSuffix},
}

// foreignOperators gives the operator to suggest for one that comes from another language.
var foreignOperators = map[string]string{
	"=>": ">=", "=<": "<=", "===": "=", "!==": "!=", "~": "matches", "=~": "matches", "~=": "matches", "!~": "not matches",
	"like": "contains", "ilike": "contains", "includes": "contains", "equals": "=", "eq": "=", "ne": "!=",
	"gt": ">", "gte": ">=", "lt": "<", "lte": "<=", "exists": "is not null", "regex": "matches",
}

func operatorMeantBy(word string) string {
	if ours := foreignOperators[strings.ToLower(word)]; ours != "" {
		return ours
	}
	return misspelt(word, []string{"contains", "matches", "starts with", "ends with"})
}

func (p *parser) atSymbol() bool { return strings.ContainsRune(operatorCharacters, p.peek()) }

func (p *parser) atOperator() bool {
	if p.atSymbol() {
		return true
	}
	defer func(at int) { p.at = at }(p.at)
	if p.keyword("is") {
		return true
	}
	p.keyword("not")
	_, found := operatorWords[strings.ToLower(p.word().text)]
	return found
}

// operator reads what atOperator found.
func (p *parser) operator() (operator, error) {
	if p.atSymbol() {
		symbol := p.readUntil(func(r rune) bool { return !strings.ContainsRune(operatorCharacters, r) })
		o, found := symbols[symbol.text]
		if !found {
			return o, symbol.errorf("%.60q is not an operator", symbol.text).suggest(foreignOperators[symbol.text])
		}
		o.place = symbol.place
		return o, nil
	}
	start := p.at
	if p.keyword("is") {
		negated := p.keyword("not")
		return operator{place: place{start, p.at}, op: filter.Equal, negated: negated}, nil
	}
	negated := p.keyword("not")
	word := p.word()
	o := operatorWords[strings.ToLower(word.text)]
	if (word.is("starts") || word.is("ends")) && !p.keyword("with") {
		return o, word.errorf("%q is not an operator", word.text).suggest(word.text + " with")
	}
	o.place, o.negated = place{start, p.at}, negated
	return o, nil
}

func (p *parser) condition(n name) (filter.Expr, error) {
	meanings, err := n.meanings()
	if err != nil {
		return nil, err
	}
	o, err := p.operator()
	if err != nil {
		return nil, err
	}
	field := meanings[0]
	if o.op > filter.GreaterOrEqual && field.ValueType().Numeric() {
		return nil, o.errorf("%s is not text; compare it with =, <, <=, > or >=", field)
	}
	values, err := p.values(o)
	if err != nil {
		return nil, err
	}

	var operands []span.Value
	orNull := false
	for _, value := range values {
		if value.is("null") {
			if o.op != filter.Equal {
				return nil, value.errorf("null goes with is, is not and in; the text takes quotes").suggest(Quote(value.text))
			}
			orNull = true
			continue
		}
		operand, err := p.operand(field, o.op, value)
		if err != nil {
			return nil, err
		}
		operands = append(operands, operand)
		if o.op >= filter.Contains && o.op != filter.Matches && isWindowsPath(value) {
			operands = append(operands, span.String(value.raw))
		}
	}

	var either filter.Or
	if len(operands) > 0 {
		either = append(either, inAny(meanings, o.op, operands))
	}
	if orNull {
		either = append(either, negate(inAny(meanings, filter.Exists, nil)))
	}
	if o.negated {
		return negate(anyOf(either)), nil
	}
	return anyOf(either), nil
}

var driveLetter = regexp.MustCompile(`\b[A-Za-z]:\\[^\\"]`)

// isWindowsPath tells whether quoted text such as "C:\temp" was probably not meant to hold an escape.
// A condition then tries it both ways.
func isWindowsPath(value token) bool {
	return value.quoted && value.raw != value.text && driveLetter.MatchString(value.raw)
}

func inAny(fields []filter.Field, op filter.Op, operands []span.Value) filter.Expr {
	var either filter.Or
	for _, field := range fields {
		condition := filter.Compare(field, op, operands...)
		condition.IgnoreCase = op == filter.Contains || op == filter.HasPrefix || op == filter.HasSuffix
		either = append(either, condition)
	}
	return anyOf(either)
}

func anyOf(either filter.Or) filter.Expr {
	if len(either) == 1 {
		return either[0]
	}
	return either
}

func negate(e filter.Expr) filter.Expr {
	if not, ok := e.(filter.Not); ok {
		return not.Expr
	}
	return filter.Not{Expr: e}
}

func (p *parser) values(o operator) ([]token, error) {
	if !o.isList {
		value, err := p.value("a value")
		return []token{value}, err
	}
	closer := byte(')')
	if p.take('[') {
		closer = ']'
	} else if !p.take('(') {
		return nil, p.expected("a list such as (a, b)")
	}
	var values []token
	for {
		value, err := p.value("a value")
		if err != nil {
			return nil, err
		}
		values = append(values, value)
		comma := p.take(',')
		if p.take(closer) {
			return values, nil
		}
		if !comma {
			return nil, p.expected("a comma or " + string(closer))
		}
	}
}

var reserved = []string{"and", "or", "not", "since", "until"}

func (p *parser) value(what string) (token, error) {
	word := p.peekWord()
	if p.atQuote() {
		return p.quoted()
	}
	if word.text == "" || slices.ContainsFunc(reserved, word.is) {
		return word, p.expected(what)
	}
	return p.word(), nil
}
