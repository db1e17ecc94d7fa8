package item

import (
	"strings"

	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

const (
	// lightMessageBytes holds at least the 500 characters of an error message that a row shows.
	lightMessageBytes = 2000
	// maxLightBytes bounds the light part, so that it fits an item even if it does not compress.
	maxLightBytes = 128 << 10
)

// lightOf gives the part of a span that its item keeps when the payload is in a shared object: the head,
// previews, tags, scores, cost, the start of the error message, and the numbers of events and links.
func lightOf(s *span.Span) *span.Span {
	light := *s
	light.StatusMessage, light.TraceState, light.Input, light.Output = "", "", "", ""
	light.Attributes, light.Metadata, light.Facets = nil, nil, nil
	light.Resource, light.Scope = span.Resource{}, span.Scope{}
	light.Events, light.Links = make([]span.Event, len(s.Events)), make([]span.Link, len(s.Links))
	for i := range light.Events {
		light.Events[i].Time = s.Start
	}
	if len(s.ErrorMessage) > lightMessageBytes {
		light.ErrorMessage = strings.ToValidUTF8(s.ErrorMessage[:lightMessageBytes], "")
	}
	return &light
}

// FitsLight tells whether an item has room for a span's light part. If not, all of it is in the payload.
func FitsLight(s *span.Span) (fits bool) {
	withScratch(func(out *wire.Encoder) {
		encodeHead(out, s)
		encodePayload(out, lightOf(s))
		fits = len(out.Bytes) <= maxLightBytes
	})
	return fits
}

// fitsLight is FitsLight for a record that Pack has measured. It spares the encoding where the whole span
// would fit. A light record has no such measure, since its scores may have grown.
func (r *Record) fitsLight() bool {
	return !r.Light && r.payloadBytes <= maxLightBytes || FitsLight(r.Span)
}

// KeepPayload makes r, whose Span is a changed light part of previous, name the payload of previous.
func (r *Record) KeepPayload(previous *Record) {
	r.Light = true
	r.Payload, r.Place, r.payloadBytes = previous.Payload, previous.Place, previous.payloadBytes
}

// AppendRow encodes what a row of the index is made from. With light, or if r is Light, that is only the
// span's short fields, and the place of its payload if a shared object has it.
func (r *Record) AppendRow(out *wire.Encoder, light bool) {
	s := r.Span
	light = light || r.Light
	if light {
		s = lightOf(s)
		s.InputPreview, s.OutputPreview, s.ErrorMessage = "", "", ""
	}
	encodeHead(out, s)
	encodePayload(out, s)
	if out.Bool(light) {
		r.encodeLocation(out)
	}
}

// DecodeRow reads what AppendRow wrote.
func DecodeRow(in *wire.Decoder, project Project, projectID string) *Record {
	s := &span.Span{ProjectID: projectID}
	decodeHead(in, s)
	decodePayload(in, s)
	r := &Record{Project: project, Ref: s.Ref(), Start: s.Start, Span: s, Light: in.Bool()}
	if r.Light {
		r.decodeLocation(in)
	}
	return r
}
