package lang

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

func TestTotalsAreConditionsAndTheWordIsStillASearch(t *testing.T) {
	total := func(of filter.Measure, op filter.Op, n int64) filter.Expr {
		return filter.Total{Of: of, Op: op, Value: span.Int(n)}
	}
	for query, want := range map[string]filter.Expr{
		"total(cost) > $1":           total(filter.MeasureCost, filter.Greater, 1),
		"TOTAL ( Tokens )>=10k":      total(filter.MeasureTokens, filter.GreaterOrEqual, 10_000),
		"total(duration) < 1m a":     filter.And{total(filter.MeasureDuration, filter.Less, 60e9), a},
		"total(errors) != 0":         filter.Not{Expr: total(filter.MeasureErrors, filter.Equal, 0)},
		"total(spans) in (1, 2)":     filter.Or{total(filter.MeasureSpans, filter.Equal, 1), total(filter.MeasureSpans, filter.Equal, 2)},
		"total(a) b":                 filter.And{phrase("total"), a, b},
		"total_tokens > 1 and total": filter.And{number(filter.TotalTokens, filter.Greater, 1), phrase("total")},
	} {
		got, err := Parse(query, now)
		require.NoError(t, err, query)
		require.Equal(t, want, got, query)
	}
}

func TestAFaultyTotalIsPointedAt(t *testing.T) {
	for query, want := range map[string][2]string{
		"total(cots) > 1":        {"cots", "cost"},
		"total(duration) > 5":    {"5", "5s"},
		"total(cost) is null":    {"null", "0"},
		"total(spans) > many":    {"many", ""},
		"total(cost) contains 1": {"contains", ""},
	} {
		_, err := Parse(query, now)
		var fault *Error
		require.ErrorAs(t, err, &fault, query)
		require.Equal(t, want, [2]string{query[fault.Offset:][:fault.Length], fault.Suggestion}, query)
	}
	_, err := ParseSort("-total(cost)")
	require.ErrorContains(t, err, "only be compared")
}
