package genai

import (
	"cmp"
	"strings"

	"spanwell/internal/codec/jsontext"
)

const previewLength = 200

// preview shows the last thing that role said, else the last message, else the value itself.
func (s side) preview(role Role) string {
	for i := len(s.messages) - 1; i >= 0; i-- {
		if m := &s.messages[i]; m.Role == role && m.has(PartText) {
			return shorten(m.join(PartText))
		}
	}
	for i := len(s.messages) - 1; i >= 0; i-- {
		if text := s.messages[i].summary(); text != "" {
			return shorten(text)
		}
	}
	if s.chat {
		return ""
	}
	return shorten(s.json.Text())
}

func (m *Message) summary() string {
	var thought string
	for i := range m.Parts {
		switch part := &m.Parts[i]; part.Type {
		case PartText, PartRefusal:
			return part.Text
		case PartToolCall:
			return part.Name + "(" + shorten(jsontext.Value(part.JSON).Text()) + ")"
		case PartToolResult, PartJSON, PartUnknown:
			return jsontext.Value(part.JSON).Text()
		case PartThinking, PartRedactedThinking:
			thought = cmp.Or(thought, part.Text)
		default:
			return "[" + string(part.Type) + "]"
		}
	}
	return thought
}

func shorten(text string) string {
	text = strings.TrimSpace(text)
	if len(text) <= previewLength {
		return text
	}
	count := 0
	for at := range text {
		if count == previewLength {
			return text[:at] + "..."
		}
		count++
	}
	return text
}
