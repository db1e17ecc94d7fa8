package filter

import (
	"regexp"
	"slices"
	"strings"

	"spanwell/internal/filter/words"
	"spanwell/internal/span"
)

// Test is a compiled Condition.
type Test struct {
	Condition
	kind     Type
	numbers  []span.Value
	texts    []string
	textSet  map[string]struct{}
	keys     []span.Key
	keySet   *KeySet
	patterns []*regexp.Regexp
	// readsJSON is set for a test that looks inside text, on a field that may hold JSON.
	readsJSON bool
	// plainParts holds, for each of texts, a part that JSON does not need to escape.
	plainParts []string
}

func (*Test) isExpr() {}

func newTest(c Condition) (*Test, error) {
	if c.Field.Column == nil || c.Op > Exists {
		return nil, Errorf("a condition needs a field and a comparison")
	}
	t := &Test{Condition: c, kind: c.Field.ValueType(), textSet: map[string]struct{}{}}
	if c.Op == Exists {
		return t, nil
	}
	t.readsJSON = c.Op >= Contains && (t.kind == Dynamic || c.Field == Input || c.Field == Output)
	for _, operand := range c.Operands {
		if err := t.addOperand(operand); err != nil {
			return nil, err
		}
	}
	if t.ComparesKeys() && t.Op == Equal {
		t.keySet, t.keys = NewKeySet(t.keys), nil
	}
	return t, nil
}

// InTraces is the compiled predicate for the spans of some traces. It takes over the list.
func InTraces(traces []span.Key) *Test {
	return &Test{Condition: Compare(TraceID, Equal), kind: ID, keySet: NewKeySet(traces)}
}

// LetterRuns gives letters that a text must contain to pass, each run inside one word (see
// words.LetterRuns), and tells whether that is all that the test asks. It gives none for most tests.
func (t *Test) LetterRuns() (runs []string, enough bool) {
	looksInside := t.Op == Contains || t.Op == HasPrefix || t.Op == HasSuffix
	if !looksInside || !t.IgnoreCase || len(t.texts) != 1 || hasBackslash(t.texts[0]) {
		return nil, false
	}
	runs = words.LetterRuns(t.texts[0])
	return runs, t.Op == Contains && len(runs) == 1 && runs[0] == t.texts[0]
}

// Keys gives the ids that an id field is tested to equal, and nil for any other test.
func (t *Test) Keys() *KeySet { return t.keySet }

func (t *Test) addOperand(operand span.Value) error {
	text := operand.Text()
	isNumber := operand.Type() == span.TypeInt || operand.Type() == span.TypeFloat
	switch {
	case t.Op == Matches:
		if t.IgnoreCase {
			text = "(?i)" + text
		}
		pattern, err := regexp.Compile(text)
		if err != nil {
			return Errorf("the pattern for %s is not a regular expression: %v", t.Field, err)
		}
		t.patterns = append(t.patterns, pattern)
	case t.ComparesKeys():
		t.keys = append(t.keys, span.KeyOf(text))
	case t.Op <= GreaterOrEqual && (t.kind.Numeric() || t.kind == Dynamic && isNumber):
		number := operand.Number()
		if number.IsNull() {
			return Errorf("%s takes a finite number, not %.100q", t.Field, text)
		}
		t.numbers = append(t.numbers, number)
	default:
		text = t.fold(text)
		t.texts = append(t.texts, text)
		t.plainParts = append(t.plainParts, longestPlainPart(text))
		t.textSet[text] = struct{}{}
	}
	return nil
}

// ComparesKeys tells whether the test is decided by an id's key alone; see HoldsForKey.
func (t *Test) ComparesKeys() bool { return t.kind == ID && t.Op <= GreaterOrEqual }

// Holds applies the test to a value of its field.
func (t *Test) Holds(value span.Value) bool {
	switch {
	case value.IsNull():
		return false
	case t.Op == Exists:
		return true
	case t.ComparesKeys():
		return t.HoldsForKey(span.KeyOf(value.Text()))
	case value.Type() == span.TypeArray:
		return slices.ContainsFunc(value.Items(), t.Holds)
	}
	if t.readsJSON {
		return t.holdsForJSON(value.Text())
	}
	if len(t.numbers) > 0 {
		if number := value.Number(); !number.IsNull() {
			for _, operand := range t.numbers {
				if t.Op.accepts(compareNumbers(number, operand)) {
					return true
				}
			}
		}
	}
	return (len(t.texts) > 0 || len(t.patterns) > 0) && t.holdsForText(value.Text())
}

// HoldsForKey applies a test that ComparesKeys to an id's key.
func (t *Test) HoldsForKey(key span.Key) bool {
	if t.Op == Equal {
		return t.keySet.Has(key)
	}
	return slices.ContainsFunc(t.keys, func(operand span.Key) bool { return t.Op.accepts(key.Compare(operand)) })
}

func (t *Test) holdsForText(text string) bool {
	if t.Op == Matches {
		return slices.ContainsFunc(t.patterns, func(p *regexp.Regexp) bool { return p.MatchString(text) })
	}
	text = t.fold(text)
	if t.Op == Equal {
		_, found := t.textSet[text]
		return found
	}
	return slices.ContainsFunc(t.texts, func(operand string) bool { return t.acceptsText(text, operand) })
}

func (t *Test) fold(text string) string {
	if t.IgnoreCase {
		return words.Fold(text)
	}
	return text
}

func (t *Test) acceptsText(text, operand string) bool {
	switch t.Op {
	case Contains:
		return strings.Contains(text, operand)
	case HasPrefix:
		return strings.HasPrefix(text, operand)
	case HasSuffix:
		return strings.HasSuffix(text, operand)
	default:
		return t.Op.accepts(strings.Compare(text, operand))
	}
}

func (op Op) accepts(order int) bool {
	switch op {
	case Less:
		return order < 0
	case LessOrEqual:
		return order <= 0
	case Greater:
		return order > 0
	case GreaterOrEqual:
		return order >= 0
	default:
		return order == 0
	}
}
