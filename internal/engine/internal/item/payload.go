package item

import (
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// The payload is all of a span but its head: what was sent, then what was derived, then the scores.

func encodeSent(out *wire.Encoder, s *span.Span) {
	out.String(s.StatusMessage)
	out.String(s.TraceState)
	for _, n := range [...]uint32{s.Flags, s.DroppedEvents, s.DroppedLinks} {
		out.Uint(uint64(n))
	}
	encodeAttributes(out, s.Attributes, s.DroppedAttributes)
	out.Len(len(s.Events))
	for _, event := range s.Events {
		out.String(event.Name)
		out.Int(event.Time - s.Start)
		encodeAttributes(out, event.Attributes, event.DroppedAttributes)
	}
	out.Len(len(s.Links))
	for _, link := range s.Links {
		encodeID(out, link.TraceID)
		encodeID(out, link.SpanID)
		out.String(link.TraceState)
		out.Uint(uint64(link.Flags))
		encodeAttributes(out, link.Attributes, link.DroppedAttributes)
	}
	encodeAttributes(out, s.Resource.Attributes, s.Resource.DroppedAttributes)
	encodeAttributes(out, s.Scope.Attributes, s.Scope.DroppedAttributes)
	for _, text := range sourceTexts(s) {
		out.String(*text)
	}
}

func decodeSent(in *wire.Decoder, s *span.Span) {
	s.StatusMessage, s.TraceState = in.Text(), in.Text()
	s.Flags, s.DroppedEvents, s.DroppedLinks = uint32(in.Uint()), uint32(in.Uint()), uint32(in.Uint())
	s.Attributes, s.DroppedAttributes = decodeAttributes(in)
	s.Events = wire.List(in, func() span.Event {
		event := span.Event{Name: in.Text(), Time: s.Start + in.Int()}
		event.Attributes, event.DroppedAttributes = decodeAttributes(in)
		return event
	})
	s.Links = wire.List(in, func() span.Link {
		link := span.Link{TraceID: decodeID(in), SpanID: decodeID(in), TraceState: in.Text(), Flags: uint32(in.Uint())}
		link.Attributes, link.DroppedAttributes = decodeAttributes(in)
		return link
	})
	s.Resource.Attributes, s.Resource.DroppedAttributes = decodeAttributes(in)
	s.Scope.Attributes, s.Scope.DroppedAttributes = decodeAttributes(in)
	for _, text := range sourceTexts(s) {
		*text = in.Text()
	}
}

func sourceTexts(s *span.Span) [4]*string {
	return [...]*string{&s.Resource.SchemaURL, &s.Scope.Name, &s.Scope.Version, &s.Scope.SchemaURL}
}

func encodeAttributes(out *wire.Encoder, attributes span.Attributes, dropped uint32) {
	out.Attributes(attributes)
	out.Uint(uint64(dropped))
}

func decodeAttributes(in *wire.Decoder) (span.Attributes, uint32) {
	return in.Attributes(), uint32(in.Uint())
}

func derivedTexts(s *span.Span) [6]*string {
	return [...]*string{&s.ErrorType, &s.ErrorMessage, &s.Input, &s.Output, &s.InputPreview, &s.OutputPreview}
}

func costParts(c *span.Cost) [5]*float64 {
	return [...]*float64{&c.Input, &c.Output, &c.CacheRead, &c.CacheWrite, &c.Reasoning}
}

func scoreTexts(s *span.Score) [9]*string {
	return [...]*string{&s.ID, &s.Name, &s.EvaluatorID, &s.Type, &s.Label, &s.Reason, &s.Source, &s.Author, &s.Metadata}
}

func encodePayload(out *wire.Encoder, s *span.Span) {
	encodeSent(out, s)
	for _, text := range derivedTexts(s) {
		out.String(*text)
	}
	out.Strings(s.Tags)
	out.Attributes(s.Metadata)
	out.Attributes(s.Facets)
	if s.Cost != nil {
		for _, part := range costParts(s.Cost) {
			out.Float(*part)
		}
		out.Bool(s.Cost.Reported)
	}
	out.Len(len(s.Scores))
	for i := range s.Scores {
		EncodeScore(out, &s.Scores[i])
	}
}

func decodePayload(in *wire.Decoder, s *span.Span) {
	decodeSent(in, s)
	for _, text := range derivedTexts(s) {
		*text = in.Text()
	}
	s.Tags, s.Metadata, s.Facets = in.Strings(), in.Attributes(), in.Attributes()
	if s.Cost != nil {
		for _, part := range costParts(s.Cost) {
			*part = in.Float()
		}
		s.Cost.Reported = in.Bool()
	}
	s.Scores = wire.List(in, func() span.Score { return DecodeScore(in) })
	s.Annotated = false
}

// EncodeScore appends a score.
func EncodeScore(out *wire.Encoder, score *span.Score) {
	for _, text := range scoreTexts(score) {
		out.String(*text)
	}
	if out.Bool(score.Value != nil) {
		out.Float(*score.Value)
	}
	out.Bool(score.OfTrace)
	out.Int(score.CreatedAt)
	out.Int(score.UpdatedAt)
}

// DecodeScore reads a score.
func DecodeScore(in *wire.Decoder) (score span.Score) {
	for _, text := range scoreTexts(&score) {
		*text = in.Text()
	}
	if in.Bool() {
		score.Value = new(in.Float())
	}
	score.OfTrace, score.CreatedAt, score.UpdatedAt = in.Bool(), in.Int(), in.Int()
	return score
}
