package otlp

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"spanwell/internal/span"
	"spanwell/internal/testkit/sharedtest"
)

func TestAgreesWithGeneratedTypes(t *testing.T) {
	for seed := range 40 {
		request, want := randomRequest(seed)
		requireSpans(t, want, mustDecode(t, DecodeProto, marshal(t, request)))

		// Stock protojson writes base64 ids, and by choice snake_case keys and enum names.
		text, err := protojson.MarshalOptions{UseProtoNames: seed%2 == 0, UseEnumNumbers: seed%3 == 0, EmitUnpopulated: seed%5 == 0, Multiline: seed%7 == 0}.Marshal(request)
		require.NoError(t, err)
		requireSpans(t, want, mustDecode(t, DecodeJSON, text))

		var encoded tracepb.TracesData
		require.NoError(t, proto.Unmarshal(EncodeProto(want), &encoded))
		require.True(t, proto.Equal(request, &encoded), "seed %d", seed)

		text = EncodeJSON(want)
		require.NoError(t, protojson.Unmarshal(text, &encoded), "every key is OTLP's")
		requireSpans(t, want, mustDecode(t, DecodeJSON, text))
	}
}

func TestEncodeJSONFollowsTheSpecification(t *testing.T) {
	s := &span.Span{
		TraceID: traceID, SpanID: spanID, Name: "chat", OTelKind: 3, Start: 1700000000000000001, Status: span.StatusError,
		Attributes: span.Attributes{{Key: "n", Value: span.Int(9007199254740993)}},
	}
	require.JSONEq(t, `{"resourceSpans":[{"resource":{},"scopeSpans":[{"scope":{},"spans":[{
		"traceId":"`+traceID+`","spanId":"`+spanID+`","name":"chat","kind":3,"startTimeUnixNano":"1700000000000000001",
		"attributes":[{"key":"n","value":{"intValue":"9007199254740993"}}],"status":{"code":2}}]}]}]}`, string(EncodeJSON([]*span.Span{s})))
	require.Equal(t, `{"resourceSpans":[]}`, string(EncodeJSON(nil)))
	require.Empty(t, EncodeProto(nil))
}

func TestWhatOTLPCannotHoldSurvivesAnExport(t *testing.T) {
	const uuid = "0190a1b2c3d47e5f8a6b7c8d9e0f1a2b"
	own := span.Attributes{{Key: attrSpanID, Value: span.String("the sender's own")}}
	spans := []*span.Span{
		{TraceID: "trace ✓", SpanID: "root", Start: -5, End: -1},
		{TraceID: "trace ✓", SpanID: uuid, ParentID: "root", Attributes: own},
		{TraceID: "trace ✓", SpanID: spanID, ParentID: uuid, Attributes: own, Links: []span.Link{
			{TraceID: "other", SpanID: uuid}, {TraceID: strings.Repeat("0", 32), SpanID: strings.Repeat("0", 16)}, {},
		}},
		{TraceID: spanID, SpanID: "0000000000000000", ParentID: "0000000000000000" + spanID},
	}
	requireSpans(t, spans, mustDecode(t, DecodeProto, EncodeProto(spans)))
	require.True(t, json.Valid(EncodeJSON(spans)))
	requireSpans(t, spans, mustDecode(t, DecodeJSON, EncodeJSON(spans)))
	require.Len(t, own, 1)

	var request tracepb.TracesData
	require.NoError(t, proto.Unmarshal(EncodeProto(spans), &request))
	wire := request.ResourceSpans[0].ScopeSpans[0].Spans
	for _, s := range wire {
		require.Len(t, s.TraceId, 16)
		require.Len(t, s.SpanId, 8)
	}
	require.Equal(t, wire[0].TraceId, wire[2].TraceId, "other tools see one trace")
	require.Equal(t, wire[0].SpanId, wire[1].ParentSpanId)
	require.Equal(t, wire[1].SpanId, wire[2].ParentSpanId)
	require.Equal(t, wire[2].SpanId, wire[3].ParentSpanId)
}

func TestRecordedFilesSurviveAnExport(t *testing.T) {
	for _, path := range sharedtest.TraceFiles(t) {
		batch, err := ReadFile(path)
		require.NoError(t, err)
		require.Empty(t, batch.Refused, path)
		require.NotEmpty(t, batch.Spans, path)
		requireSpans(t, batch.Spans, mustDecode(t, DecodeProto, EncodeProto(batch.Spans)))
		requireSpans(t, batch.Spans, mustDecode(t, DecodeJSON, EncodeJSON(batch.Spans)))
	}
}

// typicalSpans are about 1.3 KB each in protobuf.
func typicalSpans(count int) []*span.Span {
	spans := make([]*span.Span, count)
	for i := range spans {
		s := &span.Span{TraceID: traceID, SpanID: fmt.Sprintf("%016x", i+1), ParentID: spanID, Name: "chat gpt-4o", Start: 1e18, End: 2e18, HasStatus: true}
		for n := range 6 {
			s.Attributes.Set(fmt.Sprint("gen_ai.request.text_", n), span.String("gpt-4o-2024-08-06"))
			s.Attributes.Set(fmt.Sprint("gen_ai.usage.count_", n), span.Int(1200))
		}
		s.Attributes.Set("gen_ai.input.messages", span.String(strings.Repeat(`{"role":"user","content":"What is the weather?"}`, 11)))
		s.Attributes.Set("gen_ai.output.messages", span.String(strings.Repeat("It is sunny. ", 16)))
		spans[i] = s
	}
	return spans
}

func TestProtobufDecodingAllocatesLittle(t *testing.T) {
	const count = 500
	body := EncodeProto(typicalSpans(count))
	allocations := testing.AllocsPerRun(3, func() { _, _ = DecodeProto(body) })
	require.Less(t, allocations/count, 3.1)
}

func BenchmarkCodec(b *testing.B) {
	spans := typicalSpans(512)
	asProto, asJSON := EncodeProto(spans), EncodeJSON(spans)
	run := func(name string, body []byte, work func()) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				work()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(spans)), "ns/span")
			b.ReportMetric(float64(len(body)/len(spans)), "bytes/span")
		})
	}
	run("DecodeProto", asProto, func() { _, _ = DecodeProto(asProto) })
	run("DecodeJSON", asJSON, func() { _, _ = DecodeJSON(asJSON) })
	run("EncodeProto", asProto, func() { EncodeProto(spans) })
	run("EncodeJSON", asJSON, func() { EncodeJSON(spans) })
}
