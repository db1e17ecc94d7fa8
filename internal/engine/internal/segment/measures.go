package segment

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Measures holds the figures of a trace, by filter.Measure. A cost is in picodollars, and sums saturate.
type Measures [filter.MeasureModelSpans + 1]int64

// storedMeasures are those that the others follow from.
var storedMeasures = [...]filter.Measure{
	filter.MeasureStart, filter.MeasureEnd, filter.MeasureSpans, filter.MeasureErrors, filter.MeasureTokens,
	filter.MeasureInputTokens, filter.MeasureOutputTokens, filter.MeasureCost, filter.MeasureModelSpans,
}

// MeasuresOf measures a trace.
func MeasuresOf(tree *span.Tree) (m Measures) {
	t := tree.Totals()
	m[filter.MeasureStart], m[filter.MeasureEnd], m[filter.MeasureSpans], m[filter.MeasureErrors] = t.Start, t.End, t.Count, t.Errors
	m[filter.MeasureTokens], m[filter.MeasureCost] = t.TotalTokens.Int(), t.Picodollars.Int()
	m[filter.MeasureInputTokens], m[filter.MeasureOutputTokens] = t.InputTokens.Int(), t.OutputTokens.Int()
	for _, node := range tree.Nodes {
		if node.IsModelCall() {
			m[filter.MeasureModelSpans]++
		}
	}
	return m
}

// Extent gives the times from the trace's earliest start to its latest end.
func (m *Measures) Extent() filter.Interval {
	return filter.Interval{From: m[filter.MeasureStart], To: m[filter.MeasureEnd]}
}

// AddSaturating adds two numbers that are not negative.
func AddSaturating(a, b int64) int64 { return int64(min(uint64(a)+uint64(b), math.MaxInt64)) }

var measuredTokens = map[filter.Measure]filter.Field{
	filter.MeasureTokens: filter.TotalTokens, filter.MeasureInputTokens: filter.InputTokens, filter.MeasureOutputTokens: filter.OutputTokens,
}

// Measure gives, for each code of the groups, MeasureNewest or one of the storedMeasures of some rows.
// A code with no row has the measure's value for nothing: 0, or the far end of time.
func (s *Segment) Measure(ctx context.Context, measure filter.Measure, groups *Groups, rows Rows) ([]int64, error) {
	if groups.name == "" || s.Overlay != nil || rows.Count() < s.Rows {
		return s.measure(ctx, measure, groups, rows)
	}
	// Most queries over a long time cover most segments whole, so those figures are kept.
	key := s.key(measuresPart, int(measure))
	key.name += s.AmendedBy + groups.name
	values, err := cached(s.cache, key, func() ([]int64, int, error) {
		values, err := s.measure(ctx, measure, groups, rows)
		return values, 8 * len(values), err
	})
	return slices.Clone(values), err
}

func (s *Segment) measure(ctx context.Context, measure filter.Measure, groups *Groups, rows Rows) ([]int64, error) {
	result := make([]int64, len(groups.Keys))
	var err error
	switch measure {
	case filter.MeasureNewest, filter.MeasureStart, filter.MeasureEnd:
		return result, s.measureTime(ctx, measure, groups, rows, result)
	case filter.MeasureErrors:
		rows, err = s.rowsWithText(ctx, filter.Status, rows, "error")
	case filter.MeasureModelSpans:
		rows, err = s.rowsWithText(ctx, filter.Kind, rows, string(span.KindLLM), string(span.KindEmbedding))
	case filter.MeasureSpans:
	default:
		return result, s.measureUsage(ctx, measure, groups, rows, result)
	}
	for row := range rows.Each() {
		result[groups.Codes[row]]++
	}
	return result, err
}

func (s *Segment) rowsWithText(ctx context.Context, f filter.Field, rows Rows, texts ...string) (Rows, error) {
	test, err := filter.Compile(filter.Is(f, texts...), nil)
	if err != nil {
		return nil, err
	}
	return s.match(ctx, test, rows)
}

func (s *Segment) measureTime(ctx context.Context, measure filter.Measure, groups *Groups, rows Rows, result []int64) error {
	starts, err := s.Numbers(ctx, filter.Start)
	if err != nil {
		return err
	}
	// The earliest time is the latest of the inverted ones.
	var flip int64
	if measure == filter.MeasureStart {
		flip = -1
	}
	for code := range result {
		result[code] = math.MinInt64
	}
	raise := func(values []int64, rows Rows) {
		for row := range rows.Each() {
			code := groups.Codes[row]
			result[code] = max(result[code], values[row]^flip)
		}
	}
	raise(starts.Values, rows)
	if measure == filter.MeasureEnd {
		ends, err := s.Numbers(ctx, filter.End)
		if err != nil {
			return err
		}
		raise(ends.Values, rows.And(ends.Present))
	}
	for code := range result {
		result[code] ^= flip
	}
	return nil
}

func (s *Segment) measureUsage(ctx context.Context, measure filter.Measure, groups *Groups, rows Rows, result []int64) error {
	var column *Numbers
	var repeated Rows
	read := into(&column, func() (*Numbers, error) { return s.countedCost(ctx) })
	if measure != filter.MeasureCost {
		read = s.numbersInto(ctx, &column, columns.leafOf[measuredTokens[measure].Column])
	}
	err := s.together(ctx, read, into(&repeated, func() (Rows, error) { return s.correctedFlag(ctx, columns.usageRepeated) }))
	if err != nil {
		return err
	}
	for w, word := range rows {
		for word &= column.Present[w] &^ repeated[w]; word != 0; word &= word - 1 {
			row := w<<6 | bits.TrailingZeros64(word)
			n := column.Values[row]
			if column.decimal {
				n = picodollars(math.Float64frombits(uint64(n)))
			}
			code := groups.Codes[row]
			result[code] = AddSaturating(result[code], max(n, 0))
		}
	}
	return nil
}

func picodollars(dollars float64) int64 {
	if dollars*1e12 >= math.MaxInt64 {
		return math.MaxInt64
	}
	return int64(math.Round(dollars * 1e12))
}
