package span

// Facets that bear on a call's cost. A span has those that are not zero, false or standard.
const (
	// FacetServiceTier is "flex", "priority", "batch" or a provider's word for another tier.
	FacetServiceTier = "service_tier"
	// FacetCostEstimated is true where a computed cost uses a rate that may not be the one billed.
	FacetCostEstimated = "cost_estimated"

	// FacetCacheWrite1hTokens counts the cache writes that are kept for an hour.
	FacetCacheWrite1hTokens = "cache_write_1h_tokens"
	// The input's counts by modality include the cached ones.
	FacetInputAudioTokens  = "input_audio_tokens"
	FacetInputImageTokens  = "input_image_tokens"
	FacetInputVideoTokens  = "input_video_tokens"
	FacetCachedAudioTokens = "cached_audio_tokens"
	FacetCachedImageTokens = "cached_image_tokens"
	FacetOutputAudioTokens = "output_audio_tokens"
	FacetOutputImageTokens = "output_image_tokens"
	FacetOutputVideoTokens = "output_video_tokens"
)

// CostEstimated tells whether the span has a computed cost that is only an estimate.
func (d *Derived) CostEstimated() bool {
	return d.Cost != nil && !d.Cost.Reported && d.Facets.Get(FacetCostEstimated).Bool()
}
