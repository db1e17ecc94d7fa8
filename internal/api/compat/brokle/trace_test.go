package brokle_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

const tracePath = "/api/v1/traces/" + sampleTrace + "/spans"

func TestTraceShowsTheReferenceSample(t *testing.T) {
	a := apptest.New(t)
	a.Put("proj_123",
		fixture.Span(sampleTrace, "d9cf8d9381425553", sampleSpan, "chat_completion", "2024-01-15T10:30:02Z", 1500*ms, "brokle.span.type", "generation"),
		fixture.Span(sampleTrace, "c8be7c8270314442", sampleSpan, "tool_call", "2024-01-15T10:30:01Z", 500*ms, "brokle.span.type", "tool"),
		fixture.Span(sampleTrace, sampleSpan, "", "agent_run", "2024-01-15T10:30:00Z", 5000*ms, "brokle.span.type", "agent"))

	tree := a.Get(tracePath).OK()
	require.Equal(t, []string{"rootSpan", "spanCount", "totalDuration"}, tree.Strings("data.@keys"))
	require.JSONEq(t, `["b7ad6b7169203331","agent_run","agent",5000,3,5000]`,
		tree.At("data.[rootSpan.spanId,rootSpan.name,rootSpan.type,rootSpan.duration,spanCount,totalDuration]").Raw)
	require.JSONEq(t, `[
		["c8be7c8270314442","b7ad6b7169203331","tool_call","tool",500,[]],
		["d9cf8d9381425553","b7ad6b7169203331","chat_completion","generation",1500,[]]]`,
		tree.At("data.rootSpan.children.#.[spanId,parentSpanId,name,type,duration,children]").Raw)

	require.JSONEq(t, `[
		["b7ad6b7169203331",null,"agent_run","agent",5000,0],
		["c8be7c8270314442","b7ad6b7169203331","tool_call","tool",500,1],
		["d9cf8d9381425553","b7ad6b7169203331","chat_completion","generation",1500,1]]`,
		a.Get(tracePath+"?flat=true").OK().At("data.#.[spanId,parentSpanId,name,type,duration,depth]").Raw)

	a.Get(tracePath + "?projectId=proj_123").OK()
	a.Get(tracePath + "?projectId=default").Expect(http.StatusNotFound)
}

func TestOrphansAndCyclesStandUnderOtherRoots(t *testing.T) {
	a := apptest.New(t)
	id := fixture.SpanID
	a.Put("default",
		fixture.Span(sampleTrace, id(1), id(99), "orphan", "2024-01-15T10:00:00Z", ms),
		fixture.Span(sampleTrace, id(2), "", "root", "2024-01-15T10:00:01Z", ms),
		fixture.Span(sampleTrace, id(3), id(2), "child", "2024-01-15T10:00:02Z", ms),
		fixture.Span(sampleTrace, id(4), id(3), "grandchild", "2024-01-15T10:00:03Z", ms),
		fixture.Span(sampleTrace, id(5), id(2), "sibling", "2024-01-15T10:00:04Z", ms),
		fixture.Span(sampleTrace, id(6), id(7), "loop one", "2024-01-15T10:00:05Z", ms),
		fixture.Span(sampleTrace, id(7), id(6), "loop two", "2024-01-15T10:00:06Z", ms))
	r := a.Get(tracePath).OK()
	require.JSONEq(t, `["root",7,6001]`, r.At("data.[rootSpan.name,spanCount,totalDuration]").Raw)
	require.JSONEq(t, `[["child",["grandchild"]],["sibling",[]]]`, r.At("data.rootSpan.children.#.[name,children.#.name]").Raw)
	require.JSONEq(t, `[["orphan",[]],["loop one",["loop two"]]]`, r.At("data.otherRoots.#.[name,children.#.name]").Raw)
}
