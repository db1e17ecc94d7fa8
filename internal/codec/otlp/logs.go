package otlp

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// signal says which of OTLP's kinds of data a reader takes.
type signal uint8

const (
	spanSignal signal = 1 << iota
	logSignal
)

// These attributes of the event hold the fields of a log record that an event lacks.
const (
	attrBody           = "body"
	attrSeverityText   = "log.severity_text"
	attrSeverityNumber = "log.severity_number"
)

// DecodeLogsProto reads an ExportLogsServiceRequest as DecodeProto reads spans.
func DecodeLogsProto(body []byte) (Batch, error) {
	var c collector
	err := (&protoReader{emit: c.addWithinLimits, signals: logSignal}).request(body)
	return c.result(err)
}

// DecodeLogsJSON reads an ExportLogsServiceRequest as DecodeJSON reads spans.
func DecodeLogsJSON(body []byte) (Batch, error) {
	var c collector
	reader := newJSONReader(asUTF8(buffered(bytes.NewReader(body))), neverSpill, c.addWithinLimits)
	reader.signals = logSignal
	return c.result(reader.body())
}

// logRecord is OTLP's LogRecord, less its flags.
type logRecord struct {
	traceID, spanID    string
	eventName          string
	time, observedTime int64
	severityNumber     int32
	severityText       string
	body               span.Value
	attributes         span.Attributes
	droppedAttributes  uint32
}

// IsGenAIEvent tells by its event name whether a log record is one of those that are stored.
func IsGenAIEvent(name string) bool { return strings.HasPrefix(name, "gen_ai.") }

// genAIName gives the name of a record of OpenTelemetry's GenAI conventions, and "" for any other.
// Older SDKs have no field for the name, and use an attribute.
func (r *logRecord) genAIName() string {
	name := cmp.Or(r.eventName, r.attributes.Text("event.name"))
	if !IsGenAIEvent(name) {
		return ""
	}
	return name
}

func (r *logRecord) event() span.Event {
	event := span.Event{Name: r.genAIName(), Time: cmp.Or(r.time, r.observedTime), Attributes: r.attributes, DroppedAttributes: r.droppedAttributes}
	add := func(key string, value span.Value) {
		event.Attributes = append(event.Attributes, span.Attribute{Key: key, Value: value})
	}
	if r.severityText != "" {
		add(attrSeverityText, span.String(r.severityText))
	}
	if r.severityNumber != 0 {
		add(attrSeverityNumber, span.Int(int64(r.severityNumber)))
	}
	if r.body.Text() != "" {
		add(attrBody, r.body)
	}
	return event
}

// logEntry completes the log record just decoded, or refuses it, or marks it as none of GenAI's.
func (o *resourceScope) logEntry(p *part, r *logRecord, place Place) Entry {
	if p.bytes > limits.SpanBytes {
		p.err = &limits.Error{What: "the log record", Limit: limits.SpanBytes, Size: true}
	}
	if p.err == nil && r.genAIName() == "" {
		return Entry{Place: place, OtherLog: true}
	}
	if err := cmp.Or(p.err, o.err, checkID("trace id", r.traceID, traceIDBytes), checkID("span id", r.spanID, spanIDBytes)); err != nil {
		refusal := refusalOf(&span.Span{SpanID: r.spanID, Name: r.genAIName()}, err)
		refusal.Log = true
		return Entry{Place: place, Refused: refusal}
	}
	record := &span.LogRecord{TraceID: r.traceID, SpanID: r.spanID, Event: r.event(), Resource: o.resource}
	own := p.plus(size{values: o.uncounted})
	o.uncounted = 0
	return Entry{Place: place, Log: record, Warning: p.warning, size: own}
}

// DescribeOtherLogs words the warning about log records that are not GenAI's.
func DescribeOtherLogs(count int) string {
	if count == 1 {
		return "1 log record was not stored, as it is no GenAI event"
	}
	return fmt.Sprintf("%d log records were not stored, as they are no GenAI events", count)
}
