package demo_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/cli/demo"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/enrich/price"
	"spanwell/internal/span"
)

var now = time.Date(2026, 12, 21, 12, 0, 0, 0, time.UTC)

func TestADayOfWellFormedTraces(t *testing.T) {
	spans := demo.Spans(now)
	require.Equal(t, spans, demo.Spans(now))
	require.InDelta(t, 400, len(spans), 150)

	byRef, recent := map[span.Ref]*span.Span{}, 0
	for _, s := range spans {
		require.NotContains(t, byRef, s.Ref())
		byRef[s.Ref()] = s
		require.WithinRange(t, span.Time(s.Start), now.Add(-24*time.Hour), span.Time(s.End))
		require.LessOrEqual(t, s.End, now.UnixNano())
		if s.ParentID != "" {
			parent := byRef[span.RefOf(s.TraceID, s.ParentID)]
			require.True(t, parent.Start <= s.Start && s.End <= parent.End, s.Name)
		}
		if now.Sub(span.Time(s.Start)) < 5*time.Minute {
			recent++
		}
	}
	require.Greater(t, recent, 10)

	scores := demo.Scores(now)
	require.Greater(t, len(scores), 20)
	for _, scored := range scores {
		require.Equal(t, scored.Score.OfTrace, byRef[span.RefOf(scored.TraceID, scored.SpanID)].ParentID == "")
	}
}

func TestSamplesShowEveryFeature(t *testing.T) {
	var totals span.Totals
	kinds, providers, prices := map[span.Kind]bool{}, map[string]bool{}, price.Builtin()
	for _, s := range demo.Spans(now) {
		genai.Normalize(s)
		prices.Apply(s)
		totals.Add(s, true)
		kinds[s.Kind], providers[s.Provider] = true, true
		require.NotContains(t, []string{s.Thread, s.Run, s.User, s.Environment, s.Service}, "")
		if s.Kind == span.KindLLM && !s.Failed {
			require.Positive(t, s.Cost.Total, s.Model)
			require.Positive(t, s.TimeToFirstToken)
			require.NotContains(t, []string{s.InputPreview, s.OutputPreview}, "")
		}
	}
	require.Len(t, kinds, 8)
	require.Equal(t, map[string]bool{"": true, "openai": true, "anthropic": true, "google": true, "mistral": true, "bedrock": true}, providers)
	require.InDelta(t, 20, totals.Errors, 15)
	require.NotContains(t, []int64{totals.CacheReadTokens.Int(), totals.CacheWriteTokens.Int(), totals.ReasoningTokens.Int()}, int64(0))
}
