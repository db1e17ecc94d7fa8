package span

import (
	"math"
	"math/bits"
	"time"
)

// Totals sums spans. Its sums are whole numbers, so the order of adding never changes them.
type Totals struct {
	Count, Errors int64
	// Start is the earliest start. End is the latest end or start.
	Start, End int64
	// Finished counts the spans that have a duration, and Nanoseconds sums those.
	Finished    int64
	Nanoseconds Sum
	// WithUsage and WithCost count the spans that add tokens, and a cost, to the sums.
	WithUsage, WithCost                                int64
	LLMCalls                                           int64
	InputTokens, OutputTokens, TotalTokens             Sum
	CacheReadTokens, CacheWriteTokens, ReasoningTokens Sum
	Picodollars                                        Sum
	// UnpricedTokens is the part of TotalTokens that has no cost.
	UnpricedTokens Sum
}

// Add counts a span, with its tokens and cost if countUsage is set.
func (t *Totals) Add(s *Span, countUsage bool) {
	t.cover(s.Start, max(s.Start, s.End))
	t.Count++
	if s.Failed {
		t.Errors++
	}
	if duration, ok := s.Duration(); ok {
		t.Finished++
		t.Nanoseconds.Add(int64(duration))
	}
	if !countUsage {
		return
	}
	if s.Kind == KindLLM {
		t.LLMCalls++
	}
	if usage := s.Usage; usage != nil {
		t.WithUsage++
		t.InputTokens.Add(usage.Input)
		t.OutputTokens.Add(usage.Output)
		t.TotalTokens.Add(usage.Total)
		t.CacheReadTokens.Add(usage.CacheRead)
		t.CacheWriteTokens.Add(usage.CacheWrite)
		t.ReasoningTokens.Add(usage.Reasoning)
		if s.Cost == nil {
			t.UnpricedTokens.Add(usage.Total)
		}
	}
	if s.Cost != nil {
		t.WithCost++
		t.Picodollars.addFloat(math.Round(s.Cost.Total * 1e12))
	}
}

// Merge adds other totals.
func (t *Totals) Merge(other *Totals) {
	if other.Count == 0 {
		return
	}
	t.cover(other.Start, other.End)
	t.Count += other.Count
	t.Errors += other.Errors
	t.Finished += other.Finished
	t.WithUsage += other.WithUsage
	t.WithCost += other.WithCost
	t.LLMCalls += other.LLMCalls
	t.Nanoseconds.merge(other.Nanoseconds)
	t.InputTokens.merge(other.InputTokens)
	t.OutputTokens.merge(other.OutputTokens)
	t.TotalTokens.merge(other.TotalTokens)
	t.CacheReadTokens.merge(other.CacheReadTokens)
	t.CacheWriteTokens.merge(other.CacheWriteTokens)
	t.ReasoningTokens.merge(other.ReasoningTokens)
	t.Picodollars.merge(other.Picodollars)
	t.UnpricedTokens.merge(other.UnpricedTokens)
}

func (t *Totals) cover(start, end int64) {
	if t.Count == 0 {
		t.Start, t.End = start, end
	}
	t.Start, t.End = min(t.Start, start), max(t.End, end)
}

// Cost gives the summed cost in US dollars.
func (t *Totals) Cost() float64 { return t.Picodollars.Float() / 1e12 }

// MeanDuration gives the mean over the finished spans, and 0 when there are none.
func (t *Totals) MeanDuration() time.Duration {
	if t.Finished == 0 {
		return 0
	}
	mean, _ := bits.Div64(t.Nanoseconds[0], t.Nanoseconds[1], uint64(t.Finished))
	return time.Duration(mean)
}

// Sum is an unsigned 128-bit total: the high word, then the low.
type Sum [2]uint64

// Add adds n, unless it is negative.
func (s *Sum) Add(n int64) { s.merge(Sum{0, uint64(max(n, 0))}) }

func (s *Sum) addFloat(f float64) {
	if f > 0 {
		f = min(f, 0x1p96)
		s.merge(Sum{uint64(f / 0x1p64), uint64(math.Mod(f, 0x1p64))})
	}
}

func (s *Sum) merge(other Sum) {
	low, carry := bits.Add64(s[1], other[1], 0)
	s[0], s[1] = s[0]+other[0]+carry, low
}

// Int gives the total, saturating at the largest int64.
func (s Sum) Int() int64 {
	if s[0] > 0 || s[1] > math.MaxInt64 {
		return math.MaxInt64
	}
	return int64(s[1])
}

// Float gives the total as a float.
func (s Sum) Float() float64 { return float64(s[0])*0x1p64 + float64(s[1]) }
