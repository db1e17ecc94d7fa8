package otlp

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"strings"
	"unicode/utf8"

	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// OtherFormats reads what a file holds in place of OTLP. It thus gets the same compression, encodings,
// streaming and recovery from damage.
type OtherFormats struct {
	// Object reads a JSON object that is no OTLP request. The text is valid JSON in UTF-8.
	Object func(text string) []Entry
	// IsTable tells by the start of a text whether it is a table. Table then reads all of the text, and
	// gives each row to emit as a JSON object.
	IsTable func(head []byte) bool
	Table   func(head []byte, in *bufio.Reader, emit func(line int, object string) error) error
}

// ErrStrayText marks the damage of a line outside any JSON object.
var ErrStrayText = errors.New("text outside the JSON")

// objectBytes bounds an object of another format, such as a trace of Jaeger's, which is read whole.
const objectBytes = 4 * limits.RequestBytes

// readText reads the text of a file: a table, or JSON.
func readText(in *bufio.Reader, others *OtherFormats, emit func(Entry) error) error {
	if others != nil {
		head, _ := in.Peek(in.Size()) // a failure shows again when the rest is read
		if others.IsTable(head) {
			return others.Table(bytes.Clone(head), in, func(line int, object string) error { return others.send(line, object, emit) })
		}
	}
	reader := newJSONReader(in, spillBytes, emit)
	reader.others = others
	return reader.allRequests()
}

func (o *OtherFormats) send(line int, object string, emit func(Entry) error) error {
	var warning error
	if !utf8.ValidString(object) {
		object, warning = strings.ToValidUTF8(object, "\uFFFD"), ErrNotUTF8
	}
	entries := o.Object(object)
	for _, e := range entries {
		e.Place, e.Warning = Place{Line: line}, cmp.Or(warning, e.Warning)
		if e.Span != nil {
			e.size, e.shared = sizeOfSpan(e.Span), sizeOf(e.Span.Resource.Attributes)
		} else if e.Log != nil {
			e.size = sizeOf(e.Log.Event.Attributes)
		}
		if err := emit(e); err != nil {
			return err
		}
	}
	return nil
}

func sizeOfSpan(s *span.Span) size {
	total := sizeOf(s.Attributes).plus(size{bytes: len(s.Name) + len(s.StatusMessage), values: len(s.Events) + len(s.Links)})
	for _, event := range s.Events {
		total = total.plus(sizeOf(event.Attributes))
	}
	return total
}

func sizeOf(attributes span.Attributes) (total size) {
	for _, attribute := range attributes {
		total = total.plus(size{bytes: len(attribute.Key) + len(attribute.Value.Text()), values: 1})
	}
	return total
}

// otherObject gathers the members of an object that may turn out to be of another format.
type otherObject struct {
	text []byte
	// err is set if a member cannot be kept.
	err error
}

func (o *otherObject) addKey(key string) {
	separator := byte(',')
	if len(o.text) == 0 {
		separator = '{'
	}
	o.text = append(span.AppendQuoted(append(o.text, separator), key), ':')
}

func (o *otherObject) add(text ...byte) {
	if len(o.text)+len(text) > objectBytes {
		o.err = &limits.Error{What: "the object", Limit: objectBytes, Size: true}
	}
	if o.err == nil {
		o.text = append(o.text, text...)
	}
}

// keepValue adds the next value. It takes an array one element at a time, since a piece is no larger than a span.
func (r *jsonReader) keepValue(into *otherObject) *syntaxError {
	element := func() *syntaxError {
		p, fault := r.value()
		if fault != nil {
			return fault
		}
		if p.tooLarge() {
			into.err = errTooLarge
		} else if p.tooDeep {
			into.err = errTooDeep
		}
		into.add(p.raw...)
		return p.check()
	}
	if !r.isNext('[') {
		return element()
	}
	into.add('[')
	defer into.add(']')
	count := 0
	return r.array("", func() *syntaxError {
		count++
		if count > 1 {
			into.add(',')
		}
		return element()
	})
}

// listedObjects reads a list in a wrapper, such as {"data": [...]}, one object at a time.
func (r *jsonReader) listedObjects(key string) *syntaxError {
	return r.array(key, func() *syntaxError { return r.objectInFile(1) })
}

func (r *jsonReader) sendOther(line int, object otherObject) *syntaxError {
	if object.err != nil {
		return r.sendDamage(&syntaxError{line, object.err})
	}
	return r.stop(r.others.send(line, string(append(object.text, '}')), r.emit))
}
