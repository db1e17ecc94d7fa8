package brokle_test

import (
	"testing"
	"time"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

const (
	sampleTrace = "0af7651916cd43dd8448eb211c80319c"
	sampleSpan  = "b7ad6b7169203331"
	ms          = time.Millisecond
)

// sampleGeneration is the span of the reference's examples, in OpenTelemetry's GenAI convention.
func sampleGeneration() *span.Span {
	s := fixture.Span(sampleTrace, sampleSpan, "", "chat_completion", "2024-01-15T10:30:00Z", 1500*ms,
		"gen_ai.operation.name", "chat", "gen_ai.provider.name", "openai", "gen_ai.request.model", "gpt-4",
		"gen_ai.request.temperature", 0.7, "gen_ai.request.max_tokens", 1000, "gen_ai.request.top_p", 1.0,
		"gen_ai.request.frequency_penalty", 0, "gen_ai.request.presence_penalty", 0,
		"gen_ai.usage.input_tokens", 150, "gen_ai.usage.output_tokens", 75, span.AttrCost, 0.0045,
		"gen_ai.response.finish_reasons", []string{"stop"},
		"gen_ai.input.messages", `[{"role":"system","content":"You are a helpful assistant."},{"role":"user","content":"What is artificial intelligence?"}]`,
		"gen_ai.output.messages", `[{"role":"assistant","content":"Artificial intelligence (AI) is..."}]`)
	s.Events = []span.Event{fixture.Event("first_token", "2024-01-15T10:30:00.5Z")}
	return s
}

// mixedApp holds seven spans in the project, by start: plan, fast, lookup, slow, broken, query, open.
func mixedApp(t testing.TB, project string) *apptest.App {
	one, two := fixture.TraceID(1), fixture.TraceID(2)
	generation := func(trace string, id int, parent, name, start string, length time.Duration, more ...any) *span.Span {
		return fixture.Span(trace, fixture.SpanID(id), parent, name, start, length, append(more, "brokle.span.type", "generation")...)
	}
	root := fixture.SpanID(1)
	spans := []*span.Span{
		fixture.WithStatus(fixture.Span(one, root, "", "plan", "2024-01-15T10:00:00Z", 5000*ms,
			"brokle.span.type", "agent", "session.id", "s1", "user.id", "ann", "note", ""), span.StatusOK, ""),
		generation(one, 2, root, "fast", "2024-01-15T10:00:01Z", 999*ms+999*time.Microsecond,
			"gen_ai.provider.name", "openai", "gen_ai.request.model", "gpt-4", "gen_ai.response.model", "gpt-4-0613",
			"gen_ai.usage.input_tokens", 100, "gen_ai.usage.output_tokens", 10, span.AttrCost, 0.5, "retries", 9,
			"input.value", "Tell me about Error Handling in Go", "output.value", "Return a value"),
		fixture.Span(one, fixture.SpanID(3), root, "lookup", "2024-01-15T10:00:02Z", 300*ms,
			"brokle.span.type", "retrieval", "note", "It's cached", "input.value", `{"error":"今天天气很好"}`),
		generation(two, 4, "", "slow", "2024-01-15T11:30:00Z", 2000*ms,
			"gen_ai.provider.name", "openai", "gen_ai.request.model", "gpt-4",
			"gen_ai.usage.input_tokens", 20, "gen_ai.usage.output_tokens", 5, span.AttrCost, 0.25, "retries", 10,
			"input.value", "handling money", "output.value", "an error in handling"),
		fixture.WithStatus(generation(two, 5, "", "broken", "2024-01-16T09:00:00Z", 1000*ms,
			"gen_ai.provider.name", "anthropic", "gen_ai.request.model", "claude-x", "brokle.span.level", "ERROR",
			"gen_ai.usage.input_tokens", 300, "gen_ai.usage.output_tokens", 0, span.AttrCost, 0.125,
			"order", 9007199254740993), span.StatusError, "overloaded"),
		fixture.Span(two, fixture.SpanID(6), "", "query", "2024-01-16T09:00:01Z", 10*ms, "db.system", "postgresql"),
		fixture.Span(two, fixture.SpanID(7), "", "open", "2024-01-16T09:00:02Z", 0),
	}
	spans[6].End = 0
	for i, s := range spans {
		s.Resource.Attributes = fixture.Attributes("service.name", "billing")
		if i < 3 {
			s.Resource.Attributes = fixture.Attributes("service.name", "chatbot", "deployment.environment", "prod", "host.name", "a1")
		}
	}
	a := apptest.New(t)
	a.Put(project, spans...)
	return a
}
