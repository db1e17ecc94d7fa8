package otlp

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/encoding/protowire"

	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

const (
	traceID = "5b8efff798038103d269b633813fc60c"
	spanID  = "eee19b7ec3c1b174"
)

// spanJSON is a sound span, whose members the given ones follow and so override.
func spanJSON(members string) string {
	return `{"traceId":"` + traceID + `","spanId":"` + spanID + `",` + members + `}`
}

func requestJSON(spans ...string) string {
	return `{"resourceSpans":[{"scopeSpans":[{"spans":[` + strings.Join(spans, ",") + `]}]}]}`
}

func withValue(value string) string { return `"attributes":[{"key":"k","value":` + value + `}]` }

func nestedJSON(depth int) string {
	return strings.Repeat(`{"arrayValue":{"values":[`, depth) + strings.Repeat(`]}}`, depth)
}

func field(number protowire.Number, content ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), bytes.Join(content, nil))
}

func requestProto(spans ...[]byte) []byte {
	for i := range spans {
		spans[i] = field(2, spans[i])
	}
	return field(1, field(2, spans...))
}

func spanProto(fields ...[]byte) []byte {
	ids := append(field(1, bytes.Repeat([]byte{1}, 16)), field(2, bytes.Repeat([]byte{2}, 8))...)
	return append(ids, bytes.Join(fields, nil)...)
}

