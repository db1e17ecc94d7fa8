package mask

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span/limits"
)

// path is the steps of a field. An index is a step like a key, since conventions flatten
// messages[0].content to messages.0.content.
type path []string

const anyStep = "*"

var roots = []string{"input", "output", "metadata", "attributes", "resource", "events", "name", "statusMessage", "tags", "scores"}

// parsePath reads names separated by dots, with [*], [0] or ["a name"] between them.
func parsePath(field string) (path, error) {
	text := strings.TrimPrefix(strings.TrimSpace(field), "$.")
	if text == "" || text == anyStep {
		return nil, nil
	}
	var steps path
	for rest := "." + text; rest != ""; {
		step, tail, err := cutStep(rest)
		if err != nil {
			return nil, err
		}
		steps, rest = append(steps, strings.Split(step, ".")...), tail
	}
	switch {
	case !slices.Contains(roots, steps[0]):
		return nil, fmt.Errorf("it must be * or start with one of %s", strings.Join(roots, ", "))
	case len(steps) > limits.NestingDepth:
		return nil, &limits.Error{What: "steps of a field", Limit: limits.NestingDepth}
	}
	return steps, nil
}

func cutStep(text string) (step, rest string, err error) {
	switch {
	case strings.HasPrefix(text, `["`), strings.HasPrefix(text, "['"):
		if step, rest, closed := strings.Cut(text[2:], text[1:2]+"]"); closed && step != "" {
			return step, rest, nil
		}
	case text[0] == '[':
		step, rest, closed := strings.Cut(text[1:], "]")
		if index, err := strconv.ParseUint(step, 10, 31); closed && err == nil {
			return strconv.Itoa(int(index)), rest, nil
		} else if closed && step == anyStep {
			return step, rest, nil
		}
	case text[0] == '.':
		end := strings.IndexAny(text[1:]+".", ".[") + 1
		step = text[1:end]
		if step == anyStep || step != "" && !strings.ContainsAny(step, "]*") && !strings.ContainsFunc(step, unicode.IsSpace) {
			return step, text[end:], nil
		}
		return "", "", errors.New(`a dot must be followed by * or a name; write an unusual name as ["a name"]`)
	}
	return "", "", fmt.Errorf(`%.30q must be .name, [*], [0] or ["a name"]`, text)
}

// after matches the start of the path against a key, one step for each of the key's dotted parts, and
// gives the remaining steps.
func (p path) after(key string) (path, bool) {
	for part := range strings.SplitSeq(key, ".") {
		switch {
		case len(p) == 0:
			return p, true
		case p[0] != anyStep && p[0] != part:
			return nil, false
		}
		p = p[1:]
	}
	return p, true
}

// each visits the values at the path, with the key that each stands under. Where the data is not
// shaped as the path expects it errs towards masking: it looks into JSON within a string and into
// each item of a list, and visits plain text that stands in the place of a structure.
func (p path) each(value jsontext.Value, key string, visit func(value jsontext.Value, key string)) {
	switch {
	case len(p) == 0:
		visit(value, key)
	case value.IsObject():
		for _, member := range value.AppendMembers(nil) {
			name := jsontext.Unescape(member.Key)
			if rest, ok := p.after(name); ok {
				rest.each(member.Value, name, visit)
			}
		}
	case value.IsArray():
		index := 0
		for item := range value.Items() {
			if rest, ok := p.after(strconv.Itoa(index)); ok {
				rest.each(item, key, visit)
			} else if !isNumber(p[0]) && (item.IsObject() || item.IsArray()) {
				p.each(item, key, visit)
			}
			index++
		}
	case value.IsString():
		if inner, ok := jsontext.FromPython(value.Text()); ok && (inner[0] == '{' || inner[0] == '[') {
			p.each(jsontext.Value(inner), key, visit)
		} else {
			visit(value, key)
		}
	}
}

func isNumber(text string) bool {
	return text != "" && strings.Trim(text, "0123456789.eE+-") == "" && isDigit(text[len(text)-1])
}
