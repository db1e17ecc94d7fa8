package tracefile

import (
	"cmp"
	"errors"
	"regexp"
	"strings"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

// The console exporters of OpenTelemetry's Python SDK print one object for each span or log record.

func isConsoleSpan(o object) bool {
	return objectOf(o.get("context")).has("span_id") && o.has("start_time")
}

func readConsoleSpan(o object) []otlp.Entry {
	d := new(draft)
	d.TraceID, d.SpanID, d.TraceState = d.consoleContext(o)
	d.ParentID = d.hexID(o.text("parent_id"), spanIDDigits)
	d.Name = o.text("name")
	d.setKind(o.text("kind"))
	d.Start, d.End = d.time("start_time", o.get("start_time")), d.time("end_time", o.get("end_time"))
	status := objectOf(o.get("status"))
	d.setStatus(status.text("status_code"))
	d.StatusMessage = status.text("description")
	d.Attributes = attributesOf(o.get("attributes"), 0)
	d.addEvents(o.objects("events"))
	for _, given := range o.objects("links") {
		link := span.Link{Attributes: attributesOf(given.get("attributes"), 0)}
		link.TraceID, link.SpanID, link.TraceState = d.consoleContext(given)
		d.Links = append(d.Links, link)
	}
	d.Resource = consoleResource(o)
	return []otlp.Entry{d.entry()}
}

// printedState matches one pair of a trace state as Python prints it.
var printedState = regexp.MustCompile(`\{key=([^,]*), value=([^}]*)\}`)

func (d *draft) consoleContext(o object) (traceID, spanID, traceState string) {
	context := objectOf(o.get("context"))
	var pairs []string
	for _, pair := range printedState.FindAllStringSubmatch(context.text("trace_state"), -1) {
		pairs = append(pairs, pair[1]+"="+pair[2])
	}
	return d.hexID(context.text("trace_id"), traceIDDigits), d.hexID(context.text("span_id"), spanIDDigits), strings.Join(pairs, ",")
}

// consoleResource also reads the plain attributes that older SDKs print.
func consoleResource(o object) span.Resource {
	resource := objectOf(o.get("resource"))
	if !resource.has("attributes") {
		return span.Resource{Attributes: attributesOf(o.get("resource"), 0)}
	}
	return span.Resource{Attributes: attributesOf(resource.get("attributes"), 0), SchemaURL: resource.text("schema_url")}
}

func isConsoleLog(o object) bool {
	return o.has("body") && o.has("severity_number") && o.has("span_id")
}

func readConsoleLog(o object) []otlp.Entry {
	d := new(draft)
	event := span.Event{Attributes: attributesOf(o.get("attributes"), 0)}
	event.Name = cmp.Or(o.text("event_name"), event.Attributes.Text("event.name"))
	if !otlp.IsGenAIEvent(event.Name) {
		return []otlp.Entry{{OtherLog: true}}
	}
	if body := o.get("body"); body.Exists() {
		event.Attributes.Set("body", valueOf(body, 0))
	}
	event.Time = d.time("timestamp", o.get("timestamp", "observed_timestamp"))
	d.TraceID, d.SpanID = d.hexID(o.text("trace_id"), traceIDDigits), d.hexID(o.text("span_id"), spanIDDigits)
	if len(d.TraceID) != traceIDDigits || len(d.SpanID) != spanIDDigits || !hexDigits.MatchString(d.TraceID+d.SpanID) {
		d.fail(errors.New("it names no span"))
	}
	if d.err != nil {
		return []otlp.Entry{{Refused: &otlp.Refusal{Log: true, SpanID: d.SpanID, Name: event.Name, Err: d.err}}}
	}
	return []otlp.Entry{{Log: &span.LogRecord{TraceID: d.TraceID, SpanID: d.SpanID, Event: event, Resource: consoleResource(o)}}}
}
