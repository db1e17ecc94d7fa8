package price

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/sharedtest"
)

const someDay = "2026-12-21T12:00:00Z"

func costOf(t *testing.T, table *Table, provider, model, at string, usage span.Usage) *span.Cost {
	t.Helper()
	start, err := time.Parse(time.RFC3339, at)
	require.NoError(t, err)
	s := &span.Span{Start: start.UnixNano(), Derived: span.Derived{Provider: provider, Model: model, Usage: &usage}}
	table.Apply(s)
	return s.Cost
}

func TestWorkedExamples(t *testing.T) {
	both := span.Usage{Input: 100_000, Output: 100_000}
	for _, c := range []struct {
		provider, model, at string
		usage               span.Usage
		want                float64
	}{
		{"openai", "gpt-4o-mini", someDay, span.Usage{Input: 1000, CacheRead: 400, Output: 100}, 0.00018},
		{"anthropic", "claude-sonnet-4-5", someDay, span.Usage{Input: 200_000, Output: 1000}, 0.615},
		{"anthropic", "claude-sonnet-4-5", someDay, span.Usage{Input: 200_001, Output: 1000}, 1.222506},
		{"", "o3", "2025-06-09T23:59:59Z", both, 5},
		{"", "o3", "2025-06-10T00:00:00Z", both, 1},
		{"", "deepseek-chat", "2026-01-01T00:29:59Z", both, 0.0685},
		{"", "deepseek-chat", "2026-01-01T00:30:00Z", both, 0.137},
		{"", "deepseek-chat", "2026-01-01T16:30:00Z", both, 0.0685},
		{"", "us.anthropic.claude-sonnet-4-5-20250929-v1:0", someDay, both, 1.98},
		{"anthropic", "global.anthropic.claude-sonnet-4-5-20250929-v1:0", someDay, both, 1.8},
		{"bedrock", "arn:aws:bedrock:eu-west-1:123456789012:inference-profile/eu.amazon.nova-pro-v1:0", someDay, both, 0.4},
		{"mistral", "mistral/mistral-small-latest", someDay, both, 0.04},
		{"google", "projects/p/locations/l/publishers/google/models/gemini-2.5-flash", someDay, both, 0.28},
		{"google", "claude-3-5-sonnet-v2@20241022", someDay, both, 1.8},
		{"", "gemini-2.5-pro-preview-05-06", someDay, both, 1.125},
		{"azure", "GPT-4o-2024-08-06", someDay, both, 1.25},
		{"bedrock", "us.anthropic.claude-sonnet-4-5", someDay, both, 1.98},
		{"openrouter", "deepseek/deepseek-chat-v3-0324:free", someDay, both, 0},
		{"openai", "groq/llama-3.3-70b-versatile", someDay, both, 0.138},
		{"groq.chat", "llama-3.3-70b-versatile", someDay, both, 0.138},
		{"xai", "grok-3-latest", someDay, both, 1.8},
		{"", "text-davinci-003", someDay, both, 4},
		{"openai", "ft:gpt-4o-mini-2024-07-18:acme::x1", someDay, both, 0.15},
		{"huggingface", "openai/gpt-oss-120b:together", someDay, both, 0.075},
		{"openrouter", "openrouter/anthropic/claude-3.7-sonnet:thinking", someDay, both, 1.8},
	} {
		cost := costOf(t, Builtin(), c.provider, c.model, c.at, c.usage)
		require.NotNil(t, cost, c.model)
		require.Equal(t, c.want, cost.Total, c.model)
	}
}

func TestPartsAddUp(t *testing.T) {
	usage := span.Usage{Input: 1000, CacheRead: 600, CacheWrite: 300, Output: 100, Reasoning: 40}
	require.Equal(t,
		&span.Cost{Input: 0.0001, CacheRead: 0.00006, CacheWrite: 0.000375, Output: 0.0003, Reasoning: 0.0002, Total: 0.001035},
		costOf(t, Builtin(), "", "claude-haiku-4-5", someDay, usage))
}

