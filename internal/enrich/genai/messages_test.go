package genai

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

func event(name string, p ...any) span.Event {
	return span.Event{Name: name, Time: 2e9, Attributes: pairs(p).attributes()}
}

func generic(input, output string) pairs {
	return pairs{operation, "chat", "input.value", input, "output.value", output, "gen_ai.response.finish_reasons", "stop"}
}

const (
	arguments = `{"n":9007199254740993}`
	quoted    = `"{\"n\": 9007199254740993}"`

	exchangeInput = `{"messages":[{"role":"system","content":"Be brief."},{"role":"user","content":"天气?"},` +
		`{"role":"assistant","content":null,"tool_calls":[{"type":"function","id":"c","function":{"name":"f","arguments":"{\"n\":9007199254740993}"}}]},` +
		`{"role":"tool","content":"sun","tool_call_id":"c"}]}`
	exchangeOutput = `{"role":"assistant","content":"Sunny.","finish_reason":"stop"}`
)

// exchanges holds one exchange, with a tool call, in every form.
func exchanges() map[string]*span.Span {
	otel := pairs{
		"gen_ai.system_instructions", `[{"type":"text","content":"Be brief."}]`,
		"gen_ai.input.messages", `[{"role": "user", "parts": [{"type": "text", "content": "\u5929\u6c14?"}]},
			{"role":"assistant","parts":[{"type":"tool_call","id":"c","name":"f","arguments":` + arguments + `}]},
			{"role":"user","parts":[{"type":"tool_call_response","id":"c","response":"sun"}]}]`,
		"gen_ai.output.messages", `[{"role":"assistant","parts":[{"type":"text","content":"Sunny."}],"finish_reason":"stop"}]`,
	}
	calls := `[{"id":"c","type":"function","function":{"name":"f","arguments":` + quoted + `}}]`
	openAI := `[{"role":"developer","content":"Be brief."},{"role":"user","content":[{"type":"text","text":"天气?"}]},
		{"role":"assistant","content":null,"tool_calls":` + calls + `},{"role":"tool","tool_call_id":"c","content":"sun"}]`
	langChain := func(class, fields string) string {
		return `{"lc":1,"type":"constructor","id":["langchain","` + class + `"],"kwargs":{` + fields + `}}`
	}
	return map[string]*span.Span{
		"attributes":    normalized("x", otel),
		"details event": normalized("x", nil, event("gen_ai.client.inference.operation.details", otel...)),
		"message events": normalized("x", nil, event("gen_ai.system.message", "content", "Be brief."),
			event("gen_ai.user.message", "gen_ai.system", "openai", "gen_ai.event.content", `{"content":"天气?"}`),
			event("gen_ai.assistant.message", "tool_calls", calls), event("gen_ai.tool.message", "id", "c", "content", "sun"),
			event("gen_ai.choice", "index", 0, "finish_reason", "stop", "message", `{"role":"assistant","content":"Sunny."}`)),
		"strands events": normalized("x", nil, event("gen_ai.system.message", "content", `[{"text":"Be brief."}]`),
			event("gen_ai.user.message", "content", `[{"text": "\u5929\u6c14?"}]`),
			event("gen_ai.assistant.message", "content", `[{"toolUse":{"toolUseId":"c","name":"f","input":`+arguments+`}}]`),
			event("gen_ai.tool.message", "content", `[{"toolResult":{"toolUseId":"c","content":"sun"}}]`),
			event("gen_ai.choice", "finish_reason", "stop", "message", `[{"text":"Sunny."}]`)),
		"content events": normalized("x", pairs{operation, "chat"},
			event("gen_ai.content.prompt", "gen_ai.prompt", openAI), event("gen_ai.content.completion", "gen_ai.completion", "["+exchangeOutput+"]")),
		"openllmetry": normalized("x", pairs{
			"gen_ai.prompt.0.role", "system", "gen_ai.prompt.0.content", "Be brief.", "gen_ai.prompt.1.role", "user", "gen_ai.prompt.1.content", "天气?",
			"gen_ai.prompt.2.role", "assistant", "gen_ai.prompt.2.tool_calls.0.id", "c", "gen_ai.prompt.2.tool_calls.0.name", "f",
			"gen_ai.prompt.2.tool_calls.0.arguments", arguments, "gen_ai.prompt.3.role", "tool", "gen_ai.prompt.3.tool_call_id", "c",
			"gen_ai.prompt.3.content", "sun", "gen_ai.completion.0.content", "Sunny.", "gen_ai.completion.0.finish_reason", "stop",
		}),
		"openinference": normalized("x", pairs{
			"llm.input_messages.0.message.role", "system", "llm.input_messages.0.message.content", "Be brief.",
			"llm.input_messages.1.message.role", "user", "llm.input_messages.1.message.contents.0.message_content.type", "text",
			"llm.input_messages.1.message.contents.0.message_content.text", "天气?", "llm.input_messages.2.message.role", "model",
			"llm.input_messages.2.message.tool_calls.0.tool_call.id", "c", "llm.input_messages.2.message.tool_calls.0.tool_call.function.name", "f",
			"llm.input_messages.2.message.tool_calls.0.tool_call.function.arguments", arguments, "llm.input_messages.3.message.role", "tool",
			"llm.input_messages.3.message.tool_call_id", "c", "llm.input_messages.3.message.content", "sun",
			"llm.output_messages.0.message.content", "Sunny.", "llm.finish_reason", "stop",
		}),
		"vercel": normalized("x", pairs{"ai.response.text", "Sunny.", "ai.response.finishReason", "stop", "ai.prompt.messages",
			`[{"role":"system","content":"Be brief."},{"role":"user","content":"天气?"},
			{"role":"assistant","content":[{"type":"tool-call","toolCallId":"c","toolName":"f","input":` + arguments + `}]},
			{"role":"tool","content":[{"type":"tool-result","toolCallId":"c","output":{"type":"text","value":"sun"}}]}]`}),
		"openai":     normalized("x", generic(openAI, `{"choices":[{"index":0,"message":{"role":"assistant","content":"Sunny."}}]}`)),
		"plain text": normalized("x", generic(openAI, "Sunny.")),
		"openai responses": normalized("x", generic(`{"instructions":"Be brief.","input":[{"role":"user","content":"天气?"},
			{"type":"function_call","id":"fc","call_id":"c","name":"f","arguments":`+quoted+`},{"type":"function_call_output","call_id":"c","output":"sun"}]}`,
			`{"instructions":"Be brief.","output":[{"type":"message","role":"assistant","content":[{"type":"output_text","text":"Sunny."}]}]}`)),
		"anthropic": normalized("x", generic(`{"system":"Be brief.","messages":[{"role":"user","content":"天气?"},
			{"role":"assistant","content":[{"type":"tool_use","id":"c","name":"f","input":`+arguments+`}]},
			{"role":"user","content":[{"type":"tool_result","tool_use_id":"c","content":"sun"}]}]}`,
			`{"type":"message","role":"assistant","content":[{"type":"text","text":"Sunny."}]}`)),
		"gemini": normalized("x", generic(`{"systemInstruction":{"parts":[{"text":"Be brief."}]},"contents":[{"role":"user","parts":[{"text":"天气?"}]},
			{"role":"model","parts":[{"functionCall":{"id":"c","name":"f","args":`+arguments+`}}]},
			{"role":"user","parts":[{"functionResponse":{"id":"c","response":"sun"}}]}]}`,
			`{"candidates":[{"content":{"role":"model","parts":[{"text":"Sunny."}]}}]}`)),
		"bedrock": normalized("x", generic(`{"system":[{"text":"Be brief."}],"messages":[{"role":"user","content":[{"text":"天气?"}]},
			{"role":"assistant","content":[{"toolUse":{"toolUseId":"c","name":"f","input":`+arguments+`}}]},
			{"role":"user","content":[{"toolResult":{"toolUseId":"c","content":"sun"}}]}]}`,
			`{"output":{"message":{"role":"assistant","content":[{"text":"Sunny."}]}}}`)),
		"langchain": normalized("x", generic(`{"messages":[[`+langChain("SystemMessage", `"content":"Be brief."`)+`,{"type":"human","content":"天气?"},`+
			langChain("AIMessage", `"content":"","tool_calls":[{"id":"c","name":"f","args":`+arguments+`}]`)+`,`+
			langChain("ToolMessage", `"content":"sun","tool_call_id":"c"`)+`]]}`,
			`{"generations":[[{"text":"Sunny.","message":`+langChain("AIMessage", `"content":"Sunny."`)+`}]]}`)),
		"spanwell": normalized("x", pairs{span.AttrInput, exchangeInput, span.AttrOutput, exchangeOutput, "input.value", "loses"}),
	}
}

