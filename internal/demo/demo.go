// Package demo makes sample traces.
package demo

import (
	"time"

	"spanwell/internal/span"
)

// Spans gives the raw spans of a day of sample traffic that ends at now. Ids are the same on every call.
func Spans(now time.Time) []*span.Span { return nil }

// Scored is a score and the span that it judges.
type Scored struct {
	TraceID, SpanID string
	Score           span.Score
}

// Scores gives scores for some of Spans(now).
func Scores(now time.Time) []Scored { return nil }
