package otlp

import (
	"encoding/hex"

	"spanwell/internal/span"
)

// protoReader emits the spans of protobuf messages. Field numbers are those of opentelemetry-proto's
// trace.proto, resource.proto and common.proto.
type protoReader struct {
	emit    func(Entry) error
	signals signal
	place   Place
	part    part
}

// instrumentationLibrarySpans is the field that held a resource's scopes before OTLP 0.19.
const instrumentationLibrarySpans = 1000

func (r *protoReader) request(data []byte) error {
	var frame part
	m := frame.message(data)
	for m.next() {
		if m.FieldNum == 1 {
			if err := r.resourceSpans(m.bytes()); err != nil {
				return err
			}
		}
	}
	return frame.err
}

// resourceSpans reads the message twice, as scopeSpans does, because the resource may follow its spans.
func (r *protoReader) resourceSpans(data []byte) error {
	var (
		frame part
		from  resourceScope
	)
	m := frame.message(data)
	for m.next() {
		switch m.FieldNum {
		case 1:
			r.resource(m.bytes(), &from)
		case 3:
			from.resource.SchemaURL = m.text()
			from.size.bytes += len(from.resource.SchemaURL)
		}
	}
	m = frame.message(data)
	for m.next() {
		if m.FieldNum == 2 || m.FieldNum == instrumentationLibrarySpans {
			if err := r.scopeSpans(m.bytes(), from); err != nil {
				return err
			}
		}
	}
	return frame.err
}

func (r *protoReader) scopeSpans(data []byte, from resourceScope) error {
	var frame part
	m := frame.message(data)
	for m.next() {
		switch m.FieldNum {
		case 1:
			r.scope(m.bytes(), &from)
		case 3:
			from.scope.SchemaURL = m.text()
			from.size.bytes += len(from.scope.SchemaURL)
		}
	}
	m = frame.message(data)
	for m.next() {
		if m.FieldNum != 2 {
			continue
		}
		if encoded := m.bytes(); frame.err == nil {
			if err := r.emit(r.entry(encoded, &from)); err != nil {
				return err
			}
		}
	}
	return frame.err
}

// entry decodes a span or a log record.
func (r *protoReader) entry(data []byte, from *resourceScope) Entry {
	if r.signals == logSignal || r.signals&logSignal != 0 && isLogRecord(data) {
		return from.logEntry(&r.part, r.logRecord(data), r.place)
	}
	return from.entry(&r.part, r.span(data), r.place)
}

func (r *protoReader) begin(data []byte) message {
	r.part.begin(len(data))
	return r.part.message(data)
}

func (r *protoReader) resource(data []byte, into *resourceScope) {
	m := r.begin(data)
	for m.next() {
		switch m.FieldNum {
		case 1:
			m.pushAttribute(0)
		case 2:
			into.resource.DroppedAttributes = uint32(m.varint())
		}
	}
	into.resource.Attributes = r.part.popAttributes(0)
	into.include(&r.part, "resource")
}

func (r *protoReader) scope(data []byte, into *resourceScope) {
	m := r.begin(data)
	for m.next() {
		switch m.FieldNum {
		case 1:
			into.scope.Name = m.text()
		case 2:
			into.scope.Version = m.text()
		case 3:
			m.pushAttribute(0)
		case 4:
			into.scope.DroppedAttributes = uint32(m.varint())
		}
	}
	into.scope.Attributes = r.part.popAttributes(0)
	into.include(&r.part, "scope")
}

func (r *protoReader) span(data []byte) *span.Span {
	s := new(span.Span)
	var traceID, spanID, parentID []byte
	m := r.begin(data)
	for m.next() {
		switch m.FieldNum {
		case 1:
			traceID = m.bytes()
		case 2:
			spanID = m.bytes()
		case 3:
			s.TraceState = m.text()
		case 4:
			parentID = m.bytes()
		case 5:
			s.Name = m.text()
		case 6:
			s.OTelKind = span.OTelKind(m.varint())
		case 7:
			s.Start = m.time("start")
		case 8:
			s.End = m.time("end")
		case 9:
			m.pushAttribute(0)
		case 10:
			s.DroppedAttributes = uint32(m.varint())
		case 11:
			s.Events = append(s.Events, protoEvent(m.inner()))
		case 12:
			s.DroppedEvents = uint32(m.varint())
		case 13:
			s.Links = append(s.Links, protoLink(m.inner()))
		case 14:
			s.DroppedLinks = uint32(m.varint())
		case 15:
			protoStatus(m.inner(), s)
		case 16:
			s.Flags = m.fixed32()
		}
	}
	s.Attributes = r.part.popAttributes(0)

	// The three ids share one allocation.
	var room [2 * (traceIDBytes + 2*spanIDBytes)]byte
	ids := string(hex.AppendEncode(hex.AppendEncode(hex.AppendEncode(room[:0], traceID), spanID), parentID))
	traceEnd, spanEnd := 2*len(traceID), 2*(len(traceID)+len(spanID))
	s.TraceID, s.SpanID, s.ParentID = ids[:traceEnd], ids[traceEnd:spanEnd], ids[spanEnd:]
	return s
}

func protoEvent(m message) (event span.Event) {
	m.part.countValue()
	mark := len(m.part.stack)
	for m.next() {
		switch m.FieldNum {
		case 1:
			event.Time = int64(m.fixed64())
		case 2:
			event.Name = m.text()
		case 3:
			m.pushAttribute(0)
		case 4:
			event.DroppedAttributes = uint32(m.varint())
		}
	}
	event.Attributes = m.part.popAttributes(mark)
	return event
}

func protoLink(m message) (link span.Link) {
	m.part.countValue()
	mark := len(m.part.stack)
	for m.next() {
		switch m.FieldNum {
		case 1:
			link.TraceID = hex.EncodeToString(m.bytes())
		case 2:
			link.SpanID = hex.EncodeToString(m.bytes())
		case 3:
			link.TraceState = m.text()
		case 4:
			m.pushAttribute(0)
		case 5:
			link.DroppedAttributes = uint32(m.varint())
		case 6:
			link.Flags = m.fixed32()
		}
	}
	link.Attributes = m.part.popAttributes(mark)
	return link
}

func protoStatus(m message, s *span.Span) {
	s.HasStatus = true
	for m.next() {
		switch m.FieldNum {
		case 2:
			s.StatusMessage = m.text()
		case 3:
			s.Status = span.Status(m.varint())
		}
	}
}
