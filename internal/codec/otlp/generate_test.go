package otlp

import (
	"encoding/hex"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/require"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	resourcepb "go.opentelemetry.io/proto/otlp/resource/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	"spanwell/internal/span"
)

// generator makes random spans twice over: in the generated OTLP types, and as they should decode.
type generator struct{ *rand.Rand }

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) text() string {
	return pick(g, "", "chat", "a\x00b", "今天天气很好", `"quoted" \ back`, "line\r\nbreak", "😀", "9007199254740993", "NaN", `{"resourceSpans":[`)
}

func (g generator) id(size int) ([]byte, string) {
	id := make([]byte, size)
	for i := range id {
		id[i] = byte(g.Uint32())
	}
	return id, hex.EncodeToString(id)
}

func (g generator) value(depth int) (*commonpb.AnyValue, span.Value) {
	switch g.IntN(8 - 2*min(depth/3, 1)) {
	case 0:
		return &commonpb.AnyValue{}, span.Value{}
	case 1:
		text := g.text()
		return &commonpb.AnyValue{Value: &commonpb.AnyValue_StringValue{StringValue: text}}, span.String(text)
	case 2:
		b := pick(g, true, false)
		return &commonpb.AnyValue{Value: &commonpb.AnyValue_BoolValue{BoolValue: b}}, span.Bool(b)
	case 3:
		n := pick[int64](g, 0, -1, 9007199254740993, math.MaxInt64, math.MinInt64)
		return &commonpb.AnyValue{Value: &commonpb.AnyValue_IntValue{IntValue: n}}, span.Int(n)
	case 4:
		f := pick(g, 0, 1, 0.1, 1e300, 5e-324, math.Copysign(0, -1), math.NaN(), math.Inf(1), math.Inf(-1))
		return &commonpb.AnyValue{Value: &commonpb.AnyValue_DoubleValue{DoubleValue: f}}, span.Float(f)
	case 5:
		data, _ := g.id(g.IntN(5))
		return &commonpb.AnyValue{Value: &commonpb.AnyValue_BytesValue{BytesValue: data}}, span.Bytes(data)
	case 6:
		list, items := &commonpb.ArrayValue{}, []span.Value{}
		for range g.IntN(3) {
			sent, want := g.value(depth + 1)
			list.Values, items = append(list.Values, sent), append(items, want)
		}
		return &commonpb.AnyValue{Value: &commonpb.AnyValue_ArrayValue{ArrayValue: list}}, span.Array(items...)
	default:
		sent, want := g.attributes(depth + 1)
		return &commonpb.AnyValue{Value: &commonpb.AnyValue_KvlistValue{KvlistValue: &commonpb.KeyValueList{Values: sent}}}, span.Map(want)
	}
}

func (g generator) attributes(depth int) (sent []*commonpb.KeyValue, want span.Attributes) {
	for range g.IntN(4) {
		key := g.text()
		sentValue, wantValue := g.value(depth)
		sent = append(sent, &commonpb.KeyValue{Key: key, Value: sentValue})
		want = append(want, span.Attribute{Key: key, Value: wantValue})
	}
	return sent, want
}

