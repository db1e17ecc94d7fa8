// Package ingest is the write path: it prepares spans, stores their items, and lists them in a segment.
package ingest

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/traces"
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
	// Masks is set if Span may change what was sent.
	Masks bool
	// Score, if set, masks a score's text.
	Score func(*span.Score)
	// File, if set, masks an attachment, and tells whether it may be kept.
	File func(name *string, data *[]byte) bool
}

// Options configures a Writer.
type Options struct {
	Preparer Preparer
	Packing  item.Packing
	Resolver traces.Resolver
	// TinyBatchBytes bounds a catalog entry that holds its rows in place of a file. Zero takes a default.
	TinyBatchBytes int
	Now            func() time.Time
}

// Writer changes spans. When a method returns no error, what it did is durable and every query
// sees it. After an error part of it may have been done, and the call is safe to repeat.
type Writer struct {
	store   store.Store
	catalog *catalog.Catalog
	options Options
	stamped atomic.Bool
}

// New makes a writer on a store.
func New(st store.Store, options Options) *Writer {
	if options.Now == nil {
		options.Now = time.Now
	}
	return &Writer{store: st, catalog: catalog.New(st, options.Now), options: options}
}

func (w *Writer) now() int64 { return w.options.Now().UnixNano() }

// StampFormat marks the table as being of this format. It comes before the first write in that format.
func (w *Writer) StampFormat(ctx context.Context) error {
	if w.stamped.Load() {
		return nil
	}
	err := item.StampFormat(ctx, w.store.Table)
	w.stamped.Store(err == nil)
	return err
}

func (w *Writer) preparer(p *project.Project) (Prepare, error) {
	if w.options.Preparer == nil {
		return Prepare{}, nil
	}
	return w.options.Preparer(p)
}

// Result counts the spans of one call by what became of them.
type Result struct {
	Created, Replaced int
	// Unchanged counts spans that were stored already. If one call holds a span several times, the
	// last copy is stored and the others count here.
	Unchanged int
	// Waiting counts the scores, among those Replaced, whose span is not stored yet.
	Waiting int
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

func (r *Result) refuse(index int, err error) { r.Refused = append(r.Refused, Refusal{index, err}) }

// count adds what became of the requests that went into mutations.
func (r *Result) count(mutations []*mutation) {
	for _, m := range mutations {
		r.Refused = append(r.Refused, m.refused...)
		accepted := m.requests - len(m.refused)
		switch {
		case accepted > 0 && m.outcome == created:
			r.Created++
			accepted--
		case accepted > 0 && m.outcome == replaced:
			r.Replaced++
			accepted--
		}
		r.Unchanged += accepted
	}
	slices.SortFunc(r.Refused, func(a, b Refusal) int { return a.Index - b.Index })
}
