package genai

import (
	"cmp"
	"strings"

	"spanwell/internal/codec/jsontext"
)

// noBucket is what bucketOf gives for an entry that counts nothing.
const noBucket = fieldCount

// bucketOf tells by the words in its key what an entry in an object of token counts, or of costs, is for.
func bucketOf(key string) field {
	key = strings.ToLower(key)
	has := func(word string) bool { return strings.Contains(key, word) }
	writes := has("ephemeral") || has("cache") && (has("creation") || has("write"))
	switch {
	case has("per_") || has("cache") && has("used"): // vLLora's unit prices and flag
		return noBucket
	case has("total") || key == "cost":
		return fTotalTokens
	case writes && has("5m"):
		return fCacheWrite5m
	case writes && has("1h"):
		return fCacheWrite1h
	case writes:
		return fCacheWrite
	case has("cache") && !has("miss") && !has("uncached"):
		return fCacheRead
	case has("reasoning") || has("thought"):
		return fReasoning
	case has("input") || has("prompt"):
		return fInputTokens
	case has("output") || has("completion"):
		return fOutputTokens
	default:
		return noBucket
	}
}

// modalityWords gives, for a word in a bucket's key, the count that the bucket is too: as input, as a
// cache read and as output.
var modalityWords = map[string]map[field]field{
	"audio": {fInputTokens: fInputAudio, fCacheRead: fCachedAudio, fOutputTokens: fOutputAudio},
	"image": {fInputTokens: fInputImage, fCacheRead: fCachedImage, fOutputTokens: fOutputImage},
	"video": {fInputTokens: fInputVideo, fOutputTokens: fOutputVideo},
}

// bucketCounts reads Langfuse's usage. Its buckets are meant not to overlap, but its integrations send a
// count under two names, or a whole beside its parts. It may also be a provider's own object.
func bucketCounts(buckets jsontext.Value) (c counts) {
	o := buckets.AppendMembers(make(jsontext.Object, 0, 16))
	if o.Get("prompt_tokens", "promptTokens", "input_tokens_details", "input_token_details", "prompt_token_count", "promptTokenCount") != "" ||
		o.Get("cache_creation").IsObject() {
		return objectCounts(buckets)
	}
	// others holds the further buckets of input and of output, such as input_audio.
	var others counts
	for _, member := range o {
		number, ok := amountOf(member.Value)
		bucket := bucketOf(member.Key)
		if !ok || bucket == noBucket {
			continue
		}
		n := countOf(number)
		c.found = true
		isPart := c.noteModalityAndTier(member.Key, bucket, n)
		isWhole := isOneOf(member.Key, "input", "output", "input_tokens", "output_tokens", "inputTokens", "outputTokens", "completion_tokens")
		if isPart || !isWhole && (bucket == fInputTokens || bucket == fOutputTokens) {
			others.set(bucket, add(others.get(bucket), n))
		} else {
			c.set(bucket, max(c.get(bucket), n))
		}
	}
	c.set(fCacheRead, add(c.get(fCacheRead), others.get(fCacheRead)))
	c.set(fInputAudio, add(c.get(fInputAudio), c.get(fCachedAudio)))
	c.set(fInputImage, add(c.get(fInputImage), c.get(fCachedImage)))
	c.sumBuckets(others.get(fInputTokens), others.get(fOutputTokens))
	return c
}

// noteModalityAndTier tells whether the bucket is that of one modality.
func (c *counts) noteModalityAndTier(key string, bucket field, n int64) bool {
	for _, tier := range [...]string{"priority", "flex"} {
		if strings.Contains(key, tier) {
			c.tier = cmp.Or(c.tier, tier)
		}
	}
	for _, word := range [...]string{"audio", "image", "video"} {
		if f, known := modalityWords[word][bucket]; known && strings.Contains(key, word) {
			c.set(f, n)
			return true
		}
	}
	return false
}

// sumBuckets adds the other buckets to the input and the output. Where the sum would pass the stated
// total some of them overlap, and it takes the fullest reading that does not.
func (c *counts) sumBuckets(otherInput, otherOutput int64) {
	input, output, total := c.get(fInputTokens), c.get(fOutputTokens), c.get(fTotalTokens)
	// A whole that includes a part is at least as large as it.
	readings := func(whole, part, other int64) [4]int64 {
		return [...]int64{add(whole, add(part, other)), add(max(whole, other), part), max(add(whole, other), part), max(whole, part, other)}
	}
	inputs, outputs := readings(input, c.cached(), otherInput), readings(output, c.get(fReasoning), otherOutput)
	bestInput, bestOutput := inputs[0], outputs[0]
	if total > 0 && add(bestInput, bestOutput) > total {
		var fullest int64
		for _, in := range inputs {
			for _, out := range outputs {
				if sum := add(in, out); sum <= total && sum > fullest {
					bestInput, bestOutput, fullest = in, out, sum
				}
			}
		}
	}
	c.set(fInputTokens, bestInput)
	c.set(fOutputTokens, bestOutput)
	c.cache, c.reasoning = inside, inside
}
