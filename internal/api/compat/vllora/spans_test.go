package vllora_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
	"spanwell/internal/testkit/apptest"
)

// The window of the reference's examples, in microseconds.
const from, to int64 = 1697500000000000, 1697510000000000

// call is a span of a second, in a trace of its own unless it has a parent.
func call(id, name string, startMicros int64, keysAndValues ...any) *span.Span {
	s := &span.Span{TraceID: "trace-" + id, SpanID: id, Name: name, Start: startMicros * 1000, End: startMicros*1000 + 1e9}
	for i := 0; i < len(keysAndValues); i += 2 {
		var value span.Value
		switch v := keysAndValues[i+1].(type) {
		case string:
			value = span.String(v)
		case int:
			value = span.Int(int64(v))
		case float64:
			value = span.Float(v)
		case span.Value:
			value = v
		}
		s.Attributes = append(s.Attributes, span.Attribute{Key: keysAndValues[i].(string), Value: value})
	}
	return s
}

func under(parent, child *span.Span) *span.Span {
	child.TraceID, child.ParentID = parent.TraceID, parent.SpanID
	return child
}

const thread, run = "vllora.thread_id", "vllora.run_id"

// exampleApp holds spans that each example of the reference selects differently from.
func exampleApp(t *testing.T) *apptest.App {
	a := apptest.New(t)
	first := call("span-parent-123", "run", from-1, thread, "thread-abc-123", run, "run-123")
	second := call("span-parent-456", "model_call", from, thread, "thread-def-456", run, "run-xyz-789")
	last := call("e", "model_call", to, run, "run-123")
	last.Start += 999
	a.Put("default", first, second,
		under(first, call("a", "model_call", from+1, thread, "thread-abc-123", run, "run-1", "label", "draft")),
		under(first, call("b", "tool_call", from+2, run, "run-2", "vllora.label", "draft")),
		under(second, call("c", "embedding", from+3, "langdb.thread_id", "thread-other", "langdb.run_id", "run-abc-123", "langdb.label", "final")),
		call("d", "model_call", from+4, thread, "thread-abc-123"),
		last,
		call("f", "model_call", to+1, run, "run-3"),
		call("g", "", to+2),
	)
	a.Put("other", call("x", "model_call", from, thread, "thread-abc-123", run, "run-123"))
	return a
}

func requireListed(t *testing.T, a *apptest.App, path, want string) {
	t.Helper()
	ids := strings.Fields(strings.NewReplacer("P1", "span-parent-123", "P2", "span-parent-456").Replace(want))
	response := a.For(t).Get(path).OK()
	require.Equal(t, ids, response.Strings("data.#.span_id"), path)
	require.EqualValues(t, len(ids), response.At("pagination.total").Int(), path)
}

func TestExamplesOfTheReference(t *testing.T) {
	a := exampleApp(t)
	window := fmt.Sprintf("startTime=%d&endTime=%d", from, to)
	snakeCase := strings.NewReplacer("Ids=", "_ids=", "Names=", "_names=", "Time=", "_time=", "parentSpan", "parent_span")
	for _, c := range []struct {
		example     int
		query, want string
	}{
		{1, "", "g f e d c b a P2 P1"},
		{2, "threadIds=thread-abc-123", "d a P1"},
		{2, "threadIds=thread-abc-123,thread-def-456", "d a P2 P1"},
		{3, "runIds=run-xyz-789", "P2"},
		{3, "runIds=run-xyz-789,run-abc-123", "c P2"},
		{4, window, "e d c b a P2"},
		{6, "runIds=run-123&" + window + "&limit=25", "e"},
		{7, "operationNames=model_call", "f e d a P2"},
		{7, "operationNames=model_call,embedding,tool_call", "f e d c b a P2"},
		{8, "parentSpanIds=span-parent-123", "b a"},
		{8, "parentSpanIds=span-parent-123,span-parent-456", "c b a"},
		{9, "parentSpanIds=null", "g f e d P2 P1"},
		{10, "threadIds=thread-abc-123,thread-def-456&operationNames=model_call&parentSpanIds=null&limit=20", "d P2"},
		{11, "runIds=run-1,run-2,run-3&operationNames=model_call,tool_call&" + window, "b a"},
		{12, "threadIds=!null", "d c a P2 P1"},
		{13, "threadIds=!null&operationNames=model_call", "d a P2"},
		{14, "threadIds=null", "g f e b"},
		{15, "runIds=null", "g d"},
		{16, "parentSpanIds=!null", "c b a"},
		{17, "threadIds=!null&parentSpanIds=null", "d P2 P1"},
		{17, "runIds=!null&threadIds=!null", "c a P2 P1"},
	} {
		t.Run(fmt.Sprint(c.example), func(t *testing.T) {
			requireListed(t, a, "/spans?"+c.query, c.want)
			requireListed(t, a, "/spans/?"+snakeCase.Replace(c.query), c.want)
		})
	}
	t.Run("5", func(t *testing.T) {
		a := apptest.New(t)
		var spans []*span.Span
		var want []string
		for i := range int64(120) {
			spans = append(spans, call(fmt.Sprint("s", i), "task", from-i, thread, "thread-abc-123"), call(fmt.Sprint("o", i), "task", from-i))
			want = append(want, fmt.Sprint("s", i))
		}
		a.Put("default", spans...)
		page := a.Get("/spans?threadIds=thread-abc-123&limit=50&offset=50").OK()
		require.Equal(t, want[50:100], page.Strings("data.#.span_id"))
		require.JSONEq(t, `{"offset":50,"limit":50,"total":120}`, page.At("pagination").Raw)
		require.EqualValues(t, 100, a.Get("/spans").At("data.#").Int())
	})
}

