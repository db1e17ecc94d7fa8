package brokle_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

func TestListShowsTheReferenceSample(t *testing.T) {
	a := apptest.New(t)
	a.Put("proj_123", sampleGeneration())
	r := a.Get("/api/v1/spans?projectId=proj_123&type=generation&model=gpt-4").OK()

	row := r.At("data.0").Value().(map[string]any)
	attributes := row["attributes"].(map[string]any)
	delete(row, "attributes")
	require.Equal(t, map[string]any{
		"id": sampleSpan, "spanId": sampleSpan, "traceId": sampleTrace, "parentSpanId": nil,
		"name": "chat_completion", "type": "generation", "status": "ok", "model": "gpt-4",
		"startTime": "2024-01-15T10:30:00Z", "endTime": "2024-01-15T10:30:01.5Z", "duration": 1500.0,
		"usage": map[string]any{"promptTokens": 150.0, "completionTokens": 75.0, "totalTokens": 225.0}, "cost": 0.0045,
	}, row)
	require.Equal(t, 0.7, attributes["temperature"])
	require.Equal(t, 1000.0, attributes["max_tokens"])
	for _, sent := range sampleGeneration().Attributes {
		require.Contains(t, attributes, sent.Key)
	}
	require.JSONEq(t, `{"page":1,"pageSize":20,"totalItems":1,"totalPages":1,"hasMore":false}`, r.At("pagination").Raw)
}

func TestListParameters(t *testing.T) {
	a := mixedApp(t, "proj_123")
	for query, want := range map[string]string{
		"":                                   "open query broken slow lookup fast plan",
		"traceId=" + fixture.TraceID(1):      "lookup fast plan",
		"trace_id=" + fixture.TraceID(1):     "lookup fast plan",
		"type=generation":                    "broken slow fast",
		"type=span":                          "open query",
		"type=retrieval":                     "lookup",
		"type=agent":                         "plan",
		"type=tool":                          "",
		"name=slow":                          "slow",
		"name=slo":                           "",
		"model=gpt-4":                        "slow fast",
		"model=gpt-4-0613":                   "fast",
		"status=error":                       "broken",
		"status=ok":                          "open query slow lookup fast plan",
		"level=error":                        "broken",
		"level=DEFAULT&type=generation":      "slow fast",
		"minDuration=1000":                   "broken slow plan",
		"maxDuration=999":                    "query lookup fast",
		"min_duration=999&max_duration=1000": "broken fast",
		"maxDuration=9223372036854775807":    "query broken slow lookup fast plan",
		"type=generation&model=gpt-4&minDuration=1000&pageSize=50":                    "slow",
		"type=generation&startTime=2024-01-15T00:00:00Z&endTime=2024-01-15T23:59:59Z": "slow fast",
		"startTime=2024-01-15T10:00:01Z&endTime=2024-01-15T10:00:02Z":                 "lookup fast",
		"start_time=2024-01-16":                       "open query broken",
		"end_time=2024-01-15T12:00:01+02:00":          "fast plan",
		"sortOrder=asc":                               "plan fast lookup slow broken query open",
		"sortBy=endTime":                              "query broken slow plan lookup fast open",
		"sortBy=duration":                             "plan slow broken fast lookup query open",
		"sortBy=duration&sortOrder=asc":               "query lookup fast broken slow plan open",
		"sortBy=name&sortOrder=asc":                   "broken fast lookup open plan query slow",
		"sortBy=cost&pageSize=3":                      "fast slow broken",
		"sortBy=totalTokens&pageSize=3":               "broken fast slow",
		"sort_by=duration_nano&sort_dir=asc&limit=2":  "query lookup",
		"sort_by=span_id&sort_dir=asc&limit=2&page=2": "lookup slow",
	} {
		t.Run(query, func(t *testing.T) {
			require.Equal(t, strings.Fields(want), a.For(t).Get("/api/v1/spans?projectId=proj_123&"+query).OK().Strings("data.#.name"))
		})
	}
	require.Len(t, a.Get("/api/v1/spans/?project_id="+a.Project("proj_123").ID).OK().Strings("data.#.name"), 7)
	require.Equal(t, "[]", a.Get("/api/v1/spans").OK().At("data").Raw)
	require.Equal(t, `[null,null,null,null,null]`, a.Get("/api/v1/spans?projectId=proj_123&name=open").At("data.0.[endTime,duration,model,usage,cost]").Raw)
}

