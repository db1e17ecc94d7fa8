package otlp

import (
	"strconv"

	"spanwell/internal/span"
)

// EncodeJSON is EncodeProto for OTLP/JSON. It writes one line, with no line end.
func EncodeJSON(spans []*span.Span) []byte {
	w := jsonWriter{out: []byte{'{'}}
	w.open("resourceSpans", '[')
	for ofResource := range runs(spans, sameResource) {
		resource := ofResource[0].Resource
		w.open("", '{')
		w.open("resource", '{')
		w.attributes(resource.Attributes, resource.DroppedAttributes)
		w.close("}")
		w.text("schemaUrl", resource.SchemaURL)
		w.open("scopeSpans", '[')
		for ofScope := range runs(ofResource, sameScope) {
			w.scopeSpans(ofScope)
		}
		w.close("]}")
	}
	w.close("]}")
	return w.out
}

// jsonWriter writes members, leaving out those with their default value.
type jsonWriter struct{ out []byte }

// key starts a member of an object or, with no name, an element of an array.
func (w *jsonWriter) key(name string) {
	if last := w.out[len(w.out)-1]; last != '{' && last != '[' {
		w.out = append(w.out, ',')
	}
	if name != "" {
		w.out = append(span.AppendQuoted(w.out, name), ':')
	}
}

func (w *jsonWriter) open(name string, bracket byte) {
	w.key(name)
	w.out = append(w.out, bracket)
}

func (w *jsonWriter) close(brackets string) { w.out = append(w.out, brackets...) }

func (w *jsonWriter) member(name string, v span.Value) {
	w.key(name)
	w.out = v.AppendJSON(w.out)
}

func (w *jsonWriter) text(name, text string) {
	if text != "" {
		w.member(name, span.String(text))
	}
}

func (w *jsonWriter) number(name string, n int64) {
	if n != 0 {
		w.member(name, span.Int(n))
	}
}

func (w *jsonWriter) time(name string, nanos int64) {
	if nanos != 0 {
		w.text(name, strconv.FormatUint(uint64(nanos), 10))
	}
}

func writeObjects[T any](w *jsonWriter, name string, items []T, writeMembers func(T)) {
	if len(items) == 0 {
		return
	}
	w.open(name, '[')
	for _, item := range items {
		w.open("", '{')
		writeMembers(item)
		w.close("}")
	}
	w.close("]")
}

func (w *jsonWriter) scopeSpans(spans []*span.Span) {
	scope := spans[0].Scope
	w.open("", '{')
	w.open("scope", '{')
	w.text("name", scope.Name)
	w.text("version", scope.Version)
	w.attributes(scope.Attributes, scope.DroppedAttributes)
	w.close("}")
	w.text("schemaUrl", scope.SchemaURL)
	writeObjects(w, "spans", spans, w.span)
	w.close("}")
}

func (w *jsonWriter) span(original *span.Span) {
	s := toWire(original)
	w.text("traceId", s.TraceID)
	w.text("spanId", s.SpanID)
	w.text("traceState", s.TraceState)
	w.text("parentSpanId", s.ParentID)
	w.number("flags", int64(s.Flags))
	w.text("name", s.Name)
	w.number("kind", int64(s.OTelKind))
	w.time("startTimeUnixNano", s.Start)
	w.time("endTimeUnixNano", s.End)
	w.attributes(s.Attributes, s.DroppedAttributes)
	writeObjects(w, "events", s.Events, func(event span.Event) {
		w.time("timeUnixNano", event.Time)
		w.text("name", event.Name)
		w.attributes(event.Attributes, event.DroppedAttributes)
	})
	w.number("droppedEventsCount", int64(s.DroppedEvents))
	writeObjects(w, "links", s.Links, func(link span.Link) {
		w.text("traceId", link.TraceID)
		w.text("spanId", link.SpanID)
		w.text("traceState", link.TraceState)
		w.attributes(link.Attributes, link.DroppedAttributes)
		w.number("flags", int64(link.Flags))
	})
	w.number("droppedLinksCount", int64(s.DroppedLinks))
	if s.HasStatus {
		w.open("status", '{')
		w.text("message", s.StatusMessage)
		w.number("code", int64(s.Status))
		w.close("}")
	}
}

func (w *jsonWriter) attributes(attributes span.Attributes, dropped uint32) {
	writeObjects(w, "attributes", attributes, w.keyValue)
	w.number("droppedAttributesCount", int64(dropped))
}

func (w *jsonWriter) keyValue(attribute span.Attribute) {
	w.member("key", span.String(attribute.Key))
	w.open("value", '{')
	w.value(attribute.Value)
	w.close("}")
}

func (w *jsonWriter) value(v span.Value) {
	switch v.Type() {
	case span.TypeNull:
	case span.TypeString, span.TypeJSON:
		w.member("stringValue", span.String(v.Text()))
	case span.TypeBool:
		w.member("boolValue", v)
	case span.TypeInt:
		w.text("intValue", v.Text())
	case span.TypeFloat:
		w.member("doubleValue", v)
	case span.TypeBytes:
		w.member("bytesValue", v)
	case span.TypeArray:
		w.open("arrayValue", '{')
		writeObjects(w, "values", v.Items(), w.value)
		w.close("}")
	case span.TypeMap:
		w.open("kvlistValue", '{')
		writeObjects(w, "values", v.Fields(), w.keyValue)
		w.close("}")
	}
}
