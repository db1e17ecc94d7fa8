package cases

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	"spanwell/internal/span/limits"
)

func TestEverySpellingOfAnIDIsOneID(t *testing.T) {
	const spanID = "eee19b7ec3c1b174"
	s := newStore(t)
	for _, ids := range [][3]string{
		{traceID, spanID, id(255)},
		{strings.ToUpper(traceID), strings.ToUpper(spanID), "00000000000000FF"},
		{"W47/95gDgQPSabYzgT/GDA==", "7uGbfsPBsXQ=", "AAAAAAAAAP8="},
	} {
		s.send(newSpan(1, "one").with("traceId", ids[0]).with("spanId", ids[1]).with("parentSpanId", ids[2]).
			with("links", []object{{"traceId": ids[0], "spanId": ids[2]}}))
		require.JSONEq(t, `[["`+traceID+`","`+spanID+`","00000000000000ff"]]`, s.list("").At("data.#.[traceId,spanId,parentSpanId]").Raw)
		require.JSONEq(t, `[["`+traceID+`","00000000000000ff"]]`,
			s.Get(native+"/traces/"+traceID+"/spans/"+spanID).OK().At("span.links.#.[trace_id,span_id]").Raw)
	}
}

func TestGzipBodies(t *testing.T) {
	asProtobuf, err := proto.Marshal(&tracepb.TracesData{ResourceSpans: []*tracepb.ResourceSpans{{ScopeSpans: []*tracepb.ScopeSpans{{Spans: []*tracepb.Span{{
		TraceId: bytes.Repeat([]byte{1}, 16), SpanId: bytes.Repeat([]byte{2}, 8), Name: "one", StartTimeUnixNano: uint64(startTime),
	}}}}}}})
	require.NoError(t, err)
	for contentType, body := range map[string][]byte{"application/json": request(t, newSpan(1, "one", in, 3)), "application/x-protobuf": asProtobuf} {
		plain, zipped := newStore(t), newStore(t)
		headers := []string{"Content-Type", contentType, "Content-Encoding", "gzip"}
		cut := gzipped(t, body)
		require.Contains(t, zipped.Post("/v1/traces", cut[:len(cut)-12], headers...).Expect(http.StatusBadRequest).Text(), "unexpected EOF")
		require.Empty(t, zipped.list("").Strings("data"))

		plain.Post("/v1/traces", body, headers[:2]...).OK()
		zipped.Post("/v1/traces", gzipped(t, body), headers...).OK()
		require.Equal(t, []string{"one"}, zipped.list("").Strings("data.#.name"))
		require.Equal(t, plain.list("").Text(), zipped.list("").Text())
	}
}

func TestIntegersWrittenAsStrings(t *testing.T) {
	s := newStore(t)
	s.send(chat(1, in, object{"intValue": "25"}), chat(2, in, object{"intValue": 25}), chat(3, in, "25"))
	require.Equal(t, "[25,25,25]", s.list("").At("data.#.usage.promptTokens").Raw)
	s.requireSums(3, 75)
}

func TestNULInText(t *testing.T) {
	s := newStore(t)
	s.send(newSpan(1, "a"), newSpan(2, "b\x00c", "input.value", "a\x00b"), newSpan(3, "d"))
	s.beforeAndAfterRollup(func() {
		require.Equal(t, []string{"d", "b\x00c", "a"}, s.list("").Strings("data.#.name"))
		require.Equal(t, "a\x00b", s.span(2).Get("input").Str)
		require.Equal(t, "a\x00b", s.details(2).Get(`span.attributes.input\.value`).Str)
	})
}

func TestNaNAndInfinities(t *testing.T) {
	s := newStore(t)
	nan, infinity := object{"doubleValue": "NaN"}, object{"doubleValue": "Infinity"}
	s.send(
		chat(1, model, "gpt-4o-mini", in, 1000, out, 100),
		newSpan(2, "odd", "ratio", nan, "reach", infinity, "output.value", `{"score": NaN}`),
		chat(3, in, nan, out, infinity, "gen_ai.usage.cost", nan, "gen_ai.request.temperature", infinity),
	)
	s.beforeAndAfterRollup(func() {
		for _, path := range []string{
			"/spans", "/api/v1/traces/" + traceID + "/spans", sideseat + "/traces/" + traceID + "/spans?include_raw_span=true",
			"/v1/private/spans?project_name=default", native + "/traces/" + traceID + "/spans/" + id(2),
		} {
			body := s.Get(path).OK().Body
			require.True(t, json.Valid(body), path)
			require.Contains(t, string(body), "NaN", path)
		}
		require.Equal(t, `["NaN","Infinity","NaN"]`, s.span(2).Get("[attributes.ratio,attributes.reach,output.score]").Raw)
		spans, tokens, cost := s.sums()
		require.Equal(t, []any{int64(3), int64(1100), 0.00021}, []any{spans, tokens, cost})
	})
}

