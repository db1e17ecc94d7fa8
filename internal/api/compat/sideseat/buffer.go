package sideseat

import (
	"net/http"
	"strconv"
	"sync"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/span"
)

// maxPooledBytes keeps one huge answer from pinning its memory.
const maxPooledBytes = 1 << 20

// buffer builds a JSON answer with no allocation but its own growth. Each method first appends
// its lead, the JSON that precedes the value, such as `,"name":`.
type buffer struct{ out []byte }

var buffers = sync.Pool{New: func() any { return new(buffer) }}

func newBuffer() *buffer { return buffers.Get().(*buffer) }

// send answers with the buffer, which must not be used again.
func (b *buffer) send(c *api.Call) error {
	api.WriteBytes(c.Response, http.StatusOK, "application/json", b.out)
	if cap(b.out) <= maxPooledBytes {
		b.out = b.out[:0]
		buffers.Put(b)
	}
	return nil
}

func (b *buffer) raw(json string) { b.out = append(b.out, json...) }

// separate appends the comma before an array's element, unless it is the first.
func (b *buffer) separate(index int) {
	if index > 0 {
		b.raw(",")
	}
}

func (b *buffer) json(lead, json string) { b.out = append(append(b.out, lead...), json...) }

func (b *buffer) text(lead, value string) { b.out = span.AppendQuoted(append(b.out, lead...), value) }

func (b *buffer) textOrNull(lead, value string) {
	if value == "" {
		b.json(lead, "null")
	} else {
		b.text(lead, value)
	}
}

func (b *buffer) textIfAny(lead, value string) {
	if value != "" {
		b.text(lead, value)
	}
}

func (b *buffer) texts(lead string, values []string) {
	b.json(lead, "[")
	for i, value := range values {
		b.separate(i)
		b.text("", value)
	}
	b.raw("]")
}

func (b *buffer) integer(lead string, value int64) {
	b.out = strconv.AppendInt(append(b.out, lead...), value, 10)
}

func (b *buffer) decimal(lead string, value float64) {
	if value == 0 {
		b.json(lead, "0.0")
	} else {
		b.value(lead, span.Float(value))
	}
}

func (b *buffer) boolean(lead string, value bool) { b.json(lead, strconv.FormatBool(value)) }

func (b *buffer) value(lead string, value span.Value) {
	b.out = value.AppendJSON(append(b.out, lead...))
}

func (b *buffer) attributes(lead string, attributes span.Attributes) {
	b.out = attributes.AppendJSON(append(b.out, lead...))
}

// time appends a time in UTC, cut to microseconds, with 0, 3 or 6 digits of fraction.
func (b *buffer) time(lead string, nanos int64) {
	digits := 6
	switch micros := span.Time(nanos).Nanosecond() / 1000; {
	case micros == 0:
		digits = 0
	case micros%1000 == 0:
		digits = 3
	}
	b.timeWithDigits(lead, nanos, digits)
}

func (b *buffer) timeWithDigits(lead string, nanos int64, digits int) {
	t := span.Time(nanos)
	b.json(lead, `"`)
	b.out = t.AppendFormat(b.out, time.RFC3339) // it has a fast path, which a layout with a fraction lacks
	if digits > 0 {
		b.out[len(b.out)-1] = '.'
		for unit := int(1e8); digits > 0; digits, unit = digits-1, unit/10 {
			b.out = append(b.out, byte('0'+t.Nanosecond()/unit%10))
		}
		b.raw("Z")
	}
	b.raw(`"`)
}
