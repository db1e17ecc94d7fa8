package ingest

import (
	"bytes"
	"context"
	"fmt"
	"math"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// Put stores spans, replacing those with the same ids and keeping their scores and log records.
// It takes over the spans.
func (w *Writer) Put(ctx context.Context, p *project.Project, spans []*span.Span) (Result, error) {
	prepare, err := w.preparer(p)
	if err != nil {
		return Result{}, err
	}
	var result Result
	var mutations mutationSet
	for i, s := range spans {
		size, err := admit(s, prepare)
		if err != nil {
			result.refuse(i, err)
			continue
		}
		m := mutations.of(s.Ref())
		m.incoming, m.bytes = s, size
		m.edit = func(current *span.Span) *span.Span { return w.supersede(current, keepLogs(current, s, prepare)) }
	}
	return w.finish(ctx, p, mutations.list, result)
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
	prepare, err := w.preparer(p)
	if err != nil {
		return Result{}, err
	}
	var mutations mutationSet
	for i, change := range changes {
		m := mutations.of(span.RefOf(change.TraceID, change.SpanID))
		m.then(func(current *span.Span) *span.Span {
			var draft *span.Span
			if current != nil {
				draft = item.Clone(current)
			}
			next, err := change.Edit(draft)
			if next != nil && err == nil {
				_, err = admit(next, prepare)
			}
			if next != nil && err == nil && next.Ref() != m.ref {
				err = fmt.Errorf("%w: an edit cannot change its ids", ErrInvalid)
			}
			if err != nil {
				m.refused = append(m.refused, Refusal{i, err})
			}
			if next == nil || err != nil {
				return current
			}
			return w.supersede(current, keepLogs(current, next, prepare))
		})
	}
	return w.finish(ctx, p, mutations.list, Result{})
}

func (w *Writer) finish(ctx context.Context, p *project.Project, mutations []*mutation, result Result) (Result, error) {
	if err := w.mutate(ctx, p.ID, mutations); err != nil {
		return Result{}, err
	}
	result.count(mutations)
	var stored []*span.Span
	for _, m := range mutations {
		if m.stored != nil {
			stored = append(stored, m.stored)
		}
	}
	if err := w.deliverLogsTo(ctx, p, stored); err != nil {
		return Result{}, err
	}
	return result, w.deliverScoresTo(ctx, p.ID, stored)
}

// admit checks and prepares a span, and measures what was sent of it.
func admit(s *span.Span, prepare Prepare) (size int, err error) {
	if s.TraceID == "" || s.SpanID == "" {
		return 0, fmt.Errorf("%w: it needs a trace id and a span id", ErrInvalid)
	}
	for _, id := range [...]*string{&s.TraceID, &s.SpanID, &s.ParentID} {
		if len(*id) > limits.IDBytes {
			return 0, &limits.Error{What: "an id's length in bytes", Limit: limits.IDBytes}
		}
		*id = span.NormalizeID(*id)
	}
	size = item.SentBytes(s)
	if size > limits.SpanBytes {
		return 0, &limits.Error{What: "the span", Limit: limits.SpanBytes, Size: true}
	}
	prepareSpan(s, prepare)
	s.UsageRepeated, s.Annotated = false, false
	return size, nil
}

func prepareSpan(s *span.Span, prepare Prepare) {
	if prepare.Span != nil {
		prepare.Span(s)
	}
	if s.Cost != nil && (!(s.Cost.Total >= 0) || math.IsInf(s.Cost.Total, 0)) {
		s.Cost = nil
	}
}

// supersede gives the span to store in place of current: current itself, if incoming says nothing new.
func (w *Writer) supersede(current, incoming *span.Span) *span.Span {
	next, now := *incoming, w.now()
	next.Scores, next.CreatedAt, next.UpdatedAt = nil, now, now
	if current == nil {
		return &next
	}
	next.Scores, next.CreatedAt, next.UpdatedAt = current.Scores, current.CreatedAt, current.UpdatedAt
	stored := *current
	stored.Call = w.options.Resolver.ReadCall(current)
	if bytes.Equal(item.Marshal(&next), item.Marshal(&stored)) {
		return current
	}
	next.UpdatedAt = max(now, current.UpdatedAt)
	return &next
}
