package native_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestContainsFindsQuotesAndBackslashesOnEveryPlan(t *testing.T) {
	s := start(t)
	const text = "Say \"hi\" in C:\\temp\nice"
	s.Put("default", newSpan(1, 1, 0, "short", 0, 10, "input.value", text),
		newSpan(1, 2, 1, "long", 1, 10, "input.value", strings.Repeat("filler ", 2000)+text), newSpan(2, 3, 0, "other", 2, 10, "input.value", "Say hi, nice"))
	for range 2 {
		for query, want := range map[string]int64{
			`input contains 'say "hi"'`: 2, `input contains C:\temp`: 2, `input contains "C:\\temp"`: 2, `input contains "C:\temp"`: 2,
			`input contains nice`: 1, `input ends with "temp\nice"`: 2, `input not contains '"hi"'`: 1,
			`span = ` + spanID(2) + ` input contains 'Say "hi"'`: 1, `trace = ` + traceID(1) + ` input contains C:\temp`: 2,
		} {
			require.Equal(t, want, s.get("/spans", "q", query).OK().At("total").Int(), query)
		}
		for _, search := range []string{`Say "hi"`, `C:\temp`} {
			require.Equal(t, int64(2), s.Get("/v1/private/spans?search="+url.QueryEscape(search)).OK().At("total").Int(), search)
		}
		s.RunJob()
	}
}
