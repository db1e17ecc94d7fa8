package price

import (
	"math"

	"spanwell/internal/span"
)

// share is the tokens of one facet, within a larger count, that have a rate of their own.
type share struct {
	tokens int64
	rate   rateKind
}

// bill works out the cost of one call.
type bill struct {
	*period
	inputTokens int64
	// estimated is set once some tokens are priced at a rate that is not their own.
	estimated bool
}

// costOf prices a call, and tells whether the result is only an estimate.
func (p *period) costOf(u *span.Usage, facets span.Attributes, tier tierFactors) (*span.Cost, bool) {
	count := func(facet string) int64 { return max(facets.Get(facet).Int(), 0) }
	b := bill{period: p, inputTokens: u.Input, estimated: u.Total-u.Input > u.Output}
	cachedAudio, cachedImage := count(span.FacetCachedAudioTokens), count(span.FacetCachedImageTokens)

	input := b.charge(u.Input-u.CacheRead-u.CacheWrite, inputRate,
		share{count(span.FacetInputAudioTokens) - cachedAudio, inputAudioRate},
		share{count(span.FacetInputImageTokens) - cachedImage, inputImageRate},
		share{count(span.FacetInputVideoTokens), inputVideoRate})
	output := b.charge(u.Output-u.Reasoning, outputRate,
		share{count(span.FacetOutputAudioTokens), outputAudioRate},
		share{count(span.FacetOutputImageTokens), outputImageRate},
		share{count(span.FacetOutputVideoTokens), outputVideoRate})
	cacheRead := b.charge(u.CacheRead, p.given(cacheReadRate, inputRate), share{cachedAudio, cachedAudioRate}, share{cachedImage, cachedImageRate})
	cacheWrite := b.charge(u.CacheWrite, p.given(cacheWriteRate, inputRate), share{count(span.FacetCacheWrite1hTokens), cacheWrite1hRate})
	reasoning := b.charge(u.Reasoning, p.given(reasoningRate, outputRate))

	c := &span.Cost{
		Input:      round(input*tier.input + p.rates[requestRate].at(0)/1000),
		Output:     round(output * tier.output),
		CacheRead:  round(cacheRead * tier.cacheRead),
		CacheWrite: round(cacheWrite * tier.input),
		Reasoning:  round(reasoning * tier.output),
	}
	c.Total = round(c.Input + c.Output + c.CacheRead + c.CacheWrite + c.Reasoning)
	return c, b.estimated
}

// given gives kind if the period has a rate for it, and else otherwise.
func (p *period) given(kind, otherwise rateKind) rateKind {
	if p.rates[kind] == nil {
		return otherwise
	}
	return kind
}

// charge gives the dollars for some tokens: the shares at their own rates, and the rest at the base rate.
func (b *bill) charge(tokens int64, base rateKind, shares ...share) float64 {
	rest := max(tokens, 0)
	var perMillion float64
	for _, s := range shares {
		tokens := min(s.tokens, rest)
		switch {
		case tokens <= 0:
		case b.rates[s.rate] == nil:
			b.estimated = true
		default:
			perMillion += float64(tokens) * b.rates[s.rate].at(b.inputTokens)
			rest -= tokens
		}
	}
	return (perMillion + float64(rest)*b.rates[base].at(b.inputTokens)) / 1e6
}

// round keeps whole picodollars, as sums do, so that a cost prints as the decimal that it is.
func round(dollars float64) float64 { return math.Round(dollars*1e12) / 1e12 }
