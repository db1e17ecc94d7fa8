package vllora_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

// runsApp holds a run as vLLora's gateway records it, one in OpenTelemetry's conventions whose
// agent repeats the usage of its calls, and one with no root.
func runsApp(t *testing.T) *apptest.App {
	const usage = `{"input_tokens":100,"output_tokens":10,"total_tokens":110}`
	root := call("g1", "run", from, run, "gateway", thread, "t1", "label", "draft")
	invoke := under(root, call("g2", "api_invoke", from+1, run, "gateway", thread, "t1", "label", "draft",
		"request", `{"model":"openai/gpt-4o-mini"}`, "usage", usage, "cost", 0.25))
	model := under(invoke, call("g3", "model_call", from+2, run, "gateway", thread, "t2", "model_name", "gpt-4o-mini", "error", "rate limited"))

	tokens := func(id, operation string, start int64, in, out int) *span.Span {
		return call(id, operation, start, "run.id", "otel", "gen_ai.operation.name", operation, "gen_ai.request.model", "gpt-4o",
			"gen_ai.response.model", "gpt-4o-2024-08-06", "gen_ai.usage.input_tokens", in, "gen_ai.usage.output_tokens", out)
	}
	agent := tokens("o1", "invoke_agent", from+10, 300, 30)
	failed := under(agent, tokens("o3", "chat", from+12, 200, 20))
	failed.Status, failed.StatusMessage = span.StatusError, "timeout"

	a := apptest.New(t)
	a.Put("default", agent, root, invoke, model, call("none", "task", from+30, thread, "t2", "label", "final"),
		under(call("absent", "", 0), call("m1", "mcp_call", from+20, run, "rootless")))
	a.Put("default", under(agent, tokens("o2", "chat", from+11, 100, 10)), failed)
	return a
}

const gatewayRun = `{"run_id":"gateway","thread_ids":["t1","t2"],"trace_ids":["trace-g1"],"root_span_ids":["g1"],
	"request_models":["openai/gpt-4o-mini"],"used_models":["gpt-4o-mini"],"used_tools":[],"mcp_template_definition_ids":[],
	"llm_calls":1,"cost":0.25,"input_tokens":100,"output_tokens":10,
	"start_time_us":1697500000000000,"finish_time_us":1697500001000002,"errors":["rate limited"]}`

func TestRuns(t *testing.T) {
	a := runsApp(t)
	want := `{"pagination":{"offset":0,"limit":100,"total":3},"data":[
		{"run_id":"rootless","thread_ids":[],"trace_ids":[],"root_span_ids":[],"request_models":[],"used_models":[],
		 "used_tools":[],"mcp_template_definition_ids":[],"llm_calls":0,"cost":0,"input_tokens":null,"output_tokens":null,
		 "start_time_us":1697500000000020,"finish_time_us":1697500001000020,"errors":[]},
		{"run_id":"otel","thread_ids":[],"trace_ids":["trace-o1"],"root_span_ids":["o1"],"request_models":["gpt-4o"],"used_models":["gpt-4o-2024-08-06"],
		 "used_tools":[],"mcp_template_definition_ids":[],"llm_calls":2,"cost":0.00105,"input_tokens":300,"output_tokens":30,
		 "start_time_us":1697500000000010,"finish_time_us":1697500001000012,"errors":["timeout"]},` + gatewayRun + `]}`
	require.JSONEq(t, want, a.Get("/runs").OK().Text())
	require.JSONEq(t, gatewayRun, a.Get("/runs/gateway/details").OK().Text())
	require.JSONEq(t, "null", a.Get("/runs/unknown/details").OK().Text())
	a.RunJob()
	require.JSONEq(t, want, a.Get("/runs").OK().Text())
}

func TestRunFiltersSelectSpansFirst(t *testing.T) {
	a := runsApp(t)
	for query, want := range map[string]string{
		"runIds=otel,%20gateway":        "otel gateway",
		"runIds=null":                   "",
		"thread_ids=t2":                 "gateway",
		"traceIds=trace-o1":             "otel",
		"labels=draft,final":            "gateway",
		"modelName=gpt-4o":              "otel",
		"modelName=gpt-4o-mini":         "gateway",
		"model_name=openai/gpt-4o-mini": "gateway",
		"typeFilter=model":              "otel gateway",
		"typeFilter=mcp":                "rootless",
		"includeMcpTemplates=true":      "rootless otel gateway",
		fmt.Sprintf("startTimeMin=%d&startTimeMax=%d", from+2, from+10): "otel gateway",
	} {
		response := a.Get("/runs?" + query).OK()
		require.Equal(t, strings.Fields(want), response.Strings("data.#.run_id"), query)
		require.EqualValues(t, len(strings.Fields(want)), response.At("pagination.total").Int(), query)
	}
	require.Equal(t, `[200,1,[],1697500000000012]`,
		a.Get(fmt.Sprintf("/runs?runIds=otel&startTimeMin=%d", from+12)).OK().At("data.0.[input_tokens,llm_calls,root_span_ids,start_time_us]").Raw)
	for query, want := range map[string]string{"limit=1&offset=1": `[3,["otel"]]`, "limit=0": `[3,[]]`, "offset=3": `[3,[]]`, "limit=-1&offset=2": `[3,["gateway"]]`} {
		require.Equal(t, want, a.Get("/runs?"+query).OK().At("[pagination.total,data.#.run_id]").Raw, query)
	}
}

func TestLabels(t *testing.T) {
	a := runsApp(t)
	require.JSONEq(t, `{"labels":[{"name":"draft","count":2},{"name":"final","count":1}]}`, a.Get("/labels").OK().Text())
	require.JSONEq(t, `{"labels":[{"name":"draft","count":2}]}`, a.Get("/labels?limit=1").OK().Text())
	require.JSONEq(t, `{"labels":[{"name":"final","count":1}]}`, a.Get("/labels?threadId=t2").OK().Text())
	require.JSONEq(t, `{"labels":[]}`, a.Get("/labels?thread_id=absent").OK().Text())
}