func TestJSONValuesAsSendersWriteThem(t *testing.T) {
	for text, want := range map[string]span.Value{
		`{"intValue":9007199254740993}`:         span.Int(9007199254740993),
		`{"intValue":"-25"}`:                    span.Int(-25),
		`{"intValue":25.0}`:                     span.Int(25),
		`{"intValue":9.007199254740993e15}`:     span.Int(9007199254740993),
		`{"intValue":"18446744073709551616"}`:   span.String("18446744073709551616"),
		`{"doubleValue":"0.5"}`:                 span.Float(0.5),
		`{"doubleValue":NaN}`:                   span.Float(math.NaN()),
		`{"doubleValue":-Infinity}`:             span.Float(math.Inf(-1)),
		`{"boolValue":"true"}`:                  span.Bool(true),
		`{"stringValue":12.50}`:                 span.String("12.50"),
		`{"stringValue":"\ud83d\ude00 \ud83d"}`: span.String("😀 \uFFFD"),
		`{"stringValue":"a` + "\xff" + `b"}`:    span.String("a\uFFFDb"),
		`{"stringValue":"ends in \\"}`:          span.String(`ends in \`),
		`{"bytesValue":"-_8"}`:                  span.Bytes([]byte{0xfb, 0xff}),
		`{"intValue":"1","stringValue":null}`:   span.Int(1),
		`{"futureValue":[1,{"a":2}]}`:           {},
		`null`:                                  {},
	} {
		got := mustDecode(t, DecodeJSON, []byte(requestJSON(spanJSON(withValue(text)))))[0].Attributes.Get("k")
		require.True(t, want.Equal(got), "%s gave %s", text, got.AppendJSON(nil))
	}
}

func TestJSONIDsTimesAndEnums(t *testing.T) {
	got := mustDecode(t, DecodeJSON, []byte(requestJSON(
		`{"trace_id":"W47/95gDgQPSabYzgT/GDA==","span_id":"7uGbfsPBsXQ=","parent_span_id":"AAAAAAAAAAA=","kind":"SPAN_KIND_CLIENT",
		  "start_time_unix_nano":1700000000000000001,"end_time_unix_nano":1.7e18,"status":{"code":"Error"}}`,
		`{"traceId":"5B8EFFF7-9803-8103-D269-B633813FC60C","spanId":"EEE19B7EC3C1B174","parentSpanId":"","status":null,"endTimeUnixNano":""}`,
	)))
	requireSpans(t, []*span.Span{
		{TraceID: traceID, SpanID: spanID, OTelKind: 3, Start: 1700000000000000001, End: 17e17, HasStatus: true, Status: span.StatusError},
		{TraceID: traceID, SpanID: spanID},
	}, got)
}

func requireMiddleRefused(t *testing.T, batch Batch, err error, reason string) {
	t.Helper()
	require.NoError(t, err, reason)
	require.Len(t, batch.Spans, 2, reason)
	require.Len(t, batch.Refused, 1, reason)
	require.ErrorContains(t, batch.Refused[0].Err, reason)
}

func TestOneBadJSONSpanIsRefusedAlone(t *testing.T) {
	good := spanJSON(withValue(nestedJSON(limits.NestingDepth)))
	for _, c := range [][2]string{
		{`{}`, "no trace id"},
		{`7`, "must hold an object"},
		{spanJSON(`"spanId":"abc"`), `span id must be 8 bytes (16 hex digits), not "abc"`},
		{spanJSON(`"traceId":"` + strings.Repeat("0", 32) + `"`), "trace id is all zeros"},
		{spanJSON(`"parentSpanId":"not hex, but 16."`), "parent span id must be"},
		{spanJSON(`"startTimeUnixNano":"18446744073709551615"`), "start time must be"},
		{spanJSON(`"endTimeUnixNano":-1`), "end time must be"},
		{spanJSON(`"endTimeUnixNano":1e999999999`), "end time must be"},
		{spanJSON(`"kind":"SIDEWAYS"`), "kind must be"},
		{spanJSON(`"attributes":{"a":1}`), "attributes must hold an array"},
		{spanJSON(withValue(`{"intValue":"many"}`)), "intValue must be a number"},
		{spanJSON(withValue(nestedJSON(limits.NestingDepth + 1))), "nesting depth"},
		{spanJSON(withValue(nestedJSON(50_000))), "nesting depth"},
		{spanJSON(`"name":"` + strings.Repeat("x", limits.SpanBytes) + `"`), "over the limit of 20000000 bytes"},
	} {
		batch, err := DecodeJSON([]byte(requestJSON(good, c[0], good)))
		requireMiddleRefused(t, batch, err, c[1])
	}
}

func TestOneBadProtobufSpanIsRefusedAlone(t *testing.T) {
	nested := func(depth int) []byte {
		var value []byte
		for range depth {
			value = field(5, field(1, value))
		}
		return field(9, field(2, value))
	}
	for reason, bad := range map[string][]byte{
		"no trace id":                 nil,
		"trace id must be 16 bytes":   spanProto(field(1, []byte{1, 2, 3})),
		"span id is all zeros":        spanProto(field(2, make([]byte, 8))),
		"start time must be":          spanProto(marshal(t, &tracepb.Span{StartTimeUnixNano: math.MaxUint64})),
		"nesting depth":               spanProto(nested(limits.NestingDepth + 1)),
		"values in one span":          spanProto(bytes.Repeat(field(9), spanValues+1)),
		"field 7 has the wrong":       spanProto(field(7)),
		"not valid OTLP protobuf":     spanProto([]byte{0x4a, 0x7f}),
		"over the limit of 20000000 ": spanProto(field(5, make([]byte, limits.SpanBytes))),
	} {
		good := spanProto(nested(limits.NestingDepth))
		batch, err := DecodeProto(requestProto(good, bad, good))
		requireMiddleRefused(t, batch, err, reason)
	}
}

func TestInvalidUTF8IsMadeValidWithAWarning(t *testing.T) {
	batch, err := DecodeProto(requestProto(spanProto(field(5, []byte("caf\xe9!")))))
	require.NoError(t, err)
	require.Equal(t, "caf\uFFFD!", batch.Spans[0].Name)
	require.Equal(t, ErrNotUTF8, batch.Warning)
}

func TestABadResourceRefusesItsOwnSpans(t *testing.T) {
	spans := `"scopeSpans":[{"spans":[` + spanJSON(`"name":"a"`) + `]}]`
	batch, err := DecodeJSON([]byte(`{"resourceSpans":[{` + spans + `},{` + spans + `,"resource":{"attributes":7}},{` + spans + `}]}`))
	requireMiddleRefused(t, batch, err, "its resource: attributes must hold an array")
}

func TestUnreadableRequests(t *testing.T) {
	sound := requestJSON(spanJSON(`"name":"a"`))
	for _, body := range []string{
		"hello", "[]", "null", `{"resourceSpans":{}}`, `{"resourceSpans":[7]}`, `{"other":tru}`, `{"a":1,}`, sound[:len(sound)-1], sound + "}",
		requestJSON(spanJSON(`"name":"a" "kind":1`)), requestJSON(spanJSON(`"kind":1 2`)), requestJSON(spanJSON(`"name":"\x"`)),
	} {
		_, err := DecodeJSON([]byte(body))
		require.ErrorContains(t, err, "line 1", body)
	}
	whole := requestProto(spanProto())
	for _, body := range [][]byte{[]byte(sound), {0, 0}, {0x08, 1}, whole[:len(whole)-1]} {
		_, err := DecodeProto(body)
		require.ErrorContains(t, err, "not valid OTLP protobuf")
	}
	for _, body := range []string{"", " \n", "{}", `{"resourceSpans":null}`, `{"unknown":{"a":[]}}`} {
		require.Empty(t, mustDecode(t, DecodeJSON, []byte(body)))
	}
}

func TestTinyPartsCannotSwellWithoutBound(t *testing.T) {
	_, err := DecodeProto(field(1, field(2, bytes.Repeat(field(2), limits.RequestSpans+1))))
	require.Equal(t, errTooManySpans, err)
	_, err = DecodeJSON([]byte(requestJSON(strings.Repeat("{},", limits.RequestSpans) + "{}")))
	require.Equal(t, errTooManySpans, err)

	arrays := spanProto(bytes.Repeat(field(9, field(2, field(5, bytes.Repeat(field(1), 999)))), spanValues/1000))
	_, err = DecodeProto(requestProto(arrays, arrays, arrays, arrays, spanProto(field(9))))
	require.ErrorContains(t, err, "attribute values in one request: over the limit of 2000000")

	largeResource := field(1, field(1, field(1, make([]byte, 1<<20))))
	_, err = DecodeProto(field(1, largeResource, field(2, bytes.Repeat(field(2, spanProto()), 600))))
	require.ErrorContains(t, err, "counted once for each span")
}
