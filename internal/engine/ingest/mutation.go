package ingest

import (
	"context"
	"time"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
)

// Bounds of one batch, which keep its intent and its catalog entry within an item.
const (
	batchSpans = 4000
	batchBytes = 32 << 20
	batchDays  = 200
)

// batchTime bounds a batch, well within the scheduled job's grace period.
const batchTime = 2 * time.Minute

type outcome uint8

const (
	unchanged outcome = iota
	created
	replaced
	removed
)

// mutation is all that one call does to one span.
type mutation struct {
	ref span.Ref
	// edit gives the span to store, or current itself, which it must not change, to leave it.
	edit func(current *span.Span) *span.Span
	// removeIf, in place of edit, deletes the span if it accepts its record. The payload is not read.
	removeIf func(*item.Record) bool
	// scoresOnly is set if edit reads and changes nothing but scores. The payload is then not read either.
	scoresOnly bool
	requests   int
	incoming   *span.Span // the span of a Put
	bytes      int

	// The result of the last attempt.
	outcome outcome
	refused []Refusal
	stored  *span.Span
}

// then adds an edit after the others.
func (m *mutation) then(edit func(*span.Span) *span.Span) {
	before := m.edit
	m.edit = edit
	if before != nil {
		m.edit = func(current *span.Span) *span.Span { return edit(before(current)) }
	}
}

// mutationSet gathers requests by span, in order.
type mutationSet struct {
	list  []*mutation
	byRef map[span.Ref]*mutation
}

func (s *mutationSet) of(ref span.Ref) *mutation {
	m := s.byRef[ref]
	if m == nil {
		if s.byRef == nil {
			s.byRef = map[span.Ref]*mutation{}
		}
		m = &mutation{ref: ref}
		s.byRef[ref], s.list = m, append(s.list, m)
	}
	m.requests++
	return m
}

// mutate carries out mutations of distinct spans, in as few batches as their bounds allow.
func (w *Writer) mutate(ctx context.Context, projectID string, mutations []*mutation) error {
	for len(mutations) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		count := batchLength(mutations)
		b := w.newBatch(projectID)
		if err := b.runToEnd(ctx, mutations[:count]); err != nil {
			return err
		}
		mutations = mutations[count-b.postponed:]
	}
	return nil
}

func batchLength(mutations []*mutation) int {
	// The start times of edits are not known yet, and each may list two days.
	const maxEdits = 500
	days, bytes, edits := map[segment.Day]bool{}, 0, 0
	for i, m := range mutations {
		bytes += m.bytes
		if m.incoming != nil {
			days[segment.DayOf(m.incoming.Start)] = true
		} else {
			edits++
		}
		if i > 0 && (i == batchSpans || bytes > batchBytes || len(days) > batchDays || edits > maxEdits) {
			return i
		}
	}
	return len(mutations)
}

// runToEnd goes on when the client hangs up, since stopping would leave work for the scheduled job.
func (b *batch) runToEnd(ctx context.Context, mutations []*mutation) error {
	deadline := time.Now().Add(batchTime)
	if sooner, ok := ctx.Deadline(); ok && sooner.Before(deadline) {
		deadline = sooner
	}
	ctx, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer cancel()
	return b.run(ctx, mutations)
}
