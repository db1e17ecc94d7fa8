package native_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/sharedtest"
)

const shopTotals = `{"spans":4,"errors":0,"llm_calls":2,"usage":{"input_tokens":300,"output_tokens":30,"total_tokens":330},"cost":0.000063}`

func TestListTraces(t *testing.T) {
	s := start(t)
	s.putShop()
	require.JSONEq(t, `[{
		"trace_id":"`+traceID(1)+`","root_span_id":"`+spanID(1)+`","name":"agent","kind":"agent","status":"ok","thread":"t/1","user":"ada",
		"start_time":"2026-01-26T10:00:00.000000000Z","end_time":"2026-01-26T10:00:05.000000000Z","duration_ms":5000,
		"models":["gpt-4o-mini"],"input_preview":"I want a refund","output_preview":"Refunded.","totals":`+shopTotals+`}]`,
		s.get("/traces", "q", "name = second").OK().At("traces").Raw)
	for sort, want := range map[string][]string{
		"-start_time": {"lookup", "agent"}, "-errors": {"lookup", "agent"},
		"-duration": {"agent", "lookup"}, "-cost": {"agent", "lookup"}, "-total_tokens": {"agent", "lookup"}, "-spans": {"agent", "lookup"},
	} {
		require.Equal(t, want, s.walk("/traces", "traces.#.name", nil, "sort", sort, "limit", "1"), sort)
		require.EqualValues(t, 1, s.get("/traces", "sort", sort, "q", "kind = llm", "count", "true").OK().At("total").Int())
	}
}

func TestGetTrace(t *testing.T) {
	s := start(t)
	s.putShop()
	trace := s.get("/traces/" + strings.ToUpper(span.KeyOf(traceID(1)).UUID())).OK()
	require.JSONEq(t, shopTotals, trace.At("trace.totals").Raw)
	require.JSONEq(t, `[
		{"name":"agent","depth":0,"descendants":3,"offset_ms":0,"usage_repeated":true},
		{"name":"step","depth":1,"descendants":2,"offset_ms":100},
		{"name":"first","depth":2,"offset_ms":200},{"name":"second","depth":2,"offset_ms":1500}]`,
		trace.At("spans.#.{name,depth,descendants,offset_ms,usage_repeated}").Raw)

	part := s.get("/traces/"+traceID(1), "offset", "1", "limit", "2").OK()
	require.Equal(t, []string{"step", "first"}, part.Strings("spans.#.name"))
	require.EqualValues(t, 3, part.At("next_offset").Int())
	require.JSONEq(t, shopTotals, part.At("trace.totals").Raw)
	require.Empty(t, s.get("/traces/"+traceID(1), "offset", "9").OK().Strings("spans"))

	s.Put("default", newSpan(3, 1, 1, "own parent", 0, 1), newSpan(3, 2, 3, "b", 1, 1), newSpan(3, 3, 2, "c", 2, 1), newSpan(3, 4, 99, "orphan", 3, 1))
	require.Equal(t, []string{"orphan", "own parent", "b", "c"}, s.get("/traces/"+traceID(3)).OK().Strings("spans.#.name"))

	s.Put("default", &span.Span{TraceID: "a/b c?", SpanID: "x%y", Name: "odd ids", Start: epoch.UnixNano()})
	require.Equal(t, "odd ids", s.get("/traces/"+url.PathEscape("a/b c?")+"/spans/"+url.PathEscape("x%y")).OK().At("span.name").Str)
}

func TestDeepTrace(t *testing.T) {
	const depth = 1500
	s := start(t)
	spans := make([]*span.Span, depth)
	for i := range spans {
		spans[i] = newSpan(1, i+1, i, "step", int64(i), 1)
	}
	s.Put("default", spans...)
	trace := s.get("/traces/"+traceID(1), "offset", fmt.Sprint(depth-2)).OK()
	require.EqualValues(t, depth, trace.At("trace.totals.spans").Int())
	require.JSONEq(t, `[{"depth":1498,"descendants":1},{"depth":1499}]`, trace.At("spans.#.{depth,descendants}").Raw)
}

func messages(turns ...string) string {
	var all []string
	for _, turn := range turns {
		role, text, _ := strings.Cut(turn, ": ")
		all = append(all, fmt.Sprintf(`{"role":%q,"parts":[{"type":"text","content":%q}]}`, role, text))
	}
	return "[" + strings.Join(all, ",") + "]"
}

