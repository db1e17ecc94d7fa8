package sideseat_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

func TestListShowsTheReferenceSample(t *testing.T) {
	a := apptest.New(t)
	sample := fixture.Span("abc123def456", "span-001", "", "agent.invoke", "2025-01-26T10:12:34Z", 420*ms,
		"gen_ai.operation.name", "invoke_agent", "gen_ai.system", "bedrock", "gen_ai.request.model", claude,
		"gen_ai.usage.input_tokens", 150, "gen_ai.usage.output_tokens", 200)
	sample.Resource.Attributes = fixture.Attributes("service.name", "strands-agents")
	spans := []*span.Span{sample}
	for n := 1; n < 240; n++ {
		spans = append(spans, fixture.Span("abc123", fixture.SpanID(n), "", "older", "2025-01-26T10:00:00Z", ms))
	}
	a.Put("default", spans...)

	r := a.Get(root + "/spans").OK()
	require.JSONEq(t, `{"trace_id":"abc123def456","span_id":"span-001","span_name":"agent.invoke","span_category":"agent",
		"framework":"strands","timestamp_start":"2025-01-26T10:12:34Z","duration_ms":420,"gen_ai_system":"bedrock",
		"model":"`+claude+`","input_tokens":150,"output_tokens":200}`,
		r.At("data.0.{trace_id,span_id,span_name,span_category,framework,timestamp_start,duration_ms,gen_ai_system,model,input_tokens,output_tokens}").Raw)
	require.JSONEq(t, `{"page":1,"limit":100,"total_items":240,"total_pages":3}`, r.At("meta").Raw)
	require.Len(t, r.At("data").Array(), 100)

	require.Equal(t, int64(239), a.Get(root+"/spans?trace_id=abc123").OK().At("meta.total_items").Int())
	require.Len(t, a.Get(root+"/spans?limit=2&page=120").OK().At("data").Array(), 2)
	require.JSONEq(t, `{"data":[],"meta":{"page":4,"limit":100,"total_items":240,"total_pages":3}}`, a.Get(root+"/spans/?page=4").OK().Text())
	require.JSONEq(t, `{"data":[],"meta":{"page":1,"limit":500,"total_items":0,"total_pages":0}}`, a.Get(root+"/traces/none/spans?limit=500").OK().Text())
}

func TestListParameters(t *testing.T) {
	a := mixedApp(t)
	for query, want := range map[string]string{
		"":                                       "open reply fetch search ask invoke",
		"limit=2&page=2":                         "fetch search",
		"order_by=timestamp_start:asc":           "invoke ask search fetch reply open",
		"order_by=start_time:desc&limit=1":       "open",
		"order_by=timestamp_end":                 "fetch reply invoke search ask open",
		"order_by=end_time:asc":                  "ask search invoke reply fetch open",
		"order_by=duration_ms:desc":              "fetch invoke search ask reply open",
		"order_by=span_name:asc":                 "ask fetch invoke open reply search",
		"trace_id=" + fixture.TraceID(2):         "open reply fetch",
		"session_id=s1":                          "search ask invoke",
		"session_id=s1&span_category=llm":        "ask",
		"session_id=S1":                          "",
		"user_id=ann":                            "invoke",
		"environment=dev":                        "fetch",
		"environment=dev&environment=prod":       "fetch search ask invoke",
		"environment=dev,prod":                   "fetch search ask invoke",
		"environment[]=dev":                      "fetch",
		`environment=["dev","eu,test"]`:          "reply fetch",
		"environment=eu,test":                    "reply",
		"span_category=llm":                      "reply ask",
		"span_category=LLM":                      "",
		"observation_type=generation":            "reply ask",
		"observation_type=span":                  "open fetch",
		"framework=strands":                      "invoke",
		"framework=StrandsAgents":                "invoke",
		"framework=Unknown&environment=prod":     "search ask",
		"framework=unknown&environment=prod":     "search ask",
		"framework=other":                        "",
		"gen_ai_request_model=" + claude:         "ask",
		"gen_ai_request_model=gpt-4o":            "reply",
		"gen_ai_request_model=gpt-4o-2024-08-06": "",
		"status_code=ERROR":                      "search",
		"status_code=OK":                         "invoke",
		"status_code=UNSET":                      "fetch",
		"from_timestamp=2025-01-27":              "open reply fetch",
		"to_timestamp=2025-01-26T12:00:02+02:00": "search ask invoke",
		"from_timestamp=2025-01-26T10:00:01.123456Z&to_timestamp=2025-01-26T10:00:01.123456Z":       "ask",
		"from_timestamp=2025-01-26T10:00:01.123456789Z&to_timestamp=2025-01-26T10:00:01.123456789Z": "ask",
		"from_timestamp=0001-01-01&to_timestamp=9999-12-31&limit=1":                                 "open",
		"is_observation=true":          "reply search ask invoke",
		"is_observation=false&limit=1": "open",
	} {
		t.Run(query, func(t *testing.T) {
			require.Equal(t, strings.Fields(want), a.For(t).Get(root+"/spans?"+query).OK().Strings("data.#.span_name"))
		})
	}
}

func TestTraceSpansTakeTheListsParameters(t *testing.T) {
	a := mixedApp(t)
	for query, want := range map[string]string{
		"": "search ask invoke", "order_by=timestamp_start:asc&limit=2": "invoke ask", "status_code=ERROR": "search",
		"trace_id=" + fixture.TraceID(2): "search ask invoke",
	} {
		require.Equal(t, strings.Fields(want), a.Get(root+"/traces/"+fixture.TraceID(1)+"/spans?"+query).OK().Strings("data.#.span_name"), query)
	}
}

