package brokle_test

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/sharedtest"
)

// plainWords finds a run of text that reads the same at any depth of JSON quoting.
var plainWords = regexp.MustCompile(`[A-Za-z][A-Za-z ]{24,}`)

func TestRecordedModelCallsLoseTheirTextOnRequest(t *testing.T) {
	a := apptest.New(t)
	checked := 0
	for _, path := range sharedtest.TraceFiles(t) {
		batch, err := otlp.ReadFile(path)
		require.NoError(t, err)
		a.Put("default", batch.Spans...)
	}
	for s, err := range a.Services.Engine.Each(t.Context(), a.Project("default"), nil, nil) {
		require.NoError(t, err)
		if s.Kind != span.KindLLM {
			continue
		}
		for _, preview := range []string{s.InputPreview, s.OutputPreview} {
			if text := plainWords.FindString(preview); text != "" {
				checked++
				require.Contains(t, a.Get("/api/v1/spans/"+s.SpanID).OK().Text(), text)
				require.NotContains(t, a.Get("/api/v1/spans/"+s.SpanID+"?includeInput=false&includeOutput=false").OK().Text(), text)
			}
		}
	}
	require.Greater(t, checked, 50)
}
