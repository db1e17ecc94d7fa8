// Package tally sums spans into groups, the same way whichever plan found them.
package tally

import (
	"math"
	"time"

	"github.com/DataDog/sketches-go/ddsketch"
	"github.com/DataDog/sketches-go/ddsketch/mapping"
	bins "github.com/DataDog/sketches-go/ddsketch/store"

	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// binning keeps percentiles within 0.5%. Stored rollups depend on it.
var binning, _ = mapping.NewLogarithmicMapping(0.005)

// Group is the totals of the spans that share some values.
type Group struct {
	// Values has one value for each field grouped by. An id is given as span.NormalizeID gives it.
	Values []span.Value
	// Bucket is the start of the time bucket, in Unix nanoseconds.
	Bucket int64
	span.Totals
	// Means has one entry for each field of the aggregation's MeanOf.
	Means []Mean

	durations *ddsketch.DDSketch
	// encoded holds the durations of a decoded group until it is merged.
	encoded []byte
}

// Include adds a span, with its usage unless that is repeated, and to the percentiles if asked.
func (g *Group) Include(s *span.Span, percentiles bool) {
	g.Add(s, !s.UsageRepeated)
	if duration, ok := s.Duration(); ok && percentiles {
		_ = g.sketch().Add(float64(duration)) // every int64 is in range
	}
}

func (g *Group) sketch() *ddsketch.DDSketch {
	if g.durations == nil {
		g.durations = ddsketch.NewDDSketchFromStoreProvider(binning, bins.DefaultProvider)
	}
	return g.durations
}

// absorb adds another group. With allowDense it may use a dense sketch, which is several times
// quicker to merge rollups into, but takes kilobytes however few durations it holds.
func (g *Group) absorb(other *Group, percentiles, allowDense bool) error {
	g.Merge(&other.Totals)
	for i, mean := range other.Means {
		g.Means[i].Count += mean.Count
		g.Means[i].Sum += mean.Sum
	}
	if percentiles && allowDense && g.durations == nil && len(other.encoded) > 0 {
		g.durations = ddsketch.NewDDSketchFromStoreProvider(binning, bins.DenseStoreConstructor)
	}
	switch {
	case percentiles && other.durations != nil:
		return g.sketch().MergeWith(other.durations)
	case percentiles && len(other.encoded) > 0:
		return g.sketch().DecodeAndMergeWith(other.encoded)
	}
	return nil
}

// Percentile gives the least duration that the share q of the finished spans do not exceed, within 1%.
// It is 0 for a group with none, or when percentiles were not asked for.
func (g *Group) Percentile(q float64) time.Duration {
	if g.durations == nil || g.durations.IsEmpty() {
		return 0
	}
	count := g.durations.GetCount()
	rank := max(math.Ceil(q*count-1e-9)-1, 0)
	nanos, _ := g.durations.GetValueAtQuantile(min((rank+0.25)/max(count-1, 1), 1)) // in range, and not empty
	return time.Duration(min(math.Round(nanos), 0x1p63-1024))
}

// BucketOf gives the start of the bucket that holds a time, or 0 for no bucket.
func BucketOf(nanos int64, bucket time.Duration) int64 {
	if bucket <= 0 {
		return 0
	}
	past := nanos % int64(bucket)
	if past < 0 {
		past += int64(bucket)
	}
	if nanos < math.MinInt64+past {
		return math.MinInt64
	}
	return nanos - past
}

func (g *Group) counts() [9]*int64 {
	return [...]*int64{&g.Bucket, &g.Count, &g.Errors, &g.Start, &g.End, &g.Finished, &g.WithUsage, &g.WithCost, &g.LLMCalls}
}

func (g *Group) sums() [9]*span.Sum {
	return [...]*span.Sum{
		&g.Nanoseconds, &g.InputTokens, &g.OutputTokens, &g.TotalTokens,
		&g.CacheReadTokens, &g.CacheWriteTokens, &g.ReasoningTokens, &g.Picodollars, &g.UnpricedTokens,
	}
}

// Encode appends the group.
func (g *Group) Encode(out *wire.Encoder) {
	out.Value(span.Array(g.Values...))
	for _, count := range g.counts() {
		out.Int(*count)
	}
	for _, sum := range g.sums() {
		out.Uint(sum[0])
		out.Uint(sum[1])
	}
	var durations []byte
	if g.durations != nil {
		g.durations.Encode(&durations, true)
	}
	out.String(string(durations))
}

// DecodeGroup reads a group, which is fit only for merging into a Table. That does not change it.
func DecodeGroup(in *wire.Decoder, format uint64) *Group {
	g := &Group{Values: in.Value().Items()}
	for _, count := range g.counts() {
		*count = in.Int()
	}
	for _, sum := range g.sums() {
		if format > 1 || sum != &g.UnpricedTokens {
			*sum = span.Sum{in.Uint(), in.Uint()}
		}
	}
	g.encoded = in.Raw(in.Len())
	return g
}
