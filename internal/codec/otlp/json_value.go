package otlp

import (
	"errors"
	"strconv"

	"github.com/go-faster/jx"

	"spanwell/internal/span"
)

// attributes reads a list of KeyValue inside depth lists and maps.
func (d *jsonDecoder) attributes(depth int) span.Attributes {
	mark := len(d.stack)
	d.array(func() {
		var attribute span.Attribute
		d.object(func(key string) bool {
			switch key {
			case "key":
				attribute.Key = d.text()
			case "value":
				attribute.Value = d.value(depth)
			default:
				return false
			}
			return true
		})
		d.stack = append(d.stack, attribute)
	})
	return d.popAttributes(mark)
}

func (d *jsonDecoder) value(depth int) (value span.Value) {
	d.object(func(key string) bool {
		if d.json.Next() == jx.Null {
			return false
		}
		switch key {
		case "stringValue", "string_value":
			value = span.String(d.text())
		case "boolValue", "bool_value":
			value = d.boolValue()
		case "intValue", "int_value":
			value = d.intValue()
		case "doubleValue", "double_value":
			value = d.doubleValue()
		case "bytesValue", "bytes_value":
			value = d.bytesValue()
		case "arrayValue", "array_value":
			var items []span.Value
			d.nested(depth, func() { d.array(func() { items = append(items, d.value(depth+1)) }) })
			value = span.Array(items...)
		case "kvlistValue", "kvlist_value":
			var fields span.Attributes
			d.nested(depth, func() { fields = d.attributes(depth + 1) })
			value = span.Map(fields)
		default:
			return false
		}
		return true
	})
	return value
}

// nested reads the member "values" of an ArrayValue or KeyValueList.
func (d *jsonDecoder) nested(depth int, read func()) {
	if !d.mayNest(depth) {
		return
	}
	d.object(func(key string) bool {
		if key == "values" {
			read()
		}
		return key == "values"
	})
}

func (d *jsonDecoder) boolValue() span.Value {
	text := d.text()
	b, err := strconv.ParseBool(text)
	if err != nil {
		d.wrong("true or false", text)
	}
	return span.Bool(b)
}

// intValue keeps a number that no int64 holds as text, with every digit.
func (d *jsonDecoder) intValue() span.Value {
	text := d.text()
	if n, ok := parseInt(text); ok {
		return span.Int(n)
	}
	if span.String(text).Number().IsNull() {
		d.wrong("a number", text)
	}
	return span.String(text)
}

func (d *jsonDecoder) doubleValue() span.Value {
	text := d.text()
	f, err := strconv.ParseFloat(text, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		d.wrong("a number", text)
	}
	return span.Float(f)
}

func (d *jsonDecoder) bytesValue() span.Value {
	text := d.text()
	raw, ok := decodeBase64(text)
	if !ok {
		d.wrong("base64", text)
	}
	return span.Bytes(raw)
}
