package genai

import (
	"cmp"
	"math"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// placement tells whether a sender's count of input includes the cache, or its output the reasoning.
type placement uint8

const (
	unstated placement = iota
	inside
	outside
)

// counts is usage as one source gives it, before input and output are made to include their parts.
type counts struct {
	tokens           [lastCount - firstCount + 1]int64
	found            bool
	cache, reasoning placement
	// tier is the service tier, as the provider spells it.
	tier string
	// billed is the cost in dollars that a router such as OpenRouter puts beside the counts.
	billed float64
}

func (c *counts) get(f field) int64    { return c.tokens[f-firstCount] }
func (c *counts) set(f field, n int64) { c.tokens[f-firstCount] = n }

// fill sets a count that is still zero, if value is a number.
func (c *counts) fill(f field, value jsontext.Value) {
	if number, ok := amountOf(value); ok {
		c.set(f, cmp.Or(c.get(f), countOf(number)))
		c.found = true
	}
}

// cacheWrites takes the count of writes or the sum of its parts by lifetime, since senders give either or both.
func (c *counts) cacheWrites() int64 {
	return max(c.get(fCacheWrite), add(c.get(fCacheWrite5m), c.get(fCacheWrite1h)))
}

func (c *counts) cached() int64 { return add(c.get(fCacheRead), c.cacheWrites()) }

func (c *counts) hasInputOrOutput() bool { return c.get(fInputTokens) > 0 || c.get(fOutputTokens) > 0 }

// learnPlacements compares c with another record of the same call, whose placements are known. It
// gives false if the two inputs cannot be those of one call.
func (c *counts) learnPlacements(other *counts) bool {
	input, uncached := c.get(fInputTokens), other.get(fInputTokens)
	if other.cache != outside && uncached >= other.cached() {
		uncached -= other.cached()
	}
	switch {
	case input == 0 || other.get(fInputTokens) == 0:
	case input != uncached && input != add(uncached, other.cached()):
		return false
	case other.cached() > 0 && input == uncached:
		c.cache = cmp.Or(c.cache, outside)
	case other.cached() > 0:
		c.cache = cmp.Or(c.cache, inside)
	}
	if other.reasoning == outside && other.get(fOutputTokens) > 0 {
		c.reasoning = inside
		if c.get(fOutputTokens) == other.get(fOutputTokens) {
			c.reasoning = outside
		}
	}
	return true
}

// fillFrom takes from other what c lacks.
func (c *counts) fillFrom(other *counts) {
	if !c.hasInputOrOutput() {
		c.cache, c.reasoning = other.cache, other.reasoning
	}
	for i, n := range other.tokens {
		c.tokens[i] = cmp.Or(c.tokens[i], n)
	}
	c.found = c.found || other.found
	c.tier, c.billed = cmp.Or(c.tier, other.tier), cmp.Or(c.billed, other.billed)
}

// inclusive makes Input include the cache, and Output the reasoning. A sender left them out if that is
// its known way, if the part is larger than the whole, or if the total adds up only with the part.
func (c *counts) inclusive() span.Usage {
	u := span.Usage{
		Input: c.get(fInputTokens), Output: c.get(fOutputTokens), Total: c.get(fTotalTokens),
		CacheRead: c.get(fCacheRead), CacheWrite: c.cacheWrites(), Reasoning: c.get(fReasoning),
	}
	surplus := u.Total - add(u.Input, u.Output)
	// Gemini counts what its own tools fetched beside the prompt, and bills it as input.
	if fetched := c.get(fToolPrompt); fetched > 0 && surplus >= fetched && surplus != u.Reasoning {
		u.Input, surplus = add(u.Input, fetched), surplus-fetched
	}
	cache := c.cached()
	both := surplus == add(cache, u.Reasoning)
	reasoningFits := c.reasoning == outside && surplus == u.Reasoning
	excludesCache := c.cache == outside || cache > u.Input || both || surplus == cache && !reasoningFits
	if excludesCache {
		u.Input = add(u.Input, cache)
	}
	if c.reasoning == outside && surplus != 0 || u.Reasoning > u.Output || both || !excludesCache && surplus == u.Reasoning {
		u.Output = add(u.Output, u.Reasoning)
	}
	u.Total = max(u.Total, add(u.Input, u.Output))
	return u
}

func countOf(value span.Value) int64 {
	value = value.Number()
	if value.Type() == span.TypeInt {
		return value.Int()
	}
	return roundToInt(value.Float())
}

// amountOf gives the number, of at least zero, that a JSON number or string spells.
func amountOf(value jsontext.Value) (span.Value, bool) {
	number := span.String(value.Text()).Number()
	return number, !number.IsNull() && number.Float() >= 0
}

// add sums two counts, saturating.
func add(a, b int64) int64 { return a + min(b, math.MaxInt64-a) }