func TestLargeIntegersKeepEveryDigit(t *testing.T) {
	const digits = "9007199254740993"
	s := newStore(t)
	s.send(chat(1, "number", object{"intValue": json.Number(digits)}, "text", digits, "gen_ai.output.messages",
		`[{"role":"assistant","parts":[{"type":"tool_call","id":"c1","name":"order","arguments":{"id":`+digits+`}}]}]`))
	s.beforeAndAfterRollup(func() {
		require.Equal(t, `[`+digits+`,"`+digits+`"]`, s.span(1).Get("attributes.[number,text]").Raw)
		require.Equal(t, `[`+digits+`,"`+digits+`"]`, s.Get("/spans").OK().At("data.0.attribute.[number,text]").Raw)
		require.Contains(t, s.span(1).Get("output").Raw, digits)
		require.Equal(t, `{"id":`+digits+`}`, s.details(1).Get("conversation.output.0.parts.0.arguments").Str)
		for query, matches := range map[string]int64{
			"attributes.number = 9007199254740993": 1, "attributes.number = 9007199254740992": 0, "attributes.number > 9007199254740992": 1,
			"attributes.text = 9007199254740993": 1, "attributes.text = 9007199254740992": 0,
		} {
			require.Equal(t, matches, s.Get(native+"/spans?q="+url.QueryEscape(query)).OK().At("total").Int(), query)
		}
	})
}

func TestLargePayloads(t *testing.T) {
	s := newStore(t)
	prompt := strings.Repeat("a long prompt ", 5<<20/14) + "and its end"
	spans := []object{newSpan(11, "large", "input.value", prompt)}
	for n := 1; n <= 10; n++ {
		spans = append(spans, newSpan(n, "small"))
	}
	s.send(spans...)
	s.requireSums(11, 0)
	require.True(t, prompt == s.span(11).Get("input").Str, "the prompt is whole")

	body := request(t, newSpan(12, "padded"))
	body = append(body, bytes.Repeat([]byte{' '}, limits.RequestBytes+1-len(body))...)
	require.Contains(t, s.Post("/v1/traces", body).Expect(http.StatusRequestEntityTooLarge).At("message").Str, "67108864")
	s.Post("/v1/traces", gzipped(t, body), "Content-Encoding", "gzip").Expect(http.StatusRequestEntityTooLarge)
	s.requireSums(11, 0)
}

func TestSpansOfOtherAPIsSurviveAnOTLPExport(t *testing.T) {
	const trace, child = "0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2b", "0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2c"
	const times = `"start_time":"2025-01-04T14:13:20Z","end_time":"2025-01-04T14:13:21Z"`
	s := newStore(t)
	s.Post("/v1/private/traces", `{"id":"`+trace+`","name":"trace","input":{"q":1},`+times+`}`).Expect(http.StatusCreated)
	s.Post("/v1/private/spans", `{"id":"`+child+`","trace_id":"`+trace+`","name":"child","type":"llm",`+times+
		`,"error_info":{"exception_type":"E","traceback":"t"}}`).Expect(http.StatusCreated)
	s.Post("/api/v1/traces/ingest", `[{"trace_unique_id":"my trace","span_unique_id":"step 2","span_parent_id":"step 1",
		"span_name":"text ids","status":"success","start_time":"2025-01-04T14:13:20Z","timestamp":"2025-01-04T14:13:21Z"}]`).OK()
	require.ElementsMatch(t, []string{"trace", "child", "text ids"}, s.list("").Strings("data.#.name"))

	exported := s.Get(native + "/export?format=otlp").OK().Body
	require.Equal(t, "3", s.Post("/v1/traces", exported).OK().Header.Get("X-Spanwell-Unchanged"))
	other := newStore(t)
	other.Post("/v1/traces", exported).OK()
	require.Equal(t, s.Get("/spans").OK().Text(), other.Get("/spans").OK().Text())
}
