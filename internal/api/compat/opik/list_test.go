package opik_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/project"
	"spanwell/internal/testkit/apptest"
)

func names(a *apptest.App, pairs ...string) string {
	return strings.Join(a.Get(spansPath+query(pairs...)).OK().Strings("content.#.name"), " ")
}

// streamed gives a field of each line of a search's answer.
func streamed(t *testing.T, a *apptest.App, path, body, field string) (values []string) {
	response := a.Post(path+"/search", ids(body)).OK()
	require.Equal(t, "application/octet-stream", response.Header.Get("Content-Type"))
	for line := range strings.Lines(response.Text()) {
		require.True(t, strings.HasSuffix(line, "}\r\n") && gjson.Valid(line), line)
		values = append(values, gjson.Get(line, field).String())
	}
	return values
}

func TestTheSpecsSampleReadsBack(t *testing.T) {
	const sample, at = "3fa85f64-5717-4562-b3fc-2c963f66afa6", "2024-07-29T15:51:28.071Z"
	a := newApp(t)
	fill := strings.NewReplacer("ID", sample, "AT", at, "PROJECT", project.IDOf("shop"), "NOW", "2026-03-01T12:00:00Z").Replace
	sent := `"id":"ID","trace_id":"ID","parent_span_id":"ID","name":"string","type":"general","start_time":"AT","end_time":"AT",
		"input":{},"output":{},"metadata":{},"tags":["string"],"usage":{},"project_name":"shop"`
	created := a.Post(spansPath, fill("{"+sent+"}")).Expect(http.StatusCreated)
	require.Equal(t, spansPath+"/"+sample, created.Header.Get("Location"))
	require.Empty(t, created.Body)
	send(a, "PUT", spansPath+"/"+sample+"/feedback-scores", `{"name":"string","category_name":"string","value":0,"reason":"string","source":"ui"}`)

	stamps := `"created_at":"NOW","last_updated_at":"NOW","created_by":"spanwell","last_updated_by":"spanwell"`
	want := fill(`{` + sent + `,"project_id":"PROJECT","duration":0,` + stamps + `,
		"feedback_scores":[{"name":"string","category_name":"string","value":0,"reason":"string","source":"ui",` + stamps + `}]}`)
	for _, path := range []string{
		spansPath + "?project_name=SHOP", spansPath + "/?project_id=" + project.IDOf("shop"), "/api" + spansPath + "?project_name=shop&trace_id=" + sample,
	} {
		page := a.Get(path).OK()
		require.Equal(t, "[1,1,1]", page.At("[page,size,total]").Raw)
		require.JSONEq(t, want, page.At("content.0").Raw)
	}
	require.JSONEq(t, want, a.Get(spansPath+"/"+strings.ToUpper(sample)).OK().Text())
}

func TestListParameters(t *testing.T) {
	a := seeded(t)
	for want, pairs := range map[string][]string{
		"guard search chat plan": {"project_name", "Default Project"},
		"guard search":           {"size", "2"},
		"chat plan":              {"size", "2", "page", "2"},
		"":                       {"page", "9223372036854775807"},
		"search chat plan":       {"trace_id", "#1"},
		"chat":                   {"type", "llm"},
		"search":                 {"type", "tool", "trace_id", strings.ReplaceAll(id(1), "-", "")},
		"plan":                   {"type", "general"},
		"guard":                  {"type", "guardrail"},
		"search chat":            {"from_time", "2026-03-01T10:00:01Z", "to_time", "2026-03-01T11:00:03+01:00"},
	} {
		require.Equal(t, want, names(a, pairs...), pairs)
	}
	require.Equal(t, "chat", names(a, "search", "by train"))
	require.Equal(t, "[2,1,4]", a.Get(spansPath+"?size=3&page=2").At("[page,size,total]").Raw)
	require.Equal(t, "[3,0,4,[]]", a.Get(spansPath+"?size=3&page=3").At("[page,size,total,content]").Raw)
	excluded := a.Get(spansPath + query("type", "llm", "exclude", `["output","usage"]`, "exclude", "model"))
	require.Equal(t, `["chat"]`, excluded.At("content.0.[name,output,usage,model]").Raw)
}

