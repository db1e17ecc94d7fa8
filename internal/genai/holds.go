package genai

import "slices"

var (
	inputFields  = []field{fOwnInput, fInstructions, fInputMessages, fInput, fToolArguments, fHistory}
	outputFields = []field{
		fOwnOutput, fOutputMessages, fOutput, fResponseText, fResponseThinking, fResponseToolCalls, fToolResult, fHistory,
	}
)

// HoldsInput tells whether an attribute of this key, or an event of this name, holds a span's input.
func HoldsInput(key string) bool {
	return messageEvents[key] != "" || key == "gen_ai.content.prompt" || key == "llm.prompt_template.variables" ||
		holds(key, inputFields, listInput, listTexts)
}

// HoldsOutput tells whether an attribute of this key, or an event of this name, holds a span's output.
func HoldsOutput(key string) bool {
	return key == choiceEvent || key == "gen_ai.content.completion" || holds(key, outputFields, listOutput, listDocuments)
}

func holds(key string, fields []field, lists ...list) bool {
	m := theIndex().lookUp(key)
	return slices.Contains(lists, m.list) || slices.ContainsFunc(m.fills, func(f fill) bool { return slices.Contains(fields, f.field) })
}