func TestPagingReachesEverySpanOnce(t *testing.T) {
	a := apptest.New(t)
	var spans []*span.Span
	var want []string
	for i := 1; i <= 500; i++ {
		spans = append(spans, fixture.Span(fixture.TraceID(i), fixture.SpanID(i), "", "tied", "2024-01-15T10:00:00Z", ms))
		want = append(want, fixture.SpanID(i))
	}
	a.Put("default", spans...)

	for query, pagination := range map[string]string{
		"":              `{"page":1,"pageSize":20,"totalItems":500,"totalPages":25,"hasMore":true}`,
		"pageSize=1000": `{"page":1,"pageSize":100,"totalItems":500,"totalPages":5,"hasMore":true}`,
		"page=26":       `{"page":26,"pageSize":20,"totalItems":500,"totalPages":25,"hasMore":false}`,
	} {
		require.JSONEq(t, pagination, a.Get("/api/v1/spans?"+query).OK().At("pagination").Raw)
	}
	require.Empty(t, a.Get("/api/v1/spans?page=9223372036854775807").OK().Strings("data"))

	var got []string
	for page := '1'; ; page++ {
		r := a.Get("/api/v1/spans?pageSize=100&page=" + string(page)).OK()
		got = append(got, r.Strings("data.#.spanId")...)
		if !r.At("pagination.hasMore").Bool() {
			break
		}
	}
	require.ElementsMatch(t, want, got)
}

func TestEveryTypeIsShownFilteredAndGrouped(t *testing.T) {
	a := apptest.New(t)
	types := strings.Fields("agent chain embedding evaluator event generation guardrail rerank retrieval span tool workflow")
	for i, name := range types {
		a.Put("default", fixture.Span(sampleTrace, fixture.SpanID(i+1), "", "chat agent", "2024-01-15T10:00:00Z", ms, "brokle.span.type", name))
	}
	for _, name := range types {
		require.Equal(t, []string{name}, a.Get("/api/v1/spans?type="+name).OK().Strings("data.#.type"))
	}
	require.Equal(t, types, a.Get("/api/v1/spans/aggregate?groupBy=type").OK().Strings("data.#(count=1)#.type"))
}

func TestSearch(t *testing.T) {
	a := mixedApp(t, "proj_123")
	for query, want := range map[string]string{
		"q=error+handling":                                "slow fast",
		"q=error+handling&searchIn=both":                  "slow fast",
		"q=error+handling&searchIn=input":                 "fast",
		"q=error+handling&search_in=output":               "slow",
		"q=" + url.QueryEscape(`"ERROR handling"`):        "fast",
		"q=" + url.QueryEscape("天气"):                      "lookup",
		"q=" + url.QueryEscape("天气") + "&type=generation": "",
		"q=error":                      "slow fast",
		"q=handling&pageSize=1&page=2": "fast",
		"q=absent":                     "",
	} {
		t.Run(query, func(t *testing.T) {
			require.Equal(t, strings.Fields(want), a.For(t).Get("/api/v1/spans/search?projectId=proj_123&"+query).OK().Strings("data.#.name"))
		})
	}
	require.JSONEq(t, `{"page":1,"pageSize":1,"totalItems":2,"totalPages":2,"hasMore":true}`,
		a.Get("/api/v1/spans/search?projectId=proj_123&q=handling&pageSize=1").At("pagination").Raw)
}
