package genai

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
)

// maxWrapping bounds how many objects and arrays may enclose a message. Each level scans its text again.
const maxWrapping = 6

var roleWords = invert(map[Role]string{
	RoleSystem:    "system developer systemmessage",
	RoleUser:      "user human humanmessage",
	RoleAssistant: "assistant ai bot model chatbot aimessage aimessagechunk",
	RoleTool:      "tool function ipython toolmessage functionmessage",
})

// parser finds messages in JSON of any provider's or framework's shape.
type parser struct {
	// role is that of a message that names none.
	role Role
	// certain is set where the convention says that the value is messages. An item of unknown shape then
	// becomes a message too. Without it, a value is a chat only if every item has a message's shape.
	certain bool
	// encoded is set where structured content arrives as JSON text within a string.
	encoded bool
}

// document gives the messages of a request, a response, a list of messages or one message.
func (p parser) document(v jsontext.Value) []Message {
	if !v.IsObject() && !v.IsArray() || v.IsEmpty() {
		return nil
	}
	if messages, ok := p.appendMessage(nil, v, 0); ok {
		return messages
	}
	return nil
}

// appendMessage appends the messages in v, and tells whether v is made of messages.
func (p parser) appendMessage(out []Message, v jsontext.Value, depth int) ([]Message, bool) {
	if depth <= maxWrapping && v.IsArray() {
		if out == nil && p.certain && p.role == RoleUser {
			out = make([]Message, 0, 2)
		}
		return p.appendList(out, v, depth)
	}
	if depth <= maxWrapping && v.IsObject() {
		if more, ok := p.appendObject(out, v, depth); ok {
			return more, true
		}
	}
	if p.certain && !v.IsEmpty() {
		out = append(out, Message{Role: p.role, Parts: appendParts(nil, v, 0)})
	}
	return out, p.certain
}

// appendList appends the messages in a list. Providers add types of item, so a typed item that is not known
// is kept among the messages around it.
func (p parser) appendList(out []Message, list jsontext.Value, depth int) ([]Message, bool) {
	known, unknown := false, false
	for item := range list.Items() {
		more, ok := p.appendMessage(out, item, depth+1)
		switch {
		case ok:
			out, known = more, true
		case item.Get("type").IsString():
			out, unknown = append(out, Message{Role: RoleAssistant, Parts: []Part{{Type: PartUnknown, JSON: string(item)}}}), true
		default:
			return more, false
		}
	}
	return out, known || !unknown
}

func (p parser) appendObject(out []Message, v jsontext.Value, depth int) ([]Message, bool) {
	o := v.AppendMembers(make(jsontext.Object, 0, 16))
	role, content := o.Get("role").Text(), o.Get("parts", "content", "contents", "text")
	if role == "tool" && toolDefinitionIn(o) != "" {
		return out, true
	}
	if role != "" && (p.certain || content != "" || o.Get("tool_calls", "function_call", "refusal") != "") {
		return append(out, p.message(o, roleNamed(role), content)), true
	}
	kind := o.Get("type").Text()
	if known := roleWords[strings.ToLower(kind)]; known != "" && content != "" { // LangChain
		return append(out, p.message(o, known, content)), true
	}
	if inner := o.Get("kwargs", "data"); inner.IsObject() && inner.Get("content") != "" { // LangChain, serialised
		for class := range o.Get("id").Items() {
			kind = cmp.Or(string(roleWords[strings.ToLower(class.Text())]), kind)
		}
		if known := roleWords[kind]; known != "" {
			fields := inner.AppendMembers(nil)
			return append(out, p.message(fields, known, fields.Get("content"))), true
		}
	}
	if more, ok := p.appendWrapped(out, o, depth); ok {
		return more, true
	}
	if kind != "" || o.Get("tool.name") != "" { // an item of OpenAI's Responses API, or any-agent's call
		part, _ := partOf(v, o)
		if role := itemRoles[part.Type]; role != "" {
			return append(out, Message{Role: role, Parts: []Part{part}}), true
		}
	}
	if p.role == RoleAssistant && len(o) == 1 && isTypedBlocks(o.Get("content")) { // Opik keeps only this of Anthropic's response
		return append(out, p.message(o, p.role, content)), true
	}
	if p.certain && (content != "" || o.Get("tool_calls", "message") != "" || finishReasonOf(o) != "") {
		return append(out, p.message(o, p.role, cmp.Or(content, o.Get("message")))), true
	}
	return out, false
}

// isTypedBlocks tells whether a value is a list that starts with a content block of a known type.
func isTypedBlocks(v jsontext.Value) bool {
	return v.IsArray() && blockTypes[firstItem(v).Get("type").Text()] != ""
}

// itemRoles gives the speaker of the parts that may stand in a list of messages by themselves.
var itemRoles = map[PartType]Role{PartToolCall: RoleAssistant, PartThinking: RoleAssistant, PartToolResult: RoleTool}

