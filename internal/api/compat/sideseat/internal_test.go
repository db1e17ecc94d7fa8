package sideseat

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/testkit/fixture"
)

func sampleSpan() *span.Span {
	s := fixture.Span(fixture.TraceID(1), fixture.SpanID(2), fixture.SpanID(1), "chat gpt-4o", "2025-01-26T10:00:01.123456789Z", 420*time.Millisecond)
	s.Derived = span.Derived{
		Category: "llm", Observation: "generation", Model: "gpt-4o", Environment: "prod", Thread: "s1", User: "ann",
		Usage: &span.Usage{Input: 150, Output: 75, Total: 225}, Cost: &span.Cost{Input: 0.000375, Output: 0.00075, Total: 0.001125},
		Facets:       fixture.Attributes(span.FacetSystem, "openai", span.FacetFinishReasons, []string{"stop"}),
		InputPreview: "What is the weather in Paris?", OutputPreview: "It is \"sunny\".",
	}
	return s
}

// FuzzParseFilters checks that a fault is always a 400 with a code, and that the engine can
// evaluate whatever parses.
func FuzzParseFilters(f *testing.F) {
	for _, seed := range []string{
		`[{"key":"status_code","op":"eq","value":"ERROR"}]`,
		`[{"key":"duration_ms","op":"not_in","value":[1e300,-4.5,"7"]},{"key":"total_cost","op":"lte","value":0}]`,
		`[{"key":"finish_reasons","op":"ends_with","value":"p"},{"key":"framework","op":"gt","value":""}]`,
		`[{"type":"datetime","column":"end_time","operator":">=","value":"9999-01-01"}]`,
		`[{"type":"string_options","column":"span_category","operator":"none of","value":["storage"]}]`,
		`[{"type":"null","column":"span_id","operator":"is null"},7]`,
	} {
		f.Add(seed)
	}
	s := sampleSpan()
	f.Fuzz(func(t *testing.T, text string) {
		where, fault := parseFilters(text, columns)
		if fault != nil {
			require.Equal(t, http.StatusBadRequest, fault.Status)
			require.NotEmpty(t, fault.Code)
			return
		}
		require.Len(t, where, len(gjson.Parse(text).Array()))
		compiled, err := filter.Compile(where, nil)
		require.NoError(t, err)
		filter.Match(compiled, s)
	})
}

func TestASpanIsRenderedWithoutAllocating(t *testing.T) {
	s, w := sampleSpan(), newWriter()
	require.Zero(t, testing.AllocsPerRun(10, func() {
		w.Reset()
		w.span(s, &project.Project{}, false)
	}))
	require.True(t, gjson.ValidBytes(w.Bytes()))
}

func BenchmarkRenderPage(bench *testing.B) {
	s, w := sampleSpan(), newWriter()
	for bench.Loop() {
		w.Reset()
		for range defaultLimit {
			w.span(s, nil, false)
		}
	}
}