func TestEveryFormGivesTheSameExchange(t *testing.T) {
	want := []Message{
		{Role: RoleSystem, Parts: []Part{{Type: PartText, Text: "Be brief."}}},
		{Role: RoleUser, Parts: []Part{{Type: PartText, Text: "天气?"}}},
		{Role: RoleAssistant, Parts: []Part{{Type: PartToolCall, ID: "c", Name: "f", JSON: arguments}}},
		{Role: RoleTool, Parts: []Part{{Type: PartToolResult, ID: "c", JSON: `"sun"`}}},
		{Role: RoleAssistant, Parts: []Part{{Type: PartText, Text: "Sunny."}}, FinishReason: "stop"},
	}
	for name, s := range exchanges() {
		t.Run(name, func(t *testing.T) {
			require.Equal(t, []string{exchangeInput, exchangeOutput, "天气?", "Sunny."}, []string{s.Input, s.Output, s.InputPreview, s.OutputPreview})
			c := ConversationOf(s)
			got := append(c.Input, c.Output...)
			for i := range got {
				require.Equal(t, len(s.Events) > 0, got[i].Event != "" && got[i].Time == 2e9)
				got[i].Event, got[i].Time = "", 0
			}
			require.Equal(t, want, got)
		})
	}
}

func TestFlattenedKeysAreInNumericOrder(t *testing.T) {
	attributes := pairs{"llm.input_messages.63.message.role", "user"}
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(63) {
		prefix := fmt.Sprint("llm.input_messages.", i, ".message.")
		attributes = append(attributes, prefix+"content", fmt.Sprint(i), prefix+"role", "user")
	}
	s := normalized("x", attributes)
	messages := ConversationOf(s).Input
	require.Len(t, messages, 64)
	for i, m := range messages[:63] {
		require.Equal(t, fmt.Sprint(i), m.Parts[0].Text)
	}
	require.Equal(t, Message{Role: RoleUser}, messages[63])
	require.Nil(t, s.Usage)
}

