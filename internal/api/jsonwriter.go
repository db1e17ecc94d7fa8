package api

import (
	"math"
	"strconv"
	"sync"
	"time"

	"spanwell/internal/span"
)

// maxPooledBytes keeps one huge answer from holding on to its memory.
const maxPooledBytes = 1 << 20

// JSONWriter builds an answer field by field, and places the commas itself.
//
// The APIs write JSON in two ways. An answer of a fixed shape is a struct given to Call.JSON. This
// writer is for the rest: it keeps fields in the order given, allocates only to grow, and has no
// limit on depth, which a trace's tree or a span's input can exceed in encoding/json.
//
// A parameter called name is written unescaped, so it must be a constant. Member takes any key.
type JSONWriter struct{ out []byte }

var jsonWriters = sync.Pool{New: func() any { return new(JSONWriter) }}

// NewJSONWriter gives an empty writer.
func NewJSONWriter() *JSONWriter { return jsonWriters.Get().(*JSONWriter) }

// Send answers with what was written. The writer must not be used again.
func (w *JSONWriter) Send(c *Call, status int) error {
	WriteBytes(c.Response, status, "application/json", w.out)
	if cap(w.out) <= maxPooledBytes {
		w.Reset()
		jsonWriters.Put(w)
	}
	return nil
}

// Bytes gives what was written. It is valid until the next write.
func (w *JSONWriter) Bytes() []byte { return w.out }

// Reset empties the writer and keeps its memory.
func (w *JSONWriter) Reset() { w.out = w.out[:0] }

// Object answers with an object whose fields keep their order.
func (c *Call) Object(status int, fields span.Attributes) error {
	w := NewJSONWriter()
	w.Item(span.Map(fields))
	return w.Send(c, status)
}

// separated gives the output, followed by a comma if a value precedes the next one.
func (w *JSONWriter) separated() []byte {
	if len(w.out) == 0 {
		return w.out
	}
	switch w.out[len(w.out)-1] {
	case '{', '[', ':', '\n':
		return w.out
	}
	return append(w.out, ',')
}

// named gives the output, followed by the start of a field.
func (w *JSONWriter) named(name string) []byte {
	return append(append(append(w.separated(), '"'), name...), '"', ':')
}

// Field starts a field, whose value is the object, array or item that is written next.
func (w *JSONWriter) Field(name string) { w.out = w.named(name) }

// OpenObject starts an object.
func (w *JSONWriter) OpenObject() { w.out = append(w.separated(), '{') }

// OpenArray starts an array.
func (w *JSONWriter) OpenArray() { w.out = append(w.separated(), '[') }

// ObjectField starts a field that holds an object.
func (w *JSONWriter) ObjectField(name string) { w.out = append(w.named(name), '{') }

// ArrayField starts a field that holds an array.
func (w *JSONWriter) ArrayField(name string) { w.out = append(w.named(name), '[') }

// CloseObject ends the innermost object.
func (w *JSONWriter) CloseObject() { w.out = append(w.out, '}') }

// CloseArray ends the innermost array.
func (w *JSONWriter) CloseArray() { w.out = append(w.out, ']') }

// EndLine ends one value of an answer that has a value on each line.
func (w *JSONWriter) EndLine() { w.out = append(w.out, '\r', '\n') }

// Item writes an element of an array, or a value that stands alone.
func (w *JSONWriter) Item(value span.Value) { w.out = value.AppendJSON(w.separated()) }

// Member writes a field whose key comes from a user.
func (w *JSONWriter) Member(key string, value span.Value) {
	w.out = value.AppendJSON(append(span.AppendQuoted(w.separated(), key), ':'))
}

// Value writes a field of any type.
func (w *JSONWriter) Value(name string, value span.Value) { w.out = value.AppendJSON(w.named(name)) }

// Attributes writes a field that holds an object.
func (w *JSONWriter) Attributes(name string, fields span.Attributes) {
	w.out = fields.AppendJSON(w.named(name))
}

// Raw writes a field whose value is strict JSON text already. Empty text gives null.
func (w *JSONWriter) Raw(name, json string) {
	if json == "" {
		json = "null"
	}
	w.out = append(w.named(name), json...)
}

// Null writes a field that is null.
func (w *JSONWriter) Null(name string) { w.out = append(w.named(name), "null"...) }

// Text writes a string.
func (w *JSONWriter) Text(name, value string) { w.out = span.AppendQuoted(w.named(name), value) }

// TextOrNull writes a string, or null for an empty one.
func (w *JSONWriter) TextOrNull(name, value string) {
	if value == "" {
		w.Null(name)
	} else {
		w.Text(name, value)
	}
}

// TextIfAny writes a string, or no field for an empty one.
func (w *JSONWriter) TextIfAny(name, value string) {
	if value != "" {
		w.Text(name, value)
	}
}

// Texts writes an array of strings.
func (w *JSONWriter) Texts(name string, values []string) {
	w.ArrayField(name)
	for _, value := range values {
		w.out = span.AppendQuoted(w.separated(), value)
	}
	w.CloseArray()
}

// Int writes a whole number.
func (w *JSONWriter) Int(name string, value int64) {
	w.out = strconv.AppendInt(w.named(name), value, 10)
}

// Float writes a number as encoding/json does, or null if it is not finite.
func (w *JSONWriter) Float(name string, value float64) {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		w.Null(name)
		return
	}
	w.Value(name, span.Float(value))
	if end := len(w.out); string(w.out[end-4:end-1]) == "e-0" { // 1e-07 becomes 1e-7
		w.out = append(w.out[:end-2], w.out[end-1])
	}
}

// Bool writes true or false.
func (w *JSONWriter) Bool(name string, value bool) { w.out = strconv.AppendBool(w.named(name), value) }

// Time writes Unix nanoseconds as RFC 3339 in UTC, with no more decimals than the time needs.
func (w *JSONWriter) Time(name string, nanos int64) {
	w.out = append(span.Time(nanos).AppendFormat(append(w.named(name), '"'), time.RFC3339Nano), '"')
}

// FixedTime is Time with exactly so many decimals, from 0 to 9.
func (w *JSONWriter) FixedTime(name string, nanos int64, decimals int) {
	t := span.Time(nanos)
	// Package time has a fast path for this layout, and none for one with a fixed fraction.
	out := t.AppendFormat(append(w.named(name), '"'), time.RFC3339)
	if decimals > 0 {
		out[len(out)-1] = '.' // in place of the Z
		fraction, unit := t.Nanosecond(), int(1e8)
		for range decimals {
			out = append(out, byte('0'+fraction/unit%10))
			unit /= 10
		}
		out = append(out, 'Z')
	}
	w.out = append(out, '"')
}
