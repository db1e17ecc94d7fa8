package view

import (
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/traces"
	"spanwell/internal/span"
)

func TestRowsOfAVeryDeepTrace(t *testing.T) {
	const depth = 50_000
	spans := make([]*span.Span, depth)
	for i := range spans {
		spans[i] = &span.Span{SpanID: strconv.Itoa(i), ParentID: strconv.Itoa(i - 1), Start: int64(i) * 1e6}
		spans[i].Usage = &span.Usage{Total: 7}
	}
	tree := span.NewTree(spans)
	rows := TreeRowsOf(tree)
	require.Equal(t, depth-1, rows[0].Descendants)
	require.True(t, rows[depth-2].UsageRepeated)
	require.Equal(t, TreeRow{Brief: briefOf(spans[depth-1]), Depth: depth - 1, Offset: depth - 1}, rows[depth-1])
	require.Equal(t, Count(7), TotalsOf(new(tree.Totals())).Usage.Total)
}

func TestExtentAcrossAllTime(t *testing.T) {
	tree := span.NewTree([]*span.Span{{SpanID: "a", Start: math.MinInt64, End: math.MaxInt64}})
	require.InEpsilon(t, 0x1p64/1e6, extentOf(&traces.Summary{Totals: tree.Totals()}).Duration, 1e-9)
}
