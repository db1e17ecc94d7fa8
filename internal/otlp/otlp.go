// Package otlp reads and writes spans in OpenTelemetry's wire formats, and in the files made of them.
package otlp

import (
	"errors"

	"spanwell/internal/span"
)

// Batch is what was decoded: the spans that can be stored, and those that cannot.
type Batch struct {
	Spans   []*span.Span
	Refused []Refusal
}

// Refusal tells why one span was left out.
type Refusal struct {
	// SpanID and Name are as far as they could be read.
	SpanID, Name string
	Err          error
}

// DecodeProto reads an ExportTraceServiceRequest in protobuf.
func DecodeProto(body []byte) (Batch, error) { return Batch{}, errors.ErrUnsupported }

// DecodeJSON reads an ExportTraceServiceRequest in JSON.
func DecodeJSON(body []byte) (Batch, error) { return Batch{}, errors.ErrUnsupported }

// EncodeProto writes spans as one ExportTraceServiceRequest in protobuf.
func EncodeProto(spans []*span.Span) []byte { return nil }

// EncodeJSON writes spans as one ExportTraceServiceRequest in JSON, on one line with no line end.
func EncodeJSON(spans []*span.Span) []byte { return nil }

// ReadFile reads all spans of an OTLP file in any form. Damage anywhere in it is an error.
func ReadFile(path string) (Batch, error) { return Batch{}, errors.ErrUnsupported }
