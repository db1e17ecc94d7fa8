package genai

import (
	"math"

	"spanwell/internal/span"
)

// cost gives the cost that the sender reported. With no total, that is the sum of the parts.
func (r *reader) cost(c *counts) *span.Cost {
	var cost span.Cost
	hasTotal := r.has(fCost)
	switch {
	case hasTotal || r.has(fInputCost) || r.has(fOutputCost):
		// These conventions count the cache within the input's cost, and reasoning within the output's.
		cost = span.Cost{CacheRead: r.number(fCacheReadCost), CacheWrite: r.number(fCacheWriteCost), Reasoning: r.number(fReasoningCost), Total: r.number(fCost)}
		cost.Input = max(r.number(fInputCost)-cost.CacheRead-cost.CacheWrite, 0)
		cost.Output = max(r.number(fOutputCost)-cost.Reasoning, 0)
	case r.addCostBuckets(&cost, &hasTotal):
	case c.found && c.billed > 0:
		cost.Total, hasTotal = c.billed, true
	default:
		return nil
	}
	sum := cost.Input + cost.Output + cost.CacheRead + cost.CacheWrite + cost.Reasoning
	if !hasTotal {
		cost.Total = sum
	}
	if math.IsInf(sum, 0) || math.IsInf(cost.Total, 0) || cost.Total == 0 && c.found && r.zeroMeansNoPrice() {
		return nil
	}
	cost.Reported = true
	return new(cost)
}

// addCostBuckets reads an object of costs, and tells whether it holds any.
func (r *reader) addCostBuckets(cost *span.Cost, hasTotal *bool) (found bool) {
	for _, member := range r.structure(fCostDetails).AppendMembers(nil) {
		number, ok := amountOf(member.Value)
		if !ok {
			continue
		}
		switch bucketOf(member.Key) {
		case fInputTokens:
			cost.Input += number.Float()
		case fOutputTokens:
			cost.Output += number.Float()
		case fCacheRead:
			cost.CacheRead += number.Float()
		case fCacheWrite, fCacheWrite5m, fCacheWrite1h:
			cost.CacheWrite += number.Float()
		case fReasoning:
			cost.Reasoning += number.Float()
		case fTotalTokens:
			cost.Total += number.Float()
			*hasTotal = true
		default:
			continue
		}
		found = true
	}
	return found
}

// zeroMeansNoPrice tells whether the sender reports a cost of 0 for a model that it cannot price.
// LiteLLM also does so, rightly, for an answer from its own cache.
func (r *reader) zeroMeansNoPrice() bool {
	if r.has(fCost) && r.attributes[fCost].Key == span.AttrCost {
		return false
	}
	return r.isOpenLIT() || r.isLiteLLM() && !isOneOf(r.span.Attributes.Text("litellm.cache_hit"), "true")
}
