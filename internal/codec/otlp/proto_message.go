package otlp

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/VictoriaMetrics/easyproto"

	"spanwell/internal/span"
)

// message walks the fields of one protobuf message, and records faults in its part.
type message struct {
	easyproto.FieldContext
	part *part
	rest []byte
}

func (p *part) message(data []byte) message { return message{part: p, rest: data} }

// inner starts on the message that the current field holds.
func (m *message) inner() message { return m.part.message(m.bytes()) }

func (m *message) next() bool {
	if len(m.rest) == 0 || m.part.err != nil {
		return false
	}
	var err error
	if m.rest, err = m.NextField(m.rest); err != nil {
		m.part.fail(notProtobuf(err))
	} else if m.FieldNum == 0 {
		m.part.fail(notProtobuf(errFieldZero))
	}
	return m.part.err == nil
}

var errFieldZero = errors.New("a field has the number 0")

func notProtobuf(cause error) error { return fmt.Errorf("not valid OTLP protobuf: %w", cause) }

func (m *message) expect(rightType bool) {
	if !rightType {
		m.part.fail(notProtobuf(fmt.Errorf("field %d has the wrong wire type", m.FieldNum)))
	}
}

func (m *message) bytes() []byte {
	data, ok := m.Bytes()
	m.expect(ok)
	return data
}

func (m *message) text() string {
	text, ok := m.String()
	m.expect(ok)
	return m.part.valid(text)
}

func (m *message) varint() uint64 {
	n, ok := m.Uint64()
	m.expect(ok)
	return n
}

func (m *message) fixed32() uint32 {
	n, ok := m.Fixed32()
	m.expect(ok)
	return n
}

func (m *message) fixed64() uint64 {
	n, ok := m.Fixed64()
	m.expect(ok)
	return n
}

func (m *message) time(which string) int64 {
	nanos := m.fixed64()
	if nanos > math.MaxInt64 {
		m.part.fail(impossibleTime(which, strconv.FormatUint(nanos, 10)))
	}
	return int64(nanos)
}

// pushAttribute reads the KeyValue that the current field holds onto the part's stack.
func (m *message) pushAttribute(depth int) {
	m.part.countValue()
	var attribute span.Attribute
	pair := m.inner()
	for pair.next() {
		switch pair.FieldNum {
		case 1:
			attribute.Key = pair.text()
		case 2:
			attribute.Value = pair.value(depth)
		}
	}
	m.part.stack = append(m.part.stack, attribute)
}

// value reads the AnyValue that the current field holds, inside depth lists and maps.
func (m *message) value(depth int) (value span.Value) {
	choice := m.inner()
	for choice.next() {
		switch choice.FieldNum {
		case 1:
			value = span.String(choice.text())
		case 2:
			value = span.Bool(choice.varint() != 0)
		case 3:
			value = span.Int(int64(choice.varint()))
		case 4:
			value = span.Float(math.Float64frombits(choice.fixed64()))
		case 5:
			value = choice.array(depth)
		case 6:
			value = choice.keyValues(depth)
		case 7:
			value = span.Bytes(choice.bytes())
		}
	}
	return value
}

func (m *message) array(depth int) span.Value {
	var items []span.Value
	list := m.inner()
	for m.part.mayNest(depth) && list.next() {
		if list.FieldNum == 1 {
			m.part.countValue()
			items = append(items, list.value(depth+1))
		}
	}
	return span.Array(items...)
}

func (m *message) keyValues(depth int) span.Value {
	mark := len(m.part.stack)
	list := m.inner()
	for m.part.mayNest(depth) && list.next() {
		if list.FieldNum == 1 {
			list.pushAttribute(depth + 1)
		}
	}
	return span.Map(m.part.popAttributes(mark))
}
