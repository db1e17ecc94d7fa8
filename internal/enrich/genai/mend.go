package genai

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"spanwell/internal/codec/jsontext"
)

// addFlattenedCalls adds the tool calls that LiteLLM leaves out of its output messages, and sends only
// as gen_ai.completion.N.function_call.*.
func (r *reader) addFlattenedCalls(messages []Message) {
	if len(messages) == 0 || !r.has(fOutputMessages) || !r.hasList(listOutput) ||
		slices.ContainsFunc(messages, func(m Message) bool { return m.has(PartToolCall) }) {
		return
	}
	for item := range r.flattened(listOutput).Items() {
		messages[0].Parts = appendToolCalls(messages[0].Parts, item.Get("function_call", "tool_calls"))
	}
}

// areChunks tells the chunks of one streamed answer, sent as a message each, from several choices.
// Choices are few, are asked for, each end for a reason, and do not start or end within a sentence.
func (r *reader) areChunks(messages []Message) bool {
	const maxChoices = 8
	if len(messages) < 2 || countOf(valueOf(r.parameter("n", "candidate_count"))) > 1 || r.number(fChoiceCount) > 1 {
		return false
	}
	midSentence := false
	for i := range messages {
		m := &messages[i]
		if m.Role != RoleAssistant || m.FinishReason != "" && i < len(messages)-1 || m.Event != "" {
			return false
		}
		if i > 0 {
			first, _ := utf8.DecodeRuneInString(m.join(PartText))
			midSentence = midSentence || unicode.IsSpace(first) || strings.HasSuffix(messages[i-1].join(PartText), " ")
		}
	}
	return midSentence || len(messages) > maxChoices || r.text(fOperation) == "llm_call" // Gemini CLI sends one choice
}

// joinChunks makes one message of an answer's chunks.
func joinChunks(chunks []Message) []Message {
	joined := chunks[len(chunks)-1]
	joined.Parts = nil
	var text strings.Builder
	for _, chunk := range chunks {
		for _, part := range chunk.Parts {
			last := len(joined.Parts) - 1
			if last < 0 || part.Type != joined.Parts[last].Type || part.Type != PartText && part.Type != PartThinking {
				joined.Parts = append(joined.Parts, part)
				text.Reset()
				last++
			}
			text.WriteString(part.Text)
			joined.Parts[last].Text = text.String()
			joined.Parts[last].Signature = cmp.Or(part.Signature, joined.Parts[last].Signature)
		}
	}
	return []Message{joined}
}

// linkCalls gives a tool call the id of its result where a history has another. OpenAI's Responses API
// has two ids for a call, and some senders record the one that results do not use.
func linkCalls(messages []Message) {
	const maxParallelCalls = 256
	calls, strays := make([]*Part, 0, 8), make([]*Part, 0, 8)
	answered := false
	endRound := func() {
		for i := 0; len(calls) == len(strays) && i < len(calls); i++ {
			if strays[i].Name == "" || strays[i].Name == calls[i].Name {
				calls[i].ID = strays[i].ID
			}
		}
		calls, strays, answered = calls[:0], strays[:0], false
	}
	for i := range messages {
		for j := range messages[i].Parts {
			switch part := &messages[i].Parts[j]; {
			case part.ID == "":
			case part.Type == PartToolCall:
				if answered || len(calls) == maxParallelCalls {
					endRound()
				}
				calls = append(calls, part)
			case part.Type == PartToolResult:
				answered = true
				if at := slices.IndexFunc(calls, func(call *Part) bool { return call.ID == part.ID }); at >= 0 {
					calls = slices.Delete(calls, at, at+1)
				} else {
					strays = append(strays, part)
				}
			}
		}
	}
	endRound()
}

// toolDefinitionIn gives the tool that a message defines. Langfuse's LangChain handler appends each tool
// that a model is offered to its input, as a message of the role "tool".
func toolDefinitionIn(message jsontext.Object) jsontext.Value {
	content := message.Get("content")
	if message.Get("role") != `"tool"` || !content.IsObject() || message.Get("tool_call_id") != "" {
		return ""
	}
	tool := cmp.Or(content.Get("function", "toolSpec"), content).AppendMembers(nil)
	described := tool.Get("parameters", "input_schema", "inputSchema") != "" || content.Get("type") == `"function"` && tool.Get("arguments") == ""
	if tool.Get("name") != "" && described || tool.Get("function_declarations", "functionDeclarations") != "" {
		return content
	}
	return ""
}