func TestBlocks(t *testing.T) {
	png := Part{Type: PartImage, Source: "base64", Data: "AAAA", MediaType: "image/png"}
	thought := Part{Type: PartThinking, Text: "hm", Signature: "s"}
	for block, want := range map[string]Part{
		`{"type":"image_url","image_url":{"url":"data:image/png;base64,AAAA"}}`:              png,
		`{"type":"image","source":{"type":"base64","media_type":"image/png","data":"AAAA"}}`: png,
		`{"inlineData":{"mimeType":"image/png","data":"AAAA"}}`:                              png,
		`{"image":{"format":"png","source":{"bytes":"AAAA"}}}`:                               png,
		`{"type":"blob","modality":"image","mime_type":"image/png","content":"AAAA"}`:        png,
		`{"type":"file","mediaType":"application/pdf","data":"https://example.com/a"}`:       {Type: PartDocument, Source: "url", Data: "https://example.com/a", MediaType: "application/pdf"},
		`{"type":"input_audio","input_audio":{"data":"AAAA","format":"wav"}}`:                {Type: PartAudio, Source: "base64", Data: "AAAA", MediaType: "audio/wav"},
		`{"type":"thinking","thinking":"hm","signature":"s"}`:                                thought,
		`{"text":"hm","thought":true,"thoughtSignature":"s"}`:                                thought,
		`{"reasoningContent":{"reasoningText":{"text":"hm","signature":"s"}}}`:               thought,
		`{"type":"redacted_thinking","data":"x"}`:                                            {Type: PartRedactedThinking, Data: "x"},
		`{"type":"refusal","refusal":"no"}`:                                                  {Type: PartRefusal, Text: "no"},
		`{"type":"tool_result","content":"{\"a\": \"\\u5929\"}","is_error":true}`:            {Type: PartToolResult, JSON: `"{\"a\":\"天\"}"`, IsError: true},
		`{"type":"novel","x":1}`: {Type: PartUnknown, JSON: `{"type":"novel","x":1}`},
	} {
		s := normalized("x", pairs{"gen_ai.output.messages", `[{"role":"assistant","content":[` + block + `]}]`})
		require.Equal(t, []Part{want}, ConversationOf(s).Output[0].Parts, block)
	}
}

