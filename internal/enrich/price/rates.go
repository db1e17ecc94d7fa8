package price

import (
	"slices"
	"time"
)

const day = 24 * time.Hour

// priceHistory is all the prices that a model has had. A call gets the last period that covers its
// time, or the first period if none does.
type priceHistory struct{ periods []period }

// period is a set of rates, and when they hold.
type period struct {
	// from is in Unix nanoseconds.
	from int64
	// opens and closes bound the time of day in UTC, unless they are equal. They may span midnight.
	opens, closes time.Duration
	rates         [rateKinds]rate
}

// rateKind is what a rate is paid for.
type rateKind uint8

const (
	inputRate rateKind = iota
	outputRate
	cacheReadRate
	cacheWriteRate
	cacheWrite1hRate
	reasoningRate
	inputAudioRate
	inputImageRate
	inputVideoRate
	cachedAudioRate
	cachedImageRate
	outputAudioRate
	outputImageRate
	outputVideoRate
	// requestRate alone is for a thousand requests, and not for a million tokens.
	requestRate
	rateKinds
)

// rateKeys gives each rate's key in the format of pydantic/genai-prices.
var rateKeys = map[string]rateKind{
	"input_mtok": inputRate, "output_mtok": outputRate, "output_reasoning_mtok": reasoningRate, "requests_kcount": requestRate,
	"cache_read_mtok": cacheReadRate, "cache_write_mtok": cacheWriteRate, "cache_write_1h_mtok": cacheWrite1hRate,
	"input_audio_mtok": inputAudioRate, "input_image_mtok": inputImageRate, "input_video_mtok": inputVideoRate,
	"cache_audio_read_mtok": cachedAudioRate, "cache_image_read_mtok": cachedImageRate,
	"output_audio_mtok": outputAudioRate, "output_image_mtok": outputImageRate, "output_video_mtok": outputVideoRate,
}

// Applies tells whether a key of a model's "prices" is one that costs are worked out from.
func Applies(key string) bool {
	_, known := rateKeys[key]
	return known
}

// rate is a price in dollars, as steps in ascending order. It is nil when not given.
type rate []step

// step is the price of every token of a call with more than over input tokens. A rate's first step is its
// base price, whatever its over.
type step struct {
	over  int64
	price float64
}

func (h *priceHistory) at(nanos int64) *period {
	clock := (time.Duration(nanos)%day + day) % day
	for i := range slices.Backward(h.periods) {
		p := &h.periods[i]
		sinceOpening := (clock - p.opens + day) % day
		if nanos >= p.from && (p.opens == p.closes || sinceOpening < (p.closes-p.opens+day)%day) {
			return p
		}
	}
	return &h.periods[0]
}

func (h *priceHistory) isFree() bool {
	return !slices.ContainsFunc(h.periods[0].rates[:], func(r rate) bool { return r.at(0) > 0 })
}

func (r rate) at(inputTokens int64) (price float64) {
	for i, s := range r {
		if i == 0 || inputTokens > s.over {
			price = s.price
		}
	}
	return price
}
