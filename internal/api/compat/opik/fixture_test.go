package opik_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

const (
	spansPath  = "/v1/private/spans"
	tracesPath = "/v1/private/traces"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

// id gives the nth UUID.
func id(n int) string { return fmt.Sprintf("019a0000-0000-7000-8000-%012d", n) }

// ids replaces #1 to #9 in text with id(1) to id(9).
func ids(text string) string {
	for n := 1; n <= 9; n++ {
		text = strings.ReplaceAll(text, fmt.Sprintf("#%d", n), id(n))
	}
	return text
}

func newApp(t testing.TB) *apptest.App {
	a := apptest.New(t)
	a.SetNow(noon)
	return a
}

// send makes a request that must be answered with 204.
func send(a *apptest.App, method, path, body string) {
	a.Do(method, ids(path), ids(body)).Expect(http.StatusNoContent)
}

func query(pairs ...string) string {
	values := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		values.Add(pairs[i], ids(pairs[i+1]))
	}
	return "?" + values.Encode()
}

// seeded has trace #1 with the spans plan (#3) and, under it, chat (#4) and search (#5); and trace
// #2 with the unfinished span guard (#6).
func seeded(t testing.TB) *apptest.App {
	a := newApp(t)
	send(a, "POST", tracesPath+"/batch", `{"traces":[
		{"id":"#1","name":"trip","start_time":"2026-03-01T10:00:00Z","end_time":"2026-03-01T10:00:09Z","thread_id":"t-1","tags":["travel"]},
		{"id":"#2","name":"check","start_time":"2026-03-01T11:00:00Z"}]}`)
	send(a, "POST", spansPath+"/batch", `{"spans":[
		{"id":"#3","trace_id":"#1","name":"plan","type":"general","start_time":"2026-03-01T10:00:00Z","end_time":"2026-03-01T10:00:08Z",
		 "input":{"city":"Zürich","stops":[{"days":2},{"days":10}]},"metadata":{"tier":"Gold","a.b":"dotted","n":9,"deep":{"x":[1,"two"]}},
		 "tags":["Alpha","beta"],"environment":"prod","source":"sdk","usage":{"prompt_tokens":5,"completion_tokens":1,"total_tokens":6,"audio":9}},
		{"id":"#4","trace_id":"#1","parent_span_id":"#3","name":"chat","type":"llm","start_time":"2026-03-01T10:00:01Z","end_time":"2026-03-01T10:00:02.5Z",
		 "model":"gpt-4o-mini","provider":"google_vertexai","output":{"text":"Go by TRAIN"},"metadata":{"tier":"silver","n":10,"big":9007199254740993},
		 "usage":{"prompt_tokens":1000,"completion_tokens":100,"total_tokens":1100,"audio":10},"total_estimated_cost":0.5,"ttft":120.5,"environment":"dev"},
		{"id":"#5","trace_id":"#1","parent_span_id":"#3","name":"search","type":"tool","start_time":"2026-03-01T10:00:03Z","end_time":"2026-03-01T10:00:03.25Z",
		 "tags":["alphabet"],"error_info":{"exception_type":"Timeout","message":"slow","traceback":"line 1"},"total_estimated_cost":0.25,"source":"playground"},
		{"id":"#6","trace_id":"#2","name":"guard","type":"guardrail","start_time":"2026-03-01T11:00:00Z","metadata":{"tier":""}}]}`)
	send(a, "PUT", spansPath+"/feedback-scores", `{"scores":[
		{"id":"#4","name":"Quality","value":0.9,"source":"sdk"},{"id":"#5","name":"quality","value":0.2,"source":"ui"}]}`)
	return a
}

const otelTrace = "5b8efff798038103d269b633813fc60c"

// putOTel stores a trace as OTLP would: a request with a failed model call under it.
func putOTel(a *apptest.App, projectName string) {
	start := span.Nanos(noon.Add(-time.Minute))
	a.Put(projectName, &span.Span{
		TraceID: otelTrace, SpanID: "aaaaaaaaaaaaaaa1", Name: "GET /ask", Start: start, End: start + 2e9,
		Attributes: span.Attributes{{Key: "http.method", Value: span.String("GET")}, {Key: "input.value", Value: span.String("plain words")}},
	}, &span.Span{
		TraceID: otelTrace, SpanID: "aaaaaaaaaaaaaaa2", ParentID: "aaaaaaaaaaaaaaa1", Name: "call", Start: start + 1, End: start + 1e9 + 1,
		Status: span.StatusError, StatusMessage: "cut off",
		Attributes: span.Attributes{
			{Key: "gen_ai.response.model", Value: span.String("gpt-4o-mini")},
			{Key: "gen_ai.usage.input_tokens", Value: span.Int(1000)},
			{Key: "gen_ai.usage.cache_read.input_tokens", Value: span.Int(400)},
			{Key: "gen_ai.usage.output_tokens", Value: span.Int(100)},
			{Key: "gen_ai.prompt.0.role", Value: span.String("user")},
			{Key: "gen_ai.prompt.0.content", Value: span.String("Hi")},
			{Key: "session.id", Value: span.String("otel-thread")},
		},
	})
}
