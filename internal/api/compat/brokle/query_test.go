package brokle_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

func TestQueryExpressions(t *testing.T) {
	a := mixedApp(t, "default")
	for expression, want := range map[string]string{
		`service.name=chatbot AND gen_ai.system=openai`:                       "fast",
		`gen_ai.provider.name = "anthropic" or user.id=ann and session.id=s1`: "broken plan",
		`(gen_ai.provider.name=anthropic OR user.id=ann) AND session.id=s1`:   "plan",
		`gen_ai.request.model=gpt-4`:                                          "slow fast",
		`gen_ai.response.model=gpt-4-0613`:                                    "fast",
		`gen_ai.request.model != gpt-4 AND service.name=chatbot`:              "lookup plan",
		`retries>9`:                                "slow",
		`retries>="9"`:                             "slow fast",
		`retries<10`:                               "fast",
		`retries<=1e1`:                             "slow fast",
		`retries=9.0`:                              "fast",
		`retries="9.0"`:                            "",
		`order=9007199254740993`:                   "broken",
		`order=9007199254740992`:                   "",
		`note CONTAINS 'IT\'S'`:                    "lookup",
		`note ~ CACHED`:                            "lookup",
		`span.name NOT CONTAINS o`:                 "query fast plan",
		`span.name IN (slow, "fast", 7)`:           "slow fast",
		`service.name NOT IN (billing)`:            "lookup fast plan",
		`span.name STARTS WITH lo`:                 "lookup",
		`span.name ends with n`:                    "open broken plan",
		`gen_ai.request.model REGEX "-\d$"`:        "slow fast",
		`span.name NOT REGEX '^.{4}$'`:             "query broken lookup",
		`note EXISTS`:                              "lookup plan",
		`note NOT EXISTS AND service.name=chatbot`: "fast",
		`note IS NOT EMPTY`:                        "lookup",
		`note IS EMPTY AND service.name=chatbot`:   "fast plan",
		`deployment.environment=prod`:              "lookup fast plan",
		`resource.host.name=a1`:                    "lookup fast plan",
		`brokle.span.type IN (span, agent)`:        "open query plan",
		`status.code=2`:                            "broken",
		`status.code>=ok`:                          "broken plan",
		`status.code=0 AND service.name=chatbot`:   "lookup fast",
		`trace.id=` + fixture.TraceID(1) + ` AND span.id!=` + fixture.SpanID(2): "lookup plan",
	} {
		t.Run(expression, func(t *testing.T) {
			body := map[string]string{"filter": expression}
			require.Equal(t, strings.Fields(want), a.For(t).Post("/v1/spans/query", body).OK().Strings("data.spans.#.span_name"))
			require.Equal(t, `[true,true]`, a.For(t).Post("/v1/spans/query/validate", body).OK().At("[success,data.valid]").Raw)
		})
	}
}

func TestQueryPagesWithinATimeWindow(t *testing.T) {
	a := mixedApp(t, "default")
	const fields = `"filter":"span.id EXISTS","start_time":"2024-01-15T10:00:01Z","end_time":"2024-01-16T10:00:00+01:00","limit":2`
	for page, want := range map[string]string{
		"1": `[["broken","slow"],4,true]`, "2": `[["lookup","fast"],4,false]`, "9223372036854775807": `[[],4,false]`,
	} {
		require.Equal(t, want, a.Post("/v1/spans/query", `{`+fields+`,"page":`+page+`}`).OK().At("data.[spans.#.span_name,total_count,has_more]").Raw)
	}
}

func TestQueryAnswersInTheServersShape(t *testing.T) {
	a := mixedApp(t, "default")
	s := a.Post("/v1/spans/query", `{"filter":"span.name=fast"}`).OK().At("data.spans.0")
	require.JSONEq(t, `{
		"trace_id":"00000000000000000000000000000001","span_id":"0000000000000002","parent_span_id":"0000000000000001",
		"span_type":"generation","start_time":"2024-01-15T10:00:01Z","end_time":"2024-01-15T10:00:01.999999Z","duration":999999000,
		"status_code":0,"status":"unset","has_error":false,"model_name":"gpt-4-0613","provider_name":"openai","service_name":"chatbot","total_cost":0.5}`,
		s.Get("{trace_id,span_id,parent_span_id,span_type,start_time,end_time,duration,status_code,status,has_error,model_name,provider_name,service_name,total_cost}").Raw)
	require.Equal(t, `[100,10,110,100,10,110]`, s.Get("usage_details.[input,output,total,prompt_tokens,completion_tokens,total_tokens]").Raw)
	require.Equal(t, `["9","a1"]`, s.Get(`[span_attributes.retries,resource_attributes.host\.name]`).Raw)
	require.Contains(t, s.Get("input").Str, "Tell me about Error Handling in Go")
	require.Contains(t, s.Get("output").Str, "Return a value")
}

func TestABadExpressionIsExplained(t *testing.T) {
	a := apptest.New(t)
	for expression, want := range map[string]string{
		` `:                                    "it is empty",
		`a=`:                                   "expected a value at the end",
		`a= AND b=1`:                           `expected a value at character 4, not "AND"`,
		`a=1 AND`:                              "expected an attribute's name at the end",
		`天=1 b=2`:                              `expected AND, OR or the end at character 5, not "b"`,
		`a LIKE b`:                             "expected an operator (=, !=, >",
		`a NOT = b`:                            "expected an operator",
		`a == b`:                               `expected a value at character 4, not "="`,
		`(a=1`:                                 "closing parenthesis at the end",
		`a IN b`:                               "expected a list in parentheses at character 6",
		`a IN ()`:                              "expected a value at character 7",
		`a="b`:                                 "the quote at character 3 is never closed",
		`a REGEX "("`:                          "not a regular expression",
		`status.code=7`:                        `status.code is 0 (UNSET), 1 (OK) or 2 (ERROR), not "7"`,
		strings.Repeat("(", 100):               "nest more than 64 deep",
		strings.Repeat("a=1 OR ", 250) + "a=1": "filter terms: over the limit of 200",
		"a=" + strings.Repeat("b", 1999):       "longer than 2000 characters",
	} {
		body := map[string]string{"filter": expression}
		require.Contains(t, a.Post("/v1/spans/query", body).Expect(http.StatusBadRequest).At("error.message").Str, want)
		verdict := a.Post("/v1/spans/query/validate", body).OK()
		require.Equal(t, `[true,false]`, verdict.At("[success,data.valid]").Raw)
		require.Contains(t, verdict.At("data.error").Str, want)
	}
}

func TestAThreadOfAnOpikTraceSelectsItsSpans(t *testing.T) {
	a := apptest.New(t)
	a.Put("default",
		fixture.Span("t", "t", "", "trace", "2024-01-15T10:00:00Z", ms, span.AttrOrigin, span.OriginOpikTrace, "session.id", "s1"),
		fixture.Span("t", "a", "t", "of Opik", "2024-01-15T10:00:01Z", ms, span.AttrOrigin, span.OriginOpik),
		fixture.Span("t", "b", "t", "of OTLP", "2024-01-15T10:00:02Z", ms))
	for expression, want := range map[string][]string{"session.id=s1": {"of Opik", "trace"}, "session.id!=s1": {"of OTLP"}} {
		require.Equal(t, want, a.Post("/v1/spans/query", map[string]string{"filter": expression}).OK().Strings("data.spans.#.span_name"))
	}
}