func TestEveryCategory(t *testing.T) {
	a := apptest.New(t)
	attributes := map[string][]any{
		"llm": {"gen_ai.operation.name", "chat"}, "tool": {"gen_ai.tool.name", "t"}, "agent": {"gen_ai.agent.name", "a"},
		"chain": {"openinference.span.kind", "CHAIN"}, "db": {"db.system", "redis"}, "http": {"http.method", "GET"}, "other": nil,
	}
	for category, pairs := range attributes {
		a.Put("default", fixture.Span("t", category, "", "step", "2025-01-26T10:00:00Z", ms, pairs...))
	}
	for category := range attributes {
		require.Equal(t, []string{category, category}, a.Get(root+"/spans?span_category="+category).OK().Strings("data.#.[span_id,span_category]|@flatten"))
	}
	for category, pairs := range map[string][]any{
		"embedding": {"gen_ai.operation.name", "embeddings"}, "retriever": {"openinference.span.kind", "RETRIEVER"},
		"messaging": {"messaging.system", "kafka"}, "storage": {"aws.s3.bucket", "b"},
	} {
		a.Put("default", fixture.Span("t", category, "", "step", "2025-01-26T10:00:00Z", ms, pairs...))
		r := a.Get(root + "/spans?span_category=" + category).OK()
		require.Equal(t, []string{category}, r.Strings("data.#.span_id"))
		require.Contains(t, attributes, r.At("data.0.span_category").Str)
	}
}

func TestOneSpanIsTheListsObjectWithoutAWrapper(t *testing.T) {
	a := mixedApp(t)
	trace := root + "/traces/" + fixture.TraceID(1) + "/spans"
	for _, query := range []string{"include_raw_span=true", "include_raw_span=false", ""} {
		one := a.Get(trace + "/" + fixture.SpanID(3) + "?" + query).OK()
		require.Equal(t, one.Text(), a.Get(trace+"?"+query).OK().At("data.0").Raw)
		require.Equal(t, one.Text(), a.Get(root+"/spans?status_code=ERROR&"+query).OK().At("data.0").Raw)
		require.Equal(t, query == "include_raw_span=true", one.At("raw_span").Exists())
	}
	require.JSONEq(t, `{"code":2,"message":"timeout"}`, a.Get(trace+"/"+fixture.SpanID(3)+"?include_raw_span=true").At("raw_span.status").Raw)
	require.Equal(t, `["2025-01-26T10:00:01.123456Z","2025-01-26T10:00:01.544455Z",420,["end_turn","length"]]`,
		a.Get(trace+"/"+fixture.SpanID(2)).At("[timestamp_start,timestamp_end,duration_ms,finish_reasons]").Raw)
	require.Equal(t, `[null,null,"unknown",0,0.0]`, a.Get(root+"/spans?limit=1").At("data.0.[timestamp_end,duration_ms,framework,total_tokens,total_cost]").Raw)
}

func TestFilterOptions(t *testing.T) {
	a := mixedApp(t)
	const path = root + "/spans/filter-options"
	require.JSONEq(t, `{"options":{
		"observation_type":[{"value":"generation","count":2},{"value":"agent","count":1},{"value":"tool","count":1}],
		"gen_ai_request_model":[{"value":"`+claude+`","count":1},{"value":"gpt-4o","count":1}],
		"framework":[{"value":"unknown","count":3},{"value":"strands","count":1}],
		"status_code":[{"value":"ERROR","count":1},{"value":"OK","count":1}],
		"span_category":[{"value":"llm","count":2},{"value":"agent","count":1},{"value":"tool","count":1}],
		"environment":[{"value":"prod","count":3},{"value":"eu,test","count":1}],
		"gen_ai_agent_name":[{"value":"weather","count":1}],
		"gen_ai_system":[{"value":"bedrock","count":1},{"value":"openai","count":1},{"value":"strands-agents","count":1}]}}`, a.Get(path).OK().Text())
	require.JSONEq(t, `{"options":{"user_id":[{"value":"bob","count":1}],"gen_ai_agent_name":[]}}`,
		a.Get(path+"?columns=user_id,+gen_ai_agent_name&observations_only=false&from_timestamp=2025-01-27").OK().Text())
	require.JSONEq(t, `{"options":{"environment":[{"value":"prod","count":1}]}}`, a.Get(path+"?columns=environment&to_timestamp=2025-01-26T10:00:00Z").OK().Text())
}

func TestTheSDKsOtherCalls(t *testing.T) {
	a := apptest.New(t)
	require.Equal(t, "ok", apptest.New(t, apptest.Closed).Get("/api/v1/health").OK().At("status").Str)
	for _, signal := range []string{"metrics", "logs"} {
		require.JSONEq(t, "{}", a.Post("/otel/default/v1/"+signal, "{}").OK().Text())
		r := a.Post("/otel/default/v1/"+signal, []byte{10, 0}, "Content-Type", "application/x-protobuf").OK()
		require.Equal(t, "application/x-protobuf", r.Header.Get("Content-Type"))
	}
	require.NotEmpty(t, a.Post("/otel/default/v1/traces", "{").Expect(http.StatusBadRequest).At("message").Str)
}

func TestOTLPWritesToTheProjectInItsPath(t *testing.T) {
	a := apptest.New(t)
	a.Post("/otel/Shop/v1/traces", `{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"`+fixture.TraceID(1)+`","spanId":"`+fixture.SpanID(1)+`",
		"name":"sale","startTimeUnixNano":"1737885600000000000","endTimeUnixNano":"1737885601000000000"}]}]}]}`).OK()
	for _, project := range []string{"shop", a.Project("Shop").ID} {
		require.Equal(t, []string{"sale"}, a.Get("/api/v1/project/"+project+"/otel/spans").OK().Strings("data.#.span_name"))
	}
	require.Empty(t, a.Get(root+"/spans").OK().Strings("data"))
}
