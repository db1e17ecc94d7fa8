package span_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

func TestSpellingsOfAnID(t *testing.T) {
	for _, c := range []struct{ given, shown, uuid string }{
		{"B7AD6B7169203331", "b7ad6b7169203331", "00000000-0000-0000-b7ad-6b7169203331"},
		{"0AF76519-16CD-43DD-8448-EB211C80319C", "0af7651916cd43dd8448eb211c80319c", "0af76519-16cd-43dd-8448-eb211c80319c"},
		{"abc", "abc", "ba7816bf-8f01-8fea-8141-40de5dae2223"},
	} {
		require.Equal(t, c.shown, span.NormalizeID(c.given))
		require.Equal(t, c.uuid, span.KeyOf(c.given).UUID())
	}
	require.NotEqual(t, span.KeyOf("Step"), span.KeyOf("step"))
}

func FuzzIDs(f *testing.F) {
	for _, id := range []string{"", "b7ad6b7169203331", "0AF76519-16CD-43DD-8448-EB211C80319C", "--------------------------------", "spän"} {
		f.Add(id)
	}
	f.Fuzz(func(t *testing.T, id string) {
		key, normal := span.KeyOf(id), span.NormalizeID(id)
		require.Equal(t, normal, span.NormalizeID(normal))
		for _, spelling := range []string{normal, key.Hex(), strings.ToUpper(key.UUID())} {
			require.Equal(t, key, span.KeyOf(spelling))
		}
	})
}

func FuzzQuotedTextReadsBack(f *testing.F) {
	f.Add("a\x00\"\\\n<é\u2028\ufffd\xff")
	f.Fuzz(func(t *testing.T, text string) {
		var got string
		require.NoError(t, json.Unmarshal(span.AppendQuoted(nil, text), &got))
		require.Equal(t, string([]rune(text)), got)
	})
}

func TestValuesAreStrictJSONWithEveryDigit(t *testing.T) {
	value := span.Array(span.Int(1<<53+1), span.Float(math.NaN()), span.Float(1e-9), span.Float(0.5), span.Bytes([]byte("hi")), span.JSON("1e999"), span.Value{})
	require.Equal(t, `[9007199254740993,"NaN",1e-09,0.5,"aGk=",1e999,null]`, value.Text())
}

func TestTreeHoldsEverySpanOnce(t *testing.T) {
	var spans []*span.Span
	for i, link := range []string{"self>self", "b>c", "c>b", "below>b", "orphan>missing", "root>", "child>root"} {
		id, parent, _ := strings.Cut(link, ">")
		spans = append(spans, &span.Span{SpanID: id, ParentID: parent, Start: int64(i)})
	}
	var got []string
	for _, node := range span.NewTree(spans).Nodes {
		got = append(got, fmt.Sprint(node.SpanID, node.Depth))
	}
	require.Equal(t, []string{"root0", "child1", "orphan0", "self0", "b0", "c1", "below1"}, got)
}

func TestADeepTreeCountsOnlyItsLeaf(t *testing.T) {
	spans := make([]*span.Span, 50_000)
	for i := range spans {
		spans[i] = &span.Span{SpanID: fmt.Sprint(i), ParentID: fmt.Sprint(i - 1), Derived: span.Derived{Usage: &span.Usage{Total: 7}}}
	}
	tree := span.NewTree(spans)
	require.Equal(t, 49_999, tree.Nodes[49_999].Depth)
	require.EqualValues(t, 7, tree.Totals().TotalTokens.Int())
}

func TestSumsAreExactAndDoNotOverflow(t *testing.T) {
	var totals span.Totals
	for range 10 {
		totals.Add(&span.Span{End: math.MaxInt64, Derived: span.Derived{Usage: &span.Usage{Total: math.MaxInt64}, Cost: &span.Cost{Total: 0.1}}}, true)
	}
	require.Equal(t, 1.0, totals.Cost())
	require.EqualValues(t, math.MaxInt64, totals.MeanDuration())
	require.EqualValues(t, math.MaxInt64, totals.TotalTokens.Int())
}
