package genai

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

const (
	provider      = "gen_ai.provider.name"
	cacheWritten  = "gen_ai.usage.cache_creation.input_tokens"
	usageBuckets  = "langfuse.observation.usage_details"
	vercelDetails = "ai.response.providerMetadata"
)

// Each sender records the same call, whose cache is smaller than the rest of its input.
func TestEveryWayOfCountingAnthropicsCacheAgrees(t *testing.T) {
	const own = `{"input_tokens":700,"output_tokens":50,"cache_read_input_tokens":200,"cache_creation_input_tokens":100}`
	raw := pairs{provider, "anthropic", in, 700, out, 50, cached, 200, cacheWritten, 100}
	summed := pairs{provider, "anthropic", in, 1000, out, 50, cached, 200, cacheWritten, 100}
	for name, s := range map[string]*span.Span{
		"OpenTelemetry":       sentBy("", "x", summed),
		"OpenLIT":             sentBy("openlit.instrumentation.anthropic", "x", raw),
		"OpenLIT's LangChain": sentBy("openlit.instrumentation.langchain", "x", summed),
		"OpenLIT, masked":     sentBy("openlit.instrumentation.anthropic", "x", append(pairs{"spanwell.content_removed", true}, summed...)),
		"Spring AI":           sentBy("org.springframework.boot", "x", append(pairs{total, 750}, raw...)),
		"Mastra 1":            sentBy("", "x", append(pairs{"mastra.span.type", "model_inference"}, summed...)),
		"Claude Code": sentBy("", "claude_code.llm_request", pairs{"model", "claude-opus-5", "input_tokens", 700, "output_tokens", 50,
			"cache_read_tokens", 200, "cache_creation_tokens", 100}),
		"copied keys": normalized("x", pairs{"model", "claude-opus-5", "input_tokens", 700, "output_tokens", 50,
			"cache_read_input_tokens", 200, "cache_creation_input_tokens", 100}),
		"Vercel 5": normalized("x", pairs{"ai.model.id", "m", "ai.usage.promptTokens", 700, out, 50, vercelDetails, `{"anthropic":{"usage":` + own + `}}`}),
		"Vercel 6": normalized("x", pairs{"ai.model.provider", "anthropic", "ai.usage.promptTokens", 1000, out, 50, vercelDetails, `{"anthropic":{"usage":` + own + `}}`}),
		"Vercel 5 on Bedrock": normalized("x", pairs{"ai.model.provider", "amazon-bedrock", in, 700, out, 50, total, 750, "ai.usage.cachedInputTokens", 200,
			vercelDetails, `{"bedrock":{"usage":{"cacheWriteInputTokens":100}}}`}),
		"only the response": normalized("x", pairs{operation, "chat", "output.value", `{"role":"assistant","content":"","usage":` + own + `}`}),
		"Haystack": normalized("x", pairs{"haystack.component.type", "AnthropicChatGenerator", "haystack.component.output",
			`{"replies":[{"meta":{"usage":{"prompt_tokens":700,"completion_tokens":50,"cache_read_input_tokens":200,"cache_creation_input_tokens":100}}}]}`}),
		"LiteLLM": normalized("x", pairs{in, 1000, out, 50, "metadata.usage_object",
			`{'prompt_tokens': 1000, 'total_tokens': 1050, 'prompt_tokens_details': {'cached_tokens': 200, 'image_tokens': None}, 'cache_creation_input_tokens': 100}`}),
		"LangSmith": normalized("x", pairs{in, 1000, out, 50, "gen_ai.usage.input_token_details", `{'cache_read': 200, 'cache_creation': 0, 'ephemeral_5m_input_tokens': 100}`}),
		"a bucket and its parts": normalized("x", pairs{usageBuckets,
			`{"input":700,"output":50,"cache_read_input_tokens":200,"cache_creation_input_tokens":100,"cache_creation_ephemeral_5m_input_tokens":100}`}),
		"only the parts": normalized("x", pairs{usageBuckets, `{"input":700,"output":50,"input_cache_read":200,"input_cache_creation":0,"input_ephemeral_5m_input_tokens":100}`}),
		"a bucket under two names": normalized("x", pairs{usageBuckets,
			`{"input":700,"input_tokens":700,"output":50,"input_cached_tokens":200,"cache_read_input_tokens":200,"input_cache_creation":100}`}),
		"buckets that pass their total": normalized("x", pairs{usageBuckets, `{"input":1000,"output":50,"total":1050,"input_cache_read":200,"input_cache_creation":100}`}),
	} {
		require.Equal(t, &span.Usage{Input: 1000, Output: 50, Total: 1050, CacheRead: 200, CacheWrite: 100}, s.Usage, name)
	}
}

