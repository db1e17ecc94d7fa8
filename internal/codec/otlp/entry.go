package otlp

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// Entry is one thing found in a file: a span, a log record, a refusal, damage, or a warning alone.
type Entry struct {
	Place Place
	Span  *span.Span
	Log   *span.LogRecord
	// OtherLog marks a log record that is no GenAI event.
	OtherLog bool
	Refused  *Refusal
	// Damage tells why part of the file cannot be read.
	Damage error
	// Warning is ErrNotUTF8 or ErrOtherSignal.
	Warning error

	// size is what this entry added to memory, and shared is that of its resource and scope.
	size, shared size
}

// Weight estimates the bytes that the span takes in memory, with its resource and scope.
func (e Entry) Weight() int { return e.size.weight() + e.shared.weight() }

// Place is where something stands in a file, after decompression.
type Place struct {
	// Line counts from 1, and is 0 in a binary file.
	Line int
	// Offset is that of the enclosing record in a binary file.
	Offset int64
}

func (p Place) String() string {
	if p.Line > 0 {
		return fmt.Sprintf("line %d", p.Line)
	}
	return fmt.Sprintf("byte %d", p.Offset)
}

// size measures a span, resource or scope: its bytes as sent, and the values in it.
type size struct{ bytes, values int }

const (
	bytesPerValue = 56
	// spanValues bounds the attributes, array items, events and links of one span, resource or scope.
	spanValues = limits.RequestValues / 4
)

func (s size) weight() int          { return s.bytes + s.values*bytesPerValue }
func (s size) plus(other size) size { return size{s.bytes + other.bytes, s.values + other.values} }

var (
	errTooDeep       = &limits.Error{What: "nesting depth of an attribute value", Limit: limits.NestingDepth}
	errTooManyValues = &limits.Error{What: "attribute values in one span", Limit: spanValues}
	errTooManySpans  = &limits.Error{What: "spans in one request", Limit: limits.RequestSpans}
	errTooLarge      = &limits.Error{What: "the span", Limit: limits.SpanBytes, Size: true}
)

// part is the state of decoding one span, resource or scope, in either encoding. It keeps the first
// error, which ends every loop, so a decoder checks for errors only once, at the end.
type part struct {
	size
	err, warning error
	// stack holds the attributes of the lists being read, so that each list is allocated once.
	stack span.Attributes
}

func (p *part) begin(bytes int) { *p = part{size: size{bytes: bytes}, stack: p.stack[:0]} }

func (p *part) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

func (p *part) countValue() {
	p.values++
	if p.values > spanValues {
		p.fail(errTooManyValues)
	}
}

// mayNest tells whether a list or map may stand inside depth others.
func (p *part) mayNest(depth int) bool {
	if depth >= limits.NestingDepth {
		p.fail(errTooDeep)
	}
	return p.err == nil
}

func (p *part) valid(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	p.warning = ErrNotUTF8
	return strings.ToValidUTF8(text, "\uFFFD")
}

// popAttributes takes the attributes pushed since the stack had the length mark.
func (p *part) popAttributes(mark int) span.Attributes {
	if len(p.stack) == mark {
		return nil
	}
	attributes := slices.Clone(p.stack[mark:])
	p.stack = p.stack[:mark]
	return attributes
}

// resourceScope is the resource and scope that a run of spans shares.
type resourceScope struct {
	resource     span.Resource
	scope        span.Scope
	size         size
	err, warning error
	// uncounted is the number of its values that no entry's size includes yet. The first span takes them.
	uncounted int
}

// include adds the size of the resource or scope just decoded. An error in it refuses all of its spans.
func (o *resourceScope) include(p *part, what string) {
	o.size = o.size.plus(p.size)
	o.uncounted += p.values
	o.warning = cmp.Or(o.warning, p.warning)
	if o.err == nil && p.err != nil {
		o.err = fmt.Errorf("its %s: %w", what, p.err)
	}
}

// entry completes the span just decoded, or refuses it.
func (o *resourceScope) entry(p *part, s *span.Span, place Place) Entry {
	if p.bytes+o.size.bytes > limits.SpanBytes {
		p.err = errTooLarge
	}
	err := cmp.Or(p.err, o.err)
	if err == nil {
		err = restoreFromWire(s)
	}
	if err != nil {
		return Entry{Place: place, Refused: refusalOf(s, err)}
	}
	s.Resource, s.Scope = o.resource, o.scope
	own := p.plus(size{values: o.uncounted})
	o.uncounted = 0
	return Entry{Place: place, Span: s, Warning: cmp.Or(p.warning, o.warning), size: own, shared: o.size}
}

func impossibleTime(which, got string) error {
	return fmt.Errorf("the %s time must be Unix nanoseconds from 1970 to 2262, not %.40q", which, got)
}
