package genai

import (
	"cmp"
	"slices"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// inputJSON writes a chat as {"messages":[...]}. A request that had that key keeps its other settings.
func (r *reader) inputJSON(input side) string {
	if !input.chat {
		return string(input.json)
	}
	out := appendMessages(append(r.buffer[:0], `{"messages":`...), input.messages)
	if request := input.json.AppendMembers(nil); request.Get("messages") != "" {
		for _, member := range request {
			if member.Key != "messages" && member.Key != "system" {
				out = append(append(append(append(out, `,"`...), member.Key...), `":`...), member.Value...)
			}
		}
	}
	r.buffer = append(out, '}')
	return string(r.buffer)
}

// outputJSON writes a chat's answer: a model's first choice, or the last message of an agent's turn.
// Any others go under "other_messages".
func (r *reader) outputJSON(output side, kind span.Kind) string {
	if !output.chat {
		return string(output.json)
	}
	messages := splitResults(output.messages)
	answer := len(messages) - 1
	if kind == span.KindLLM && !slices.ContainsFunc(messages, func(m Message) bool { return m.Role != RoleAssistant }) {
		answer = 0
	}
	out := appendMessage(r.buffer[:0], &messages[answer])
	if len(messages) > 1 {
		out = append(out[:len(out)-1], `,"other_messages":`...)
		out = append(appendMessages(out, slices.Concat(messages[:answer], messages[answer+1:])), '}')
	}
	r.buffer = out
	return string(out)
}

// splitResults gives each tool result a message of its own, as OpenAI's form demands.
func splitResults(messages []Message) []Message {
	mixed := func(m Message) bool { return len(m.Parts) > 1 && m.has(PartToolResult) }
	if !slices.ContainsFunc(messages, mixed) {
		return messages
	}
	var split []Message
	for _, m := range messages {
		if !mixed(m) {
			split = append(split, m)
			continue
		}
		var rest []Part
		for i, part := range m.Parts {
			if part.Type == PartToolResult {
				split = append(split, Message{Role: RoleTool, Parts: m.Parts[i : i+1]})
			} else {
				rest = append(rest, part)
			}
		}
		m.Parts = rest
		if len(rest) > 0 {
			split = append(split, m)
		}
	}
	return split
}

func appendMessages(out []byte, messages []Message) []byte {
	messages = splitResults(messages)
	out = append(out, '[')
	for i := range messages {
		out = appendMessage(appendComma(out), &messages[i])
	}
	return append(out, ']')
}

func appendMessage(out []byte, m *Message) []byte {
	out = append(append(append(out, `{"role":"`...), m.Role...), `","content":`...)
	if len(m.Parts) == 1 && m.Parts[0].Type == PartToolResult {
		result := &m.Parts[0]
		out = appendAsString(out, result.JSON)
		out = appendField(appendField(out, "tool_call_id", result.ID), "name", cmp.Or(result.Name, m.Name))
		if result.IsError {
			out = append(out, `,"is_error":true`...)
		}
		return append(out, '}')
	}
	out = appendContent(out, m)
	out = appendField(out, "name", m.Name)
	out = appendField(out, "reasoning_content", m.join(PartThinking))
	out = appendField(out, "refusal", m.join(PartRefusal))
	if m.has(PartToolCall) {
		out = append(out, `,"tool_calls":[`...)
		for i := range m.Parts {
			if call := &m.Parts[i]; call.Type == PartToolCall {
				out = appendField(append(appendComma(out), `{"type":"function"`...), "id", call.ID)
				out = span.AppendQuoted(append(out, `,"function":{"name":`...), call.Name)
				out = append(appendAsString(append(out, `,"arguments":`...), call.JSON), "}}"...)
			}
		}
		out = append(out, ']')
	}
	return append(appendField(out, "finish_reason", m.FinishReason), '}')
}

// appendContent writes a string where the content is only text, null where there is none, and else blocks.
func appendContent(out []byte, m *Message) []byte {
	if !m.has(PartImage, PartAudio, PartVideo, PartDocument, PartFile, PartJSON, PartUnknown) {
		if len(m.Parts) > 0 && !m.has(PartText) {
			return append(out, "null"...)
		}
		return span.AppendQuoted(out, m.join(PartText))
	}
	out = append(out, '[')
	for i := range m.Parts {
		switch part := &m.Parts[i]; part.Type {
		case PartText:
			out = append(appendField(append(appendComma(out), `{"type":"text"`...), "text", part.Text), '}')
		case PartJSON:
			out = append(append(append(appendComma(out), `{"type":"json","data":`...), part.JSON...), '}')
		case PartUnknown:
			out = append(appendComma(out), part.JSON...)
		case PartImage, PartAudio, PartVideo, PartDocument, PartFile:
			out = appendMedia(appendComma(out), part)
		}
	}
	return append(out, ']')
}

func appendMedia(out []byte, part *Part) []byte {
	data := part.Data
	if part.Source == "base64" {
		data = "data:" + cmp.Or(part.MediaType, "application/octet-stream") + ";base64," + data
	}
	switch {
	case part.Source == "file_id":
		out = append(out, `{"type":"file","file":{"file_id":`...)
	case part.Type == PartImage:
		out = append(out, `{"type":"image_url","image_url":{"url":`...)
	case part.Source == "url":
		out = append(out, `{"type":"file","file":{"file_url":`...)
	default:
		out = append(out, `{"type":"file","file":{"file_data":`...)
	}
	return append(span.AppendQuoted(out, data), "}}"...)
}

// appendAsString writes a JSON string as it is, and any other JSON as a string that holds it.
func appendAsString(out []byte, json string) []byte {
	if jsontext.Value(json).IsString() {
		return append(out, json...)
	}
	return span.AppendQuoted(out, json)
}

func appendField(out []byte, key, text string) []byte {
	if text == "" {
		return out
	}
	return span.AppendQuoted(append(append(append(out, `,"`...), key...), `":`...), text)
}

func appendComma(out []byte) []byte {
	if out[len(out)-1] == '[' {
		return out
	}
	return append(out, ',')
}
