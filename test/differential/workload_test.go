//go:build e2e

package differential

import (
	"fmt"
	"math/rand/v2"
	"time"

	"spanwell/internal/span"
	"spanwell/internal/testkit/fixture"
)

// workload makes traces of five spans in OpenTelemetry's GenAI convention. No two spans share a
// start, an end, a duration in milliseconds or a name, so every order has one right answer.
func workload(traces int) []*span.Span {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	lengths := random.Perm(traces * 5)
	var spans []*span.Span
	for trace := 1; trace <= traces; trace++ {
		resource := fixture.Attributes("service.name", "shop")
		if environment := pick("prod", "prod", "dev", ""); environment != "" {
			resource.Set("deployment.environment", span.String(environment))
		}
		add := func(parent, name string, attributes ...any) *span.Span {
			n := len(spans)
			start := time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(n)*17*time.Minute + time.Duration(random.IntN(1e6))*time.Microsecond)
			length := time.Duration(lengths[n])*7*time.Millisecond + time.Duration(random.IntN(1000))*time.Microsecond
			s := fixture.Span(fixture.TraceID(trace), fixture.SpanID(n+1), parent, fmt.Sprintf("%s %03d", name, n), start.Format(time.RFC3339Nano), length, attributes...)
			s.Resource.Attributes, s.OTelKind = resource, span.OTelKind(random.IntN(6))
			if status := span.Status(random.IntN(4)); status <= span.StatusError {
				fixture.WithStatus(s, status, "")
			}
			spans = append(spans, s)
			return s
		}
		city, call := pick("Paris", "São Paulo", "東京"), fmt.Sprint("call_", trace)
		question := `{"role":"user","parts":[{"type":"text","content":"Weather in ` + city + `?"}]}`
		toolCall := `{"role":"assistant","parts":[{"type":"tool_call","id":"` + call + `","name":"forecast","arguments":{"city":"` + city + `"}}]`
		chat := func(attributes ...any) []any {
			return append(attributes, "gen_ai.operation.name", "chat", "gen_ai.provider.name", "openai", "gen_ai.request.model", pick("gpt-4o", "gpt-4o-mini", "gpt-4.1"),
				"gen_ai.usage.input_tokens", 1+random.IntN(5000), "gen_ai.usage.output_tokens", 1+random.IntN(500))
		}

		root := add("", "invoke_agent", "gen_ai.operation.name", "invoke_agent", "gen_ai.agent.name", pick("weather", "travel"),
			"gen_ai.system", pick("strands-agents", "openai"), "session.id", pick("s1", "s2", "s3"), "user.id", pick("ann", "bob")).SpanID
		add(root, "chat", chat("gen_ai.input.messages", `[{"role":"system","parts":[{"type":"text","content":"Be brief."}]},`+question+`]`,
			"gen_ai.output.messages", `[`+toolCall+`,"finish_reason":"tool_calls"}]`, "gen_ai.response.finish_reasons", []string{"tool_calls"})...)
		tool := add(root, "execute_tool", "gen_ai.operation.name", "execute_tool", "gen_ai.tool.name", "forecast", "gen_ai.tool.call.id", call)
		if tool.Status == span.StatusError {
			tool.StatusMessage = "no answer"
			tool.Events = []span.Event{{Name: "exception", Time: tool.End, Attributes: fixture.Attributes(
				"exception.type", "Timeout", "exception.message", "no answer", "exception.stacktrace", "forecast.py, line 3")}}
		}
		add(root, "request", pick("db.system", "http.request.method", "step"), "x", "ratio", 0.25, "cached", true).
			Links = []span.Link{{TraceID: fixture.TraceID(trace), SpanID: root, Attributes: fixture.Attributes("why", "cause")}}
		add(root, "chat", chat("gen_ai.input.messages", `[`+question+`]`, "gen_ai.response.finish_reasons", []string{"stop"},
			"gen_ai.output.messages", `[{"role":"assistant","finish_reason":"stop","parts":[{"type":"thinking","thinking":"Look it up.","signature":"c2ln"},{"type":"text","content":"It is \"sunny\"."}]}]`)...)
	}
	return spans
}
