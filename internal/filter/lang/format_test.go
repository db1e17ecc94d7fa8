package lang

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

func TestFormatEqualReadsBack(t *testing.T) {
	readsBack := func(field filter.Field, value span.Value) {
		query := FormatEqual(field, value)
		got, err := Parse(query, now)
		require.NoError(t, err, query)
		require.Equal(t, filter.Compare(field, filter.Equal, value), got, query)
	}
	for _, text := range []string{"plain", "a.b", "a..b", "a b", `"`, `\`, "x]", "NULL", "and", "5", "1e3", "天气", "“q”", "it's", "\x00\x1b\n", "a=b", "(", "'"} {
		readsBack(filter.Name, span.String(text))
		readsBack(filter.Input.At(text), span.String(text))
		for _, family := range []filter.Field{filter.Attributes, filter.Resource, filter.Metadata, filter.Facets, filter.Scores} {
			readsBack(Member(family, text), span.String(text))
			readsBack(Member(family, text).At(text, "0"), span.String(""))
		}
	}
	readsBack(filter.Start, span.Int(1769423400123456789))
	readsBack(filter.Elapsed, span.Int(3_600_000_000_001))
	readsBack(filter.Elapsed, span.Int(0))
	readsBack(filter.Cost, span.Float(1.8e-7))
	readsBack(filter.TotalTokens, span.Int(9007199254740993))
	require.Equal(t, "metadata.tier is null", FormatEqual(filter.MetadataKey("tier"), span.Value{}))
}
