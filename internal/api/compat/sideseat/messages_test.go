package sideseat_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

const messagesPath = root + "/traces/t/spans/s/messages"

func chat(parent string, attributes ...any) *span.Span {
	return fixture.Span("t", "s", parent, "chat", "2025-01-26T10:00:00Z", 1500*ms, append(attributes, "gen_ai.operation.name", "chat")...)
}

func TestMessagesHoldEveryKindOfBlock(t *testing.T) {
	a := apptest.New(t)
	a.Put("default", chat("",
		"gen_ai.system_instructions", `[{"type":"text","content":"Be brief."}]`,
		"gen_ai.tool.definitions", `[{"type":"function","name":"zoom"},{"type":"function","name":"add","description":"Adds","parameters":{"type":"object"}}]`,
		"gen_ai.input.messages", `[
			{"role":"user","parts":[{"type":"text","content":"Sum these"},
				{"type":"uri","modality":"image","mime_type":"image/png","uri":"https://example.com/a.png"},
				{"type":"blob","modality":"audio","mime_type":"audio/wav","content":"UklGRg=="}]},
			{"role":"assistant","parts":[{"type":"tool_call","id":"c1","name":"add","arguments":{"n":9007199254740993}}]},
			{"role":"tool","parts":[{"type":"tool_call_response","id":"c1","response":{"sum":3}}]}]`,
		"gen_ai.output.messages", `[{"role":"assistant","finish_reason":"end_turn","parts":[{"type":"reasoning","content":"Easy."},{"type":"text","content":"3"}]}]`))

	r := a.Get(messagesPath).OK()
	require.JSONEq(t, `[
		["system",0,0,{"type":"text","text":"Be brief."}],
		["user",1,0,{"type":"text","text":"Sum these"}],
		["user",1,1,{"type":"image","media_type":"image/png","source":"url","data":"https://example.com/a.png"}],
		["user",1,2,{"type":"audio","media_type":"audio/wav","source":"base64","data":"UklGRg=="}],
		["assistant",2,0,{"type":"tool_use","id":"c1","name":"add","input":{"n":9007199254740993}}],
		["tool",3,0,{"type":"tool_result","tool_use_id":"c1","content":{"sum":3}}],
		["assistant",4,0,{"type":"thinking","text":"Easy."}],
		["assistant",4,1,{"type":"text","text":"3"}]]`, r.At("messages.#.[role,message_index,entry_index,content]").Raw)
	require.Equal(t, "9007199254740993", r.At("messages.4.content.input.n").Raw)
	require.Equal(t, r.Strings("messages.#.content.type"), r.Strings("messages.#.entry_type"))
	require.Equal(t, `[true,true,true,true,true,true,false,true]`, r.At("messages.#.is_semantic").Raw)
	require.Equal(t, []string{"stop", "stop"}, r.Strings("messages.#.finish_reason"))
	require.Equal(t, []string{"c1", "c1"}, r.Strings("messages.#.tool_use_id"))
	require.JSONEq(t, `[{"type":"function","function":{"name":"add","description":"Adds","parameters":{"type":"object"}}},
		{"type":"function","function":{"name":"zoom"}}]`, r.At("tool_definitions").Raw)
	require.Equal(t, []string{"add", "zoom"}, r.Strings("tool_names"))

	for query, want := range map[string]int64{
		"role=user": 3, "role=assistant": 3, "role=tool": 1, "role=system": 1,
		"from_timestamp=2025-01-26T10:00:00Z&to_timestamp=2025-01-26T10:00:00Z": 8,
		"from_timestamp=2025-01-26T10:00:01Z":                                   0, "to_timestamp=2025-01-26": 0,
	} {
		r := a.Get(messagesPath + "?" + query).OK()
		require.Equal(t, []int64{want, want}, []int64{r.At("messages.#").Int(), r.At("metadata.total_messages").Int()}, query)
	}
}

func TestMessagesFromEventsEndWithTheException(t *testing.T) {
	a := apptest.New(t)
	s := fixture.WithStatus(chat("p", "session.id", "s1"), span.StatusError, "failed")
	s.Events = []span.Event{
		fixture.Event("gen_ai.user.message", "2025-01-26T10:00:00.25Z", "content", "Hello"),
		fixture.Event("gen_ai.choice", "2025-01-26T10:00:01Z", "message", "Hello ", "finish_reason", "max_tokens"),
		fixture.Event("exception", "2025-01-26T10:00:01.2Z", "exception.type", "Timeout", "exception.message", "too slow", "exception.stacktrace", "line 1"),
	}
	a.Put("default", s, fixture.Span("t", "p", "r", "parent", "2025-01-26T10:00:00Z", ms), fixture.Span("t", "r", "s", "loop", "2025-01-26T10:00:00Z", ms))

	r := a.Get(messagesPath).OK()
	require.JSONEq(t, `[
		["user","Hello","event","GenAIUserMessage","2025-01-26T10:00:00.250Z"],
		["assistant","Hello ","event","GenAIChoice","2025-01-26T10:00:01.500Z","length"],
		["assistant","Timeout: too slow\n\n`+"```\\nline 1\\n```"+`","attribute","Exception","2025-01-26T10:00:01.500Z","error"]]`,
		r.At("messages.#.[role,content.text,source_type,category,timestamp,finish_reason]").Raw)
	require.Equal(t, `[["r","p","s"],"s1","ERROR",true]`, r.At("messages.0.[span_path,session_id,status_code,is_error]").Raw)
	hashes := r.Strings("messages.#.content_hash")
	require.Regexp(t, "^[0-9a-f]{16}$", hashes[0])
	require.Equal(t, hashes[0], hashes[1])
	require.NotEqual(t, hashes[0], hashes[2])
}

func TestAnUnknownSpanHasNoMessages(t *testing.T) {
	a := apptest.New(t)
	a.SetNow(span.Time(fixture.Time("2025-02-01T00:00:00Z")))
	require.JSONEq(t, `{"messages":[],"tool_definitions":[],"tool_names":[],
		"metadata":{"total_messages":0,"total_tokens":0,"total_cost":0,"start_time":"2025-02-01T00:00:00Z","end_time":null}}`, a.Get(messagesPath).OK().Text())
}

func TestAToolsSpanHoldsItsCallItsResultAndItsDefinition(t *testing.T) {
	a := apptest.New(t)
	a.Put("default", fixture.Span("t", "s", "", "execute_tool add", "2025-01-26T10:00:00Z", ms,
		"gen_ai.operation.name", "execute_tool", "gen_ai.tool.name", "add", "gen_ai.tool.call.id", "c1", "gen_ai.tool.description", "Adds",
		"gen_ai.tool.json_schema", `{"type": "object"}`, "gen_ai.tool.call.arguments", `{"n":1}`, "gen_ai.tool.call.result", `{"sum":1}`))
	r := a.Get(messagesPath).OK()
	require.JSONEq(t, `[
		["assistant","GenAIToolInput",{"type":"tool_use","id":"c1","name":"add","input":{"n":1}}],
		["tool","GenAIToolMessage",{"type":"tool_result","tool_use_id":"c1","content":{"sum":1}}]]`, r.At("messages.#.[role,category,content]").Raw)
	require.Equal(t, []string{"add", "add"}, r.Strings("[messages.0.tool_name,messages.1.name]"))
	require.JSONEq(t, `[{"type":"function","function":{"name":"add","description":"Adds","parameters":{"type":"object"}}}]`, r.At("tool_definitions").Raw)
}
