// Package record holds what Opik's and Respan's APIs share. Both send a span as one JSON object, a
// record. This package reads typed fields from a record, and helps to show any span as one.
package record

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// Body reads a request's JSON, with every digit and with NaN as a string. No body counts as {}.
func Body(c *api.Call) (jsontext.Value, error) {
	body, err := c.Body()
	if err != nil {
		return "", err
	}
	text := string(body)
	if strings.TrimSpace(text) == "" {
		return "{}", nil
	}
	return Parse("the body", text)
}

// Parse reads JSON text, and names it in an error.
func Parse(name, text string) (jsontext.Value, error) {
	if strict, ok := jsontext.Strict(text); ok {
		return jsontext.Value(strict), nil
	}
	reason := fmt.Sprintf("it is nested more than %d deep", jsontext.MaxDepth)
	if e, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); ok {
		reason = fmt.Sprintf("%v at byte %d", e, e.Offset)
	}
	return "", api.Errorf(http.StatusBadRequest, "%s is not valid JSON: %s", name, reason).WithCode(api.CodeInvalidJSON)
}

// Fields reads the fields of one JSON object. Null counts as absent. It keeps the first fault for
// Err, so a handler reads them all and checks once. Of several keys the first one present counts.
type Fields struct {
	Members jsontext.Object
	path    string
	fault   *error
}

// BodyFields reads a request whose body is one object. A failure to do so is its first fault.
func BodyFields(c *api.Call) *Fields {
	body, err := Body(c)
	if err != nil {
		return &Fields{fault: &err}
	}
	return FieldsOf("", body)
}

// FieldsOf reads an object that stands at a path, such as spans[3]. The body's path is empty.
func FieldsOf(path string, object jsontext.Value) *Fields {
	return (&Fields{fault: new(error)}).child(path, object)
}

func (f *Fields) child(path string, object jsontext.Value) *Fields {
	if object != "" && !object.IsObject() {
		name := path
		if name == "" {
			name = "the body"
		}
		f.Fail(api.BadParam(name, "a JSON object", string(object)))
	}
	return &Fields{Members: object.AppendMembers(nil), path: path, fault: f.fault}
}

// Path names a field for an error.
func (f *Fields) Path(key string) string {
	if f.path == "" {
		return key
	}
	return f.path + "." + key
}

// Fail records a fault, unless there is one already.
func (f *Fields) Fail(err error) {
	if *f.fault == nil {
		*f.fault = err
	}
}

// Err gives the first fault of this object and of those reached from it.
func (f *Fields) Err() error { return *f.fault }

// Reject records that a field's value is not what it accepts.
func (f *Fields) Reject(key, accepts string) {
	f.Fail(api.BadParam(f.Path(key), accepts, f.Raw(key).Text()))
}

// Invalid records a 422: the field can be read, but breaks a rule.
func (f *Fields) Invalid(key, rule string) {
	f.Fail(&api.Error{Status: http.StatusUnprocessableEntity, Param: f.Path(key), Message: f.Path(key) + " " + rule})
}

// Require records a 422 for the first of the fields that is absent or blank.
func (f *Fields) Require(keys ...string) {
	for _, key := range keys {
		if strings.TrimSpace(f.Raw(key).Text()) == "" {
			f.Invalid(key, "is required")
		}
	}
}

// Raw gives a field's JSON, or "".
func (f *Fields) Raw(keys ...string) jsontext.Value { return f.Members.Get(keys...) }

// Has tells whether a field is present.
func (f *Fields) Has(keys ...string) bool { return f.Raw(keys...) != "" }

func (f *Fields) find(keys []string) (string, jsontext.Value) {
	for _, key := range keys {
		if value := f.Raw(key); value != "" && value != `""` {
			return key, value
		}
	}
	return "", ""
}

// Text reads a string, or the digits of a number.
func (f *Fields) Text(keys ...string) string {
	key, value := f.find(keys)
	if value.IsObject() || value.IsArray() {
		f.Reject(key, "a string")
		return ""
	}
	return strings.Clone(value.Text())
}

// Choice reads one of the given words, in any case, or "".
func (f *Fields) Choice(key string, choices ...string) string {
	text := f.Text(key)
	if i := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, text) }); i >= 0 {
		return choices[i]
	}
	if text != "" {
		f.Reject(key, "one of "+strings.Join(choices, ", "))
	}
	return ""
}

// Number reads a finite number, or null. NaN, which is how Python says "unknown", counts as absent.
func (f *Fields) Number(keys ...string) span.Value {
	key, value := f.find(keys)
	number := span.String(value.Text()).Number()
	if number.IsNull() && value != "" && value != `"NaN"` {
		f.Reject(key, "a finite number")
	}
	return number
}

// Amount is Number for one that cannot be negative.
func (f *Fields) Amount(keys ...string) span.Value {
	number := f.Number(keys...)
	if number.Float() < 0 {
		key, _ := f.find(keys)
		f.Reject(key, "a number of at least 0")
		return span.Value{}
	}
	return number
}

// Bool reads true or false, or null.
func (f *Fields) Bool(key string) span.Value {
	switch text := strings.ToLower(f.Raw(key).Text()); text {
	case "true", "false":
		return span.Bool(text == "true")
	case "":
	default:
		f.Reject(key, "true or false")
	}
	return span.Value{}
}

// Time reads an ISO 8601 time as Unix nanoseconds, and tells whether there was one.
func (f *Fields) Time(keys ...string) (int64, bool) {
	key, value := f.find(keys)
	if value == "" {
		return 0, false
	}
	nanos, ok := span.ParseTime(value.Text())
	if !ok {
		f.Reject(key, "an ISO 8601 time such as 2025-01-26T10:12:34Z")
	}
	return nanos, ok
}

// Texts reads an array of strings.
func (f *Fields) Texts(key string) (texts []string) {
	for item := range f.array(key).Items() {
		if item.IsObject() || item.IsArray() {
			f.Reject(key, "an array of strings")
		}
		if item != "null" {
			texts = append(texts, strings.Clone(item.Text()))
		}
	}
	return texts
}

// Object reads a nested object. An absent one has no fields.
func (f *Fields) Object(key string) *Fields { return f.child(f.Path(key), f.Raw(key)) }

// Objects reads an array of objects.
func (f *Fields) Objects(key string) (objects []*Fields) {
	for item := range f.array(key).Items() {
		objects = append(objects, f.child(fmt.Sprintf("%s[%d]", f.Path(key), len(objects)), item))
	}
	return objects
}

func (f *Fields) array(key string) jsontext.Value {
	value := f.Raw(key)
	if value.IsArray() {
		return value
	}
	if value != "" {
		f.Reject(key, "an array")
	}
	return "[]"
}

// Scaled gives a number times a factor as the nearest whole number, saturating. It turns seconds
// and milliseconds into nanoseconds.
func Scaled(number span.Value, factor float64) int64 {
	switch product := math.Round(number.Float() * factor); {
	case product >= math.MaxInt64:
		return math.MaxInt64
	case product <= math.MinInt64:
		return math.MinInt64
	default:
		return int64(product)
	}
}
