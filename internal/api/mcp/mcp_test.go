package mcp_test

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/api/mcp"
	"spanwell/internal/app"
	"spanwell/internal/auth"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

type arguments = map[string]any

// agent is the official client, with a read-only key for the project shop.
type agent struct {
	*sdk.ClientSession
	app *apptest.App
	key string
	t   *testing.T
}

func (a *agent) RoundTrip(r *http.Request) (*http.Response, error) {
	r.Header.Set("Authorization", "Bearer "+a.key)
	return http.DefaultTransport.RoundTrip(r)
}

func connect(t *testing.T) *agent {
	a := &agent{t: t, app: apptest.New(t, apptest.Closed, func(config *app.Config) { config.MCP = mcp.Handle })}
	a.app.SetNow(time.Date(2026, 1, 26, 10, 0, 0, 0, time.UTC))
	var err error
	a.key, _, err = a.app.Services.Auth.Keys.Create(t.Context(), "", auth.Grant{Project: "shop", Scopes: []auth.Scope{auth.Read}}, 0)
	require.NoError(t, err)
	transport := &sdk.StreamableClientTransport{Endpoint: a.app.URL() + "/mcp", HTTPClient: &http.Client{Transport: a}}
	a.ClientSession, err = sdk.NewClient(&sdk.Implementation{Name: "test"}, nil).Connect(t.Context(), transport, nil)
	require.NoError(t, err)
	t.Cleanup(func() { a.Close() })
	return a
}

func (a *agent) try(tool string, in arguments) (text string, failed bool) {
	a.t.Helper()
	result, err := a.CallTool(a.t.Context(), &sdk.CallToolParams{Name: tool, Arguments: in})
	require.NoError(a.t, err)
	return result.Content[0].(*sdk.TextContent).Text, result.IsError
}

func (a *agent) call(tool string, in arguments) gjson.Result {
	a.t.Helper()
	text, failed := a.try(tool, in)
	require.False(a.t, failed, text)
	require.True(a.t, gjson.Valid(text), text)
	size, _ := in["max_bytes"].(int)
	require.LessOrEqual(a.t, len(text), cmp.Or(size, 30_000))
	return gjson.Parse(text)
}

// newSpan makes a span of the thread chat-1. Number 0 is its trace's root. Attributes come as key, value.
func (a *agent) newSpan(trace, number int, age time.Duration, attributes ...string) *span.Span {
	id := func(number int) string { return fmt.Sprintf("%08x%08x", trace, number) }
	s := &span.Span{TraceID: fmt.Sprintf("%032x", trace), SpanID: id(number), Name: "step", Start: a.app.Now().Add(-age).UnixNano() + int64(number)}
	s.End = s.Start + 1e9
	if number > 0 {
		s.ParentID = id(0)
	}
	for attributes = append(attributes, "session.id", "chat-1"); len(attributes) > 0; attributes = attributes[2:] {
		s.Attributes.Set(attributes[0], span.String(attributes[1]))
	}
	return s
}

func chat(question string) []string {
	return []string{"gen_ai.request.model", "gpt-4o", "gen_ai.prompt.0.role", "user", "gen_ai.prompt.0.content", question}
}

func TestAnAgentFindsWhyYesterdaysRunsFailed(t *testing.T) {
	a := connect(t)
	for trace, age := range map[int]time.Duration{1: time.Hour, 2: 20 * time.Hour, 3: 21 * time.Hour, 4: 40 * time.Hour} {
		call := a.newSpan(trace, 1, age, chat(fmt.Sprint("question ", trace))...)
		call.Status, call.StatusMessage = span.StatusError, "rate limit"
		a.app.Put("shop", a.newSpan(trace, 0, age), call)
	}
	var names []string
	for tool, err := range a.Tools(t.Context(), nil) {
		require.NoError(t, err)
		require.True(t, tool.Annotations.ReadOnlyHint)
		names = append(names, tool.Name)
	}
	require.ElementsMatch(t, []string{"search_spans", "list_traces", "get_trace", "get_span", "get_thread", "aggregate", "list_fields"}, names)

	failed := arguments{"query": "status = error", "since": "yesterday", "until": "today"}
	traces := a.call("list_traces", failed)
	require.EqualValues(t, 2, traces.Get("total").Int())
	require.EqualValues(t, 2, a.call("search_spans", failed).Get("total").Int())
	failed["by"] = "error_message"
	causes := a.call("aggregate", failed)
	require.Equal(t, `[["rate limit"],2]`, causes.Get("groups.0.[values,totals.spans]").Raw)
	require.JSONEq(t, a.app.Get("/api/native/v1/aggregate?q=status%3Derror&since=yesterday&until=today&by=error_message", "X-API-Key", a.key).Text(), causes.Raw)

	culprit := a.call("get_trace", arguments{"trace_id": traces.Get("traces.0.trace_id").Str}).Get(`spans.#(status=="error").span_id`).Str
	require.Equal(t, `["rate limit","question 2"]`, a.call("get_span", arguments{"span_id": culprit}).Get("[span.error_message,conversation.input.0.parts.0.text]").Raw)
	require.EqualValues(t, 4, a.call("get_thread", arguments{"thread_id": "chat-1"}).Get("turns.#").Int())
	require.Equal(t, `[["shop"],["attributes.session.id"]]`, a.call("list_fields", arguments{"contains": "Session"}).Get("[projects,fields.#.name]").Raw)
}

