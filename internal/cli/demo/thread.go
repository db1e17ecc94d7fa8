package demo

import (
	"encoding/json"
	"math"

	"spanwell/internal/span"
)

const (
	kindInternal span.OTelKind = 1
	kindServer   span.OTelKind = 2
	kindClient   span.OTelKind = 3
)

// thread records one user's conversation as OpenTelemetry's GenAI conventions would.
type thread struct {
	*generator
	app                   *application
	model                 model
	id, user, environment string
	run                   string
	history               []message
}

type message struct {
	Role         string `json:"role"`
	Parts        []part `json:"parts"`
	FinishReason string `json:"finish_reason,omitempty"`
}

type part struct {
	Type      string          `json:"type"`
	Content   string          `json:"content,omitempty"`
	ID        string          `json:"id,omitempty"`
	Name      string          `json:"name,omitempty"`
	Arguments json.RawMessage `json:"arguments,omitempty"`
	Response  json.RawMessage `json:"response,omitempty"`
}

func said(role, text string) message {
	return message{Role: role, Parts: []part{{Type: "text", Content: text}}}
}

func (t *thread) turn(turn *turn, topic string) {
	t.run = "run-" + t.newID()[:8]
	root := t.start(nil, "invoke_agent "+t.app.agent, kindServer,
		"gen_ai.operation.name", "invoke_agent", "gen_ai.agent.name", t.app.agent, "input.value", turn.question,
		"metadata", encode(map[string]string{"topic": topic, "channel": t.app.channel, "release": t.app.version}))
	root.Attributes.Set("tag.tags", span.Array(span.String(t.app.channel), span.String(topic)))
	if t.app.guarded {
		check := t.start(root, "screen_message", kindInternal,
			"openinference.span.kind", "GUARDRAIL", "input.value", turn.question, "output.value", `{"allowed":true}`)
		t.end(check, 25, 90)
	}
	t.history = append(t.history, said("user", turn.question))
	if turn.passages != nil {
		t.retrieve(root, turn)
	}
	for _, call := range turn.calls {
		t.useTool(root, call)
	}
	if t.oneIn(9) {
		t.fail(t.startChat(root), "RateLimitError", "429 Too Many Requests: token rate limit reached", 80, 300)
		t.wait(800, 1500)
		if t.oneIn(2) {
			t.fail(t.startChat(root), "APITimeoutError", "request timed out after 10 s", 10_000, 10_050)
			t.fail(root, "AgentError", "the model did not answer in 2 attempts", 2, 6)
			return
		}
	}
	answer := said("assistant", turn.answer)
	answer.FinishReason = "stop"
	chat := t.chat(root, answer)
	root.Attributes.Set("output.value", span.String(turn.answer))
	t.end(root, 3, 20)

	if t.oneIn(2) {
		t.score(chat, span.Score{Name: "relevance", Type: "numeric", Author: "sample-evaluator"}, math.Round(62+38*t.random.Float64())/100)
	}
	if t.oneIn(3) {
		t.score(root, span.Score{Name: "thumbs_up", Type: "boolean", Author: t.user, OfTrace: true}, float64(min(t.random.IntN(5), 1)))
	}
}

func (t *thread) retrieve(root *span.Span, turn *turn) {
	search := t.start(root, "retrieve_passages", kindInternal,
		"gen_ai.operation.name", "retrieval", "input.value", turn.question, "output.value", encode(turn.passages))
	embed := t.start(search, "embeddings text-embedding-3-small", kindClient, "gen_ai.operation.name", "embeddings",
		"gen_ai.provider.name", "openai", "gen_ai.request.model", "text-embedding-3-small", "input.value", turn.question)
	embed.Attributes.Set("gen_ai.usage.input_tokens", span.Int(tokensIn(turn.question)))
	t.end(embed, 60, 240)
	t.end(t.start(search, "SELECT passages", kindClient, "db.system", "postgresql",
		"db.query.text", "SELECT body FROM passages ORDER BY embedding <=> $1 LIMIT 4"), 8, 60)
	t.end(search, 1, 5)
}

func (t *thread) useTool(root *span.Span, call toolCall) {
	id := "call_" + t.newID()[:12]
	t.chat(root, message{"assistant", []part{{Type: "tool_call", ID: id, Name: call.name, Arguments: json.RawMessage(call.arguments)}}, "tool_calls"})
	for failing := t.oneIn(10); ; failing = false {
		tool := t.start(root, "execute_tool "+call.name, kindInternal, "gen_ai.operation.name", "execute_tool",
			"gen_ai.tool.name", call.name, "gen_ai.tool.call.id", id, "gen_ai.tool.call.arguments", call.arguments)
		request := t.start(tool, "POST /"+call.name, kindClient,
			"http.request.method", "POST", "url.full", "https://tools.example.com/"+call.name)
		if failing {
			request.Attributes.Set("http.response.status_code", span.Int(503))
			t.fail(request, "HTTPError", "503 Service Unavailable", 900, 2500)
			t.fail(tool, "ToolError", call.name+" is unavailable", 1, 4)
			continue
		}
		request.Attributes.Set("http.response.status_code", span.Int(200))
		t.end(request, 40, 600)
		tool.Attributes.Set("gen_ai.tool.call.result", span.String(call.result))
		t.end(tool, 1, 6)
		break
	}
	t.history = append(t.history, message{Role: "tool", Parts: []part{{Type: "tool_call_response", ID: id, Response: json.RawMessage(call.result)}}})
}

