// Package otlp reads and writes spans in OpenTelemetry's wire formats, and in the files made of them.
package otlp

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"

	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// Batch is what was decoded: the spans that can be stored, and those that cannot.
type Batch struct {
	Spans []*span.Span
	Logs  []*span.LogRecord
	// OtherLogs counts the log records that are no GenAI events.
	OtherLogs int
	Refused   []Refusal
	// Warning is the first thing that the sender should know, though no span was refused for it.
	Warning error
}

// Refusal tells why one span or log record was left out.
type Refusal struct {
	Log bool
	// SpanID and Name are as far as they could be read.
	SpanID, Name string
	Err          error
}

// String names the span and the reason, with the sender's text quoted and cut short.
func (r Refusal) String() string {
	label := "span"
	if r.Log {
		label = "log record"
		if r.SpanID != "" {
			label += " of span"
		}
	}
	if r.SpanID != "" {
		label += fmt.Sprintf(" %.40q", r.SpanID)
	}
	if r.Name != "" {
		label += fmt.Sprintf(" named %.60q", r.Name)
	}
	return label + ": " + r.Err.Error()
}

// The warnings.
var (
	ErrNotUTF8     = errors.New("text that is not UTF-8 was stored with U+FFFD for each run of bad bytes")
	ErrOtherSignal = errors.New("other signals were skipped: metrics are not stored, spans go to /v1/traces, and logs to /v1/logs")
)

// DecodeProto reads an ExportTraceServiceRequest in protobuf. The spans' text shares memory with
// body, which must not change afterwards. An error means that the request as a whole is unreadable,
// or is a *limits.Error.
func DecodeProto(body []byte) (Batch, error) {
	var c collector
	err := (&protoReader{emit: c.addWithinLimits, signals: spanSignal}).request(body)
	return c.result(err)
}

// DecodeJSON reads an ExportTraceServiceRequest in JSON, and fails as DecodeProto does.
// Beyond the specification it takes snake_case keys, base64 ids, enum names and Tempo's "batches".
func DecodeJSON(body []byte) (Batch, error) {
	var c collector
	reader := newJSONReader(asUTF8(buffered(bytes.NewReader(body))), neverSpill, c.addWithinLimits)
	reader.signals = spanSignal
	reader.spans.memory.Grow(len(body) + len(body)/16)
	return c.result(reader.body())
}

// ReadFile reads all spans of an OTLP file in any form that Read takes. Damage anywhere is an error.
func ReadFile(path string) (Batch, error) {
	file, err := os.Open(path)
	if err != nil {
		return Batch{}, err
	}
	defer file.Close()
	var c collector
	if err := Read(file, c.add); err != nil {
		return Batch{}, fmt.Errorf("%s: %w", path, err)
	}
	return c.batch, nil
}

// collector gathers entries into a Batch.
type collector struct {
	batch          Batch
	values, shared int
}

func (c *collector) add(e Entry) error {
	switch {
	case e.Damage != nil:
		return fmt.Errorf("%v: %w", e.Place, e.Damage)
	case e.Refused != nil:
		c.batch.Refused = append(c.batch.Refused, *e.Refused)
	case e.Span != nil:
		c.batch.Spans = append(c.batch.Spans, e.Span)
	case e.Log != nil:
		c.batch.Logs = append(c.batch.Logs, e.Log)
	case e.OtherLog:
		c.batch.OtherLogs++
	}
	if c.batch.Warning == nil {
		c.batch.Warning = e.Warning
	}
	return nil
}

func (c *collector) addWithinLimits(e Entry) error {
	if err := c.add(e); err != nil {
		return err
	}
	c.values += e.size.values
	c.shared += e.shared.weight()
	switch {
	case len(c.batch.Spans)+len(c.batch.Logs)+len(c.batch.Refused) > limits.RequestSpans:
		return errTooManySpans
	case c.values > limits.RequestValues:
		return &limits.Error{What: "attribute values in one request", Limit: limits.RequestValues}
	case c.shared > sharedBytes:
		return &limits.Error{What: "the resource and scope data of the request, counted once for each span,", Limit: sharedBytes, Size: true}
	}
	return nil
}

// sharedBytes keeps a small request from growing without bound, as each span is stored with its
// own copy of the resource and scope.
const sharedBytes = 8 * limits.RequestBytes

func (c *collector) result(err error) (Batch, error) {
	if err != nil {
		return Batch{}, err
	}
	return c.batch, nil
}

func refusalOf(s *span.Span, err error) *Refusal {
	const kept = 256 // so that a refusal does not hold on to the span's memory
	cut := func(text string) string { return strings.Clone(text[:min(len(text), kept)]) }
	return &Refusal{SpanID: cut(s.SpanID), Name: cut(s.Name), Err: err}
}
