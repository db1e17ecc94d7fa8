package ingest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/google/uuid"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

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
	// Stored tells that Score was read from the span that SpanID names. It then keeps its OfTrace, and
	// Remove takes out that one score alone.
	Stored bool
}

// Score makes score changes. One whose span is not stored yet waits for it.
func (w *Writer) Score(ctx context.Context, p *project.Project, changes []ScoreChange) (Result, error) {
	prepare, err := w.preparer(p)
	if err != nil {
		return Result{}, err
	}
	var result Result
	var admitted []ScoreChange
	var indexes []int
	for i, change := range changes {
		if err := w.admitScore(&change, prepare); err != nil {
			result.refuse(i, err)
			continue
		}
		admitted, indexes = append(admitted, change), append(indexes, i)
	}
	if err := w.removeWaitingCopies(ctx, p.ID, admitted); err != nil {
		return Result{}, err
	}
	faults, unplaced, err := w.placeScores(ctx, p.ID, admitted, nil)
	if err != nil {
		return Result{}, err
	}
	if err := w.parkScores(ctx, p.ID, admitted, unplaced, faults); err != nil {
		return Result{}, err
	}
	for i, fault := range faults {
		if fault != nil {
			result.refuse(indexes[i], fault)
		} else {
			result.Replaced++
		}
	}
	for _, i := range unplaced {
		if faults[i] == nil && !admitted[i].Remove {
			result.Waiting++
		}
	}
	result.count(nil)
	return result, nil
}

func (w *Writer) admitScore(change *ScoreChange, prepare Prepare) error {
	score := &change.Score
	var encoded wire.Encoder
	item.EncodeScore(&encoded, score)
	switch {
	case change.TraceID == "" && change.SpanID == "":
		return fmt.Errorf("%w: a score needs a span id or a trace id", ErrInvalid)
	case strings.TrimSpace(score.Name) == "":
		return fmt.Errorf("%w: a score needs a name", ErrInvalid)
	case score.Value != nil && !(math.Abs(*score.Value) <= 1e300):
		return fmt.Errorf("%w: a score's value must be a finite number within 1e300", ErrInvalid)
	case max(len(change.TraceID), len(change.SpanID)) > limits.IDBytes:
		return &limits.Error{What: "an id's length in bytes", Limit: limits.IDBytes}
	case len(encoded.Bytes) > limits.ScoreBytes:
		return &limits.Error{What: "the score", Limit: limits.ScoreBytes, Size: true}
	}
	if prepare.Score != nil {
		prepare.Score(score)
	}
	if score.ID == "" {
		score.ID = uuid.NewString()
	}
	score.OfTrace, score.CreatedAt, score.UpdatedAt = change.SpanID == "" || change.Stored && score.OfTrace, w.now(), w.now()
	return nil
}

// applyTo gives the scores after the change, in a new slice if they differ.
func (c ScoreChange) applyTo(scores []span.Score, waited bool) (next []span.Score, changed bool, err error) {
	if c.Remove {
		next = slices.DeleteFunc(slices.Clone(scores), c.removes)
		return next, len(next) < len(scores), nil
	}
	slot := slices.IndexFunc(scores, c.Score.SameSlot)
	switch {
	case slot < 0 && len(scores) >= limits.ScoresPerSpan:
		return scores, false, &limits.Error{What: "scores of a span", Limit: limits.ScoresPerSpan}
	case slot < 0:
		return append(slices.Clip(scores), c.Score), true, nil
	case c.IfAbsent && scores[slot].ID != c.Score.ID:
		return scores, false, ErrScoreExists
	case waited && scores[slot].UpdatedAt >= c.Score.UpdatedAt:
		return scores, false, nil
	}
	next = slices.Clone(scores)
	next[slot] = c.Score
	next[slot].CreatedAt = scores[slot].CreatedAt
	return next, true, nil
}

func (c ScoreChange) removes(score span.Score) bool {
	if c.Score.Author == "" && !c.Stored {
		score.Author = ""
	}
	return c.Score.SameSlot(score)
}

// placeScores makes the changes whose spans are stored. It gives each change's fault, and the
// indexes of those that found no span. For scores that have waited, roots holds known root spans.
func (w *Writer) placeScores(ctx context.Context, projectID string, changes []ScoreChange, roots map[span.Key]span.Ref) (faults []error, unplaced []int, err error) {
	targets, err := parallel.Map(ctx, changes, parallel.Requests, func(ctx context.Context, c ScoreChange) (*span.Ref, error) {
		if root, known := roots[span.KeyOf(c.TraceID)]; known && c.SpanID == "" {
			return &root, nil
		}
		return w.findTarget(ctx, item.ProjectOf(projectID), c)
	})
	if err != nil {
		return nil, nil, err
	}
	faults, placed := make([]error, len(changes)), make([]bool, len(changes))
	var mutations mutationSet
	for i, change := range changes {
		if targets[i] == nil {
			continue
		}
		m := mutations.of(*targets[i])
		m.scoresOnly = true
		m.then(func(current *span.Span) *span.Span {
			placed[i] = current != nil
			if current == nil {
				return nil
			}
			next, changed := *current, false
			next.Scores, changed, faults[i] = change.applyTo(current.Scores, roots != nil)
			if !changed {
				return current
			}
			return &next
		})
	}
	if err := w.mutate(ctx, projectID, mutations.list); err != nil {
		return nil, nil, err
	}
	for i := range changes {
		if !placed[i] {
			unplaced = append(unplaced, i)
		}
	}
	return faults, unplaced, nil
}

// findTarget gives the span that a score is for, or nil while none is known.
func (w *Writer) findTarget(ctx context.Context, project item.Project, c ScoreChange) (*span.Ref, error) {
	if thread, ok := c.thread(); ok {
		return w.latestRoot(ctx, project, thread)
	}
	if c.TraceID != "" && c.SpanID != "" {
		return new(span.RefOf(c.TraceID, c.SpanID)), nil
	}
	// An Opik trace is the span with the trace's own id.
	records, err := item.WithSpanID(ctx, w.store.Table, project, c.waitsOn())
	if err != nil {
		return nil, err
	}
	if c.SpanID == "" {
		records = slices.DeleteFunc(records, func(r *item.Record) bool { return r.Ref.Trace != r.Ref.Span })
	}
	if latest := item.Latest(records); latest != nil {
		return &latest.Ref, nil
	}
	if c.SpanID != "" {
		return nil, nil
	}
	root, err := w.firstRoot(ctx, project, c.TraceID)
	if root == nil || root.ParentID != "" {
		return nil, err
	}
	return new(root.Ref()), nil
}

// firstRoot gives the span that a trace's tree starts with, which may be an orphan, or nil.
func (w *Writer) firstRoot(ctx context.Context, project item.Project, traceID string) (*span.Span, error) {
	found, _, err := item.ReadIndex(ctx, w.store, project, store.ByTrace, traceID, math.MinInt64, math.MaxInt64, 0)
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return span.NewTree(item.SpansOf(found)).Roots[0].Span, nil
}

// waitsOn gives the key of the span, or of the trace, that the change is for.
func (c ScoreChange) waitsOn() span.Key {
	if c.SpanID == "" {
		return span.KeyOf(c.TraceID)
	}
	return span.KeyOf(c.SpanID)
}
