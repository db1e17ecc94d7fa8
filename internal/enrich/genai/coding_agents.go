package genai

import (
	"cmp"
	"strings"

	"spanwell/internal/span"
)

var claudeCodeKinds = map[string]span.Kind{
	"claude_code.interaction": span.KindAgent, "claude_code.llm_request": span.KindLLM, "claude_code.tool": span.KindTool,
}

func (r *reader) isClaudeCode() bool {
	return strings.HasPrefix(r.span.Name, "claude_code.") || strings.HasPrefix(r.span.Scope.Name, "com.anthropic.claude_code")
}

func (r *reader) adaptClaudeCode() {
	attributes := r.span.Attributes
	r.senderKind = cmp.Or(claudeCodeKinds[r.span.Name], claudeCodeKinds["claude_code."+attributes.Text("span.type")])
	if prompt := attributes.Text("user_prompt"); prompt != "<REDACTED>" {
		r.supply(fInput, prompt)
	}
	newContext := withoutHeading(attributes.Text("new_context"))
	if r.senderKind == span.KindTool {
		r.supply(fToolArguments, withoutHeading(attributes.Text("tool_input")))
		r.adopt(fToolArguments, "full_command", "file_path")
		for _, event := range r.span.Events {
			if event.Name == "tool.output" {
				r.supply(fToolResult, firstText(event.Attributes, "output", "content", "diff"))
			}
		}
		r.supply(fToolResult, newContext)
	} else {
		r.supply(fInput, newContext)
		r.adopt(fResponseText, "response.model_output")
	}
	r.adopt(fOtherToolCallID, "tool_use_id")
	r.adopt(fFinishReasons, "stop_reason")
	r.adopt(fSpeed, "speed")
	if attributes.Text("success") == "false" {
		r.supply(fLevel, "error")
		r.adopt(fErrorType, "error_class")
	}
}

// withoutHeading drops the first line of a text if that is a heading such as [TOOL INPUT: Bash].
func withoutHeading(text string) string {
	heading, rest, _ := strings.Cut(text, "\n")
	if (strings.HasPrefix(heading, "[TOOL ") || strings.HasPrefix(heading, "[USER")) && strings.HasSuffix(heading, "]") {
		return rest
	}
	return text
}

// adaptCodex reads thread.id as the conversation. In OpenTelemetry's own convention it is the number of an
// operating system's thread, and Codex's spans may have that too.
func (r *reader) adaptCodex() {
	for _, attribute := range r.span.Attributes {
		if (attribute.Key == "thread.id" || attribute.Key == "conversation.id") && attribute.Value.Number().IsNull() {
			r.supply(fThread, attribute.Value.Text())
		}
	}
	r.adopt(fOtherToolCallID, "call_id")
	switch {
	case strings.HasPrefix(r.span.Name, "session_task."):
		r.senderKind = span.KindAgent
	case r.has(fInputTokens):
		r.senderKind = span.KindLLM
	case r.has(fOtherModel) && !r.has(fOtherToolName): // many of its inner spans name the model
		r.senderKind = span.KindChain
	}
}

// adaptGeminiCLITool takes the arguments and the result out of the records that Gemini CLI sends as messages.
func (r *reader) adaptGeminiCLITool() {
	r.supply(fToolArguments, string(r.json(fInputMessages).Get("args")))
	call := r.json(fOutputMessages).AppendMembers(nil)
	response := call.Get("response").AppendMembers(nil)
	result := firstItem(response.Get("responseParts")).Get("functionResponse").Get("response")
	r.supply(fToolResult, string(cmp.Or(result, response.Get("resultDisplay"))))
	if call.Get("status") == `"error"` {
		r.supply(fLevel, "ERROR") // the span's status is OK even so
		r.supply(fErrorType, response.Get("errorType").Text())
		r.supply(fErrorMessage, result.Get("error").Text())
	}
}
