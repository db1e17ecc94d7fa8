package lang

import (
	"slices"
	"strings"
	"time"

	"spanwell/internal/filter"
)

// name is a field as it was written: a word, then steps after dots or in brackets.
type name struct {
	place
	// steps are the parts between the dots. One in quotes or brackets is marked quoted, and is never
	// joined with its neighbours into a dotted key.
	steps []token
}

func endsStep(r rune) bool { return r == '.' || endsWord(r) }

func (p *parser) name() (name, error) {
	p.skipSpace()
	head := p.readUntil(endsStep)
	n := name{place: head.place, steps: []token{head}}
	for {
		var step token
		var err error
		switch {
		case p.takeAdjacent('.'):
			step, err = p.step()
		case p.takeAdjacent('['):
			p.skipSpace()
			step, err = p.step()
			if err == nil && !p.take(']') {
				err = p.expected("]")
			}
			step.quoted = true
		default:
			n.end = p.at
			return n, nil
		}
		if err != nil {
			return n, err
		}
		n.steps = append(n.steps, step)
	}
}

func (p *parser) step() (token, error) {
	if p.atQuote() {
		return p.quoted()
	}
	return p.readUntil(endsStep), nil
}

// keyAndPath joins the leading bare steps into one dotted key. The rest lead into its JSON.
func keyAndPath(steps []token) (key string, path []string) {
	size := slices.IndexFunc(steps, func(step token) bool { return step.quoted })
	if size < 0 {
		size = len(steps)
	}
	size = max(size, 1)
	return strings.Join(texts(steps[:size]), "."), texts(steps[size:])
}

func texts(steps []token) []string {
	all := make([]string, len(steps))
	for i, step := range steps {
		all[i] = step.text
	}
	return all
}

// meanings gives the fields that a name may mean, the likeliest first. A condition tries them all,
// because dots alone do not tell a flat key from nested JSON.
func (n name) meanings() ([]filter.Field, error) {
	head, rest := n.steps[0], n.steps[1:]
	for i, step := range n.steps {
		if step.text == "" && (i < 2 || !step.quoted) {
			return nil, step.errorf("expected a field or key here")
		}
	}
	field, known := fieldNamed(head.text)
	dotted := len(rest) > 0 && !rest[0].quoted
	switch {
	case known && len(rest) == 0:
		return []filter.Field{field}, nil
	case known && field.IsFamily():
		key, path := keyAndPath(rest)
		flat := Member(field, key).At(path...)
		if field == filter.Metadata && key != rest[0].text {
			return []filter.Field{filter.MetadataKey(rest[0].text).At(texts(rest[1:])...), flat}, nil
		}
		return []filter.Field{flat}, nil
	case field == filter.Input || field == filter.Output:
		meanings := []filter.Field{field.At(texts(rest)...)}
		if dotted {
			key, path := keyAndPath(n.steps)
			meanings = append(meanings, filter.Attribute(key).At(path...))
		}
		return meanings, nil
	case known && !dotted:
		return nil, n.errorf("%s holds no keys", field).suggest(field.Name)
	case !dotted:
		return nil, head.errorf("unknown field %.60q (an attribute is attributes.NAME, and a search takes quotes)", head.text).
			suggest(nearest(head.text, fieldNames))
	}
	if family := misspelt(head.text, keyedNames); !known && family != "" {
		return nil, head.errorf("unknown field %.60q (an attribute is attributes.NAME)", head.text).suggest(family)
	}
	key, path := keyAndPath(n.steps)
	meanings := []filter.Field{filter.Attribute(key).At(path...), filter.ResourceAttribute(key).At(path...)}
	if slices.Contains(resourceNamespaces, head.text) {
		slices.Reverse(meanings)
	}
	return meanings, nil
}

// resourceNamespaces are those of OpenTelemetry's names that describe a process rather than a span.
var resourceNamespaces = []string{"service", "deployment", "telemetry", "host", "os", "process", "container", "k8s", "cloud"}

// ParseFields reads fields with commas between.
func ParseFields(text string) ([]filter.Field, error) {
	keys, err := parseList(text, false)
	var fields []filter.Field
	for _, key := range keys {
		fields = append(fields, key.Field)
	}
	return fields, err
}

// ParseSort reads fields with commas between. One descends with "-" before it or "desc" after it.
func ParseSort(text string) ([]filter.SortKey, error) { return parseList(text, true) }

const maxListedFields = 8

func parseList(text string, directed bool) ([]filter.SortKey, error) {
	p, err := newParser(text, time.Time{})
	if err != nil || p.peek() < 0 {
		return nil, err
	}
	var keys []filter.SortKey
	for {
		descending := directed && !p.take('+') && p.take('-')
		n, err := p.name()
		if err != nil {
			return nil, err
		}
		if n.steps[0].is("total") && p.peek() == '(' {
			return nil, n.errorf("total(...) can only be compared in a query; it is not a field of a span")
		}
		meanings, err := n.meanings()
		if err != nil {
			return nil, err
		}
		if len(keys) == maxListedFields {
			return nil, n.errorf("there may be %d fields at most", maxListedFields)
		}
		if directed && !descending && !p.keyword("asc") {
			descending = p.keyword("desc")
		}
		keys = append(keys, filter.SortKey{Field: meanings[0], Descending: descending})
		if p.peek() < 0 {
			return keys, nil
		}
		if !p.take(',') {
			return nil, p.expected("a comma")
		}
	}
}