func (g generator) span() (*tracepb.Span, *span.Span) {
	want := &span.Span{
		Name: g.text(), TraceState: g.text(), OTelKind: span.OTelKind(g.IntN(8)), Flags: g.Uint32(),
		Start: g.Int64(), End: pick(g, 0, g.Int64()),
		DroppedAttributes: g.Uint32(), DroppedEvents: g.Uint32N(3), DroppedLinks: g.Uint32N(3),
	}
	sent := &tracepb.Span{
		Name: want.Name, TraceState: want.TraceState, Kind: tracepb.Span_SpanKind(want.OTelKind), Flags: want.Flags,
		StartTimeUnixNano: uint64(want.Start), EndTimeUnixNano: uint64(want.End),
		DroppedAttributesCount: want.DroppedAttributes, DroppedEventsCount: want.DroppedEvents, DroppedLinksCount: want.DroppedLinks,
	}
	sent.TraceId, want.TraceID = g.id(16)
	sent.SpanId, want.SpanID = g.id(8)
	sent.ParentSpanId, want.ParentID = g.id(pick(g, 0, 8))
	sent.Attributes, want.Attributes = g.attributes(0)
	want.HasStatus = pick(g, true, false)
	if want.HasStatus {
		want.Status, want.StatusMessage = span.Status(g.IntN(3)), g.text()
		sent.Status = &tracepb.Status{Code: tracepb.Status_StatusCode(want.Status), Message: want.StatusMessage}
	}
	for range g.IntN(3) {
		event := span.Event{Name: g.text(), Time: int64(g.Uint64()), DroppedAttributes: g.Uint32N(3)}
		sentEvent := &tracepb.Span_Event{Name: event.Name, TimeUnixNano: uint64(event.Time), DroppedAttributesCount: event.DroppedAttributes}
		sentEvent.Attributes, event.Attributes = g.attributes(0)
		sent.Events, want.Events = append(sent.Events, sentEvent), append(want.Events, event)
	}
	for range g.IntN(3) {
		link := span.Link{TraceState: g.text(), Flags: g.Uint32N(3), DroppedAttributes: g.Uint32N(3)}
		sentLink := &tracepb.Span_Link{TraceState: link.TraceState, Flags: link.Flags, DroppedAttributesCount: link.DroppedAttributes}
		sentLink.TraceId, link.TraceID = g.id(pick(g, 0, 16))
		sentLink.SpanId, link.SpanID = g.id(pick(g, 0, 8))
		sentLink.Attributes, link.Attributes = g.attributes(0)
		sent.Links, want.Links = append(sent.Links, sentLink), append(want.Links, link)
	}
	return sent, want
}

// randomRequest uses TracesData, which has the fields of an ExportTraceServiceRequest.
func randomRequest(seed int) (request *tracepb.TracesData, want []*span.Span) {
	g := generator{rand.New(rand.NewPCG(1, uint64(seed)))}
	request = &tracepb.TracesData{}
	for i := range 1 + g.IntN(3) {
		resource := span.Resource{SchemaURL: fmt.Sprint("resource/", i), DroppedAttributes: g.Uint32N(3)}
		resourceSpans := &tracepb.ResourceSpans{SchemaUrl: resource.SchemaURL, Resource: &resourcepb.Resource{DroppedAttributesCount: resource.DroppedAttributes}}
		resourceSpans.Resource.Attributes, resource.Attributes = g.attributes(0)
		for j := range 1 + g.IntN(3) {
			scope := span.Scope{Name: g.text(), Version: g.text(), SchemaURL: fmt.Sprint("scope/", j), DroppedAttributes: g.Uint32N(3)}
			scopeSpans := &tracepb.ScopeSpans{SchemaUrl: scope.SchemaURL, Scope: &commonpb.InstrumentationScope{
				Name: scope.Name, Version: scope.Version, DroppedAttributesCount: scope.DroppedAttributes,
			}}
			scopeSpans.Scope.Attributes, scope.Attributes = g.attributes(0)
			for range 1 + g.IntN(3) {
				sent, s := g.span()
				s.Resource, s.Scope = resource, scope
				scopeSpans.Spans, want = append(scopeSpans.Spans, sent), append(want, s)
			}
			resourceSpans.ScopeSpans = append(resourceSpans.ScopeSpans, scopeSpans)
		}
		request.ResourceSpans = append(request.ResourceSpans, resourceSpans)
	}
	return request, want
}

func marshal(t testing.TB, message proto.Message) []byte {
	t.Helper()
	body, err := proto.Marshal(message)
	require.NoError(t, err)
	return body
}

func requireSpans(t testing.TB, want, got []*span.Span) {
	t.Helper()
	require.Empty(t, cmp.Diff(want, got))
}

func mustDecode(t testing.TB, decode func([]byte) (Batch, error), body []byte) []*span.Span {
	t.Helper()
	batch, err := decode(body)
	require.NoError(t, err)
	require.Empty(t, batch.Refused)
	return batch.Spans
}
