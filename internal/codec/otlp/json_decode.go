package otlp

import (
	"github.com/go-faster/jx"

	"spanwell/internal/span"
)

// decode reads a piece that is an object. It returns only a syntax error; any other error is kept
// in d.err, and refuses the span. The text read shares memory with the piece.
func (d *jsonDecoder) decode(p piece, what string, member func(key string) bool) *syntaxError {
	d.begin(p.size)
	switch {
	case p.tooLarge():
		d.fail(errTooLarge)
		return nil
	case len(p.raw) == 0:
		return nil
	}
	d.json.ResetBytes(p.raw)
	d.key = []byte(what)
	d.object(member)
	if d.err == nil {
		return nil
	}
	return p.check()
}

func (d *jsonDecoder) resource(p piece, into *resourceScope) *syntaxError {
	defer into.include(&d.part, "resource")
	return d.decode(p, "resource", func(key string) bool {
		return d.attributeMember(key, &into.resource.Attributes, &into.resource.DroppedAttributes)
	})
}

func (d *jsonDecoder) scope(p piece, into *resourceScope) *syntaxError {
	defer into.include(&d.part, "scope")
	return d.decode(p, "scope", func(key string) bool {
		switch key {
		case "name":
			into.scope.Name = d.text()
		case "version":
			into.scope.Version = d.text()
		default:
			return d.attributeMember(key, &into.scope.Attributes, &into.scope.DroppedAttributes)
		}
		return true
	})
}

func (d *jsonDecoder) attributeMember(key string, attributes *span.Attributes, dropped *uint32) bool {
	switch key {
	case "attributes":
		*attributes = d.attributes(0)
	case "droppedAttributesCount", "dropped_attributes_count":
		*dropped = d.count()
	default:
		return false
	}
	return true
}

// contextMember reads what a span and a link have in common.
func (d *jsonDecoder) contextMember(key string, traceID, spanID, traceState *string, flags *uint32) bool {
	switch key {
	case "traceId", "trace_id":
		*traceID = idFromText(d.text(), traceIDBytes)
	case "spanId", "span_id":
		*spanID = idFromText(d.text(), spanIDBytes)
	case "traceState", "trace_state":
		*traceState = d.text()
	case "flags":
		*flags = d.count()
	default:
		return false
	}
	return true
}

func (d *jsonDecoder) span(p piece, s *span.Span) *syntaxError {
	return d.decode(p, "each element of spans", func(key string) bool {
		switch key {
		case "parentSpanId", "parent_span_id":
			s.ParentID = idFromText(d.text(), spanIDBytes)
		case "name":
			s.Name = d.text()
		case "kind":
			s.OTelKind = span.OTelKind(d.enum("SPAN_KIND_", "UNSPECIFIED", "INTERNAL", "SERVER", "CLIENT", "PRODUCER", "CONSUMER"))
		case "startTimeUnixNano", "start_time_unix_nano":
			s.Start = d.time("start")
		case "endTimeUnixNano", "end_time_unix_nano":
			s.End = d.time("end")
		case "events":
			d.array(func() { s.Events = append(s.Events, d.event()) })
		case "droppedEventsCount", "dropped_events_count":
			s.DroppedEvents = d.count()
		case "links":
			d.array(func() { s.Links = append(s.Links, d.link()) })
		case "droppedLinksCount", "dropped_links_count":
			s.DroppedLinks = d.count()
		case "status":
			d.status(s)
		default:
			return d.contextMember(key, &s.TraceID, &s.SpanID, &s.TraceState, &s.Flags) ||
				d.attributeMember(key, &s.Attributes, &s.DroppedAttributes)
		}
		return true
	})
}

func (d *jsonDecoder) event() (event span.Event) {
	d.object(func(key string) bool {
		switch key {
		case "timeUnixNano", "time_unix_nano":
			event.Time = d.eventTime()
		case "name":
			event.Name = d.text()
		default:
			return d.attributeMember(key, &event.Attributes, &event.DroppedAttributes)
		}
		return true
	})
	return event
}

func (d *jsonDecoder) link() (link span.Link) {
	d.object(func(key string) bool {
		return d.contextMember(key, &link.TraceID, &link.SpanID, &link.TraceState, &link.Flags) ||
			d.attributeMember(key, &link.Attributes, &link.DroppedAttributes)
	})
	return link
}

func (d *jsonDecoder) status(s *span.Span) {
	s.HasStatus = s.HasStatus || d.json.Next() == jx.Object
	d.object(func(key string) bool {
		switch key {
		case "message":
			s.StatusMessage = d.text()
		case "code":
			s.Status = span.Status(d.enum("STATUS_CODE_", "UNSET", "OK", "ERROR"))
		default:
			return false
		}
		return true
	})
}
