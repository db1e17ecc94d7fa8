package view

import (
	"cmp"

	"github.com/tidwall/gjson"

	"spanwell/internal/enrich/genai"
)

// Conversation is a span's messages.
type Conversation struct {
	Input  []Message `json:"input"`
	Output []Message `json:"output"`
	Tools  []tool    `json:"tools"`
}

// Message is one turn of a conversation.
type Message struct {
	Role         string `json:"role"`
	Name         string `json:"name,omitempty"`
	FinishReason string `json:"finish_reason,omitempty"`
	SpanID       string `json:"span_id,omitempty"`
	Parts        []part `json:"parts"`
}

type part struct {
	Type       string `json:"type"`
	Text       string `json:"text,omitempty"`
	ToolCallID string `json:"tool_call_id,omitempty"`
	ToolName   string `json:"tool_name,omitempty"`
	Arguments  string `json:"arguments,omitempty"`
	IsError    bool   `json:"is_error,omitempty"`
	MediaType  string `json:"media_type,omitempty"`
	URI        string `json:"uri,omitempty"`
}

type tool struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Parameters  string `json:"parameters,omitempty"`
}

// ConversationOf gives a conversation's shape.
func ConversationOf(c genai.Conversation) Conversation {
	return Conversation{
		Input: Each(c.Input, MessageOf), Output: Each(c.Output, MessageOf),
		Tools: Each(c.Tools, func(t genai.Tool) tool { return tool{t.Name, t.Description, t.Parameters} }),
	}
}

// MessageOf gives a message's shape.
func MessageOf(m genai.Message) Message {
	return Message{Role: string(m.Role), Name: m.Name, FinishReason: m.FinishReason, Parts: Each(m.Parts, partOf)}
}

func partOf(p genai.Part) part {
	switch p.Type {
	case genai.PartText, genai.PartRefusal:
		return part{Type: "text", Text: p.Text}
	case genai.PartThinking, genai.PartRedactedThinking:
		return part{Type: "reasoning", Text: p.Text}
	case genai.PartToolCall:
		return part{Type: "tool_call", ToolCallID: p.ID, ToolName: p.Name, Arguments: Unquoted(p.JSON)}
	case genai.PartToolResult:
		return part{Type: "tool_result", ToolCallID: p.ID, ToolName: p.Name, Text: Unquoted(p.JSON), IsError: p.IsError}
	case genai.PartImage, genai.PartAudio, genai.PartVideo, genai.PartDocument, genai.PartFile:
		media := part{Type: "media", MediaType: cmp.Or(p.MediaType, string(p.Type)), URI: p.Data}
		if p.Source == "base64" {
			media.URI = "data:" + p.MediaType + ";base64," + p.Data
		}
		return media
	}
	return part{Type: "other", Text: cmp.Or(p.JSON, p.Text)}
}

// Unquoted gives the text of a JSON string, and any other JSON as it is.
func Unquoted(text string) string {
	if parsed := gjson.Parse(text); parsed.Type == gjson.String {
		return parsed.Str
	}
	return text
}