func TestFollowingTheAdviceOfCutListsGivesEveryRowOnce(t *testing.T) {
	a := connect(t)
	var spans []*span.Span
	for i := range 30 {
		spans = append(spans, a.newSpan(i+1, 0, time.Duration(i)*time.Minute, chat(strings.Repeat(fmt.Sprint(i, " words "), 900))...))
		spans = append(spans, a.newSpan(1, i+1, 0))
	}
	a.app.Put("shop", spans...)
	for tool, c := range map[string]struct {
		in   arguments
		at   string
		rows int
	}{
		"search_spans": {arguments{}, "spans.#.span_id", 60},
		"list_traces":  {arguments{}, "traces.#.trace_id", 30},
		"get_trace":    {arguments{"trace_id": spans[0].TraceID}, "spans.#.span_id", 31},
		"get_thread":   {arguments{"thread_id": "chat-1"}, "turns.#.trace.trace_id", 30},
		"aggregate":    {arguments{"by": "span_id"}, "groups.#.values.0", 60},
		"list_fields":  {arguments{}, "fields.#.name", int(a.call("list_fields", arguments{}).Get("total").Int())},
	} {
		c.in["max_bytes"] = 4000
		seen := map[string]bool{}
		for pages := 1; ; pages++ {
			page := a.call(tool, c.in)
			for _, id := range page.Get(c.at).Array() {
				require.False(t, seen[id.Str], tool)
				seen[id.Str] = true
			}
			argument := "cursor"
			if page.Get("next_offset").Exists() {
				argument = "offset"
			}
			if !page.Get("next_" + argument).Exists() {
				require.Greater(t, pages, 1, tool)
				break
			}
			require.Contains(t, page.Get("more").Str, argument+" set to next_"+argument)
			c.in[argument] = page.Get("next_" + argument).Value()
		}
		require.Len(t, seen, c.rows, tool)
	}
}

func TestALongSpanIsCutAndItsPartsCanBeReadWhole(t *testing.T) {
	a := connect(t)
	question := strings.Repeat("Wo ist mein \"Paket\"? 📦\n", 5000)
	attributes := chat(question)
	for i := range 3000 {
		attributes = append(attributes, fmt.Sprint("detail.", i), "x")
	}
	s := a.newSpan(1, 0, 0, attributes...)
	a.app.Put("shop", s)
	answer := a.call("get_span", arguments{"trace_id": s.TraceID, "span_id": s.SpanID})
	require.Regexp(t, `^Wo ist(?s:.*)…\[\d+ more bytes\]$`, answer.Get("conversation.input.0.parts.0.text").Str)
	require.Contains(t, answer.Get("more").Str, "part set to its path")
	for _, part := range []string{"conversation.input.0.parts.0.text", "span.attributes.gen_ai.prompt.0.content"} {
		var read string
		for offset := 0; read == "" || offset > 0; {
			stretch := a.call("get_span", arguments{"span_id": s.SpanID, "part": part, "offset": offset})
			read += stretch.Get("text").Str
			offset = int(stretch.Get("next_offset").Int())
		}
		require.Equal(t, question, read)
	}
}

func TestAMistakeIsToldToTheModelAndNoOtherProjectIsRead(t *testing.T) {
	a := connect(t)
	a.app.Project("shop")
	other := a.newSpan(1, 0, 0)
	a.app.Put("other", other)
	for _, c := range []struct {
		tool  string
		in    arguments
		fault string
	}{
		{"search_spans", arguments{"query": "duraton > 2s"}, "did you mean duration?"},
		{"search_spans", arguments{"max_bytes": 10}, "max_bytes must be"},
		{"search_spans", arguments{"filter": "a"}, "filter"},
		{"aggregate", arguments{"project": "other"}, `not for the project "other"`},
		{"get_trace", arguments{"trace_id": other.TraceID}, "has no trace"},
		{"get_trace", arguments{"trace_id": ".."}, "has no trace"},
		{"get_span", arguments{"span_id": other.SpanID}, "span not found"},
	} {
		text, failed := a.try(c.tool, c.in)
		require.True(t, failed, text)
		require.Contains(t, text, c.fault)
	}
	const list = `{"jsonrpc":"2.0","id":1,"method":"tools/list"}`
	a.app.Post("/mcp", list).Expect(http.StatusUnauthorized)
	a.app.Post("/mcp?project=other", list, "X-API-Key", a.key).Expect(http.StatusForbidden)
	require.EqualValues(t, 7, a.app.Post("/mcp", list, "X-API-Key", a.key).OK().At("result.tools.#").Int())
}