func TestEveryWayOfCountingThinkingAgrees(t *testing.T) {
	const own = `{"promptTokenCount":100,"candidatesTokenCount":50,"thoughtsTokenCount":30,"totalTokenCount":180}`
	for name, s := range map[string]*span.Span{
		"only in Gemini's total": normalized("x", pairs{model, "gemini-2.5-pro", in, 100, out, 50, total, 180}),
		"only in Grok's total":   normalized("x", pairs{model, "grok-4", in, 100, out, 50, total, 180}),
		"OpenLIT":                sentBy("openlit.instrumentation.google_ai_studio", "x", pairs{provider, "gcp.gemini", in, 100, out, 50, "gen_ai.usage.reasoning_tokens", 30}),
		"Vercel 5":               normalized("x", pairs{in, 100, out, 50, vercelDetails, `{"google":{"usageMetadata":` + own + `}}`}),
		"Vercel 6":               normalized("x", pairs{in, 100, out, 80, vercelDetails, `{"google":{"usageMetadata":` + own + `}}`}),
		"Genkit": normalized("x", pairs{"genkit:type", "action", "genkit:metadata:subtype", "model",
			"genkit:output", `{"usage":{"inputTokens":100,"outputTokens":50,"thoughtsTokens":30,"totalTokens":180}}`}),
		"Codex": normalized("x", pairs{in, 100, out, 80, "codex.usage.reasoning_output_tokens", 30, "codex.usage.total_tokens", 180}),
		"a search's tokens": normalized("x", pairs{"usage",
			`{"promptTokenCount":60,"toolUsePromptTokenCount":40,"candidatesTokenCount":50,"thoughtsTokenCount":30,"totalTokenCount":180}`}),
	} {
		require.Equal(t, &span.Usage{Input: 100, Output: 80, Total: 180, Reasoning: 30}, s.Usage, name)
	}
	require.Zero(t, normalized("x", pairs{model, "gpt-4o", in, 100, out, 50, total, 180}).Usage.Reasoning)
}

func TestAMissingCountFollowsFromTheTotal(t *testing.T) {
	for _, p := range []pairs{{in, 100, total, 150}, {out, 50, total, 150}} {
		require.Equal(t, &span.Usage{Input: 100, Output: 50, Total: 150}, normalized("x", p).Usage)
	}
}

func TestUsageInAnOutputCountsOnlyForItsOwnCall(t *testing.T) {
	const response = `{"usage":{"prompt_tokens":100,"completion_tokens":5,"prompt_tokens_details":{"cached_tokens":40}}}`
	require.Nil(t, normalized("x", pairs{"openinference.span.kind", "CHAIN", "output.value", response}).Usage)
	require.Zero(t, normalized("x", pairs{operation, "chat", in, 300, "output.value", response}).Usage.CacheRead)
}

func TestWhatHasItsOwnRateBecomesAFacet(t *testing.T) {
	chat := func(more ...any) pairs { return append(pairs{operation, "chat", in, 100, out, 50}, more...) }
	for want, p := range map[string]pairs{
		`{"service_tier":"flex"}`:     chat("llm.invocation_parameters", `{"service_tier":"flex"}`),
		`{}`:                          chat("openai.request.service_tier", "priority", "output.value", `{"service_tier":"default"}`),
		`{"service_tier":"priority"}`: chat(vercelDetails, `{"google":{"usageMetadata":{"promptTokenCount":100,"trafficType":"ON_DEMAND_PRIORITY"}}}`),
		`{"service_tier":"batch","cache_write_1h_tokens":20}`: chat("usage",
			`{"input_tokens":80,"cache_creation":{"ephemeral_1h_input_tokens":20},"service_tier":"batch"}`),
		`{"input_audio_tokens":60,"cached_audio_tokens":10,"output_audio_tokens":40}`: chat("usage",
			`{"input_token_details":{"audio_tokens":60,"cached_tokens":10,"cached_tokens_details":{"audio_tokens":10}},"output_token_details":{"audio_tokens":40}}`),
		`{"input_video_tokens":70,"output_image_tokens":50}`: chat("usage",
			`{"promptTokensDetails":[{"modality":"TEXT","tokenCount":30},{"modality":"VIDEO","tokenCount":70}],"candidatesTokensDetails":[{"modality":"IMAGE","tokenCount":50}]}`),
		`{"input_audio_tokens":60}`: {usageBuckets, `{"input":40,"input_audio":60,"output":50}`},
	} {
		s := normalized("x", p)
		require.JSONEq(t, want, string(s.Facets.AppendJSON(nil)))
		require.EqualValues(t, 150, s.Usage.Total, want)
	}
}

func TestZeroIsNoCostFromASenderWithoutAPrice(t *testing.T) {
	free := &span.Cost{Reported: true}
	require.Nil(t, sentBy("openlit.instrumentation.openai", "x", pairs{in, 10, "gen_ai.usage.cost", 0}).Cost)
	require.Nil(t, sentBy("litellm", "x", pairs{in, 10, "gen_ai.cost.total_cost", 0}).Cost)
	require.Equal(t, free, sentBy("litellm", "x", pairs{in, 10, "gen_ai.cost.total_cost", 0, "litellm.cache_hit", true}).Cost)
	require.Equal(t, free, sentBy("app", "x", pairs{in, 10, "gen_ai.usage.cost", 0}).Cost)
	require.Equal(t, &span.Cost{Total: 0.25, Reported: true},
		normalized("x", pairs{in, 10, vercelDetails, `{"openrouter":{"usage":{"promptTokens":10,"cost":0.25}}}`}).Cost)
}
