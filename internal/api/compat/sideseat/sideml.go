package sideseat

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
)

// entry is one content block of a message, which is the unit of SideML.
type entry struct {
	genai.Part
	message                  *genai.Message
	messageIndex, entryIndex int
	role                     genai.Role
	category                 string
	time                     int64
	span                     *span.Span
	// path is the ids from the root of the trace down to the span.
	path []string
}

const exceptionEvent = "exception"

// entriesOf lists the blocks of a span's input, then of its output, then the exception that it failed with.
func entriesOf(s *span.Span, conversation genai.Conversation) []entry {
	var entries []entry
	messages := slices.Concat(conversation.Input, conversation.Output)
	for i := range messages {
		message, isOutput := &messages[i], i >= len(conversation.Input)
		for j, part := range message.Parts {
			e := entry{Part: part, message: message, messageIndex: i, entryIndex: j, role: message.Role, time: max(s.Start, message.Time)}
			switch part.Type {
			case genai.PartToolCall:
				e.role = genai.RoleAssistant
			case genai.PartToolResult:
				e.role = genai.RoleTool
			}
			// An answer is complete when its span ends, but a tool is called on the way there.
			if isOutput && part.Type != genai.PartToolCall {
				e.time = max(e.time, s.End)
			}
			e.category = categoryOf(s, message)
			entries = append(entries, e)
		}
	}
	if text := exceptionText(s); text != "" {
		entries = append(entries, entry{
			Part: genai.Part{Type: genai.PartText, Text: text}, message: &genai.Message{FinishReason: "error"},
			messageIndex: len(messages), role: genai.RoleAssistant, category: "Exception", time: max(s.Start, s.End),
		})
	}
	return entries
}

func categoryOf(s *span.Span, message *genai.Message) string {
	switch {
	case message.Event == "gen_ai.choice" || message.Event == "gen_ai.content.completion":
		return "GenAIChoice"
	case message.Role == genai.RoleSystem:
		return "GenAISystemMessage"
	case message.Role == genai.RoleAssistant && s.Kind == span.KindTool:
		return "GenAIToolInput"
	case message.Role == genai.RoleAssistant:
		return "GenAIAssistantMessage"
	case message.Role == genai.RoleTool:
		return "GenAIToolMessage"
	default:
		return "GenAIUserMessage"
	}
}

// executedTool gives the definition that a tool's span carries of its own tool, if it is one.
func executedTool(s *span.Span) []genai.Tool {
	name := s.Facets.Text(span.FacetToolName)
	if s.Kind != span.KindTool || name == "" {
		return nil
	}
	text := s.Attributes.Text
	tool := genai.Tool{Name: name, Description: cmp.Or(text("gen_ai.tool.description"), text("tool.description"))}
	if schema, ok := jsontext.Strict(cmp.Or(text("gen_ai.tool.json_schema"), text("tool.json_schema"))); ok {
		tool.Parameters = schema
	}
	return []genai.Tool{tool}
}

// exceptionText gives a failed span's first exception, with its stack trace as a Markdown block.
// A status message alone is not one, as SDKs copy that to every ancestor.
func exceptionText(s *span.Span) string {
	i := slices.IndexFunc(s.Events, func(event span.Event) bool { return event.Name == exceptionEvent })
	if s.Status != span.StatusError || i < 0 {
		return ""
	}
	exception := s.Events[i].Attributes
	stack := exception.Text("exception.stacktrace")
	if stack != "" {
		stack = "```\n" + stack + "\n```"
	}
	return joinPresent("\n\n", joinPresent(": ", exception.Text("exception.type"), exception.Text("exception.message")), stack)
}

func joinPresent(separator string, texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), separator)
}

// block writes a part as a SideML content block.
func (w writer) block(name string, part genai.Part) {
	w.Field(name)
	w.OpenObject()
	w.Text("type", string(part.Type))
	switch part.Type {
	case genai.PartText:
		w.Text("text", part.Text)
	case genai.PartThinking:
		w.Text("text", part.Text)
		w.TextIfAny("signature", part.Signature)
	case genai.PartRedactedThinking:
		w.Text("data", part.Data)
	case genai.PartRefusal:
		w.Text("message", part.Text)
	case genai.PartToolCall:
		w.TextIfAny("id", part.ID)
		w.Text("name", part.Name)
		w.Raw("input", part.JSON)
	case genai.PartToolResult:
		w.TextIfAny("tool_use_id", part.ID)
		w.Raw("content", part.JSON)
		if part.IsError {
			w.Bool("is_error", true)
		}
	case genai.PartJSON:
		w.Raw("data", part.JSON)
	case genai.PartUnknown:
		w.Raw("raw", part.JSON)
	default:
		w.TextIfAny("media_type", part.MediaType)
		w.Text("source", part.Source)
		w.Text("data", part.Data)
	}
	w.CloseObject()
}
