package doctor

import (
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/http"
	"time"

	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"
)

// testSpan is the only span of its trace.
type testSpan struct {
	traceID, spanID []byte
	name, input     string
	start           time.Time
}

func randomBytes(count int) []byte {
	data := make([]byte, count)
	_, _ = rand.Read(data) // It never fails.
	return data
}

// newSpan returns a span whose input has about this many bytes, and does not shrink much when compressed.
func newSpan(name string, inputBytes int) *testSpan {
	return &testSpan{
		traceID: randomBytes(16), spanID: randomBytes(8), name: name, start: time.Now().Add(-time.Second),
		input: "é✓ " + base64.RawURLEncoding.EncodeToString(randomBytes(inputBytes*3/4)),
	}
}

func (s *testSpan) trace() string { return hex.EncodeToString(s.traceID) }
func (s *testSpan) id() string    { return hex.EncodeToString(s.spanID) }

// protobufExport returns an OTLP request. TracesData has the same encoding as the service's request.
func protobufExport(spans ...*testSpan) (request, error) {
	scope := &tracepb.ScopeSpans{}
	for _, s := range spans {
		start := uint64(s.start.UnixNano())
		input := &commonpb.AnyValue{Value: &commonpb.AnyValue_StringValue{StringValue: s.input}}
		scope.Spans = append(scope.Spans, &tracepb.Span{
			TraceId: s.traceID, SpanId: s.spanID, Name: s.name, StartTimeUnixNano: start, EndTimeUnixNano: start + 1e6,
			Attributes: []*commonpb.KeyValue{{Key: "input.value", Value: input}},
		})
	}
	body, err := proto.Marshal(&tracepb.TracesData{ResourceSpans: []*tracepb.ResourceSpans{{ScopeSpans: []*tracepb.ScopeSpans{scope}}}})
	return request{http.MethodPost, "/v1/traces", []string{"Content-Type", "application/x-protobuf"}, body}, err
}

func jsonExport(s *testSpan) request {
	start := s.start.UnixNano()
	return postJSON("/v1/traces", fmt.Sprintf(`{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":%q,"spanId":%q,"name":%q,`+
		`"startTimeUnixNano":"%d","endTimeUnixNano":"%d","attributes":[{"key":"input.value","value":{"stringValue":%q}}]}]}]}]}`,
		s.trace(), s.id(), s.name, start, start+1e6, s.input))
}

func gzipped(r request) request {
	var body bytes.Buffer
	zipper := gzip.NewWriter(&body)
	_, _ = zipper.Write(r.body) // A buffer takes every write.
	_ = zipper.Close()
	r.body = body.Bytes()
	r.header = append(r.header, "Content-Encoding", "gzip")
	return r
}