func TestThreads(t *testing.T) {
	s := start(t)
	s.putShop()
	said := []string{"system: Be brief.", "user: Book it", "assistant: Sure?", "user: yes", "assistant: Really?", "user: yes", "assistant: Done."}
	for turn := range 3 {
		at, asked := int64(200_000+turn*1000), 2+2*turn
		s.Put("default",
			newSpan(10+turn, 1, 0, "turn", at, 500, "session.id", "booking"),
			newSpan(10+turn, 2, 1, "chat", at, 400, chat(10, 1,
				"gen_ai.input.messages", messages(said[:asked]...), "gen_ai.output.messages", messages(said[asked]))...))
	}

	require.Equal(t, []string{"booking", "t/1"}, s.walk("/threads", "threads.#.thread", nil, "limit", "1"))
	found := s.get("/threads", "q", "refund", "count", "true").OK()
	require.JSONEq(t, `[{"thread":"t/1","traces":1,"totals":`+shopTotals+`}]`, found.At("threads.#.{thread,traces,totals}").Raw)
	require.EqualValues(t, 1, found.At("total").Int())

	thread := s.get("/thread", "id", "booking").OK()
	require.JSONEq(t, `{"traces":3,"total_tokens":33,"input_preview":"Book it","output_preview":"Done."}`,
		thread.At("thread.{traces,totals.usage.total_tokens,input_preview,output_preview}").Raw)
	require.Equal(t, spanID(2), thread.At("turns.0.messages.0.span_id").Str)
	for _, limit := range []string{"1", "2", "50"} {
		require.Equal(t, []string{`["Be brief.","Book it","Sure?"]`, `["yes","Really?"]`, `["yes","Done."]`},
			s.walk("/thread", "turns.#.messages.#.parts.0.text", nil, "id", "booking", "limit", limit))
	}
}

func TestThreadsThatShareATrace(t *testing.T) {
	s := start(t)
	s.Put("default", newSpan(1, 1, 0, "batch", 0, 9),
		newSpan(1, 2, 1, "a", 1, 1, "session.id", "a"), newSpan(1, 3, 2, "chat", 1, 1, chat(1, 1)...),
		newSpan(1, 4, 1, "b", 2, 1, "session.id", "b", "input.value", "Ping", "output.value", "Pong"), newSpan(1, 5, 4, "chat", 2, 1, chat(10, 10)...))
	require.Equal(t, `[["b",20],["a",2]]`, s.get("/threads").OK().At("threads.#.[thread,totals.usage.total_tokens]").Raw)
	require.Equal(t, `[["user","Ping"],["assistant","Pong"]]`, s.get("/thread", "id", "b").OK().At("turns.0.messages.#.[role,parts.0.text]").Raw)
}

func TestThreadTellsAWrappedCallOnce(t *testing.T) {
	s := start(t)
	exchange := func(question, answer string) []any {
		return chat(1, 1, "session.id", "t", "gen_ai.input.messages", messages("user: "+question), "gen_ai.output.messages", messages("assistant: "+answer))
	}
	s.Put("default", newSpan(1, 1, 0, "wrapper", 0, 9, exchange("<hi>", "<hello>")...), newSpan(1, 2, 1, "http", 1, 1), newSpan(1, 3, 2, "call", 1, 1, exchange("hi", "hello")...),
		newSpan(1, 4, 3, "tool", 2, 1, "gen_ai.operation.name", "execute_tool"), newSpan(1, 5, 4, "helper", 3, 1, exchange("ping", "pong")...))
	require.Equal(t, []string{"hi", "hello", "ping", "pong"}, s.get("/thread", "id", "t").OK().Strings("turns.0.messages.#.parts.0.text"))
}

func TestRecordedTracesFitTheDocument(t *testing.T) {
	s := start(t)
	for _, path := range sharedtest.TraceFiles(t) {
		batch, err := otlp.ReadFile(path)
		require.NoError(t, err)
		s.Put("default", batch.Spans...)
	}
	var spans int64
	for _, id := range s.walk("/traces", "traces.#.trace_id", nil) {
		for _, row := range s.get("/traces/" + id).OK().Strings("spans.#.span_id") {
			s.get("/traces/" + id + "/spans/" + row).OK()
			spans++
		}
	}
	require.Equal(t, s.get("/spans", "limit", "1000").OK().At("total").Int(), spans)
	for _, id := range s.walk("/threads", "threads.#.thread", nil) {
		require.NotEmpty(t, s.get("/thread", "id", id).OK().Strings("turns"))
	}
	for _, name := range s.get("/fields").OK().Strings("fields.#.name") {
		if strings.Contains(name, "[") || strings.HasPrefix(name, "metadata.") {
			require.NotEmpty(t, s.get("/values", "field", name, "limit", "1").OK().Strings("field"), name)
		}
	}
}
