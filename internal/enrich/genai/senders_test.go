package genai

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

func sentBy(scope, name string, p pairs, events ...span.Event) *span.Span {
	s := &span.Span{Name: name, Scope: span.Scope{Name: scope}, Start: 1e9, End: 6e9, Attributes: p.attributes(), Events: events}
	Normalize(s)
	return s
}

// summary is what a list shows of a span.
type summary struct{ kind, model, thread, user, input, output string }

func TestEachSendersSpansAreRead(t *testing.T) {
	const haystackReply = `{"replies":[{"role":"assistant","name":null,"meta":{"model":"gpt-4o","finish_reason":"tool_calls"},
		"content":[{"tool_call":{"tool_name":"tide","arguments":{"port":"Oban"},"id":"c1"}}]}]}`
	for name, c := range map[string]struct {
		*span.Span
		want summary
	}{
		"Claude Code's turn": {sentBy("", "claude_code.interaction", pairs{"session.id", "t", "user_prompt", "Fix it"}),
			summary{"agent", "", "t", "", "Fix it", ""}},
		"Claude Code's hidden prompt": {sentBy("", "claude_code.interaction", pairs{"user_prompt", "<REDACTED>"}), summary{kind: "agent"}},
		"Claude Code's tool": {sentBy("", "claude_code.tool", pairs{"tool_name", "Bash", "tool_input", "[TOOL INPUT: Bash]\n{\"command\": \"ls\"}"},
			event("tool.output", "output", "go.mod")), summary{"tool", "", "", "", `{"command":"ls"}`, "go.mod"}},
		"Codex's turn": {sentBy("codex_exec", "session_task.turn", pairs{"thread.id", "t", "thread.id", 7, "model", "gpt-5-codex"}),
			summary{"agent", "gpt-5-codex", "t", "", "", ""}},
		"another's thread.id": {sentBy("app", "work", pairs{"thread.id", "main"}), summary{kind: "other"}},
		"Gemini CLI's stream": {sentBy("gemini-cli", "llm_call", pairs{operation, "llm_call", "gen_ai.agent.name", "gemini-cli", model, "gemini-2.5-pro",
			"gen_ai.conversation.id", "t", "gen_ai.input.messages", `[{"role":"user","parts":[{"text":"Tide?"}]}]`,
			"gen_ai.output.messages", `[{"role":"model","parts":[{"text":"Hi"}]},{"role":"model","parts":[{"text":"gh."}]},null]`}),
			summary{"llm", "gemini-2.5-pro", "t", "", "Tide?", "High."}},
		"Gemini CLI's tool": {sentBy("gemini-cli", "tool_call", pairs{operation, "tool_call", "gen_ai.tool.name", "ls",
			"gen_ai.input.messages", `{"callId":"c1","name":"ls","args":{"path":"."}}`,
			"gen_ai.output.messages", `{"status":"success","response":{"responseParts":[{"functionResponse":{"response":{"output":"go.mod"}}}]}}`}),
			summary{"tool", "", "", "", `{"path":"."}`, `{"output":"go.mod"}`}},
		"Genkit's model": {sentBy("genkit-tracer", "m", pairs{"genkit:type", "action", "genkit:metadata:subtype", "model", "genkit:name", "googleai/gemini-2.5-flash",
			"genkit:input", `{"messages":[{"role":"user","content":[{"text":"Tide?"}]}]}`,
			"genkit:output", `{"message":{"role":"model","content":[{"reasoning":"Hm"},{"toolRequest":{"name":"tide","ref":"0","input":{"port":"Oban"}}}]}}`}),
			summary{"llm", "googleai/gemini-2.5-flash", "", "", "Tide?", `tide({"port":"Oban"})`}},
		"Haystack's chat": {sentBy("haystack", "haystack.component.run", pairs{"haystack.component.type", "OpenAIChatGenerator",
			"haystack.component.input", `{"messages":[{"role":"user","meta":{},"content":[{"text":"Tide?"}]}]}`, "haystack.component.output", haystackReply}),
			summary{"llm", "gpt-4o", "", "", "Tide?", `tide({"port":"Oban"})`}},
		"Haystack's completion": {sentBy("haystack", "haystack.component.run", pairs{"haystack.component.type", "OpenAIGenerator",
			"haystack.component.input", `{"prompt":"Tide?"}`, "haystack.component.output", `{"replies":["High."],"meta":[{"model":"gpt-4o"}]}`}),
			summary{"llm", "gpt-4o", "", "", "Tide?", "High."}},
		"Haystack's tool": {sentBy("haystack", "haystack.agent.step.tool", pairs{"haystack.tool.name", "tide", "haystack.agent.step.tool.output", "High"}),
			summary{"tool", "", "", "", "", "High"}},
		"Spring AI's client": {sentBy("", "c", pairs{operation, "framework", "spring.ai.kind", "chat_client", "spring.ai.chat.client.conversation.id", "t"}),
			summary{kind: "chain", thread: "t"}},
		"Spring AI's tool": {sentBy("", "c", pairs{"spring.ai.kind", "tool_call", "spring.ai.tool.call.arguments", `{"a":1}`, "spring.ai.tool.call.result", `"High"`}),
			summary{"tool", "", "", "", `{"a":1}`, "High"}},
		"Semantic Kernel": {sentBy("", "c", pairs{operation, "chat.streaming_completions", "gen_ai.agent.name", "a"},
			event("gen_ai.user.message", "gen_ai.event.content", `{"role":"user","content":"Tide?"}`),
			event(choiceEvent, "gen_ai.event.content", `{"index":0,"message":{"role":"Assistant","content":"High."}}`)),
			summary{"llm", "", "", "", "Tide?", "High."}},
		"Mastra 1": {sentBy("", "a", pairs{operation, "invoke_agent", "mastra.span.type", "agent_run", "mastra.agent_run.input", "Tide?",
			"mastra.agent_run.output", `{"text":"High."}`, "mastra.metadata.threadId", "t", "mastra.metadata.resourceId", "u"}),
			summary{"agent", "", "t", "u", "Tide?", "High."}},
		"Mastra 0": {sentBy("", "a", pairs{operation, "tool.execute", "mastra.span.type", "tool_call", "gen_ai.tool.output", "High", "threadId", "t"}),
			summary{"tool", "", "t", "", "", "High"}},
		"DSPy": {sentBy("openinference.instrumentation.dspy", "LM.__call__", pairs{"openinference.span.kind", "LLM",
			"input.value", `{"prompt":null,"messages":[{"role":"user","content":"Tide?"}],"kwargs":{}}`, "output.value", `[{"text":"High.","reasoning_content":"Hm"}]`}),
			summary{"llm", "", "", "", "Tide?", "High."}},
		"DSPy's objects": {sentBy("openinference.instrumentation.dspy", "LM.__call__", pairs{"openinference.span.kind", "LLM",
			"input.value", `{"prompt":"Request(messages=(Message(role='user', parts=(TextPart(text=\"Tide (it's late)?\", type='text'),)),), tools=())"}`,
			"output.value", `"Response(\n text='High.',\n usage=Usage(input_tokens=5, reasoning_tokens=None),\n provider_data=<dict: 6 keys>,\n)"`}),
			summary{"llm", "", "", "", "Tide (it's late)?", "High."}},
		"Haystack's pipeline": {sentBy("haystack", "haystack.pipeline.run", pairs{"haystack.pipeline.input_data", `{"builder":{"question":"Tide?"}}`,
			"haystack.pipeline.output_data", `{"llm":{"replies":["High."]}}`}), summary{"chain", "", "", "", "Tide?", "High."}},
		"LiteLLM's call": {sentBy("litellm", "litellm_request", pairs{operation, "chat", "gen_ai.output.messages", `[{"role":"assistant","parts":[]}]`,
			"gen_ai.input.messages", `[{"role":"tool","parts":[{"type":"text","content":"High"}],"tool_call_id":"c1"}]`,
			"gen_ai.completion.0.function_call.name", "tide", "gen_ai.completion.0.function_call.arguments", `{"port":"Oban"}`}),
			summary{"llm", "", "", "", "High", `tide({"port":"Oban"})`}},
		"LiteLLM's raw exchange": {sentBy("litellm", "raw_gen_ai_request", pairs{"llm.gemini.contents", `[{'role': 'user', 'parts': [{'text': 'Tide?'}]}]`,
			"llm.gemini.candidates", `[{'content': {'role': 'model', 'parts': [{'text': 'High.'}]}}]`}), summary{"other", "", "", "", "Tide?", "High."}},
		"Vercel 7": {sentBy("gen_ai", "a", pairs{operation, "invoke_agent", "ai.settings.context.sessionId", "t", "ai.settings.context.userId", "u"}),
			summary{kind: "agent", thread: "t", user: "u"}},
		"MLflow": {sentBy("", "a", pairs{"mlflow.spanType", `"CHAT_MODEL"`, "model", `"gpt-4o"`, "session.id", `"t"`, "user.id", "null"}),
			summary{kind: "llm", model: "gpt-4o", thread: "t"}},
		"Langfuse's JSON": {sentBy("", "a", pairs{"langfuse.trace.metadata.thread_id", `"t"`, "langfuse.observation.metadata.user_id", `"zo\u00eb"`}),
			summary{kind: "other", thread: "t", user: "zoë"}},
		"Opik's user": {sentBy("", "a", pairs{span.AttrOrigin, span.OriginOpikTrace, span.AttrMetadata, `{"user_id":"u"}`, "thread_id", `"t"`}),
			summary{kind: "other", thread: `"t"`, user: "u"}},
		"a function's arguments": {sentBy("", "a", pairs{"traceloop.span.kind", "workflow",
			"traceloop.entity.input", `{"args":[{"__class__":"Agent","prompt":"no"}],"kwargs":{"input":{"history":[],"user_query":"Tide?"}}}`,
			"traceloop.entity.output", `{"outputs":{"messages":[{"type":"ai","content":"High."},{"type":"human","content":"Thanks"}]}}`}),
			summary{"chain", "", "", "", "Tide?", "High."}},
		"a run with no answer": {sentBy("", "a", pairs{"pydantic_ai.all_messages", `[{"role":"user","parts":[{"type":"text","content":"Tide?"}]}]`}),
			summary{kind: "agent", input: "Tide?"}},
	} {
		require.Equal(t, c.want, summary{string(c.Kind), c.Model, c.Thread, c.User, c.InputPreview, c.OutputPreview}, name)
	}
}

