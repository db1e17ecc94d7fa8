// Package view gives spans, traces and totals in the shapes of the native API, which its
// openapi.yaml describes. The server, the export and the command line share them.
package view

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"spanwell/internal/span"
)

// maxSafeInteger is the largest integer that JavaScript reads without rounding.
const maxSafeInteger = 1<<53 - 1

// Count is an integer that is sent as a string where a JavaScript client would round it.
type Count int64

// MarshalJSON gives a number, or a string of digits.
func (c Count) MarshalJSON() ([]byte, error) { return safe(span.Int(int64(c))).AppendJSON(nil), nil }

// UnmarshalJSON reads either form.
func (c *Count) UnmarshalJSON(data []byte) error {
	n, err := strconv.ParseInt(strings.Trim(string(data), `"`), 10, 64)
	*c = Count(n)
	return err
}

// Time gives Unix nanoseconds as RFC 3339 text of a fixed width, which sorts as the times do.
func Time(nanos int64) string { return span.Time(nanos).Format("2006-01-02T15:04:05.000000000Z") }

// Milliseconds gives a duration as the API states it.
func Milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// between gives the milliseconds from one time to a later one, however far apart they are.
func between(start, end int64) float64 { return float64(uint64(end-start)) / float64(time.Millisecond) }

func attributes(all span.Attributes) json.RawMessage { return safe(span.Map(all)).AppendJSON(nil) }

// safe turns each integer that JavaScript would round into a string.
func safe(value span.Value) span.Value {
	switch value.Type() {
	case span.TypeInt:
		if n := value.Int(); n > maxSafeInteger || n < -maxSafeInteger {
			return span.String(value.Text())
		}
	case span.TypeArray:
		items := make([]span.Value, len(value.Items()))
		for i, item := range value.Items() {
			items[i] = safe(item)
		}
		return span.Array(items...)
	case span.TypeMap:
		fields := make(span.Attributes, len(value.Fields()))
		for i, field := range value.Fields() {
			fields[i] = span.Attribute{Key: field.Key, Value: safe(field.Value)}
		}
		return span.Map(fields)
	case span.TypeJSON:
		return span.JSON(safeJSON(value.Text()))
	}
	return value
}

// safeJSON does what safe does, to strict JSON text. It also quotes a number too large for any float.
func safeJSON(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		size := 1
		switch c := text[0]; {
		case c == '"':
			for ; size < len(text) && text[size] != '"'; size++ {
				if text[size] == '\\' {
					size++
				}
			}
			size = min(size+1, len(text))
		case c == '-' || c >= '0' && c <= '9':
			size = len(text) - len(strings.TrimLeft(text, "0123456789+-.eE"))
			f, err := strconv.ParseFloat(text[:size], 64)
			if err != nil || (f > maxSafeInteger || f < -maxSafeInteger) && !strings.ContainsAny(text[:size], ".eE") {
				out.WriteString(`"` + text[:size] + `"`)
				text = text[size:]
				continue
			}
		}
		out.WriteString(text[:size])
		text = text[size:]
	}
	return out.String()
}

// orEmpty keeps a list from being sent as null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// Each converts every item of a list. The result is never nil, so it is never sent as null.
func Each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}