func TestFiltersBeyondTheExamples(t *testing.T) {
	a := exampleApp(t)
	for path, want := range map[string]string{
		"/spans?operationNames=null":                      "g",
		"/spans?operationNames=!null":                     "f e d c b a P2 P1",
		"/spans?runIds=%20NULL":                           "g d",
		"/spans?runIds=!NULL":                             "",
		"/spans?runIds=null,%20run-1":                     "a",
		"/spans?runIds=RUN-1":                             "",
		"/spans?threadIds=":                               "",
		"/spans?spanIds=a,c&unknown=1":                    "c a",
		"/spans?spanIds=null":                             "",
		"/spans?labels=draft":                             "b a",
		"/spans?labels=final,none":                        "c",
		"/spans?startTime=9223372036854775807":            "",
		"/spans?endTime=9223372036854775807&runIds=run-1": "a",
		"/traces?runId=run-123":                           "e P1",
		"/traces?run_id=run-1,run-2":                      "",
		"/traces?threadIds=null":                          "",
		"/traces?threadIds=thread-abc-123,thread-other&operationNames=run,embedding&endTime=1": "c P1",
		"/traces?labels=draft": "b a",
		fmt.Sprintf("/traces?startTimeMin=%d&start_time_max=%d", from+4, to): "e d",
		"/runs/run-123": "P1 e",
		"/runs/unknown": "",
	} {
		requireListed(t, a, path, want)
	}
}

func TestTheThreadOfAnOpikTraceSelectsItsSpans(t *testing.T) {
	a := apptest.New(t)
	trace := call("trace", "chat", from, span.AttrOrigin, span.OriginOpikTrace, thread, "t")
	root := call("root", "chat", from+2, thread, "t")
	a.Put("default", trace, under(trace, call("opik", "llm", from+1, span.AttrOrigin, span.OriginOpik)),
		root, under(root, call("otlp", "llm", from+3)), call("stranger", "llm", from, span.AttrOrigin, span.OriginOpik))
	requireListed(t, a, "/spans?threadIds=t", "root opik trace")
}

func TestPaging(t *testing.T) {
	a := exampleApp(t)
	for path, want := range map[string]string{
		"/spans?limit=2&offset=1":            `[{"offset":1,"limit":2,"total":9},["f","e"]]`,
		"/spans?limit=0":                     `[{"offset":0,"limit":0,"total":9},[]]`,
		"/spans?limit=1&offset=-3":           `[{"offset":-3,"limit":1,"total":9},["g"]]`,
		"/spans?limit=-1&labels=draft":       `[{"offset":0,"limit":-1,"total":2},["b","a"]]`,
		"/traces?offset=9223372036854775807": `[{"offset":9223372036854775807,"limit":100,"total":9},[]]`,
		"/runs/run-123?limit=1&offset=1":     `[{"offset":1,"limit":1,"total":2},["e"]]`,
		"/runs/run-123?limit=-1":             `[{"offset":0,"limit":-1,"total":2},[]]`,
	} {
		require.Equal(t, want, a.Get(path).OK().At("[pagination,data.#.span_id]").Raw, path)
	}
}

