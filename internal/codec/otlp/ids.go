package otlp

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"spanwell/internal/span"
)

// The sizes of OTLP's ids.
const (
	traceIDBytes = 16
	spanIDBytes  = 8
)

// These attributes carry what OTLP's own fields cannot hold: ids that are free text or of another
// size, and times before 1970. The field then has a stand-in, and decoding turns both back.
const (
	attrTraceID  = "spanwell.trace_id"
	attrSpanID   = "spanwell.span_id"
	attrParentID = "spanwell.parent_span_id"
	attrStart    = "spanwell.start_time_unix_nano"
	attrEnd      = "spanwell.end_time_unix_nano"
)

func isZero(id string) bool { return strings.TrimLeft(id, "0") == "" }

func isHex(id string, bytes int) bool {
	if len(id) != 2*bytes {
		return false
	}
	for i := range len(id) {
		if c := id[i]; (c < '0' || c > '9') && (c < 'a' || c > 'f') {
			return false
		}
	}
	return true
}

// isWireID tells whether OTLP can hold the id as it is.
func isWireID(id string, bytes int) bool { return isHex(id, bytes) && !isZero(id) }

// wireID gives the id, or its stand-in, as hex. Every spelling of an id has the same stand-in, so
// other tools see the same tree.
func wireID(id string, bytes int) string {
	if id == "" || isWireID(id, bytes) {
		return id
	}
	key := span.KeyOf(id)
	if digits := key.Hex(); isZero(digits[:len(digits)-2*bytes]) && !isZero(digits) {
		return digits[len(digits)-2*bytes:]
	}
	sum := sha256.Sum256(key[:])
	return hex.EncodeToString(sum[:bytes])
}

// idFromText reads an id of OTLP/JSON: hex in either case, a UUID, or padded base64.
// Any other text stays as it is.
func idFromText(text string, bytes int) string {
	if len(text) != base64.StdEncoding.EncodedLen(bytes) {
		return span.NormalizeID(text)
	}
	if raw, ok := decodeBase64(text); ok && len(raw) == bytes {
		return hex.EncodeToString(raw)
	}
	return text
}

func decodeBase64(text string) ([]byte, bool) {
	encoding := base64.RawStdEncoding
	if strings.ContainsAny(text, "-_") {
		encoding = base64.RawURLEncoding
	}
	raw, err := encoding.DecodeString(strings.TrimRight(text, "="))
	return raw, err == nil
}

func checkID(what, id string, bytes int) error {
	switch {
	case id == "":
		return errors.New("it has no " + what)
	case !isHex(id, bytes):
		return fmt.Errorf("the %s must be %d bytes (%d hex digits), not %.70q", what, bytes, 2*bytes, id)
	case isZero(id):
		return errors.New("the " + what + " is all zeros")
	}
	return nil
}

// restoreFromWire checks a decoded span's ids, and undoes toWire.
func restoreFromWire(s *span.Span) error {
	if err := checkID("trace id", s.TraceID, traceIDBytes); err != nil {
		return err
	}
	if err := checkID("span id", s.SpanID, spanIDBytes); err != nil {
		return err
	}
	if isZero(s.ParentID) {
		s.ParentID = ""
	} else if err := checkID("parent span id", s.ParentID, spanIDBytes); err != nil {
		return err
	}
	restoreID(&s.Attributes, attrTraceID, &s.TraceID, traceIDBytes)
	restoreID(&s.Attributes, attrSpanID, &s.SpanID, spanIDBytes)
	restoreID(&s.Attributes, attrParentID, &s.ParentID, spanIDBytes)
	restoreTime(&s.Attributes, attrStart, &s.Start)
	restoreTime(&s.Attributes, attrEnd, &s.End)
	for i := range s.Links {
		link := &s.Links[i]
		restoreID(&link.Attributes, attrTraceID, &link.TraceID, traceIDBytes)
		restoreID(&link.Attributes, attrSpanID, &link.SpanID, spanIDBytes)
	}
	return nil
}

// restoreID puts back the id that the attribute carries, but only if the span's id is that id's stand-in.
// Otherwise the attribute is the sender's own, and stays.
func restoreID(attributes *span.Attributes, key string, id *string, bytes int) {
	carried := attributes.Text(key)
	if carried != "" && carried != *id && wireID(carried, bytes) == *id {
		*id = carried
		removeLast(attributes, key)
	}
}

func restoreTime(attributes *span.Attributes, key string, nanos *int64) {
	if *nanos != 0 {
		return
	}
	if carried := attributes.Get(key).Int(); carried < 0 {
		*nanos = carried
		removeLast(attributes, key)
	}
}

func removeLast(attributes *span.Attributes, key string) {
	for i, attribute := range slices.Backward(*attributes) {
		if attribute.Key == key {
			*attributes = slices.Delete(*attributes, i, i+1)
			break
		}
	}
	if len(*attributes) == 0 {
		*attributes = nil
	}
}

// toWire gives a copy of the span that OTLP's fields can hold.
func toWire(original *span.Span) span.Span {
	s := *original
	s.Attributes = slices.Clip(s.Attributes)
	carryID(&s.Attributes, attrTraceID, &s.TraceID, traceIDBytes)
	carryID(&s.Attributes, attrSpanID, &s.SpanID, spanIDBytes)
	carryID(&s.Attributes, attrParentID, &s.ParentID, spanIDBytes)
	carryTime(&s.Attributes, attrStart, &s.Start)
	carryTime(&s.Attributes, attrEnd, &s.End)
	s.HasStatus = s.HasStatus || s.Status != span.StatusUnset || s.StatusMessage != ""
	s.Links = slices.Clone(s.Links)
	for i := range s.Links {
		link := &s.Links[i]
		link.Attributes = slices.Clip(link.Attributes)
		// A link may have ids of all zeros.
		if !isHex(link.TraceID, traceIDBytes) {
			carryID(&link.Attributes, attrTraceID, &link.TraceID, traceIDBytes)
		}
		if !isHex(link.SpanID, spanIDBytes) {
			carryID(&link.Attributes, attrSpanID, &link.SpanID, spanIDBytes)
		}
	}
	return s
}

func carryID(attributes *span.Attributes, key string, id *string, bytes int) {
	if standIn := wireID(*id, bytes); standIn != *id {
		*attributes = append(*attributes, span.Attribute{Key: key, Value: span.String(*id)})
		*id = standIn
	}
}

func carryTime(attributes *span.Attributes, key string, nanos *int64) {
	if *nanos < 0 {
		*attributes = append(*attributes, span.Attribute{Key: key, Value: span.Int(*nanos)})
		*nanos = 0
	}
}
