package api_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/span"
)

func TestJSONWriterPlacesCommasWhateverAValueEndsWith(t *testing.T) {
	var w api.JSONWriter
	for range 2 {
		w.OpenObject()
		w.Text("a", "{")
		w.Member(`k"`, span.String(":"))
		w.Texts("none", nil)
		w.ArrayField("list")
		w.OpenObject()
		w.CloseObject()
		w.Item(span.Int(1))
		w.CloseArray()
		w.Float("small", 1e-7)
		w.Float("unknown", math.NaN())
		w.FixedTime("at", 1_020_000_000, 3)
		w.CloseObject()
		w.EndLine()
	}
	const line = `{"a":"{","k\"":":","none":[],"list":[{},1],"small":1e-7,"unknown":null,"at":"1970-01-01T00:00:01.020Z"}` + "\r\n"
	require.Equal(t, line+line, string(w.Bytes()))
}