func TestValuesThatAreNoChat(t *testing.T) {
	deep := strings.Repeat("[", 100_000) + strings.Repeat("]", 100_000)
	for text, want := range map[string]string{
		"a\x00b":                      `"a\u0000b"`,
		`{"score": NaN, "n": 1.10}`:   `{"score":"NaN","n":1.10}`,
		`[{"role":"user","content":"`: `"[{\"role\":\"user\",\"content\":\""`,
		deep:                          `"` + deep + `"`,
	} {
		require.Equal(t, want, normalized("x", pairs{"input.value", text}).Input)
	}
	require.Equal(t, `"[{\"role\":\"us"`, normalized("x", pairs{"gen_ai.input.messages", `[{"role":"us`}).Input)
	require.Equal(t, `"42"`, normalized("x", pairs{"output.value", "42", "output.mime_type", "text/plain"}).Output)
	require.Equal(t, `[{"role":"admin","id":1}]`, normalized("x", generic(`[{"role": "admin", "id": 1}]`, "")).Input)
	require.Equal(t, strings.Repeat("天", 200)+"...", normalized("x", pairs{"input.value", strings.Repeat("天", 201)}).InputPreview)
}

func TestSettingsAndOtherChoicesAreKept(t *testing.T) {
	request := `{"messages":[{"role":"user","content":"Hi"}],"model":"gpt-4","temperature":0.7}`
	s := normalized("x", generic(request, `{"choices":[{"message":{"role":"assistant","content":"A"},"finish_reason":"length"},
		{"message":{"role":"assistant","content":"B"},"finish_reason":"stop"}]}`))
	require.Equal(t, request, s.Input)
	require.Equal(t, `{"role":"assistant","content":"A","finish_reason":"length","other_messages":[{"role":"assistant","content":"B","finish_reason":"stop"}]}`, s.Output)
}

func TestToolSpansAndDefinitions(t *testing.T) {
	tool := pairs{"gen_ai.tool.name", "f", "gen_ai.tool.call.id", "c"}
	for _, s := range []*span.Span{
		normalized("x", append(tool, "gen_ai.tool.call.arguments", arguments, "gen_ai.tool.call.result", "sun")),
		normalized("x", tool, event("gen_ai.tool.message", "content", arguments), event("gen_ai.choice", "message", `[{"text":"sun"}]`)),
	} {
		require.Equal(t, Conversation{
			Input:  []Message{{Role: RoleAssistant, Parts: []Part{{Type: PartToolCall, ID: "c", Name: "f", JSON: arguments}}}},
			Output: []Message{{Role: RoleTool, Parts: []Part{{Type: PartToolResult, ID: "c", Name: "f", JSON: `"sun"`}}}},
		}, ConversationOf(s))
	}

	const fields = `"name":"f","description":"d",`
	for _, p := range []pairs{
		{"gen_ai.tool.definitions", `[{"type":"function","function":{` + fields + `"parameters":{"a":1}}}]`},
		{"ai.prompt.tools", span.Array(span.String(`{` + fields + `"inputSchema":{"a":1}}`))},
		{"llm.tools.0.tool.json_schema", `{` + fields + `"input_schema":{"a":1}}`},
		{"llm.request.functions.0.name", "f", "llm.request.functions.0.description", "d", "llm.request.functions.0.parameters", `{"a": 1}`},
		{span.AttrInput, `{"messages":[{"role":"user","content":"Hi"}],"toolConfig":{"tools":[{"toolSpec":{` + fields + `"inputSchema":{"json":{"a":1}}}}]}}`},
	} {
		require.Equal(t, []Tool{{"f", "d", `{"a":1}`}}, ConversationOf(normalized("x", p)).Tools, p)
	}
}

func TestCrewOutputHoldsTheConversationAndUsage(t *testing.T) {
	s := normalized("kickoff", pairs{"crew_id", "c", "openinference.span.kind", "CHAIN", "output.value",
		`{"tasks_output":[{"messages":[{"role":"system","content":"S"},{"role":"user","content":" Q\n"},{"role":"assistant","content":"A"}]}],
		"token_usage":{"prompt_tokens":50,"cached_prompt_tokens":20,"completion_tokens":4}}`})
	require.Equal(t, [2]string{"Q", "A"}, [2]string{s.InputPreview, s.OutputPreview})
	require.Equal(t, &span.Usage{Input: 50, Output: 4, Total: 54, CacheRead: 20}, s.Usage)
}

func TestEncodedEmptyTextIsNoPart(t *testing.T) {
	s := normalized("x", pairs{"gen_ai.completion.0.content", `""`, "gen_ai.completion.0.tool_calls.0.name", "f"})
	require.Equal(t, "f({})", s.OutputPreview)
}
