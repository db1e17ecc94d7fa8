package opik

import (
	"net/url"
	"regexp"
	"strings"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// term is one filter, with any negation taken off. Its methods record a bad value in item.
type term struct {
	request    *request
	item       *record.Fields
	op         filter.Op
	isList     bool
	key, value string
}

func (t *term) compare(f filter.Field, texts ...string) filter.Condition {
	condition := filter.Is(f, texts...)
	condition.Op, condition.IgnoreCase = t.op, true
	return condition
}

func (t *term) onText(f filter.Field) filter.Expr { return t.compare(f, t.value) }

// decoded undoes the second URL encoding that Opik's clients give a value that is not free text.
func (t *term) decoded() string {
	if text, err := url.PathUnescape(t.value); err == nil {
		return text
	}
	return t.value
}

// spellings gives the value as sent and, if that differs, decoded.
func (t *term) spellings() []string {
	if decoded := t.decoded(); decoded != t.value {
		return []string{t.value, decoded}
	}
	return []string{t.value}
}

func (t *term) choices() []string {
	if !t.isList {
		return []string{t.decoded()}
	}
	choices := strings.Split(t.decoded(), ",")
	for i := range choices {
		choices[i] = strings.TrimSpace(choices[i])
	}
	return choices
}

// onID compares with the id as a UUID. Stored ids have no dashes, and an OpenTelemetry span id
// lacks the zeros that lead its UUID.
func (t *term) onID(f filter.Field) filter.Expr {
	const zeros = "0000000000000000"
	digits := strings.ReplaceAll(t.value, "-", "")
	switch t.op {
	case filter.Equal:
		return filter.Is(f, t.value)
	case filter.Less, filter.Greater:
		padded := digits + strings.Repeat("0", max(32-len(digits), 0))
		if !record.IsHexID(padded) {
			t.item.Reject("value", "a UUID, or the start of one")
		}
		return filter.Compare(f, t.op, span.String(padded))
	}
	spellings := []string{t.value, digits}
	if short, ok := strings.CutPrefix(digits, zeros); ok && short != "" {
		spellings = append(spellings, short)
	}
	return t.compare(f, spellings...)
}

func (t *term) onTime(f filter.Field) filter.Expr { return filter.Compare(f, t.op, t.time()) }

func (t *term) time() span.Value {
	nanos, ok := span.ParseTime(t.decoded())
	if !ok {
		t.item.Reject("value", "an ISO 8601 time such as 2025-01-26T10:12:34Z")
	}
	return span.Int(nanos)
}

func (t *term) number() span.Value {
	number := span.String(strings.TrimSpace(t.decoded())).Number()
	if number.IsNull() {
		t.item.Reject("value", "a number")
	}
	return number
}

// onTotal compares a measure of a whole trace or thread with the value times a factor.
func (t *term) onTotal(measure filter.Measure, factor float64) filter.Total {
	number := t.number()
	if factor != 1 {
		number = span.Float(number.Float() * factor)
	}
	return filter.Total{Of: measure, Op: t.op, Value: number}
}

// onNumber takes a duration in milliseconds.
func (t *term) onNumber(f filter.Field) filter.Expr {
	if t.op == filter.Exists {
		return filter.Has(f)
	}
	number := t.number()
	if f.Type == filter.Duration {
		number = span.Int(record.Scaled(number, 1e6))
	}
	return filter.Compare(f, t.op, number)
}

// onJSON tests a value within JSON: by size as a number, and otherwise as text.
func (t *term) onJSON(f filter.Field) filter.Expr {
	switch t.op {
	case filter.Exists:
		return filter.And{filter.Has(f), filter.Not{Expr: filter.Is(f, "")}}
	case filter.Less, filter.LessOrEqual, filter.Greater, filter.GreaterOrEqual:
		return t.onNumber(f)
	}
	return t.compare(f, t.spellings()...)
}

var pathStep = regexp.MustCompile(`\["([^"]*)"\]|\['([^']*)'\]|"([^"]*)"|([^.\[\]]+)`)

// path reads the key as a JSON path, such as a.b, $.a[0].b or a["b.c"].
func (t *term) path() (steps []string) {
	key := t.key
	if strings.HasPrefix(key, "$.") || strings.HasPrefix(key, "$[") {
		key = key[1:]
	}
	for _, match := range pathStep.FindAllStringSubmatch(key, -1) {
		steps = append(steps, strings.Join(match[1:], ""))
	}
	if len(steps) == 0 || steps[0] == "" {
		t.item.Reject("key", "a JSON path such as a.b[0]")
		return nil
	}
	return steps
}
