// Package export writes spans as the lines of a file. Each span's line stands alone, so the pages
// of an export, joined, are the same file as its stream.
package export

import (
	"bytes"
	"encoding/json"

	"spanwell/internal/api/native/view"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

// Format is a kind of file.
type Format struct {
	ContentType, Extension string
	// Header opens the file, and Empty follows it when there is no span.
	Header, Empty string
	// Append appends a span, with its line end.
	Append func(out []byte, s *span.Span) ([]byte, error)
}

// Formats holds the formats by name.
var Formats = map[string]Format{
	"jsonl": {ContentType: "application/x-ndjson", Extension: "jsonl", Append: appendJSON},
	"otlp":  {ContentType: "application/x-ndjson", Extension: "otlp.jsonl", Empty: `{"resourceSpans":[]}` + "\n", Append: appendOTLP},
	"eval":  {ContentType: "application/x-ndjson", Extension: "eval.jsonl", Append: appendExample},
	"csv":   {ContentType: "text/csv; charset=utf-8", Extension: "csv", Header: csvHeader(), Append: appendCSV},
}

func appendJSON(out []byte, s *span.Span) ([]byte, error) {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(view.SpanOf(s)); err != nil {
		return out, err
	}
	return jsontext.AppendInert(out, line.Bytes()), nil
}

func appendOTLP(out []byte, s *span.Span) ([]byte, error) {
	return append(jsontext.AppendInert(out, otlp.EncodeJSON([]*span.Span{s})), '\n'), nil
}