func TestSorting(t *testing.T) {
	a := seeded(t)
	for sorting, want := range map[string]string{
		"id ASC": "plan chat search guard", "name DESC": "search plan guard chat", "trace_id ASC": "search chat plan guard",
		"parent_span_id ASC": "plan guard search chat", "start_time DESC": "guard search chat plan", "end_time ASC": "chat search plan guard",
		"duration DESC": "plan chat search guard", "duration ASC": "search chat plan guard", "ttft ASC": "chat guard search plan",
		"usage.total_tokens ASC": "plan chat guard search", "usage.audio DESC": "chat plan guard search",
		"total_estimated_cost ASC": "search chat guard plan", "feedback_scores.QUALITY DESC": "chat search guard plan",
		"type ASC": "plan guard chat search", "input ASC": "plan guard search chat", "output DESC": "chat guard search plan",
		"tags ASC": "plan search guard chat", "model ASC": "chat guard search plan", "provider ASC": "chat guard search plan",
		"error_info ASC": "search guard chat plan", "metadata ASC": "guard plan chat search", "metadata.n DESC": "chat plan guard search",
		"created_at ASC": "guard search chat plan", "last_updated_at ASC": "guard search chat plan", "created_by ASC": "guard search chat plan",
	} {
		field, direction, _ := strings.Cut(sorting, " ")
		require.Equal(t, want, names(a, "sorting", fmt.Sprintf(`[{"field":%q,"direction":%q}]`, field, direction)), sorting)
	}
}

func TestSearchPagesByID(t *testing.T) {
	a := newApp(t)
	var items []string
	for n := 100; n < 700; n++ {
		items = append(items, fmt.Sprintf(`{"id":%q,"trace_id":"#1","start_time":"2026-03-01T10:00:00Z"}`, id(n)))
	}
	send(a, "POST", spansPath+"/batch", `{"spans":[`+strings.Join(items, ",")+`]}`)
	require.Equal(t, "[10,600]", a.Get(spansPath).At("[size,total]").Raw)

	first := streamed(t, a, spansPath, `{}`, "id")
	require.Equal(t, []any{500, id(699), id(200)}, []any{len(first), first[0], first[499]})
	rest := streamed(t, a, spansPath, `{"limit":2000,"last_retrieved_id":"`+first[499]+`"}`, "id")
	require.Equal(t, []any{100, id(199), id(100)}, []any{len(rest), rest[0], rest[99]})
	require.Empty(t, streamed(t, a, spansPath, `{"trace_id":"#2"}`, "id"))
}

func TestTraces(t *testing.T) {
	a := seeded(t)
	putOTel(a, "default")
	send(a, "PUT", tracesPath+"/feedback-scores", `{"scores":[{"id":"#1","name":"overall","value":3,"source":"sdk"}]}`)

	trace := a.Get(ids(tracesPath + "/#1")).OK()
	require.JSONEq(t, `{"name":"trip","thread_id":"t-1","span_count":3,"llm_span_count":1,"has_tool_spans":true,"duration":9000,
		"usage":{"prompt_tokens":1000,"completion_tokens":100,"total_tokens":1100},"total_estimated_cost":0.75,"value":3}`,
		trace.At("{name,thread_id,span_count,llm_span_count,has_tool_spans,duration,usage,total_estimated_cost,feedback_scores.0.value}").Raw)
	require.Equal(t, `["5b8efff7-9803-8103-d269-b633813fc60c","GET /ask","otel-thread",2]`,
		a.Get(tracesPath+"/"+otelTrace).OK().At("[id,name,thread_id,span_count]").Raw)
	require.Equal(t, []string{"GET /ask", "check", "trip"}, a.Get(tracesPath).OK().Strings("content.#.name"))

	for body, want := range map[string][]string{
		`{}`:                                   {"GET /ask", "check", "trip"},
		`{"limit":1,"last_retrieved_id":"#2"}`: {"trip"},
		`{"filters":[{"field":"thread_id","operator":"=","value":"otel-thread"}]}`:                   {"GET /ask"},
		`{"filters":[{"field":"feedback_scores","key":"overall","operator":">","value":"2"}]}`:       {"trip"},
		`{"filters":[{"field":"span_feedback_scores","key":"quality","operator":"<","value":".5"}]}`: {"trip"},
		`{"limit":1,"filters":[{"field":"total_estimated_cost","operator":">","value":"0.7"}]}`:      {"trip"},
		`{"filters":[{"field":"llm_span_count","operator":"=","value":"0"}]}`:                        {"check"},
	} {
		require.Equal(t, want, streamed(t, a, tracesPath, body, "name"), body)
	}
}

