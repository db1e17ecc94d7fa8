package otlp

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/go-faster/jx"

	"spanwell/internal/span"
)

// jsonDecoder decodes one span, resource or scope. Null reads as a field's default everywhere.
type jsonDecoder struct {
	part
	json jx.Decoder
	// key is that of the member being read, for messages.
	key []byte
}

// check records a syntax error, and tells whether all is well.
func (d *jsonDecoder) check(err error) bool {
	if err != nil {
		d.fail(err)
	}
	return d.err == nil
}

func (d *jsonDecoder) wrong(accepts, got string) {
	d.fail(fmt.Errorf("%s must be %s, not %.40q", d.key, accepts, got))
}

// at tells whether a value of this type is next. It consumes a null, and fails on any other type.
func (d *jsonDecoder) at(wanted jx.Type, accepts string) bool {
	switch found := d.json.Next(); found {
	case wanted:
		return d.err == nil
	case jx.Null:
		d.check(d.json.Null())
	default:
		d.fail(fmt.Errorf("%s must hold %s, not a JSON %v", d.key, accepts, found))
	}
	return false
}

// object calls member for each key. If member returns false, the key's value is skipped.
func (d *jsonDecoder) object(member func(key string) bool) {
	if !d.at(jx.Object, "an object") {
		return
	}
	members, err := d.json.ObjIter()
	for d.check(err) && members.Next() {
		d.key = members.Key()
		if !member(alias(d.key)) {
			err = d.json.Skip()
		}
	}
	d.check(members.Err())
}

func (d *jsonDecoder) array(element func()) {
	if !d.at(jx.Array, "an array") {
		return
	}
	key := d.key
	elements, err := d.json.ArrIter()
	for d.check(err) && elements.Next() {
		d.key = key
		d.countValue()
		element()
	}
	d.check(elements.Err())
}

// alias gives bytes as a string without copying them. The bytes must never change afterwards.
func alias(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

// text reads a string, or a number or boolean as it is written.
func (d *jsonDecoder) text() string {
	if next := d.json.Next(); next == jx.Number || next == jx.Bool {
		raw, err := d.json.Raw()
		d.check(err)
		return strings.TrimSpace(alias(raw))
	}
	if !d.at(jx.String, "a string or a number") {
		return ""
	}
	text, err := d.json.StrBytes()
	d.check(err)
	return d.valid(alias(text))
}

// parseWhole reads a whole number below 2^64 in size, also one written as 25.0 or 1.7e18.
func parseWhole(text string) (*big.Int, bool) {
	if text == "" {
		return new(big.Int), true
	}
	// The check on size keeps a huge exponent from the exact arithmetic.
	size := math.Abs(span.String(text).Number().Float())
	if size > 0x1p64 || size < 1 && strings.Trim(text, "-.0") != "" {
		return nil, false
	}
	exact, ok := new(big.Rat).SetString(text)
	if !ok || !exact.IsInt() {
		return nil, false
	}
	return exact.Num(), true
}

func parseInt(text string) (int64, bool) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, true
	}
	n, ok := parseWhole(text)
	if !ok || !n.IsInt64() {
		return 0, false
	}
	return n.Int64(), true
}

func (d *jsonDecoder) count() uint32 {
	text := d.text()
	n, ok := parseInt(text)
	if !ok || n < 0 || n > math.MaxUint32 {
		d.wrong("a whole number below 2^32", text)
	}
	return uint32(n)
}

func (d *jsonDecoder) time(which string) int64 {
	text := d.text()
	nanos, ok := parseInt(text)
	if !ok || nanos < 0 {
		d.fail(impossibleTime(which, text))
	}
	return nanos
}

// eventTime keeps any 64 bits, as protobuf does: a span is not refused for an event's clock.
func (d *jsonDecoder) eventTime() int64 {
	text := d.text()
	if nanos, err := strconv.ParseUint(text, 10, 64); err == nil {
		return int64(nanos)
	}
	nanos, ok := parseInt(text)
	if !ok {
		d.fail(impossibleTime("event's", text))
	}
	return nanos
}

// enum reads a number, or a name with or without its prefix.
func (d *jsonDecoder) enum(prefix string, names ...string) int32 {
	text := d.text()
	if n, ok := parseInt(text); ok && n == int64(int32(n)) {
		return int32(n)
	}
	n := slices.Index(names, strings.TrimPrefix(strings.ToUpper(text), prefix))
	if n < 0 {
		d.wrong("a number or a name such as "+prefix+names[1], text)
	}
	return int32(n)
}
