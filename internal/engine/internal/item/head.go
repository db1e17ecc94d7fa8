package item

import (
	"encoding/hex"

	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// The head is the part of a span that the indexes carry: what filter.Column.InHead marks.

func headTexts(s *span.Span) [14]*string {
	return [...]*string{
		&s.Name, (*string)(&s.Kind), &s.Model, &s.RequestModel, &s.Provider, &s.Thread, &s.Run, &s.User,
		&s.Environment, &s.Service, &s.Agent, &s.Framework, &s.Category, &s.Observation,
	}
}

// The bits of a head's marks. Format 1 has 0 or 1 in their place, for a mark that is no longer kept.
const (
	markFormat2 = 2 << iota
	markAnnotated
	markCostReported
	markResponse
	markEndsStream
	markCallUnread
)

func isAnnotated(s *span.Span) bool { return len(s.Tags) > 0 || len(s.Scores) > 0 }

func marksOf(s *span.Span) uint64 {
	marks := uint64(markFormat2)
	for i, set := range [...]bool{isAnnotated(s), s.Cost != nil && s.Cost.Reported, s.Call.Response != 0, s.Call.EndsStream, s.Call.Unread} {
		if set {
			marks |= markAnnotated << i
		}
	}
	return marks
}

func usageCounts(u *span.Usage) [6]*int64 {
	return [...]*int64{&u.Input, &u.Output, &u.Total, &u.CacheRead, &u.CacheWrite, &u.Reasoning}
}

func encodeHead(out *wire.Encoder, s *span.Span) {
	encodeID(out, s.TraceID)
	encodeID(out, s.SpanID)
	encodeID(out, s.ParentID)
	for _, text := range headTexts(s) {
		out.Name(*text)
	}
	out.String(s.Origin)
	out.Bool(s.HasStatus)
	out.Bool(s.Failed)
	out.Uint(marksOf(s))
	out.Int(int64(s.OTelKind))
	out.Int(int64(s.Status))
	out.Int(s.Start)
	out.Int(s.End - s.Start)
	out.Int(s.TimeToFirstToken)
	out.Int(s.CreatedAt)
	out.Int(s.UpdatedAt - s.CreatedAt)
	if out.Bool(s.Usage != nil) {
		for _, count := range usageCounts(s.Usage) {
			out.Int(*count)
		}
	}
	if out.Bool(s.Cost != nil) {
		out.Float(s.Cost.Total)
	}
	if s.Call.Response != 0 {
		out.Int(s.Call.Response)
	}
}

func decodeHead(in *wire.Decoder, s *span.Span) {
	s.TraceID, s.SpanID, s.ParentID = decodeID(in), decodeID(in), decodeID(in)
	for _, text := range headTexts(s) {
		*text = in.Name()
	}
	s.Origin = in.Text()
	s.HasStatus, s.Failed = in.Bool(), in.Bool()
	marks := in.Uint()
	if marks&markFormat2 == 0 {
		marks = markAnnotated | markCallUnread
	}
	s.Annotated = marks&markAnnotated != 0
	s.Call = span.Call{EndsStream: marks&markEndsStream != 0, Unread: marks&markCallUnread != 0}
	s.OTelKind, s.Status = span.OTelKind(in.Int()), span.Status(in.Int())
	s.Start = in.Int()
	s.End = s.Start + in.Int()
	s.TimeToFirstToken = in.Int()
	s.CreatedAt = in.Int()
	s.UpdatedAt = s.CreatedAt + in.Int()
	if in.Bool() {
		s.Usage = &span.Usage{}
		for _, count := range usageCounts(s.Usage) {
			*count = in.Int()
		}
	}
	if in.Bool() {
		s.Cost = &span.Cost{Total: in.Float(), Reported: marks&markCostReported != 0}
	}
	if marks&markResponse != 0 {
		s.Call.Response = in.Int()
	}
}

// encodeID halves an id of lower-case hex digits.
func encodeID(out *wire.Encoder, id string) {
	isHex := id != "" && len(id)%2 == 0
	for i := 0; isHex && i < len(id); i++ {
		isHex = id[i] >= '0' && id[i] <= '9' || id[i] >= 'a' && id[i] <= 'f'
	}
	if !out.Bool(isHex) {
		out.String(id)
		return
	}
	out.Len(len(id) / 2)
	out.Bytes, _ = hex.AppendDecode(out.Bytes, []byte(id))
}

func decodeID(in *wire.Decoder) string {
	if in.Bool() {
		return hex.EncodeToString(in.Raw(in.Len()))
	}
	return in.Text()
}
