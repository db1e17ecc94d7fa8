package genai_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
	"spanwell/internal/testkit/sharedtest"
)

func recorded(t testing.TB, path string) []*span.Span {
	batch, err := otlp.ReadFile(path)
	require.NoError(t, err)
	return batch.Spans
}

func TestExpectedValuesOfRecordedSpans(t *testing.T) {
	var rows []struct {
		File, Model    string
		SpanID         string `json:"span_id"`
		RequestModel   string `json:"request_model"`
		Session        string `json:"session_id"`
		InputTokens    int64  `json:"input_tokens"`
		OutputTokens   int64  `json:"output_tokens"`
		InputContains  string `json:"input_contains"`
		OutputContains string `json:"output_contains"`
	}
	require.NoError(t, json.Unmarshal(sharedtest.Read(t, "traces/expected.json"), &rows))
	require.NotEmpty(t, rows)
	for _, row := range rows {
		spans := recorded(t, sharedtest.Path(t, "traces/"+row.File))
		s := spans[slices.IndexFunc(spans, func(s *span.Span) bool { return s.SpanID == row.SpanID })]
		genai.Normalize(s)
		row.OutputTokens += sharedtest.ThinkingOnlyInTotal[row.File]
		require.Equal(t, []any{span.KindLLM, row.Model, row.RequestModel, row.Session, row.InputTokens, row.OutputTokens},
			[]any{s.Kind, s.Model, s.RequestModel, s.Thread, s.Usage.Input, s.Usage.Output}, row.File)
		require.Contains(t, s.Input, row.InputContains)
		require.Contains(t, s.Output, row.OutputContains)
	}
}

func TestRecordedSpansNormaliseRepeatablyAndStayUnchanged(t *testing.T) {
	for _, path := range sharedtest.TraceFiles(t) {
		untouched := recorded(t, path)
		for i, s := range recorded(t, path) {
			genai.Normalize(s)
			first := s.Derived
			genai.Normalize(s)
			require.Equal(t, first, s.Derived)
			require.Contains(t, []string{"", "openai", "anthropic", "google", "bedrock", "azure", "mistral"}, s.Provider)
			for _, text := range []string{s.Input, s.Output} {
				require.True(t, text == "" || json.Valid([]byte(text)), s.Name)
			}
			s.Derived = untouched[i].Derived
			require.Equal(t, untouched[i], s)
		}
	}
}
