package tracefile

import (
	"cmp"
	"encoding/base64"
	"slices"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

// Jaeger's UI downloads, and its query API answers, {"data": [trace, ...]}.

func isJaegerTrace(o object) bool {
	return o.has("spans") && (o.has("processes") || o.firstOf("spans").has("operationName"))
}

func readJaegerTrace(trace object) (entries []otlp.Entry) {
	resources := map[string]span.Resource{}
	for _, process := range objectOf(trace.get("processes")) {
		resources[process.key] = jaegerResource(objectOf(process.value))
	}
	for _, o := range trace.objects("spans") {
		d := new(draft)
		d.TraceID = d.hexID(cmp.Or(o.text("traceID"), trace.text("traceID")), traceIDDigits)
		d.SpanID = d.hexID(o.text("spanID"), spanIDDigits)
		d.Name = o.text("operationName")
		d.setMicros(o.get("startTime"), o.get("duration"))
		d.Resource = resources[o.text("processID")]
		if o.has("process") {
			d.Resource = jaegerResource(objectOf(o.get("process")))
		}
		d.addJaegerReferences(o)
		d.addJaegerTags(o)
		for _, log := range o.objects("logs") {
			fields := jaegerValues(log.objects("fields"))
			event := span.Event{Name: cmp.Or(fields.Text("event"), "log"), Time: d.nanos("a log's time", log.get("timestamp"), time.Microsecond)}
			fields.Delete("event")
			event.Attributes = fields
			d.Events = append(d.Events, event)
		}
		entries = append(entries, d.entry())
	}
	return entries
}

func (d *draft) addJaegerTags(o object) {
	for _, tag := range jaegerValues(o.objects("tags")) {
		if tag.Key == "error" && tag.Value.Text() == "true" {
			d.setStatus("ERROR")
		} else {
			d.addTag(tag.Key, tag.Value)
		}
	}
}

// addJaegerReferences takes as the parent the first CHILD_OF within the trace, else the first other
// reference within it, as Jaeger does. The rest become links.
func (d *draft) addJaegerReferences(o object) {
	parent := -1
	references := o.objects("references")
	for i, reference := range references {
		link := span.Link{TraceID: d.hexID(reference.text("traceID"), traceIDDigits), SpanID: d.hexID(reference.text("spanID"), spanIDDigits)}
		d.Links = append(d.Links, link)
		isChild := reference.text("refType") == "CHILD_OF"
		if link.TraceID == d.TraceID && (parent < 0 || isChild && references[parent].text("refType") != "CHILD_OF") {
			parent = i
		}
	}
	if parent < 0 {
		d.ParentID = d.hexID(o.text("parentSpanID"), spanIDDigits)
		return
	}
	d.ParentID = d.Links[parent].SpanID
	d.Links = slices.Delete(d.Links, parent, parent+1)
}

func jaegerResource(process object) (resource span.Resource) {
	setText(&resource.Attributes, "service.name", process.text("serviceName"))
	resource.Attributes = append(resource.Attributes, jaegerValues(process.objects("tags"))...)
	return resource
}

func jaegerValues(tags []object) (attributes span.Attributes) {
	for _, tag := range tags {
		value := span.String("")
		if given := tag.get("value"); given.Exists() {
			value = jaegerValue(tag.text("type"), given)
		}
		attributes = append(attributes, span.Attribute{Key: tag.text("key"), Value: value})
	}
	return attributes
}

// jaegerValue goes by the stated type, since an integer that JavaScript would round is written as text.
func jaegerValue(kind string, value gjson.Result) span.Value {
	text := textOf(value)
	switch kind {
	case "int64":
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			return span.Int(n)
		}
	case "float64":
		if f, err := strconv.ParseFloat(text, 64); err == nil {
			return span.Float(f)
		}
	case "bool":
		if b, err := strconv.ParseBool(text); err == nil {
			return span.Bool(b)
		}
	case "binary":
		if data, err := base64.StdEncoding.DecodeString(text); err == nil {
			return span.Bytes(data)
		}
	}
	return valueOf(value, 0)
}
