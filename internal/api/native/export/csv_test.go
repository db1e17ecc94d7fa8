package export

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

func readBack(t *testing.T, s *span.Span) map[string]string {
	format := Formats["csv"]
	file, err := format.Append([]byte(format.Header), s)
	require.NoError(t, err)
	records, err := csv.NewReader(strings.NewReader(string(file))).ReadAll()
	require.NoError(t, err)
	require.Len(t, records, 2)
	cells := map[string]string{}
	for i, name := range records[0] {
		cells[name] = records[1][i]
	}
	return cells
}

func TestCellsAreInert(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "  =1": "'  =1", "\t=1": "'\t=1", "\n=1": "'\n=1",
		"\ufeff=1": "'\ufeff=1", "＝1": "'＝1", "\r=1": `\u000d=1`, "\x1b[2J\u009b\u202e": `\u001b[2J\u009b\u202e`,
		"a=1": "a=1", "a,\"b\";\n天": "a,\"b\";\n天",
	} {
		require.Equal(t, want, readBack(t, &span.Span{Name: name})["name"])
	}
	require.Equal(t, "\"a;=1\",-1,\r\n", string(appendRow(nil, []span.Value{span.String("a;=1"), span.Int(-1), {}})))
}

func TestColumns(t *testing.T) {
	s := &span.Span{Start: 1, End: 1_500_001, Attributes: span.Attributes{{Key: "n", Value: span.Int(9007199254740993)}}}
	s.Usage, s.Tags = &span.Usage{Total: 7}, []string{"a", "b"}
	cells := readBack(t, s)
	for name, want := range map[string]string{
		"start_time": "1970-01-01T00:00:00.000000001Z", "duration_ms": "1.5", "total_tokens": "7", "cost": "",
		"tags": `["a","b"]`, "attributes": `{"n":9007199254740993}`, "metadata": "", "usage_repeated": "false",
	} {
		require.Contains(t, cells, name)
		require.Equal(t, want, cells[name], name)
	}
}
