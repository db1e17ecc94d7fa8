// Package ingest is the write path: it prepares spans, stores their items, and lists them in a segment.
package ingest

import (
	"context"
	"errors"
	"time"

	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// Preparer returns the step that fills a span's Derived fields and masks its text, for one project.
// If it fails, nothing is written. The step may run on several spans at once, and again on a span
// that it has prepared before.
type Preparer func(p *project.Project) (Prepare, error)

// Prepare is the steps that a Preparer returns.
type Prepare struct {
	// Span changes the span in place, but not the Resource and Scope attributes that it may share.
	Span func(*span.Span)
	// Score, if set, masks a score's text.
	Score func(*span.Score)
}

// Options configures a Writer.
type Options struct {
	Preparer Preparer
	// InlineBytes is the largest compressed payload kept in its item. Zero takes 8 KB.
	InlineBytes int
	Now         func() time.Time
}

// Writer changes spans. When a method returns no error, what it did is durable and every query
// sees it. After an error part of it may have been done, and the call is safe to repeat.
type Writer struct{}

// New makes a writer on a store.
func New(st store.Store, options Options) *Writer { return &Writer{} }

// Result counts the spans of one call by what became of them.
type Result struct {
	Created, Replaced int
	// Unchanged spans were stored already, or were followed by another copy in the same call.
	Unchanged int
	// Refused holds those that can never be stored as they are. The others were stored.
	Refused []Refusal
}

// Refusal tells why one span was not stored.
type Refusal struct {
	// Index is the span's place among those given.
	Index int
	// Err is a *limits.Error, an ErrInvalid, or what an Edit returned.
	Err error
}

// ErrInvalid marks a span or score that cannot be stored, such as one with no id.
var ErrInvalid = errors.New("invalid span")

// Put stores spans, replacing those with the same ids and keeping their scores. It takes over the spans.
func (w *Writer) Put(ctx context.Context, p *project.Project, spans []*span.Span) (Result, error) {
	return Result{}, errors.ErrUnsupported
}

// Change edits one span, whether or not it exists.
type Change struct {
	TraceID, SpanID string
	// Edit gets its own copy of the stored span, or nil, and returns the span to store, or nil to leave
	// it. An error refuses this change alone. Edit runs again after a lost race, perhaps on its own
	// result, so it must be idempotent. It states fields as attributes, and cannot change scores.
	Edit func(current *span.Span) (*span.Span, error)
}

// Apply makes changes atomically for each span, so concurrent ones all survive. Changes to one span
// apply in order.
func (w *Writer) Apply(ctx context.Context, p *project.Project, changes []Change) (Result, error) {
	return Result{}, errors.ErrUnsupported
}

// ErrScoreExists refuses a ScoreChange with IfAbsent.
var ErrScoreExists = errors.New("the span has this score already")

// ScoreChange sets or removes one score.
type ScoreChange struct {
	// TraceID may be empty. With no SpanID the score is the trace's, and goes to its root span.
	TraceID, SpanID string
	// Score replaces the one in the same slot (span.Score.SameSlot), keeping its CreatedAt.
	// The writer sets the times and OfTrace, and an ID if there is none.
	Score span.Score
	// IfAbsent refuses the change where the slot holds a score with another ID.
	IfAbsent bool
	// Remove takes out the scores of that name: the author's, or everyone's if Author is empty.
	Remove bool
}

// Score makes score changes. One whose span is not stored yet waits for it.
func (w *Writer) Score(ctx context.Context, p *project.Project, changes []ScoreChange) (Result, error) {
	return Result{}, errors.ErrUnsupported
}
