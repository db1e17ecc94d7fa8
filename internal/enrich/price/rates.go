package price

import (
	"math"
	"slices"
	"time"

	"spanwell/internal/span"
)

const day = 24 * time.Hour

// priceHistory is all the prices that a model has had. A call gets the last period that covers its time, or the
// first period if none does.
type priceHistory struct{ periods []period }

// period is a set of rates, and when they hold.
type period struct {
	// from is in Unix nanoseconds.
	from int64
	// opens and closes bound the time of day in UTC, unless they are equal. They may span midnight.
	opens, closes time.Duration

	input, output, cacheRead, cacheWrite, reasoning rate
	// perRequest is in dollars.
	perRequest float64
}

// rate is in dollars for a million tokens, as steps in ascending order. It is nil when not given.
type rate []step

// step is the price of every token of a call with more than over input tokens. A rate's first step is its
// base price, whatever its over.
type step struct {
	over  int64
	price float64
}

func (t *priceHistory) at(nanos int64) *period {
	clock := (time.Duration(nanos)%day + day) % day
	for i := range slices.Backward(t.periods) {
		p := &t.periods[i]
		sinceOpening := (clock - p.opens + day) % day
		if nanos >= p.from && (p.opens == p.closes || sinceOpening < (p.closes-p.opens+day)%day) {
			return p
		}
	}
	return &t.periods[0]
}

func (p *period) cost(u *span.Usage) *span.Cost {
	input, output := p.input.at(u.Input, 0), p.output.at(u.Input, 0)
	c := &span.Cost{
		Input:      round(dollars(u.Input-u.CacheRead-u.CacheWrite, input) + p.perRequest),
		Output:     dollars(u.Output-u.Reasoning, output),
		CacheRead:  dollars(u.CacheRead, p.cacheRead.at(u.Input, input)),
		CacheWrite: dollars(u.CacheWrite, p.cacheWrite.at(u.Input, input)),
		Reasoning:  dollars(u.Reasoning, p.reasoning.at(u.Input, output)),
	}
	c.Total = round(c.Input + c.Output + c.CacheRead + c.CacheWrite + c.Reasoning)
	return c
}

func (r rate) at(inputTokens int64, otherwise float64) float64 {
	for i, s := range r {
		if i == 0 || inputTokens > s.over {
			otherwise = s.price
		}
	}
	return otherwise
}

func dollars(tokens int64, perMillion float64) float64 {
	return round(float64(max(tokens, 0)) * perMillion / 1e6)
}

// round keeps whole picodollars, as sums do, so that a cost prints as the decimal that it is.
func round(dollars float64) float64 { return math.Round(dollars*1e12) / 1e12 }
