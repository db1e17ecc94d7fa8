package price

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

func priced(table *Table, provider, model string, usage span.Usage, facets ...span.Attribute) (dollars float64, estimated bool) {
	s := &span.Span{Start: 1.79e18, Derived: span.Derived{Provider: provider, Model: model, Usage: &usage, Facets: facets}}
	table.Apply(s)
	return s.Cost.Total, s.CostEstimated()
}

func tokens(facet string, count int64) span.Attribute {
	return span.Attribute{Key: facet, Value: span.Int(count)}
}

func tier(name string) span.Attribute {
	return span.Attribute{Key: span.FacetServiceTier, Value: span.String(name)}
}

func TestTiersAndModalitiesHaveTheirOwnRates(t *testing.T) {
	plain := span.Usage{Input: 10_000, Output: 1000}
	for name, c := range map[string]struct {
		provider, model string
		usage           span.Usage
		facets          span.Attributes
		want            float64
		estimated       bool
	}{
		"flex":     {"openai", "gpt-5-2025-08-07", plain, span.Attributes{tier("flex")}, 0.01125, false},
		"priority": {"openai", "gpt-4o-mini", plain, span.Attributes{tier("priority")}, 0.0035, false},
		"batch":    {"anthropic", "claude-haiku-4-5-20251001", plain, span.Attributes{tier("batch")}, 0.0075, false},
		"no discount on Gemini's cache": {
			"google", "gemini-2.5-flash", span.Usage{Input: 10_000, CacheRead: 10_000}, span.Attributes{tier("flex")}, 0.0003, false},
		"unknown tier": {"openai", "gpt-5", plain, span.Attributes{tier("scale")}, 0.0225, true},
		"one-hour cache": {"anthropic", "claude-haiku-4-5", span.Usage{Input: 3000, CacheWrite: 3000},
			span.Attributes{tokens(span.FacetCacheWrite1hTokens, 1000)}, 0.0045, false},
		"audio, some of it cached": {"openai", "gpt-realtime", span.Usage{Input: 3000, CacheRead: 1000, Output: 2000}, span.Attributes{
			tokens(span.FacetInputAudioTokens, 1500), tokens(span.FacetCachedAudioTokens, 500), tokens(span.FacetOutputAudioTokens, 1000),
		}, 0.1164, false},
		"image output": {"google", "gemini-2.5-flash-image", span.Usage{Output: 1290},
			span.Attributes{tokens(span.FacetOutputImageTokens, 1290)}, 0.0387, false},
		"no audio rate": {"openai", "gpt-4o", plain, span.Attributes{tokens(span.FacetInputAudioTokens, 10)}, 0.035, true},
		"more audio than input": {"openai", "gpt-audio", span.Usage{Input: 1000},
			span.Attributes{tokens(span.FacetInputAudioTokens, 5000)}, 0.032, false},
		"tokens only in the total":      {"openai", "gpt-4o", span.Usage{Input: 10_000, Output: 1000, Total: 12_000}, nil, 0.035, true},
		"the maker's price at a router": {"openrouter", "gpt-4o-2024-08-06", plain, nil, 0.035, true},
	} {
		dollars, estimated := priced(Builtin(), c.provider, c.model, c.usage, c.facets...)
		require.Equal(t, []any{c.want, c.estimated}, []any{dollars, estimated}, name)
	}
}

func TestTiersApplyToOwnPrices(t *testing.T) {
	own, err := Parse([]byte(`[{"id":"openai","models":[{"id":"m","match":{"equals":"gpt-5"},"prices":{"input_mtok":1}}]}]`))
	require.NoError(t, err)
	dollars, estimated := priced(own.Over(Builtin()), "openai", "gpt-5", span.Usage{Input: 1000}, tier("flex"))
	require.Equal(t, []any{0.0005, false}, []any{dollars, estimated})
}

func TestApplyAsLeavesSharedFacetsAlone(t *testing.T) {
	facets := append(make(span.Attributes, 0, 4), tier("scale"))
	s := &span.Span{Derived: span.Derived{Usage: &span.Usage{Input: 1000}, Facets: facets}}
	Builtin().ApplyAs(s, "", "gpt-4o")
	require.Equal(t, []any{0.0025, true, ""}, []any{s.Cost.Total, s.CostEstimated(), facets[:2][1].Key})
	Builtin().Apply(s)
	require.Nil(t, s.Cost)
	require.False(t, s.CostEstimated())
}

func TestEveryBuiltinListParses(t *testing.T) {
	require.NotEmpty(t, priceLists())
	for key := range priceLists() {
		require.NotEmpty(t, priceListOf(key).models, key)
	}
	for _, maker := range makers {
		require.NotNil(t, priceListOf(maker), maker)
	}
}
