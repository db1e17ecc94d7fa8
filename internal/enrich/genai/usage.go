package genai

import (
	"cmp"
	"math"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// counts is usage as a sender gave it, before Input and Output are made to include their parts.
type counts struct {
	span.Usage
	found bool
	// excludesCache and excludesReasoning are set where the convention leaves those out of Input and Output.
	excludesCache, excludesReasoning bool
}

func (r *reader) usage(d *span.Derived) *span.Usage {
	var c counts
	c.Input, c.Output, c.Total = r.count(fInputTokens), r.count(fOutputTokens), r.count(fTotalTokens)
	c.CacheRead, c.CacheWrite, c.Reasoning = r.count(fCacheRead), r.count(fCacheWrite), r.count(fReasoning)
	for f := fInputTokens; f <= fExtraReasoning; f++ {
		c.found = c.found || r.has(f)
	}
	if r.has(fExtraReasoning) && !r.has(fReasoning) {
		c.Reasoning, c.excludesReasoning = r.count(fExtraReasoning), true
	}
	if !r.has(fInputTokens) && !r.has(fOutputTokens) {
		c.addBuckets(r.structure(fUsageBuckets))
	}
	usageObject := r.structure(fUsage)
	c.fillFrom(usageObject)
	// Anthropic's own object is the one with these keys and no total.
	c.excludesCache = usageObject.IsObject() && usageObject.Get("input_tokens") != "" && c.Total == 0 &&
		usageObject.Get("cache_read_input_tokens", "cache_creation_input_tokens") != "" && r.attributes[fUsage].Key == "usage"
	c.fillDetails(r.structure(fInputDetails), r.structure(fOutputDetails))
	c.fillFrom(r.json(fGeminiResponse).Get("usage_metadata", "usageMetadata"))
	if !c.found && d.Framework == frameworkCrewAI {
		c.fillFrom(r.json(fOutput).Get("token_usage"))
	}
	if !c.found {
		return nil
	}
	c.excludesCache = c.excludesCache || c.CacheRead|c.CacheWrite != 0 && r.passesRawCounts(d)
	usage := c.inclusive()
	if d.Kind == span.KindEmbedding && usage.Input == 0 && usage.Output == 0 {
		usage.Input = usage.Total
	}
	return &usage
}

// passesRawCounts tells whether the input count is Anthropic's or Bedrock's own, which leaves the
// cache out. Strands passes it on unchanged, as does Vercel's SDK before version 6.
func (r *reader) passesRawCounts(d *span.Derived) bool {
	if d.Provider != providerAnthropic && d.Provider != providerBedrock {
		return false
	}
	if d.Framework == frameworkStrands {
		throughLiteLLM := strings.Contains(d.Model, "/") && !strings.HasPrefix(d.Model, "arn:")
		return !throughLiteLLM
	}
	version, _, _ := strings.Cut(strings.TrimPrefix(r.text(fVercelVersion), "ai/"), ".")
	return (r.has(fVercelOperation) || r.has(fVercelModel)) && !r.has(fVercelTokenDetails) && countOf(span.String(version)) < 6
}

// inclusive makes Input include the cache, and Output the reasoning. A sender left them out if its
// convention says so, if the part is larger than the whole, or if the total adds up only with the part.
func (c *counts) inclusive() span.Usage {
	u := c.Usage
	cache, stated := add(u.CacheRead, u.CacheWrite), add(u.Input, u.Output)
	surplus := u.Total - stated
	both := surplus == add(cache, u.Reasoning)
	excludesCache := c.excludesCache || cache > u.Input || surplus == cache || both
	if excludesCache {
		u.Input = add(u.Input, cache)
	}
	if c.excludesReasoning && surplus != 0 || u.Reasoning > u.Output || both || !excludesCache && surplus == u.Reasoning {
		u.Output = add(u.Output, u.Reasoning)
	}
	u.Total = max(u.Total, add(u.Input, u.Output))
	return u
}

// fillFrom takes the counts that are still missing from a provider's or a framework's usage object.
func (c *counts) fillFrom(usage jsontext.Value) {
	if !usage.IsObject() {
		return
	}
	o := usage.AppendMembers(make(jsontext.Object, 0, 16))
	c.fill(&c.Input, o.Get("input_tokens", "prompt_tokens", "inputTokens", "promptTokens", "prompt_token_count", "promptTokenCount"))
	c.fill(&c.Output, o.Get("output_tokens", "completion_tokens", "outputTokens", "completionTokens", "candidates_token_count", "candidatesTokenCount"))
	c.fill(&c.Total, o.Get("total_tokens", "totalTokens", "total_token_count", "totalTokenCount"))
	c.fill(&c.CacheRead, o.Get("cache_read_input_tokens", "cacheReadInputTokens", "cached_content_token_count", "cachedContentTokenCount", "prompt_cache_hit_tokens", "cached_prompt_tokens"))
	c.fill(&c.CacheWrite, o.Get("cache_creation_input_tokens", "cacheWriteInputTokens"))
	c.fill(&c.Reasoning, o.Get("reasoning_tokens", "thoughts_token_count", "thoughtsTokenCount"))
	c.fillDetails(o.Get("prompt_tokens_details", "input_tokens_details", "input_token_details"),
		o.Get("completion_tokens_details", "output_tokens_details", "output_token_details"))
}

func (c *counts) fillDetails(input, output jsontext.Value) {
	if input.IsObject() {
		c.fill(&c.CacheRead, input.Get("cache_read", "cached_tokens"))
		c.fill(&c.CacheWrite, input.Get("cache_creation", "cache_creation_tokens", "cache_write_tokens"))
	}
	if output.IsObject() {
		c.fill(&c.Reasoning, output.Get("reasoning", "reasoning_tokens"))
	}
}

func (c *counts) fill(count *int64, value jsontext.Value) {
	if number, ok := amountOf(value); ok {
		c.found = true
		*count = cmp.Or(*count, countOf(number))
	}
}

// addBuckets reads Langfuse's usage, whose entries do not overlap, unless it is OpenAI's own object.
func (c *counts) addBuckets(buckets jsontext.Value) {
	if !buckets.IsObject() {
		return
	}
	if buckets.Get("prompt_tokens", "promptTokens", "input_tokens_details") != "" {
		c.fillFrom(buckets)
		return
	}
	var sum span.Usage
	parts := [...]*int64{&sum.Input, &sum.Output, &sum.CacheRead, &sum.CacheWrite, &sum.Reasoning, &sum.Total}
	for _, member := range buckets.AppendMembers(nil) {
		if number, ok := amountOf(member.Value); ok && bucketOf(member.Key) != bucketOther {
			part := parts[bucketOf(member.Key)]
			*part, c.found = add(*part, countOf(number)), true
		}
	}
	sum.Input, sum.Output = add(sum.Input, add(sum.CacheRead, sum.CacheWrite)), add(sum.Output, sum.Reasoning)
	c.Usage = sum
}

// The sorts of entry in an object of token counts or of costs.
const (
	bucketInput = iota
	bucketOutput
	bucketCacheRead
	bucketCacheWrite
	bucketReasoning
	bucketTotal
	bucketOther
)

func bucketOf(key string) int {
	has := func(word string) bool { return strings.Contains(strings.ToLower(key), word) }
	switch {
	case has("per_") || has("cache") && has("used"): // vLLora's unit prices and flag
		return bucketOther
	case has("total") || key == "cost":
		return bucketTotal
	case has("cache") && (has("creation") || has("write")):
		return bucketCacheWrite
	case has("cache"):
		return bucketCacheRead
	case has("reasoning") || has("thought"):
		return bucketReasoning
	case has("input") || has("prompt"):
		return bucketInput
	case has("output") || has("completion"):
		return bucketOutput
	default:
		return bucketOther
	}
}

// cost gives the cost that the sender reported. With no total, that is the sum of the parts.
func (r *reader) cost() *span.Cost {
	var parts [bucketOther + 1]float64
	found, hasTotal := r.has(fCost) || r.has(fInputCost) || r.has(fOutputCost), r.has(fCost)
	if found {
		// These conventions count the cache within the input's cost, and reasoning within the output's.
		read, write, reasoning := r.number(fCacheReadCost), r.number(fCacheWriteCost), r.number(fReasoningCost)
		parts = [...]float64{
			max(r.number(fInputCost)-read-write, 0), max(r.number(fOutputCost)-reasoning, 0), read, write, reasoning, r.number(fCost), 0,
		}
	} else {
		for _, member := range r.structure(fCostDetails).AppendMembers(nil) {
			if number, ok := amountOf(member.Value); ok && bucketOf(member.Key) != bucketOther {
				bucket := bucketOf(member.Key)
				parts[bucket] += number.Float()
				found, hasTotal = true, hasTotal || bucket == bucketTotal
			}
		}
	}
	sum := parts[bucketInput] + parts[bucketOutput] + parts[bucketCacheRead] + parts[bucketCacheWrite] + parts[bucketReasoning]
	if !hasTotal {
		parts[bucketTotal] = sum
	}
	if !found || math.IsInf(sum, 0) || math.IsInf(parts[bucketTotal], 0) {
		return nil
	}
	return &span.Cost{
		Input: parts[bucketInput], Output: parts[bucketOutput], CacheRead: parts[bucketCacheRead],
		CacheWrite: parts[bucketCacheWrite], Reasoning: parts[bucketReasoning], Total: parts[bucketTotal], Reported: true,
	}
}

func (r *reader) count(f field) int64 {
	if !r.has(f) {
		return 0
	}
	return countOf(r.value(f))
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
