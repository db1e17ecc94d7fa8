package sideseat_test

import (
	"testing"
	"time"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

const (
	root   = "/api/v1/project/default/otel"
	claude = "anthropic.claude-sonnet-4-5-20250929-v1:0"
	ms     = time.Millisecond
)

// mixedApp holds six spans, by start: invoke, ask and search in one trace; fetch, reply and open in another.
func mixedApp(t testing.TB) *apptest.App {
	id, one, two := fixture.SpanID, fixture.TraceID(1), fixture.TraceID(2)
	spans := []*span.Span{
		fixture.WithStatus(fixture.Span(one, id(1), "", "invoke", "2025-01-26T10:00:00Z", 5000*ms,
			"gen_ai.operation.name", "invoke_agent", "gen_ai.agent.name", "weather", "gen_ai.system", "strands-agents",
			"session.id", "s1", "user.id", "ann"), span.StatusOK, ""),
		fixture.Span(one, id(2), id(1), "ask", "2025-01-26T10:00:01.123456789Z", 420*ms+999*time.Microsecond,
			"gen_ai.operation.name", "chat", "gen_ai.system", "bedrock", "gen_ai.request.model", claude,
			"gen_ai.usage.input_tokens", 150, "gen_ai.usage.output_tokens", 200, "gen_ai.response.finish_reasons", []string{"end_turn", "length"},
			"gen_ai.input.messages", `[{"role":"user","content":"Weather in Paris?"}]`, "gen_ai.output.messages", `[{"role":"assistant","content":"Sunny."}]`),
		fixture.WithStatus(fixture.Span(one, id(3), id(1), "search", "2025-01-26T10:00:02Z", 421*ms,
			"gen_ai.operation.name", "execute_tool"), span.StatusError, "timeout"),
		fixture.WithStatus(fixture.Span(two, id(4), "", "fetch", "2025-01-27T09:00:00Z", 9000*ms,
			"http.request.method", "GET", "user.id", "bob"), span.StatusUnset, ""),
		fixture.Span(two, id(5), id(4), "reply", "2025-01-27T09:00:01Z", 10*ms,
			"gen_ai.operation.name", "chat", "gen_ai.provider.name", "openai", "gen_ai.request.model", "gpt-4o", "gen_ai.response.model", "gpt-4o-2024-08-06",
			"gen_ai.usage.input_tokens", 1000, "gen_ai.usage.output_tokens", 0, "gen_ai.usage.cache_read_input_tokens", 400),
		fixture.Span(two, id(6), id(4), "open", "2025-01-27T09:00:02Z", 0),
	}
	spans[2].Events = []span.Event{fixture.Event("retry", "2025-01-26T10:00:02.1Z")}
	spans[3].OTelKind = 2
	spans[5].End = 0
	for i, environment := range []string{"prod", "prod", "prod", "dev", "eu,test"} {
		spans[i].Resource.Attributes = fixture.Attributes("deployment.environment", environment)
	}
	a := apptest.New(t)
	a.Put("default", spans...)
	return a
}
