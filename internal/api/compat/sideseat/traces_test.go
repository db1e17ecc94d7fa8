package sideseat_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

const otelRoot = "/api/v1/project/default/otel"

// withSessions stores two turns of ann's session, one of bob's, and a request with no model call.
// Only the roots name a user and a session, they repeat their calls' tokens, and they arrive last.
func withSessions(t *testing.T) *apptest.App {
	a := apptest.New(t)
	history := ""
	for i, turn := range []struct {
		name, session, user string
		tokens              int
	}{{"first", "s1", "ann", 1000}, {"second", "s1", "ann", 3000}, {"other", "s2", "bob", 2000}} {
		trace, root, start := fixture.TraceID(i+1), fixture.SpanID(2*i+1), fmt.Sprintf("2025-03-01T10:0%d:00Z", i)
		question := `{"role":"user","parts":[{"type":"text","content":"ask ` + turn.name + `"}]}`
		answer := `{"role":"assistant","parts":[{"type":"text","content":"tell ` + turn.name + `"}]}`
		a.Put("default", fixture.Span(trace, fixture.SpanID(2*i+2), root, "chat", start, time.Second,
			"gen_ai.operation.name", "chat", "gen_ai.request.model", "gpt-4o", "gen_ai.usage.input_tokens", turn.tokens, "gen_ai.usage.output_tokens", 100,
			"gen_ai.input.messages", "["+history+question+"]", "gen_ai.output.messages", "["+answer+"]"))
		a.Put("default", fixture.Span(trace, root, "", turn.name, start, time.Duration(5-i)*time.Second,
			"gen_ai.operation.name", "invoke_agent", "session.id", turn.session, "user.id", turn.user, "tag.tags", []string{turn.name},
			"gen_ai.request.model", "gpt-4o", "gen_ai.usage.input_tokens", turn.tokens, "gen_ai.usage.output_tokens", 100))
		history = question + "," + answer + ","
	}
	a.Put("default", fixture.Span(fixture.TraceID(4), fixture.SpanID(9), "", "health", "2025-03-01T11:00:00Z", time.Second, "http.request.method", "GET"))
	return a
}

func filtersOf(key, op, value string) string {
	return "filters=" + url.QueryEscape(fmt.Sprintf(`[{"key":%q,"op":%q,"value":%s}]`, key, op, value))
}

func TestTracesAreFilteredAndSortedAsWholes(t *testing.T) {
	a := withSessions(t)
	for range 2 {
		for query, want := range map[string]string{
			"": "other second first", "include_nongenai=true&limit=2": "health other", "limit=2&page=2": "first", "page=9": "",
			"user_id=ann": "second first", "session_id=s2": "other", "to_timestamp=2025-03-01T10:01:00Z": "second first",
			"order_by=total_cost": "second other first", "order_by=duration_ms:asc": "other second first",
			filtersOf("total_tokens", "gt", "2100"): "second", filtersOf("duration_ms", "eq", "4000"): "second",
			filtersOf("total_cost", "lt", "0.004"): "first", filtersOf("trace_name", "ne", `"first"`): "other second",
			filtersOf("trace_name", "eq", `"chat"`): "", filtersOf("tags", "not_in", `["second"]`): "other first",
			filtersOf("user_id", "ne", `"ann"`): "other", filtersOf("start_time", "eq", `"2025-03-01T10:01:00Z"`): "second",
		} {
			require.Equal(t, want, strings.Join(a.Get(otelRoot+"/traces?"+query).OK().Strings("data.#.trace_name"), " "), query)
		}
		const shown = "[session_id,user_id,span_count,observation_count,total_tokens,input_cost,output_cost,total_cost,duration_ms,output_preview]"
		const want = `["s1","ann",2,2,1100,0.0025,0.001,0.0035,5000,"tell first"]`
		require.Equal(t, want, a.Get(otelRoot+"/traces?order_by=start_time:asc").OK().At("data.0."+shown).Raw)
		detail := a.Get(otelRoot + "/traces/" + fixture.TraceID(1)).OK()
		require.Equal(t, want, detail.At(shown).Raw)
		require.ElementsMatch(t, []string{"first", "chat"}, detail.Strings("spans.#.span_name"))
		a.RunJob()
	}
	require.Equal(t, `[{"value":"gpt-4o","count":3}]`, a.Get(otelRoot+"/traces/filter-options").OK().At("options.gen_ai_request_model").Raw)
	require.Equal(t, "TRACE_NOT_FOUND", a.Get(otelRoot+"/traces/none").Expect(http.StatusNotFound).At("code").Str)
}

func TestASessionCountsTheCallsBelowItsRoots(t *testing.T) {
	a := withSessions(t)
	for range 2 {
		for query, want := range map[string]string{
			"": "s2 s1", "order_by=trace_count": "s1 s2", "user_id=bob": "s2", filtersOf("total_tokens", "gt", "4000"): "s1",
			filtersOf("user_id", "not_in", `["bob"]`): "s1", filtersOf("session_id", "ends_with", `"2"`): "s2",
		} {
			require.Equal(t, want, strings.Join(a.Get(otelRoot+"/sessions?"+query).OK().Strings("data.#.session_id"), " "), query)
		}
		const shown, want = "[user_id,trace_count,span_count,total_tokens,input_cost,total_cost]", `["ann",2,4,4200,0.01,0.012]`
		require.Equal(t, want, a.Get(otelRoot+"/sessions").OK().At("data.1."+shown).Raw)
		detail := a.Get(otelRoot + "/sessions/s1").OK()
		require.Equal(t, want, detail.At(shown).Raw)
		require.Equal(t, []string{"second", "first"}, detail.Strings("traces.#.trace_name"))

		messages := a.Get(otelRoot + "/sessions/s1/messages").OK()
		require.Equal(t, []string{"ask first", "tell first", "ask second", "tell second"}, messages.Strings("messages.#.content.text"))
		require.Equal(t, int64(4200), messages.At("metadata.total_tokens").Int())
		answers := a.Get(otelRoot + "/traces/" + fixture.TraceID(1) + "/messages?role=assistant").OK()
		require.Equal(t, []string{fixture.SpanID(1), fixture.SpanID(2)}, answers.Strings("messages.0.span_path"))
		a.RunJob()
	}
	require.Equal(t, `[{"value":"ann","count":1},{"value":"bob","count":1}]`, a.Get(otelRoot+"/sessions/filter-options").OK().At("options.user_id").Raw)
	require.Equal(t, "SESSION_NOT_FOUND", a.Get(otelRoot+"/sessions/none").Expect(http.StatusNotFound).At("code").Str)
}
