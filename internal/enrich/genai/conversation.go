package genai

import (
	"cmp"

	"spanwell/internal/span"
)

// ConversationOf reads a span's messages and tool definitions from its raw fields.
// An input or output that is no chat becomes one message of text or JSON.
func ConversationOf(s *span.Span) Conversation {
	r := read(s)
	defer r.release()
	model, _ := r.models()
	kind := r.kind(model)
	input, output := r.content(kind)
	c := Conversation{Input: input.asMessages(RoleUser), Output: output.asMessages(RoleAssistant), Tools: r.tools(input, output)}
	if kind != span.KindTool {
		return c
	}
	call := Part{ID: r.text(fToolCallID, fOtherToolCallID), Name: cmp.Or(r.toolName(kind), s.Name)}
	if input.json != "" && !input.chat {
		call.Type, call.JSON = PartToolCall, string(input.json)
		c.Input = []Message{{Role: RoleAssistant, Parts: []Part{call}}}
	}
	if output.json != "" && !output.chat {
		call.Type, call.JSON = PartToolResult, string(output.json)
		call.IsError, _, _ = r.failure()
		c.Output = []Message{{Role: RoleTool, Parts: []Part{call}}}
	}
	return c
}
