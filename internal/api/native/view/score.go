package view

import "spanwell/internal/span"

// ScoreAnswer is a score that has just been set, and where it is.
type ScoreAnswer struct {
	score
	TraceID string `json:"trace_id"`
	SpanID  string `json:"span_id,omitempty"`
	// Waiting tells that the project has no such span yet. Message then says so in words.
	Waiting bool   `json:"waiting"`
	Message string `json:"message,omitempty"`
}

// ScoreAnswerOf shows a score of a span, or with no span id of a trace.
func ScoreAnswerOf(s span.Score, traceID, spanID string) ScoreAnswer {
	return ScoreAnswer{score: scoreOf(s), TraceID: traceID, SpanID: spanID}
}

// ScoreMean is the mean of a score over the spans that have a number for it.
type ScoreMean struct {
	Count int64    `json:"count"`
	Mean  *float64 `json:"mean,omitempty"`
}

// ScoreSummary tells how one score stands among some spans. Its Count includes those with a label.
type ScoreSummary struct {
	Name string `json:"name"`
	ScoreMean
	// Labels counts the spans with each of the commonest labels.
	Labels map[string]int64 `json:"labels,omitempty"`
}