func TestUnknownCostIsNil(t *testing.T) {
	for _, model := range []string{
		"", "no-such-model", "gpt-4o-ultra", "gpt-5.9", "claude-opus-5-7", "mistral-large-2701", "ollama/gpt-oss-20b",
		"gemini-2.5-pro-preview-tts", "claude-opus-4-10", "deepseek/deepseek-chat-v3.1", "google/gemma-3-27b-it", "deepseek-ai/DeepSeek-R1",
	} {
		require.Nil(t, costOf(t, Builtin(), "", model, someDay, span.Usage{Input: 10}), model)
	}
	require.Nil(t, costOf(t, Builtin(), "groq", "deepseek-chat", someDay, span.Usage{Input: 10}))
	require.Nil(t, costOf(t, Builtin(), "", "gpt-4o", someDay, span.Usage{Total: 10}), "a total alone has no price")
}

func TestReportedCostWinsAndRequestModelStandsIn(t *testing.T) {
	s := &span.Span{Derived: span.Derived{Model: "my-deployment", RequestModel: "gpt-4o", Usage: &span.Usage{Input: 1000}}}
	Builtin().Apply(s)
	require.Equal(t, 0.0025, s.Cost.Total)
	s.Cost = &span.Cost{Reported: true}
	Builtin().Apply(s)
	require.Equal(t, &span.Cost{Reported: true}, s.Cost)
}

func TestCacheIsBounded(t *testing.T) {
	table := Builtin()
	for i := range maxCachedNames + 10 {
		table.find(modelName{model: fmt.Sprint("m", i)})
	}
	require.Len(t, table.found, 10)
}

func TestAgreesWithThePublicTable(t *testing.T) {
	data := sharedtest.Read(t, "prices/genai-prices-v2.json")
	public, err := Parse(data)
	require.NoError(t, err)
	var providers []struct {
		ID     string
		Models []struct {
			ID    string
			Match json.RawMessage
		}
	}
	require.NoError(t, json.Unmarshal(data, &providers))

	ours, compared := Builtin(), 0
	exactName := regexp.MustCompile(`"equals": ?"([^"]+)"`)
	for _, provider := range providers {
		for _, model := range provider.Models {
			names := []string{strings.Replace(model.ID, "regional.", "us.", 1)}
			for _, match := range exactName.FindAllSubmatch(model.Match, -1) {
				names = append(names, string(match[1]))
			}
			for _, name := range names {
				if public.find(modelName{provider.ID, name}).prices == nil {
					continue
				}
				compared++
				comparePrices(t, public, ours, provider.ID, name)
			}
		}
	}
	require.Greater(t, compared, 3000)
}

func comparePrices(t *testing.T, public, ours *Table, provider, model string) {
	for _, at := range []string{"2025-01-01T20:00:00Z", "2026-03-12T12:00:00Z", "2026-03-13T00:00:00Z", "2026-08-15T12:00:00Z", someDay, "2027-01-01T00:00:00Z"} {
		for _, input := range []int64{10_000, 128_001, 200_001, 272_001} {
			usage := span.Usage{Input: input, CacheRead: 3000, CacheWrite: 2000, Output: 1000, Reasoning: 300}
			if !assert.Equal(t, costOf(t, public, provider, model, at, usage), costOf(t, ours, provider, model, at, usage), "%s %s at %s", provider, model, at) {
				return
			}
		}
	}
}

func BenchmarkParseOpenAIPrices(b *testing.B) {
	for b.Loop() {
		_, section, _ := strings.Cut(builtinText, "[openai]\n")
		section, _, _ = strings.Cut(section, "\n[")
		_, _ = parsePriceList(section)
	}
}

func BenchmarkApply(b *testing.B) {
	table := Builtin()
	s := &span.Span{Derived: span.Derived{Provider: "openai", Model: "gpt-4o-2024-08-06", Usage: &span.Usage{Input: 1000, Output: 100}}}
	for b.Loop() {
		table.Apply(s)
	}
}
