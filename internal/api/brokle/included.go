package brokle

import (
	"slices"
	"strings"

	"spanwell/internal/span"
)

// included tells which parts of a span a request asks for. Leaving out the input or the output
// also leaves out the attributes, of the span or of an event, that hold it.
type included struct{ input, output, events bool }

var everything = included{input: true, output: true, events: true}

// The attributes and events that hold a span's input, and its output. Each also covers the names below it.
var (
	inputKeys = []string{
		span.AttrInput, "input", "gen_ai.input", "gen_ai.prompt", "gen_ai.system_instructions",
		"gen_ai.tool.call.arguments", "gen_ai.tool.parameters", "gen_ai.content.prompt",
		"gen_ai.system.message", "gen_ai.user.message", "gen_ai.assistant.message", "gen_ai.tool.message",
		"llm.input_messages", "llm.prompts", "ai.prompt", "ai.toolCall.args", "traceloop.entity.input",
	}
	outputKeys = []string{
		span.AttrOutput, "output", "gen_ai.output.messages", "gen_ai.completion", "gen_ai.choice",
		"gen_ai.tool.call.result", "gen_ai.tool.result", "gen_ai.content.completion", "llm.output_messages",
		"ai.response.text", "ai.response.toolCalls", "ai.response.object", "ai.toolCall.result", "traceloop.entity.output",
	}
)

func (i included) allows(key string) bool {
	covers := func(name string) bool {
		rest, ok := strings.CutPrefix(key, name)
		return ok && (rest == "" || rest[0] == '.')
	}
	return (i.input || !slices.ContainsFunc(inputKeys, covers)) && (i.output || !slices.ContainsFunc(outputKeys, covers))
}