func TestSpanObject(t *testing.T) {
	a := apptest.New(t)
	s := call("span-456", "model_call", from, thread, "thread-789", run, "run-101", "model", "gpt-4", "provider", "openai", "temperature", 0.7)
	s.TraceID, s.ParentID = "trace-123", "span-123"
	unfinished := call("EEE19B7EC3C1B174", "task", from, "n", 1, "n", 9007199254740993, "vllora.label", "x", "vllora.tenant", "t",
		"raw", span.Array(span.Bytes([]byte{0, 255})), "json", `{"a":1}`)
	unfinished.SpanID, unfinished.End = span.NormalizeID(unfinished.SpanID), 0
	a.Put("default", s, unfinished, under(s, call("child", "openai", from+1, "response_tokens", 150, "prompt_tokens", 50)))

	require.JSONEq(t, `{"pagination":{"offset":0,"limit":100,"total":1},"data":[{
		"trace_id":"trace-123","span_id":"span-456","thread_id":"thread-789","parent_span_id":"span-123",
		"operation_name":"model_call","start_time_us":1697500000000000,"finish_time_us":1697500001000000,
		"attribute":{"model":"gpt-4","provider":"openai","temperature":0.7},
		"child_attribute":{"response_tokens":150,"prompt_tokens":50},"run_id":"run-101"}]}`, a.Get("/spans?runIds=run-101").OK().Text())
	require.Equal(t, `{"trace_id":"trace-EEE19B7EC3C1B174","span_id":"eee19b7ec3c1b174","thread_id":null,"parent_span_id":null,"operation_name":"task",`+
		`"start_time_us":1697500000000000,"finish_time_us":1697500000000000,`+
		`"attribute":{"n":9007199254740993,"label":"x","raw":[[0,255]],"json":"{\"a\":1}"},"child_attribute":null,"run_id":null}`,
		a.Get("/spans?spanIds=EEE19B7EC3C1B174").OK().At("data.0").Raw)
}

func TestChildAttributePrefersTheEarliestModelCall(t *testing.T) {
	a := apptest.New(t)
	parent, other := call("p", "api_invoke", from), call("q", "api_invoke", from-1)
	tool := under(parent, call("tool", "tools", from+1, "is", "tool"))
	a.Put("default", parent, other, tool, under(other, call("bare", "task", from)),
		under(tool, call("grandchild", "model_call", from+2, "is", "grandchild")),
		under(parent, call("late", "model_call", from+4, "is", "late")),
		under(parent, call("early", "model_call", from+3, "is", "early")))
	require.JSONEq(t, `[{"is":"early"},{}]`, a.Get("/spans?operationNames=api_invoke").OK().At("data.#.child_attribute").Raw)
}

func TestProjects(t *testing.T) {
	a := exampleApp(t)
	for _, name := range []string{"Other", project.IDOf("other")} {
		require.Equal(t, []string{"x"}, a.Get("/spans", "X-Project-Id", name).OK().Strings("data.#.span_id"))
	}
	for _, path := range []string{"/spans", "/traces", "/runs", "/runs/r", "/runs/r/details", "/labels"} {
		require.JSONEq(t, `{"error":"Project not found","message":"project not found: \"absent\""}`,
			a.Get(path, "X-Project-Id", "absent").Expect(http.StatusBadRequest).Text())
	}
}

func TestBadParameters(t *testing.T) {
	a := apptest.New(t)
	for path, message := range map[string]string{
		"/spans?startTime=yesterday":         "startTime must be a valid integer",
		"/spans?end_time=1.5":                "end_time must be a valid integer",
		"/traces?startTimeMax=1e99":          "startTimeMax must be a valid integer",
		"/runs/r?offset=x":                   "offset must be a valid integer",
		"/labels?limit=99999999999999999999": "limit must be a valid integer",
		"/spans?limit=10001":                 fmt.Sprintf("limit must be at most %d, the limit on page size", limits.PageSize),
		"/spans?runIds=a&run_ids=b":          "runIds must be given once, in one spelling; a list is separated by commas",
		"/runs?labels=a&labels=b":            "labels must be given once, in one spelling; a list is separated by commas",
		"/runs?type_filter=tool":             `type_filter must be one of model, mcp, not "tool"`,
		"/runs?includeMcpTemplates=perhaps":  `includeMcpTemplates must be true or false, not "perhaps"`,
	} {
		require.Equal(t, map[string]any{"error": "Invalid query parameter", "message": message}, a.Get(path).Expect(http.StatusBadRequest).JSON())
	}
}
