// Package lang compiles Spanwell's query language, which docs/query-language.md describes, to the
// terms of package filter. Every fault in the text is an *Error.
package lang

import (
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"spanwell/internal/filter"
	"spanwell/internal/filter/words"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

const maxQueryBytes = 256 << 10

type parser struct {
	scanner
	now   time.Time
	depth int
}

func newParser(text string, now time.Time) (*parser, error) {
	if len(text) > maxQueryBytes {
		return nil, place{}.errorf("the query is over the limit of %d bytes", maxQueryBytes)
	}
	for i, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[i:], string(utf8.RuneError)) {
			return nil, place{i, i + 1}.errorf("the query is not valid UTF-8")
		}
	}
	return &parser{scanner: scanner{text: text}, now: now}, nil
}

// Parse compiles a query. An empty one gives nil. Ages count back from now. Days, and times that name
// no zone, are read in now's zone, or in UTC if that is time.Local.
func Parse(query string, now time.Time) (filter.Expr, error) {
	p, err := newParser(query, now)
	if err != nil || p.peek() < 0 {
		return nil, err
	}
	expr, err := p.group()
	if err != nil {
		return nil, err
	}
	if p.peek() >= 0 {
		return nil, p.next().errorf("this parenthesis closes nothing")
	}
	if err := filter.Check(expr); err != nil {
		return nil, place{0, len(query)}.errorf("%v", err)
	}
	return expr, nil
}

// group reads alternatives up to a closing parenthesis or the end. A since or until bounds all of
// them, so "a or b since 1h" means "(a or b) since 1h".
func (p *parser) group() (filter.Expr, error) {
	var alternatives filter.Or
	var bounds filter.And
	for {
		p.skipSpace()
		start := p.at
		parts, err := p.conjunction(&bounds)
		if err != nil {
			return nil, err
		}
		at := place{start, p.at}
		more := p.keyword("or")
		switch {
		case len(parts) > 0:
			alternatives = append(alternatives, all(parts))
		case more || len(alternatives) > 0:
			return nil, at.errorf("since and until bound every side of an or; put this one in parentheses to make it a side")
		}
		if !more {
			break
		}
	}
	switch len(alternatives) {
	case 0:
		return all(bounds), nil
	case 1:
		return all(append(filter.Conjuncts(alternatives[0]), bounds...)), nil
	}
	return all(append(filter.And{alternatives}, bounds...)), nil
}

func all(parts []filter.Expr) filter.Expr {
	if len(parts) == 1 {
		return parts[0]
	}
	return filter.And(parts)
}

func (p *parser) conjunction(bounds *filter.And) (filter.And, error) {
	var parts filter.And
	for {
		word := p.peekWord()
		part, err := p.term()
		if err != nil {
			return nil, err
		}
		if word.is("since") || word.is("until") {
			*bounds = append(*bounds, part)
		} else {
			parts = append(parts, part)
		}
		if !p.keyword("and") && (p.peek() < 0 || p.peek() == ')' || p.peekWord().is("or")) {
			return parts, nil
		}
	}
}

func (p *parser) term() (filter.Expr, error) {
	p.depth++
	if p.depth > limits.NestingDepth {
		return nil, p.next().errorf("the query is nested deeper than the limit of %d", limits.NestingDepth)
	}
	defer func() { p.depth-- }()

	word := p.peekWord()
	switch {
	case p.atQuote():
		return p.phrase()
	case p.peek() == '(':
		return p.parenthesized()
	case p.peek() == '!':
		return nil, p.expected("a condition").suggest("not ")
	case word.text == "" || word.is("and") || word.is("or"):
		return nil, p.expected("a condition")
	case word.text == "&&":
		return nil, word.errorf("&& is not an operator").suggest("and")
	case word.text == "||":
		return nil, word.errorf("|| is not an operator").suggest("or")
	case p.keyword("not"):
		expr, err := p.term()
		return filter.Not{Expr: expr}, err
	case p.keyword("since"):
		return p.bound(filter.GreaterOrEqual)
	case p.keyword("until"):
		return p.bound(filter.LessOrEqual)
	case word.is("trace") && strings.HasPrefix(p.text[word.end:], "("):
		p.at = word.end
		expr, err := p.parenthesized()
		return filter.InTraceWith{Expr: expr}, err
	case word.is("total") && p.atTotal(word):
		return p.total()
	}
	name, err := p.name()
	if err != nil {
		return nil, err
	}
	if p.atOperator() {
		return p.condition(name)
	}
	return p.searchWord(name)
}

func (p *parser) parenthesized() (filter.Expr, error) {
	opener := p.next()
	p.take('(')
	expr, err := p.group()
	if err == nil && !p.take(')') {
		return nil, opener.errorf("this parenthesis is never closed")
	}
	return expr, err
}

func (p *parser) bound(op filter.Op) (filter.Expr, error) {
	value, err := p.value("a time, such as 24h or 2026-01-26")
	if err != nil {
		return nil, err
	}
	nanos, err := p.time(value)
	return filter.Compare(filter.Start, op, span.Int(nanos)), err
}

func (p *parser) phrase() (filter.Expr, error) {
	text, err := p.quoted()
	if err != nil {
		return nil, err
	}
	if p.atSymbol() {
		suggestion := FormatField(filter.Attribute(text.text))
		if field, ok := fieldNamed(text.text); ok {
			suggestion = field.Name
		}
		return nil, text.errorf("quoted text is a search, not a field").suggest(suggestion)
	}
	return search(text.text, text.place)
}

// searchWord takes a word with no operator after it for a search, unless it was meant as a condition.
func (p *parser) searchWord(n name) (filter.Expr, error) {
	text := p.text[n.start:n.end]
	field, isField := fieldNamed(n.steps[0].text)
	if isField && (field.IsFamily() && len(n.steps) > 1 || strings.HasSuffix(text, "]")) && !strings.Contains(text, ":") {
		return nil, p.expected("a comparison such as = or is not null")
	}
	next := p.peekWord()
	if isField && len(n.steps) == 1 {
		if meant := operatorMeantBy(next.text); meant != "" {
			return nil, next.errorf("%.60q is not an operator", next.text).suggest(meant)
		}
	}
	if before, after, found := strings.Cut(text, ":"); found {
		if _, ok := fieldNamed(strings.Split(before, ".")[0]); ok {
			return nil, n.errorf("a condition takes =, and a search for this text takes quotes").suggest(before + " = " + after)
		}
	}
	if rest, found := strings.CutPrefix(text, "-"); found && strings.IndexFunc(rest, unicode.IsLetter) == 0 {
		return nil, n.errorf("a minus sign does not exclude a word").suggest("not " + rest)
	}
	expr, err := search(text, n.place)
	if err == nil && looksLikeID(text) {
		return filter.Or{filter.Is(filter.TraceID, text), filter.Is(filter.SpanID, text), expr}, nil
	}
	return expr, err
}

func looksLikeID(text string) bool {
	id := span.NormalizeID(text)
	return slices.Contains([]int{16, 32}, len(id)) && strings.Trim(id, "0123456789abcdef") == ""
}

var withoutQuotes = strings.NewReplacer(`"`, " ", "“", " ", "”", " ")

func search(text string, at place) (filter.Expr, error) {
	phrase := `"` + withoutQuotes.Replace(text) + `"`
	if len(words.ParseQuery(phrase)) == 0 {
		return nil, at.errorf("there is no word to search for in %.60q; use contains for punctuation", text)
	}
	return filter.Search{Query: phrase}, nil
}