func TestAHostCalledThroughOpenAIsSDKIsTheProvider(t *testing.T) {
	require.Equal(t, "groq", normalized("x", pairs{"gen_ai.system", "openai", "server.address", "api.groq.com"}).Provider)
	require.Equal(t, "openrouter", normalized("x", pairs{"gen_ai.provider.name", "openrouter.ai"}).Provider)
	require.Equal(t, "openai", normalized("x", pairs{"gen_ai.system", "openai", "server.address", "gateway.example"}).Provider)
}

func TestFailuresThatTheStatusHides(t *testing.T) {
	for want, s := range map[string]*span.Span{
		"no model":           sentBy("langsmith", "x", nil, event("exception", "exception.message", "no model")),
		"HTTP 404 Not Found": sentBy("", "GET", pairs{"error", true, "http.status_code", 404}),
		"no such file": sentBy("", "x", pairs{operation, "tool_call", "gen_ai.output.messages",
			`{"status":"error","response":{"responseParts":[{"functionResponse":{"response":{"error":"no such file"}}}]}}`}),
	} {
		if s.Name != "GET" {
			s.Status = span.StatusOK
			Normalize(s)
		}
		require.Equal(t, []any{true, want}, []any{s.Failed, s.ErrorMessage})
	}
	require.True(t, sentBy("", "claude_code.tool.execution", pairs{"success", false}).Failed)
	require.False(t, sentBy("", "GET", pairs{"http.status_code", 404}).Failed)
}

