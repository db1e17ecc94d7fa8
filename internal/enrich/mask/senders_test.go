package mask

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
)

func TestARuleForTheInputReachesEverySendersCopyOfIt(t *testing.T) {
	rules, err := Settings{Patterns: []Pattern{{Field: "input.messages[*].content", Regex: `BK-\d{6}`}}}.Compile()
	require.NoError(t, err)
	const printed = `[{'role': 'user', 'content': [{'type': 'text', 'text': 'Change BK-123456.'}]}]`
	for _, c := range []struct{ name, key, value string }{
		{"raw_gen_ai_request", "llm.anthropic.messages", printed},
		{"raw_gen_ai_request", "llm.openai.input", "Change BK-123456."},
		{"a sender of tomorrow", "acme.messages", printed},
		{"claude_code.interaction", "user_prompt", "Change BK-123456."},
		{"generate", "genkit:input", `{"messages":[{"role":"user","content":[{"text":"Change BK-123456."}]}]}`},
		{"tool_call", "spring.ai.tool.call.arguments", `{"booking":"BK-123456"}`},
		{"haystack.pipeline.run", "haystack.pipeline.input_data", `{"builder":{"question":"Change BK-123456."}}`},
	} {
		s := &span.Span{Name: c.name, Attributes: span.Attributes{{Key: c.key, Value: span.String(c.value)}}}
		genai.Normalize(s)
		rules.Span(s)
		require.NotContains(t, s.Input+s.InputPreview+s.Attributes.Text(c.key), "BK-123456", c.key)
		require.Contains(t, s.Attributes.Text(c.key), "[MASKED]", c.key)
	}
}
