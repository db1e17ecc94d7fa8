package otlp

import (
	"bytes"
	"encoding/json"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

// requireExportable checks that whatever was decoded comes back from both encodings. JSON has one
// NaN, so the comparison is of the JSON.
func requireExportable(t *testing.T, spans []*span.Span) {
	text := EncodeJSON(spans)
	require.True(t, json.Valid(text) && utf8.Valid(text))
	requireSpans(t, spans, mustDecode(t, DecodeProto, EncodeProto(spans)))
	require.Equal(t, string(text), string(EncodeJSON(mustDecode(t, DecodeJSON, text))))
}

func FuzzDecodeProto(f *testing.F) {
	f.Add(requestProto(spanProto(field(5, []byte("\xff")))))
	for seed := range 4 {
		_, spans := randomRequest(seed)
		f.Add(EncodeProto(spans[:1]))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if batch, err := DecodeProto(body); err == nil {
			requireExportable(t, batch.Spans)
		}
	})
}

func FuzzDecodeJSON(f *testing.F) {
	f.Add([]byte(requestJSON(spanJSON(withValue(`{"doubleValue":NaN}`)), spanJSON(`"kind":"CLIENT","endTimeUnixNano":1.7e18`))))
	for seed := range 4 {
		_, spans := randomRequest(seed)
		f.Add(EncodeJSON(spans[:1]))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if batch, err := DecodeJSON(body); err == nil {
			requireExportable(t, batch.Spans)
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, content := range fileForms([]*span.Span{{TraceID: traceID, SpanID: spanID, Name: "a"}, {TraceID: "t", SpanID: "s"}}) {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		var spans []*span.Span
		require.NoError(t, Read(bytes.NewReader(content), func(e Entry) error {
			if e.Span != nil && len(spans) < 10 {
				spans = append(spans, e.Span)
			}
			return nil
		}))
		requireExportable(t, spans)

		// No text, however broken, costs the request on the line after it.
		last := ""
		text := append(append([]byte("{}\n\n"), content...), "\n"+named("last")...)
		require.NoError(t, newJSONReader(buffered(bytes.NewReader(text)), neverSpill, func(e Entry) error {
			if e.Span != nil {
				last = e.Span.Name
			}
			return nil
		}).allRequests())
		require.Equal(t, "last", last)
	})
}

func FuzzIDs(f *testing.F) {
	f.Add("trace", "span", "")
	f.Add(traceID, traceID, spanID)
	f.Add("W47/95gDgQPSabYzgT/GDA==", "0000000000000000", "0")
	f.Fuzz(func(t *testing.T, trace, id, parent string) {
		if trace == "" || id == "" || !utf8.ValidString(trace+" "+id+" "+parent) {
			return
		}
		trace, id, parent = span.NormalizeID(trace), span.NormalizeID(id), span.NormalizeID(parent)
		spans := []*span.Span{{TraceID: trace, SpanID: id, ParentID: parent, Links: []span.Link{{TraceID: parent, SpanID: trace}}}}
		requireExportable(t, spans)
	})
}
