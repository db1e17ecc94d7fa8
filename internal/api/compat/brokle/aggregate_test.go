package brokle_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

func TestAggregateShowsTheReferenceSample(t *testing.T) {
	a := apptest.New(t)
	var spans []*span.Span
	add := func(count int, model string, length time.Duration, tokens int, cost float64) {
		for range count {
			n := len(spans) + 1
			spans = append(spans, fixture.Span(fixture.TraceID(n), fixture.SpanID(n), "", "chat", "2024-01-15T10:00:00Z", length,
				"gen_ai.request.model", model, "gen_ai.usage.input_tokens", tokens, span.AttrCost, cost))
		}
	}
	add(1500, "gpt-4", 1200*ms, 300, 0.009)
	add(5000, "gpt-3.5-turbo", 500*ms, 240, 0.00048)
	a.Put("proj_123", spans...)
	require.JSONEq(t, `[
		{"model":"gpt-3.5-turbo","count":5000,"avgDuration":500,"totalTokens":1200000,"totalCost":2.40},
		{"model":"gpt-4","count":1500,"avgDuration":1200,"totalTokens":450000,"totalCost":13.50}]`,
		a.Get("/api/v1/spans/aggregate?projectId=proj_123&groupBy=model&metric=count").OK().At("data.#.{model,count,avgDuration,totalTokens,totalCost}").Raw)
}

func TestAggregateParameters(t *testing.T) {
	a := mixedApp(t, "proj_123")
	for _, c := range []struct{ query, fields, want string }{
		{"", "model,count", `[["claude-x",1],["gpt-4",1],["gpt-4-0613",1]]`},
		{"groupBy=model&metric=duration", "model,avgDuration", `[["gpt-4",2000],["claude-x",1000],["gpt-4-0613",999.999]]`},
		{"groupBy=model&metric=tokens", "model,totalTokens", `[["claude-x",300],["gpt-4-0613",110],["gpt-4",25]]`},
		{"groupBy=model&metric=cost", "model,totalCost", `[["gpt-4-0613",0.5],["gpt-4",0.25],["claude-x",0.125]]`},
		{"groupBy=type", "type,count", `[["generation",3],["span",2],["agent",1],["retrieval",1]]`},
		{"groupBy=type&metric=duration", "type,avgDuration", `[["agent",5000],["generation",1333.333],["retrieval",300],["span",10]]`},
		{"groupBy=type&metric=tokens", "type,totalTokens", `[["generation",435],["agent",0],["retrieval",0],["span",0]]`},
		{"group_by=type&metric=cost&status=error", "type,totalCost", `[["generation",0.125]]`},
		{"groupBy=status", "status,count", `[["ok",6],["error",1]]`},
		{"groupBy=hour&metric=cost", "hour,count", `[["2024-01-15T10:00:00Z",3],["2024-01-15T11:00:00Z",1],["2024-01-16T09:00:00Z",3]]`},
		{"groupBy=day", "day,count,totalTokens", `[["2024-01-15T00:00:00Z",4,135],["2024-01-16T00:00:00Z",3,300]]`},
		{"groupBy=day&startTime=2024-01-15T10:00:02Z&endTime=2024-01-16T09:00:00Z", "day,count", `[["2024-01-15T00:00:00Z",2],["2024-01-16T00:00:00Z",1]]`},
		{"groupBy=type&startTime=2030-01-01", "type", `[]`},
	} {
		t.Run(c.query, func(t *testing.T) {
			require.JSONEq(t, c.want, a.For(t).Get("/api/v1/spans/aggregate?projectId=proj_123&"+c.query).OK().At("data.#.["+c.fields+"]").Raw)
		})
	}
}

func TestPercentilesCoverEveryKindOfAType(t *testing.T) {
	a := apptest.New(t)
	var spans []*span.Span
	for n := 1; n <= 1000; n++ {
		kind := []string{"db", "http", "other", "other"}[(n-1)/250]
		spans = append(spans, fixture.Span(fixture.TraceID(n), fixture.SpanID(n), "", "step", "2024-01-15T10:00:00Z", time.Duration(n)*ms, span.AttrKind, kind))
	}
	a.Put("default", spans...)
	r := a.Get("/api/v1/spans/aggregate?groupBy=type").OK()
	require.JSONEq(t, `[["span",1000,500.5]]`, r.At("data.#.[type,count,avgDuration]").Raw)
	for field, want := range map[string]float64{"p50Duration": 500, "p95Duration": 950, "p99Duration": 990} {
		require.InEpsilon(t, want, r.At("data.0."+field).Float(), 0.012, field)
	}
}