func TestATraceWithSeveralRootsIsFoundOnce(t *testing.T) {
	a := newApp(t)
	a.Post("/api/v1/traces/ingest", `[
		{"trace_unique_id":"t","span_name":"later","start_time":"2026-03-01T11:00:01Z"},
		{"trace_unique_id":"t","span_name":"earlier","start_time":"2026-03-01T11:00:00Z"}]`).OK()
	require.Equal(t, []string{"earlier"}, streamed(t, a, tracesPath, `{"limit":2}`, "name"))
}

func TestOTLPSpansReadAsOpiks(t *testing.T) {
	a := newApp(t)
	putOTel(a, "otel")
	const root, call = "00000000-0000-0000-aaaa-aaaaaaaaaaa1", "00000000-0000-0000-aaaa-aaaaaaaaaaa2"
	require.JSONEq(t, `{"id":"`+call+`","trace_id":"5b8efff7-9803-8103-d269-b633813fc60c","parent_span_id":"`+root+`",
		"type":"llm","model":"gpt-4o-mini","provider":"openai","start_time":"2026-03-01T11:59:00.000000001Z",
		"input":{"messages":[{"role":"user","content":"Hi"}]},"error_info":{"exception_type":"Error","message":"cut off","traceback":""},
		"usage":{"prompt_tokens":1000,"completion_tokens":100,"total_tokens":1100,"cache_read_input_tokens":400}}`,
		a.Get(spansPath+"/"+call).OK().At("{id,trace_id,parent_span_id,type,model,provider,start_time,input,error_info,usage,metadata}").Raw)
	require.InDelta(t, 0.00018, a.Get(spansPath+"/aaaaaaaaaaaaaaa2").At("total_estimated_cost").Float(), 1e-12)
	require.Equal(t, `["general",{"input":"plain words"},{"http.method":"GET"}]`, a.Get(spansPath+"/"+root).At("[type,input,metadata]").Raw)

	for filter, want := range map[string]string{
		`{"field":"metadata","key":"http.method","operator":"=","value":"get"}`:      "GET /ask",
		`{"field":"id","operator":"=","value":"` + call + `"}`:                       "call",
		`{"field":"id","operator":"starts_with","value":"00000000-0000-0000-aaaa-"}`: "call GET /ask",
	} {
		require.Equal(t, want, names(a, "project_name", "otel", "filters", "["+filter+"]"), filter)
	}
}

func TestTruncate(t *testing.T) {
	a := newApp(t)
	long, png := strings.Repeat("é ", 6000), "iVBORw0KGgo"+strings.Repeat("A", 60)
	input := `{"url":"see data:image/png;base64,` + png + `== \"here\"","bare":"` + png + `","long":"` + long + `","n":1}`
	a.Post(spansPath, ids(`{"id":"#3","trace_id":"#1","start_time":"2026-03-01","input":`+input+`}`)).Expect(http.StatusCreated)

	require.Equal(t, input, a.Get(spansPath).At("content.0.input").Raw)
	stripped := `{"url":"see [image] \"here\"","bare":"[image]","long":"%s","n":1}`
	require.Equal(t, fmt.Sprintf(stripped, long), a.Get(spansPath+"?strip_attachments=true").At("content.0.input").Raw)
	cut := fmt.Sprintf(stripped, strings.Repeat("é ", 5000)+"...")
	require.Equal(t, cut, a.Get(spansPath+"?truncate=true").At("content.0.input").Raw)
	require.Equal(t, []string{cut}, streamed(t, a, spansPath, `{"truncate":true}`, "input"))
}
