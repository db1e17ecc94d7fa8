package otlp

import (
	"encoding/hex"
	"iter"

	"github.com/VictoriaMetrics/easyproto"

	"spanwell/internal/span"
)

var marshalers easyproto.MarshalerPool

// EncodeProto writes spans, in their order, as one ExportTraceServiceRequest in protobuf.
// Decoding it gives the same spans, less what is derived and what the write path owns.
func EncodeProto(spans []*span.Span) []byte {
	marshaler := marshalers.Get()
	defer marshalers.Put(marshaler)
	request := protoWriter{marshaler.MessageMarshaler()}
	for ofResource := range runs(spans, sameResource) {
		resource := ofResource[0].Resource
		resourceSpans := request.message(1)
		w := resourceSpans.message(1)
		w.attributes(1, resource.Attributes, resource.DroppedAttributes)
		for ofScope := range runs(ofResource, sameScope) {
			scope := ofScope[0].Scope
			scopeSpans := resourceSpans.message(2)
			w := scopeSpans.message(1)
			w.text(1, scope.Name)
			w.text(2, scope.Version)
			w.attributes(3, scope.Attributes, scope.DroppedAttributes)
			for _, s := range ofScope {
				scopeSpans.message(2).span(toWire(s))
			}
			scopeSpans.text(3, scope.SchemaURL)
		}
		resourceSpans.text(3, resource.SchemaURL)
	}
	return marshaler.Marshal(nil)
}

// runs yields each longest run of neighbours that are the same.
func runs[T any](list []T, same func(a, b T) bool) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for start, end := 0, 1; start < len(list); end++ {
			if end < len(list) && same(list[start], list[end]) {
				continue
			}
			if !yield(list[start:end]) {
				return
			}
			start = end
		}
	}
}

func sameResource(first, second *span.Span) bool {
	a, b := &first.Resource, &second.Resource
	return a.SchemaURL == b.SchemaURL && a.DroppedAttributes == b.DroppedAttributes &&
		span.Map(a.Attributes).Equal(span.Map(b.Attributes))
}

func sameScope(first, second *span.Span) bool {
	a, b := &first.Scope, &second.Scope
	return a.Name == b.Name && a.Version == b.Version && a.SchemaURL == b.SchemaURL &&
		a.DroppedAttributes == b.DroppedAttributes && span.Map(a.Attributes).Equal(span.Map(b.Attributes))
}

// protoWriter writes the fields of one message, leaving out those with their default value.
type protoWriter struct{ *easyproto.MessageMarshaler }

func (w protoWriter) message(field uint32) protoWriter { return protoWriter{w.AppendMessage(field)} }

func (w protoWriter) text(field uint32, text string) {
	if text != "" {
		w.AppendString(field, text)
	}
}

func (w protoWriter) number(field uint32, n int64) {
	if n != 0 {
		w.AppendInt64(field, n)
	}
}

func (w protoWriter) time(field uint32, nanos int64) {
	if nanos != 0 {
		w.AppendFixed64(field, uint64(nanos))
	}
}

func (w protoWriter) flags(field, flags uint32) {
	if flags != 0 {
		w.AppendFixed32(field, flags)
	}
}

func (w protoWriter) id(field uint32, digits string) {
	raw, _ := hex.DecodeString(digits) // toWire leaves hex only
	w.text(field, string(raw))
}

func (w protoWriter) span(s span.Span) {
	w.id(1, s.TraceID)
	w.id(2, s.SpanID)
	w.text(3, s.TraceState)
	w.id(4, s.ParentID)
	w.text(5, s.Name)
	w.number(6, int64(s.OTelKind))
	w.time(7, s.Start)
	w.time(8, s.End)
	w.attributes(9, s.Attributes, s.DroppedAttributes)
	for _, event := range s.Events {
		w := w.message(11)
		w.time(1, event.Time)
		w.text(2, event.Name)
		w.attributes(3, event.Attributes, event.DroppedAttributes)
	}
	w.number(12, int64(s.DroppedEvents))
	for _, link := range s.Links {
		w := w.message(13)
		w.id(1, link.TraceID)
		w.id(2, link.SpanID)
		w.text(3, link.TraceState)
		w.attributes(4, link.Attributes, link.DroppedAttributes)
		w.flags(6, link.Flags)
	}
	w.number(14, int64(s.DroppedLinks))
	if s.HasStatus {
		w := w.message(15)
		w.text(2, s.StatusMessage)
		w.number(3, int64(s.Status))
	}
	w.flags(16, s.Flags)
}

// attributes also writes the dropped count, which every message keeps in the next field.
func (w protoWriter) attributes(field uint32, attributes span.Attributes, dropped uint32) {
	for _, attribute := range attributes {
		pair := w.message(field)
		pair.text(1, attribute.Key)
		pair.message(2).value(attribute.Value)
	}
	w.number(field+1, int64(dropped))
}

func (w protoWriter) value(v span.Value) {
	switch v.Type() {
	case span.TypeNull:
	case span.TypeString, span.TypeJSON:
		w.AppendString(1, v.Text())
	case span.TypeBool:
		w.AppendBool(2, v.Bool())
	case span.TypeInt:
		w.AppendInt64(3, v.Int())
	case span.TypeFloat:
		w.AppendDouble(4, v.Float())
	case span.TypeArray:
		list := w.message(5)
		for _, item := range v.Items() {
			list.message(1).value(item)
		}
	case span.TypeMap:
		w.message(6).attributes(1, v.Fields(), 0)
	case span.TypeBytes:
		w.AppendBytes(7, v.Bytes())
	}
}
