package genai

import (
	"cmp"
	"strings"

	"spanwell/internal/codec/jsontext"
)

// section is a usage object, or an object of details within it. Its keys are in lower case and have no
// underscores, so that one key stands for a provider's snake_case and an SDK's camelCase.
type section struct {
	counts map[string]field
	inner  map[string]*section
}

var (
	cachedDetails = &section{counts: invert(map[field]string{fCachedAudio: "audio audiotokens", fCachedImage: "image imagetokens"})}
	writeDetails  = &section{counts: invert(map[field]string{fCacheWrite5m: "ephemeral5minputtokens 5m", fCacheWrite1h: "ephemeral1hinputtokens 1h"})}
	inputDetails  = &section{
		counts: invert(map[field]string{
			fCacheRead:    "cacheread cachedtokens cachereadtokens prioritycacheread flexcacheread",
			fCacheWrite:   "cachecreation cachecreationtokens cachewritetokens",
			fCacheWrite5m: "ephemeral5minputtokens", fCacheWrite1h: "ephemeral1hinputtokens",
			fInputAudio: "audio audiotokens", fInputImage: "image imagetokens", fInputVideo: "video videotokens",
		}),
		inner: map[string]*section{"cachedtokensdetails": cachedDetails, "cachecreationtokendetails": writeDetails},
	}
	outputDetails = &section{counts: invert(map[field]string{
		fReasoning:   "reasoning reasoningtokens thinkingtokens priorityreasoning flexreasoning",
		fOutputAudio: "audio audiotokens", fOutputImage: "image imagetokens", fOutputVideo: "video videotokens",
	})}
	anthropicCache = &section{counts: invert(map[field]string{fCacheRead: "cachereadinputtokens", fCacheWrite: "cachecreationinputtokens"})}
	usageSection   = &section{
		counts: invert(map[field]string{
			fInputTokens:  "inputtokens prompttokens prompttokencount",
			fOutputTokens: "outputtokens completiontokens candidatestokencount responsetokencount",
			fTotalTokens:  "totaltokens totaltokencount",
			fCacheRead:    "cachereadinputtokens cachedcontenttokencount cachedcontenttokens promptcachehittokens cachedprompttokens cachedinputtokens cachedtokens cachereadtokens",
			fCacheWrite:   "cachecreationinputtokens cachewriteinputtokens cachewritetokens",
			fInputAudio:   "inputaudiotokens", fOutputAudio: "outputaudiotokens",
			fReasoning:  "reasoningtokens thoughtstokencount thoughtstokens",
			fToolPrompt: "tooluseprompttokencount",
		}),
		inner: invert(map[*section]string{
			inputDetails:   "prompttokensdetails inputtokensdetails inputtokendetails",
			outputDetails:  "completiontokensdetails outputtokensdetails outputtokendetails candidatestokensdetails responsetokensdetails",
			cachedDetails:  "cachetokensdetails",
			writeDetails:   "cachecreation cachedetails",
			anthropicCache: "custom", // Genkit
		}),
	}
)

// geminiModalities gives the names of the numbers that Vertex AI's SDK prints for its modalities.
var geminiModalities = map[string]string{"2": "image", "3": "video", "4": "audio"}

// objectCounts reads the usage object of any provider or framework.
func objectCounts(usage jsontext.Value) (c counts) {
	if !usage.IsObject() {
		return c
	}
	c.readObject(usage, usageSection)
	o := usage.AppendMembers(make(jsontext.Object, 0, 16))
	// Anthropic's object has neither a total nor details of the input. Whoever adds those also adds the cache.
	anthropic := c.get(fTotalTokens) == 0 && o.Get("prompt_tokens_details", "input_token_details", "input_tokens_details") == "" &&
		o.Get("cache_read_input_tokens", "cache_creation_input_tokens", "cache_creation", "custom") != ""
	if anthropic || o.Get("cacheReadInputTokens", "cacheWriteInputTokens") != "" {
		c.cache = outside
	}
	if o.Get("thoughts_token_count", "thoughtsTokenCount", "thoughtsTokens") != "" {
		c.reasoning = outside
	}
	c.tier = cmp.Or(o.Get("service_tier", "serviceTier", "traffic_type", "trafficType").Text(), c.tier)
	if o.Get("speed") == `"fast"` {
		c.tier = "fast"
	}
	if billed, ok := amountOf(o.Get("cost")); ok && c.hasInputOrOutput() {
		c.billed = billed.Float()
	}
	return c
}

func (c *counts) readObject(object jsontext.Value, in *section) {
	if object.IsArray() { // Gemini's counts by modality, and Bedrock's cache writes by lifetime
		for item := range object.Items() {
			name := item.Get("modality", "ttl").Text()
			if f, known := in.counts[cmp.Or(geminiModalities[name], strings.ToLower(name))]; known {
				c.fill(f, item.Get("tokenCount", "token_count", "inputTokens"))
			}
		}
	}
	if !object.IsObject() {
		return
	}
	var buffer [48]byte
	for _, member := range object.AppendMembers(make(jsontext.Object, 0, 16)) {
		key := appendFolded(buffer[:0], member.Key)
		if f, known := in.counts[string(key)]; known {
			c.fill(f, member.Value)
		} else if inner := in.inner[string(key)]; inner != nil {
			c.readObject(member.Value, inner)
		} else if member.Key == "priority" || member.Key == "flex" { // LangChain names a count after the tier
			c.tier = member.Key
		}
	}
}

// appendFolded appends a key in lower case, without its underscores.
func appendFolded(out []byte, key string) []byte {
	for i := range len(key) {
		if key[i] != '_' {
			out = append(out, key[i]|0x20)
		}
	}
	return out
}
