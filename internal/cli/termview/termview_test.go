package termview

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api/native/view"
	"spanwell/internal/codec/jsontext"
)

func TestTextCannotSteer(t *testing.T) {
	const hostile = "a\x1b]0;t\x07\u009b2J\r\x7f\u202e\u2066\u2028\nb"
	require.Equal(t, `a\u001b]0;t\u0007\u009b2J\u000d\u007f\u202e\u2066\u2028 b\ufffd`, Line(hostile+"\x9b"))

	encoded, err := json.Marshal(hostile)
	require.NoError(t, err)
	inert := jsontext.AppendInert(nil, encoded)
	require.False(t, strings.ContainsFunc(string(inert), jsontext.Steers))
	var decoded string
	require.NoError(t, json.Unmarshal(inert, &decoded))
	require.Equal(t, hostile, decoded)
}

func TestWideCharactersAlign(t *testing.T) {
	draw := func(width int) string {
		var out strings.Builder
		require.NoError(t, Screen{Out: &out, Width: width}.table(
			[]column{{title: "NAME", least: 6}, {title: "EMPTY"}, {title: "N", right: true}, {title: "EXTRA", dropOrder: 1}},
			[][]cell{{{text: "今天天气很好"}, {}, {text: "1"}, {text: "x"}}, {{text: "e\u0301😀"}, {}, {text: "200"}, {}}}))
		return out.String()
	}
	require.Equal(t, "NAME            N  EXTRA\n今天天气很好    1  x\ne\u0301😀           200\n", draw(0))
	require.Equal(t, "NAME        N\n今天…好     1\ne\u0301😀       200\n", draw(13))
}

func TestPointer(t *testing.T) {
	require.Equal(t, "  天气 mdoel = x\n       ^^^^^", Pointer("天气 mdoel = x", 7, 12))
	require.Equal(t, "  a =\n     ^", Pointer("a =", 3, 3))
}

func TestDuration(t *testing.T) {
	for milliseconds, want := range map[float64]string{
		0: "0ms", 0.0125: "12.5µs", 0.9999: "1ms", 12.34: "12.3ms", 999.9: "1s", 59_990: "1m00s", 3_725_000: "1h02m", 9e7: "1d01h",
	} {
		require.Equal(t, want, duration(&milliseconds))
	}
}

func TestDeepTreeStaysNarrow(t *testing.T) {
	rows := make([]view.TreeRow, 50_000)
	for i := range rows {
		rows[i] = view.TreeRow{Brief: view.Brief{Name: "step"}, Depth: i, Descendants: len(rows) - 1 - i}
	}
	names := branches(rows, 3)
	require.Equal(t, []string{"step", "└ step", "  └ step", "    └ step", "      [4] step"}, names[:5])
	require.Equal(t, "      [49999] step", names[len(names)-1])
}
