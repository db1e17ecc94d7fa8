package genai

import (
	"cmp"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// counts gathers a span's token counts: its own attributes first, then the usage objects that it
// carries, and last those within the provider's response.
func (r *reader) counts(d *span.Derived) (c counts) {
	for f := firstCount; f <= lastCount; f++ {
		if r.has(f) {
			c.set(f, countOf(r.value(f)))
			c.found = true
		}
	}
	if r.has(fExtraReasoning) && !r.has(fReasoning) {
		c.set(fReasoning, countOf(r.value(fExtraReasoning)))
		c.found, c.reasoning = true, outside
	}
	r.addUsageObjects(&c)
	r.addResponseUsage(&c, d)
	if c.found && r.marks&markRestated == 0 {
		if c.cache == unstated && c.cached() > 0 && r.leavesCacheOut(d) {
			c.cache = outside
		}
		if c.reasoning == unstated && c.get(fReasoning) > 0 && d.Provider == providerGoogle && r.isOpenLIT() && r.scopeHas("google") {
			c.reasoning = outside
		}
	}
	return c
}

func (r *reader) addUsageObjects(c *counts) {
	merge := func(other counts) {
		c.learnPlacements(&other)
		c.fillFrom(&other)
	}
	if r.has(fUsageBuckets) {
		merge(bucketCounts(r.structure(fUsageBuckets)))
	}
	if r.has(fUsage) {
		stated := objectCounts(r.structure(fUsage))
		if r.attributes[fUsage].Key == "mlflow.chat.tokenUsage" { // Anthropic's keys, but MLflow adds the cache to the input
			stated.cache = unstated
		}
		merge(stated)
	}
	if r.has(fOpikUsage) {
		merge(objectCounts(r.nestFields(r.value(fOpikUsage).Fields()).Get("original_usage")))
	}
	c.readObject(r.structure(fInputDetails), inputDetails)
	c.readObject(r.structure(fOutputDetails), outputDetails)
}

// addResponseUsage reads the usage objects within a response. They refine the span's own counts if they
// are of the same call, and stand in for missing ones only on the span of a model call.
func (r *reader) addResponseUsage(c *counts, d *span.Derived) {
	isCall := d.Kind == span.KindLLM || d.Kind == span.KindEmbedding && r.marks&markHaystack != 0
	merge := func(other counts) {
		switch {
		case !other.found:
			c.tier = cmp.Or(c.tier, other.tier)
		case c.hasInputOrOutput() && c.learnPlacements(&other), !c.hasInputOrOutput() && isCall && d.Origin == "":
			c.fillFrom(&other)
		}
	}
	for _, provider := range r.json(fProviderMetadata).AppendMembers(nil) {
		eachUsageIn(provider.Value, 0, merge)
		merge(objectCounts(provider.Value))
	}
	eachUsageIn(r.json(fGeminiResponse), 0, merge)
	switch {
	case isCall:
		eachUsageIn(cmp.Or(r.json(fOwnOutput), r.json(fOutput)), 0, merge)
	case !c.found && d.Framework == frameworkCrewAI:
		*c = objectCounts(r.json(fOutput).Get("token_usage"))
	}
}

// eachUsageIn visits the usage objects and the service tier in a response of a provider, or in a
// framework's copy of one.
func eachUsageIn(response jsontext.Value, depth int, visit func(counts)) {
	const maxDepth = 4
	for response.IsArray() && depth > 0 {
		response = firstItem(response)
	}
	if !response.IsObject() {
		return
	}
	for _, member := range response.AppendMembers(make(jsontext.Object, 0, 16)) {
		switch member.Key {
		case "usage", "usage_metadata", "usageMetadata", "token_usage":
			visit(objectCounts(member.Value))
		case "service_tier", "serviceTier":
			visit(counts{tier: cmp.Or(member.Value.Get("type"), member.Value).Text()})
		case "replies", "meta", "custom", "generations", "message", "kwargs", "response_metadata":
			if depth < maxDepth {
				eachUsageIn(member.Value, depth+1, visit)
			}
		}
	}
}

func firstItem(list jsontext.Value) jsontext.Value {
	for item := range list.Items() {
		return item
	}
	return ""
}

// leavesCacheOut tells whether the input count is Anthropic's or Bedrock's own, which does not include
// the cache. Most senders add the two; these pass the count on unchanged.
func (r *reader) leavesCacheOut(d *span.Derived) bool {
	if d.Provider != providerAnthropic && d.Provider != providerBedrock && !strings.Contains(d.Model, "claude") {
		return false
	}
	direct := d.Provider == providerAnthropic || d.Provider == providerBedrock
	switch {
	case r.isClaudeCode(), r.scopeHas("openinference.instrumentation.claude_agent_sdk"):
		return true
	case !direct:
		return false
	case r.has(fInputTokens) && r.attributes[fInputTokens].Key == "input_tokens": // copied from the response, key by key
		return !r.has(fTotalTokens)
	case d.Framework == frameworkStrands:
		throughLiteLLM := strings.Contains(d.Model, "/") && !strings.HasPrefix(d.Model, "arn:")
		return !throughLiteLLM
	case r.isOpenLIT():
		return r.scopeHas("anthropic") || r.scopeHas("bedrock")
	case r.marks&markMastra != 0:
		return r.has(fCacheRead) && r.attributes[fCacheRead].Key == "gen_ai.usage.cached_input_tokens" // before version 1
	case r.has(fVercelOperation) || r.has(fVercelModel):
		version, _, _ := strings.Cut(strings.TrimPrefix(r.text(fVercelVersion), "ai/"), ".")
		return !r.has(fVercelTokenDetails) && countOf(span.String(version)) < 6
	default:
		return r.scopeHas("org.springframework")
	}
}

// usage gives the counts in Spanwell's one form, or nil if there are none. Tokens that stand only in the
// total go to the one count that can hold them.
func (c *counts) usage(d *span.Derived) *span.Usage {
	if !c.found {
		return nil
	}
	u := c.inclusive()
	surplus := u.Total - add(u.Input, u.Output)
	switch {
	case d.Kind == span.KindEmbedding && u.Input == 0 && u.Output == 0:
		u.Input = u.Total
	case surplus == 0 || d.Kind == span.KindEmbedding || u.Input == 0 && u.Output == 0:
	case u.Input == 0:
		u.Input = surplus
	case u.Output == 0:
		u.Output = surplus
	case u.Reasoning == 0 && thinksBesideOutput(d.Model):
		u.Output, u.Reasoning = u.Output+surplus, surplus
	}
	return &u
}

// thinksBesideOutput tells whether a model's API counts its thinking in the total, but not in the output.
func thinksBesideOutput(model string) bool {
	model = strings.ToLower(model)
	return strings.Contains(model, "gemini") || strings.Contains(model, "grok")
}

// countFacets gives the counts that have rates of their own.
var countFacets = [...]struct {
	name  string
	field field
}{
	{span.FacetCacheWrite1hTokens, fCacheWrite1h},
	{span.FacetInputAudioTokens, fInputAudio}, {span.FacetInputImageTokens, fInputImage}, {span.FacetInputVideoTokens, fInputVideo},
	{span.FacetCachedAudioTokens, fCachedAudio}, {span.FacetCachedImageTokens, fCachedImage},
	{span.FacetOutputAudioTokens, fOutputAudio}, {span.FacetOutputImageTokens, fOutputImage}, {span.FacetOutputVideoTokens, fOutputVideo},
}

// serviceTier gives the tier that served the call, else the one asked for. It is "" for the standard one.
func (r *reader) serviceTier(c *counts, metadata span.Attributes) string {
	if !c.found {
		return ""
	}
	tier := cmp.Or(r.text(fServedTier), c.tier, metadata.Text("service_tier"), r.text(fRequestedTier))
	if tier == "" {
		tier = r.parameter("service_tier", "serviceTier").Text()
	}
	if r.text(fSpeed) == "fast" && r.isClaudeCode() {
		tier = "fast"
	}
	// Vertex AI calls its tiers ON_DEMAND, ON_DEMAND_FLEX and ON_DEMAND_PRIORITY.
	tier = strings.TrimPrefix(strings.ToLower(tier), "on_demand_")
	isWord := len(tier) <= 32 && strings.Trim(tier, "abcdefghijklmnopqrstuvwxyz_-") == ""
	if !isWord || strings.HasSuffix(tier, "unspecified") || isOneOf(tier, "default", "standard", "standard_only", "auto", "on_demand", "none", "not_given") {
		return ""
	}
	return tier
}
