package genai

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

// FuzzNormalize puts any text under any key, on the span and in events.
func FuzzNormalize(f *testing.F) {
	for _, s := range exchanges() {
		for _, attribute := range s.Attributes {
			f.Add(attribute.Key, attribute.Value.Text())
		}
	}
	for _, key := range []string{"usage", "cost", "metadata", "tags", "llm.tools.0..", "langfuse.observation.usage_details", "gen_ai.prompt.0"} {
		f.Add(key, `{"input": 1e308, "input_tokens": 9223372036854775807, "input_cached": 1e308, 'a': None}`)
	}
	for _, key := range []string{"ai.response.providerMetadata", "genkit:output", "haystack.component.output", "llm.openai.choices", "output.value"} {
		f.Add(key, `{"replies":[{"meta":{"usage":{"prompt_tokens":5,"cache_creation":{"ephemeral_1h_input_tokens":9}}}}],"args":[{"q":"a"}],
			"usage":{"promptTokensDetails":[{"modality":"AUDIO","tokenCount":3}],"thoughtsTokens":2,"totalTokens":1,"cost":1}}`)
	}
	f.Fuzz(func(t *testing.T, key, text string) {
		key, text = strings.ToValidUTF8(key, "?"), strings.ToValidUTF8(text, "?")
		for _, s := range []*span.Span{
			normalized("x", pairs{operation, "chat", key, text, key + ".0", text}),
			normalized("raw_gen_ai_request", pairs{key, text}),
			sentBy("dspy", "x", pairs{operation, "chat", "output.value", "Response(" + text}),
			normalized("claude_code.tool", pairs{key, text}),
			normalized("x", pairs{operation, "tool_call", key, text}),
			normalized("x", pairs{"haystack.component.type", "Generator", key, text, "langfuse.observation.usage_details", text}),
			normalized("x", pairs{model, "gemini", in, 10, key, text, "usage", text}),
			normalized("x", pairs{"openinference.span.kind", "CHAIN", "input.value", text, "output.value", text}),
			normalized("x", nil, event("gen_ai.tool.message", key, text, "content", text), event(choiceEvent, "message", text)),
		} {
			c := ConversationOf(s)
			texts := []string{s.Input, s.Output, string(s.Metadata.AppendJSON(nil)), string(s.Facets.AppendJSON(nil))}
			for _, m := range append(c.Input, c.Output...) {
				for _, part := range m.Parts {
					texts = append(texts, part.JSON)
				}
			}
			for _, text := range texts {
				require.True(t, text == "" || json.Valid([]byte(text)) && utf8.ValidString(text), text)
			}
			require.LessOrEqual(t, utf8.RuneCountInString(s.InputPreview), previewLength+3)
			if u := s.Usage; u != nil {
				require.True(t, u.Total >= u.Input && u.Input >= u.CacheRead && u.Output >= u.Reasoning && min(u.CacheRead, u.CacheWrite, u.Reasoning) >= 0, u)
			}
			_, err := json.Marshal(s.Cost)
			require.NoError(t, err)
		}
	})
}

func BenchmarkNormalize(b *testing.B) {
	text := strings.Repeat("The quick brown fox jumps over the lazy dog. ", 6)
	message := func(role string) string {
		return `{"role": "` + role + `", "parts": [{"type": "text", "content": "` + text + `"}]}`
	}
	common := func(more ...any) pairs {
		return append(pairs{operation, "chat", "gen_ai.provider.name", "openai", model, "gpt-4o", "gen_ai.response.model", "gpt-4o-2024-08-06",
			in, 150, out, 75, "session.id", "s-1", "user.id", "u-1", "gen_ai.response.finish_reasons", span.Array(span.String("stop"))}, more...)
	}
	turn := message("user") + `, {"role": "assistant", "parts": [{"type": "tool_call", "id": "c1", "name": "find", "arguments": {"q": "fox"}}]}, ` +
		`{"role": "tool", "parts": [{"type": "tool_call_response", "id": "c1", "response": "` + strings.Repeat(text, 8) + `"}]}, ` + message("assistant") + ", "
	history := "[" + strings.Repeat(turn, 20) + message("user") + "]"
	for _, c := range []struct {
		name string
		pairs
	}{
		{"plain", pairs{"http.request.method", "GET", "url.path", "/orders", "http.response.status_code", 200, "server.address", "shop"}},
		{"chat", common("gen_ai.input.messages", "["+message("system")+", "+message("user")+"]", "gen_ai.output.messages", "["+message("assistant")+"]")},
		{"history", common("gen_ai.input.messages", history, "gen_ai.output.messages", "["+message("assistant")+"]")},
		{"state", pairs{"traceloop.span.kind", "task", "traceloop.entity.input", `{"inputs": {"messages": ` + history + `}}`}},
		{"flattened", common("gen_ai.prompt.0.role", "system", "gen_ai.prompt.0.content", text, "gen_ai.prompt.1.role", "user",
			"gen_ai.prompt.1.content", text, "gen_ai.completion.0.role", "assistant", "gen_ai.completion.0.content", text)},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := normalized(c.name, c.pairs)
			b.ReportAllocs()
			for b.Loop() {
				Normalize(s)
			}
		})
	}
}
