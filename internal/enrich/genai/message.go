package genai

import (
	"slices"
	"strings"
)

// Conversation is what a span was told and what it answered, whatever convention recorded it.
// A tool span's input is its call, and its output the result.
type Conversation struct {
	// Input starts with the system instructions. Output has one message for each choice.
	Input, Output []Message
	Tools         []Tool
}

// Message is one turn.
type Message struct {
	Role Role
	// Name is the speaker's, where the sender gave one.
	Name  string
	Parts []Part
	// FinishReason is as sent. FoldFinishReason gives its common spelling.
	FinishReason string
	// Event names the span event that held the message, and Time is that event's, in Unix
	// nanoseconds. Both are zero for a message from an attribute.
	Event string
	Time  int64
}

// Role is who speaks.
type Role string

// The roles. Any other spelling folds to one of them, and an unknown one to RoleUser.
const (
	RoleSystem    Role = "system"
	RoleUser      Role = "user"
	RoleAssistant Role = "assistant"
	RoleTool      Role = "tool"
)

// Part is one block of a message. Its Type tells which fields it uses.
type Part struct {
	Type PartType
	Text string
	// JSON is strict JSON text, and never empty for the types that use it.
	JSON string
	// ID links a tool call with its result, and Name is the tool's. Either may be empty.
	ID, Name  string
	IsError   bool
	Signature string
	// Source tells what Data is: "url", "base64" or "file_id". MediaType may be empty.
	Source, Data, MediaType string
}

// PartType is the type of a Part, spelled as in SideML.
type PartType string

// The types of part, with the fields that each uses.
const (
	PartText             PartType = "text"              // Text
	PartToolCall         PartType = "tool_use"          // ID, Name, JSON (the arguments)
	PartToolResult       PartType = "tool_result"       // ID, Name, JSON (the result), IsError
	PartThinking         PartType = "thinking"          // Text, Signature
	PartRedactedThinking PartType = "redacted_thinking" // Data
	PartRefusal          PartType = "refusal"           // Text
	PartImage            PartType = "image"             // Source, Data, MediaType, as do the next four
	PartAudio            PartType = "audio"
	PartVideo            PartType = "video"
	PartDocument         PartType = "document"
	PartFile             PartType = "file"
	PartJSON             PartType = "json"    // JSON: structured content
	PartUnknown          PartType = "unknown" // JSON: a block of a type not listed here
)

// Tool is a tool that the model was offered.
type Tool struct {
	Name, Description string
	// Parameters is a JSON Schema as strict JSON text, or empty.
	Parameters string
}

var finishReasons = invert(map[string]string{
	"stop":           "stop end_turn stop_sequence eos complete completed",
	"length":         "length max_tokens max_output_tokens model_context_window_exceeded",
	"tool_use":       "tool_use tool_call tool_calls tool-calls function_call",
	"content_filter": "content_filter content-filter content_filtered safety recitation refusal guardrail_intervened prohibited_content blocklist",
	"error":          "error failed malformed_function_call",
})

// FoldFinishReason gives a finish reason as stop, length, tool_use, content_filter or error,
// and "" for one that it does not know.
func FoldFinishReason(reason string) string {
	// Semantic Kernel prints a Python enum, as in FinishReason.STOP.
	return finishReasons[strings.TrimPrefix(strings.ToLower(reason), "finishreason.")]
}

func (m *Message) has(types ...PartType) bool {
	for i := range m.Parts {
		if slices.Contains(types, m.Parts[i].Type) {
			return true
		}
	}
	return false
}

// join gives the texts of the parts of one type, a line apart.
func (m *Message) join(kind PartType) string {
	texts := make([]string, 0, 4)
	for i := range m.Parts {
		if m.Parts[i].Type == kind {
			texts = append(texts, m.Parts[i].Text)
		}
	}
	return strings.Join(texts, "\n")
}