// appendWrapped reads a request, a response or a choice: an object with messages inside.
func (p parser) appendWrapped(out []Message, o jsontext.Object, depth int) ([]Message, bool) {
	before := len(out)
	system := cmp.Or(o.Get("system", "system_instruction", "systemInstruction"), o.Get("config").Get("system_instruction", "systemInstruction"))
	if p.role == RoleUser {
		system = cmp.Or(system, o.Get("instructions"))
		if !system.IsEmpty() {
			out = append(out, Message{Role: RoleSystem, Parts: appendParts(nil, cmp.Or(system.Get("parts"), system), 0)})
		}
	}
	inner := o.Get("messages", "contents", "choices", "candidates", "generations", "message", "delta", "new_message", "tasks_output")
	if p.encoded {
		inner = unwrap(inner)
	}
	switch content := o.Get("content"); {
	case o.Get("choices", "candidates", "generations") != "" && o.Get("model", "usage", "usage_metadata", "llm_output") != "":
		p.certain = true
	case inner.IsArray() && p.encoded && o.Get("message") != "": // Strands: the blocks of one message
		return out[:before], false
	case inner != "":
	case content.IsObject() && content.Get("parts") != "": // Gemini
		inner, p.certain = content, true
	case p.role == RoleAssistant:
		inner = o.Get("output") // OpenAI Responses, Bedrock Converse
	default:
		inner = o.Get("input", "prompt")
		if inner.IsString() && (p.certain || o.Get("model") != "") {
			return append(out, Message{Role: RoleUser, Parts: appendParts(nil, inner, 0)}), true
		}
	}
	if !inner.IsObject() && !inner.IsArray() {
		return out[:before], false
	}
	first := len(out)
	out, ok := p.appendMessage(out, inner, depth+1)
	if !ok || len(out) == first {
		return out[:before], ok && p.certain
	}
	last := &out[len(out)-1]
	last.FinishReason = cmp.Or(last.FinishReason, finishReasonOf(o))
	return out, true
}

func (p parser) message(o jsontext.Object, role Role, content jsontext.Value) Message {
	m := Message{Role: role, Name: o.Get("name").Text(), FinishReason: finishReasonOf(o)}
	if thinking := o.Get("reasoning_content", "reasoning"); thinking.IsString() && !thinking.IsEmpty() {
		m.Parts = append(m.Parts, Part{Type: PartThinking, Text: thinking.Text()})
	}
	if p.encoded {
		content = decodeBlocks(content)
	}
	m.Parts = appendParts(m.Parts, content, 0)
	if contents := o.Get("contents"); contents != content && content.IsEmpty() {
		m.Parts = appendParts(m.Parts, contents, 0)
	}
	if refusal := o.Get("refusal"); !refusal.IsEmpty() {
		m.Parts = append(m.Parts, Part{Type: PartRefusal, Text: refusal.Text()})
	}
	if calls := o.Get("tool_calls", "toolCalls", "function_call"); calls != "" && !m.has(PartToolCall) {
		m.Parts = appendToolCalls(m.Parts, unwrap(calls))
	} else if name := o.Get("function_call_name"); name != "" {
		m.Parts = append(m.Parts, Part{Type: PartToolCall, Name: name.Text(), JSON: argumentsOf(o.Get("function_call_arguments_json"))})
	}
	switch {
	case m.has(PartToolResult):
		if !slices.ContainsFunc(m.Parts, func(part Part) bool { return part.Type != PartToolResult }) {
			m.Role = RoleTool
		}
	case role == RoleTool && m.has(PartToolCall): // Koog files a call under the tool
		m.Role = RoleAssistant
	case role == RoleTool && content != "":
		m.Parts = []Part{{
			Type: PartToolResult, ID: o.Get("tool_call_id", "id").Text(), Name: m.Name,
			JSON: resultOf(content), IsError: o.Get("status") == `"error"`,
		}}
	}
	return m
}

// decodeBlocks gives the array in a string if that is made of content blocks, and else the string.
func decodeBlocks(content jsontext.Value) jsontext.Value {
	if content == `"\"\""` { // empty text, encoded once more
		return `""`
	}
	if !strings.HasPrefix(string(content), `"[`) {
		return content
	}
	blocks := unwrap(content)
	for block := range blocks.Items() {
		o := block.AppendMembers(make(jsontext.Object, 0, 16))
		if _, known := partOf(block, o); !known || o.Get("type") == "" && len(o) > 1 {
			return content
		}
	}
	if blocks.IsEmpty() {
		return content
	}
	return blocks
}

func roleNamed(name string) Role { return cmp.Or(roleWords[strings.ToLower(name)], RoleUser) }

func finishReasonOf(o jsontext.Object) string {
	reason := o.Get("finish_reason", "finishReason", "stop_reason", "stopReason")
	if details := o.Get("response_metadata", "generation_info", "meta"); reason == "" && details != "" {
		reason = details.Get("finish_reason", "stop_reason")
	}
	return reason.Text()
}