func (t *thread) startChat(root *span.Span) *span.Span {
	s := t.start(root, "chat "+t.model.name, kindClient, "gen_ai.operation.name", "chat",
		"gen_ai.provider.name", t.model.provider, "gen_ai.request.model", t.model.name, "gen_ai.agent.name", t.app.agent,
		"gen_ai.system_instructions", t.app.instructions, "gen_ai.input.messages", encode(t.history), "gen_ai.tool.definitions", t.app.tools)
	s.Attributes.Set("gen_ai.request.temperature", span.Float(0.2))
	s.Attributes.Set("gen_ai.request.max_tokens", span.Int(2048))
	s.Attributes.Set("gen_ai.request.stream", span.Bool(true))
	return s
}

func (t *thread) chat(root *span.Span, answer message) *span.Span {
	s := t.startChat(root)
	var reasoning int64
	if t.model.reasons {
		reasoning = 64 * (1 + t.random.Int64N(6))
		s.Attributes.Set("gen_ai.usage.reasoning.output_tokens", span.Int(reasoning))
	}
	output := tokensIn(encode(answer.Parts)) + reasoning
	s.Attributes.Set("gen_ai.usage.input_tokens", span.Int(t.app.promptTokens+tokensIn(encode(t.history))))
	s.Attributes.Set("gen_ai.usage.output_tokens", span.Int(output))
	if len(t.history) > 1 {
		s.Attributes.Set("gen_ai.usage.cache_read.input_tokens", span.Int(t.app.promptTokens))
	} else if t.model.provider == "anthropic" {
		s.Attributes.Set("gen_ai.usage.cache_creation.input_tokens", span.Int(t.app.promptTokens))
	}
	s.Attributes.Set("gen_ai.output.messages", span.String(encode([]message{answer})))
	s.Attributes.Set("gen_ai.response.finish_reasons", span.Array(span.String(answer.FinishReason)))
	t.wait(220, 900)
	s.Events = append(s.Events, span.Event{Name: "first_token", Time: t.clock.UnixNano()})
	t.end(s, int(output)*7, int(output)*14)
	t.history = append(t.history, message{Role: answer.Role, Parts: answer.Parts})
	return s
}

// start opens a span with text attributes, given as keys and values in turn.
func (t *thread) start(parent *span.Span, name string, kind span.OTelKind, pairs ...string) *span.Span {
	t.wait(1, 4)
	s := &span.Span{
		SpanID: t.newID(), Name: name, OTelKind: kind, Start: t.clock.UnixNano(),
		Attributes: texts(append(pairs, "session.id", t.id, "user.id", t.user, "run.id", t.run)...),
		Resource: span.Resource{Attributes: texts(
			"service.name", t.app.service, "service.version", t.app.version, "deployment.environment.name", t.environment)},
		Scope: span.Scope{Name: "spanwell.demo"},
	}
	if parent == nil {
		s.TraceID = t.newID() + t.newID()
	} else {
		s.TraceID, s.ParentID = parent.TraceID, parent.SpanID
	}
	t.spans = append(t.spans, s)
	return s
}

func (t *thread) end(s *span.Span, leastMillis, mostMillis int) {
	t.wait(leastMillis, mostMillis)
	s.End, s.Status, s.HasStatus = t.clock.UnixNano(), span.StatusOK, true
}

func (t *thread) fail(s *span.Span, errorType, message string, leastMillis, mostMillis int) {
	t.end(s, leastMillis, mostMillis)
	s.Status, s.StatusMessage = span.StatusError, message
	s.Events = append(s.Events, span.Event{
		Name: "exception", Time: s.End, Attributes: texts("exception.type", errorType, "exception.message", message),
	})
}

func texts(pairs ...string) (attributes span.Attributes) {
	for i := 0; i < len(pairs); i += 2 {
		attributes.Set(pairs[i], span.String(pairs[i+1]))
	}
	return attributes
}

func tokensIn(text string) int64 { return int64(len(text)/4 + 1) }

func encode(value any) string {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // the scripts are part of the program, and tested
	}
	return string(text)
}