func TestOddItemsDoNotSpoilAChat(t *testing.T) {
	answer := func(output string, more ...any) string {
		return normalized("x", append(pairs{operation, "chat", "output.value", output}, more...)).Output
	}
	say := func(text string) string { return `{"role":"assistant","content":"` + text + `"}` }
	require.JSONEq(t, `{"role":"assistant","content":"High.","tool_calls":[{"type":"function","id":"w","function":{"name":"web_search","arguments":"{\"query\":\"tide\"}"}}]}`,
		answer(`[{"type":"web_search_call","id":"w","action":{"query":"tide"}},`+say("High.")+`]`))
	require.JSONEq(t, `{"role":"assistant","content":[{"type":"next_year","x":1},{"type":"text","text":"High."}]}`, answer(`[{"type":"next_year","x":1},`+say("High.")+`]`))
	require.Equal(t, `[{"type":"apple","x":1}]`, answer(`[{"type":"apple","x":1}]`), "no chat")
	require.JSONEq(t, say("High."), answer(`{"role":"assistant","content":[{"type":"custom","kind":"anthropic.message_start"},{"type":"text","text":"High."}]}`))
	require.JSONEq(t, say("High."), answer(`{"content":[{"type":"text","text":"High."}]}`))

	chunks := "[" + say("It") + "," + say(" is") + "," + say(" high.") + "]"
	require.JSONEq(t, say("It is high."), answer(chunks))
	require.Contains(t, answer(chunks, "gen_ai.request.choice.count", 3), "other_messages")
	require.Contains(t, answer("["+say("High.")+","+say("Low.")+"]"), "other_messages")
}

func TestAToolsDefinitionIsNoCall(t *testing.T) {
	c := ConversationOf(normalized("x", pairs{"langfuse.observation.type", "generation", "langfuse.observation.input", `[{"role":"user","content":"Tide?"},
		{"role":"tool","content":{"type":"function","function":{"name":"tide","parameters":{}}}},{"role":"tool","content":{"name":"moon","input_schema":{}}}]`}))
	require.Len(t, c.Input, 1)
	require.Equal(t, []Tool{{Name: "tide", Parameters: "{}"}, {Name: "moon", Parameters: "{}"}}, c.Tools)
}

func TestACallTakesTheIDThatItsResultUses(t *testing.T) {
	c := ConversationOf(normalized("x", pairs{"gen_ai.input.messages", `[
		{"role":"assistant","parts":[{"type":"tool_call","id":"fc_1","name":"tide"},{"type":"tool_call","id":"call_2","name":"moon"}]},
		{"role":"tool","parts":[{"type":"tool_call_response","id":"call_2","response":"Full"},{"type":"tool_call_response","id":"call_1","response":"High"}]}]`}))
	require.Equal(t, []string{"call_1", "call_2"}, []string{c.Input[0].Parts[0].ID, c.Input[0].Parts[1].ID})
}
