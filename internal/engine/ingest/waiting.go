package ingest

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// A score that precedes its span waits in an item named by the span's id. The scorer writes that
// item and then looks for the span; a writer stores the span and then looks for the item. So at
// least one of them sees the other.

const (
	// orphanWait is how long a trace's score waits for a true root before it goes to an orphan.
	orphanWait = time.Hour
	// RetryFor is how long the scheduled job looks for a waiting score's span. A writer always does.
	RetryFor = 24 * time.Hour
)

func waitingPartition(projectID string) string { return "w#" + projectID }

func waitingKey(projectID string, id span.Key) store.Key {
	return store.Key{Partition: waitingPartition(projectID), Sort: item.EncodeKey(id)}
}

func waitingKeysOf(refs []span.Ref) []span.Key {
	keys := map[span.Key]bool{}
	for _, ref := range refs {
		keys[ref.Span], keys[ref.Trace] = true, true
	}
	return slices.Collect(maps.Keys(keys))
}

func decodeWaiting(it *store.Item) ([]ScoreChange, error) {
	if it == nil {
		return nil, nil
	}
	in := wire.NewDecoder(it.Body)
	waiting := wire.List(in, func() ScoreChange {
		return ScoreChange{TraceID: in.Text(), SpanID: in.Text(), Score: item.DecodeScore(in)}
	})
	if err := in.Finish(); err != nil {
		return nil, &store.DamagedError{What: "the waiting scores " + it.Sort, Cause: err}
	}
	return waiting, nil
}

func encodeWaiting(waiting []ScoreChange) []byte {
	var out wire.Encoder
	out.Len(len(waiting))
	for i := range waiting {
		out.String(waiting[i].TraceID)
		out.String(waiting[i].SpanID)
		item.EncodeScore(&out, &waiting[i].Score)
	}
	return out.Bytes
}

// editWaiting changes the scores that wait on one id, atomically.
func (w *Writer) editWaiting(ctx context.Context, key store.Key, edit func([]ScoreChange) []ScoreChange) error {
	return w.editItem(ctx, key, func(current *store.Item) ([]byte, error) {
		waiting, err := decodeWaiting(current)
		if err != nil {
			return nil, err
		}
		waiting = edit(waiting)
		if len(waiting) == 0 {
			return nil, nil
		}
		return encodeWaiting(waiting), nil
	})
}

// editItem replaces an item's body with what edit makes of the current item, and tries again after a
// lost race. A nil item is an absent one, and a nil body removes it.
func (w *Writer) editItem(ctx context.Context, key store.Key, edit func(current *store.Item) ([]byte, error)) error {
	for round := 0; ; round++ {
		if err := pause(ctx, round); err != nil {
			return err
		}
		current, err := store.GetOne(ctx, w.store.Table, key)
		if err != nil {
			return fmt.Errorf("read what waits for a span: %w", err)
		}
		body, err := edit(current)
		if err != nil {
			return err
		}
		write := store.Write{Item: store.Item{Key: key, Body: body}, Delete: body == nil}
		if current != nil {
			write.IfVersion = current.Version
		}
		if current == nil && write.Delete || current != nil && slices.Equal(current.Body, write.Body) {
			return nil
		}
		write.Version = max(write.IfVersion+1, w.now()/1000)
		if applied, err := store.WriteOne(ctx, w.store.Table, write); applied || err != nil {
			return err
		}
	}
}

// parkScores makes the unplaced changes to the waiting scores, and records their faults.
func (w *Writer) parkScores(ctx context.Context, projectID string, changes []ScoreChange, unplaced []int, faults []error) error {
	byID := map[span.Key][]int{}
	for _, i := range unplaced {
		byID[changes[i].waitsOn()] = append(byID[changes[i].waitsOn()], i)
	}
	ids := slices.Collect(maps.Keys(byID))
	err := parallel.For(ctx, len(ids), parallel.Requests, func(ctx context.Context, n int) error {
		return w.editWaiting(ctx, waitingKey(projectID, ids[n]), func(waiting []ScoreChange) []ScoreChange {
			for _, i := range byID[ids[n]] {
				waiting, faults[i] = changes[i].park(waiting)
			}
			return waiting
		})
	})
	if err != nil {
		return err
	}
	return w.deliverScores(ctx, projectID, ids, nil)
}

// removeWaitingCopies makes the removals among changes to the waiting scores. A score may wait even
// though its span is stored, and would else be placed again.
func (w *Writer) removeWaitingCopies(ctx context.Context, projectID string, changes []ScoreChange) error {
	removals := slices.DeleteFunc(slices.Clone(changes), func(c ScoreChange) bool { return !c.Remove })
	return parallel.For(ctx, len(removals), parallel.Requests, func(ctx context.Context, i int) error {
		return w.editWaiting(ctx, waitingKey(projectID, removals[i].waitsOn()), func(waiting []ScoreChange) []ScoreChange {
			waiting, _ = removals[i].park(waiting) // A removal has no fault.
			return waiting
		})
	})
}

func (c ScoreChange) park(waiting []ScoreChange) ([]ScoreChange, error) {
	sameSpan := func(other ScoreChange) bool {
		return c.TraceID == "" || other.TraceID == "" || span.KeyOf(c.TraceID) == span.KeyOf(other.TraceID)
	}
	next := slices.DeleteFunc(slices.Clone(waiting), func(other ScoreChange) bool {
		return sameSpan(other) && (c.Score.SameSlot(other.Score) || c.Remove && c.removes(other.Score))
	})
	switch {
	case c.Remove:
		return next, nil
	case c.IfAbsent && len(next) < len(waiting) && !slices.ContainsFunc(waiting, func(other ScoreChange) bool { return other.Score.ID == c.Score.ID }):
		return waiting, ErrScoreExists
	}
	next = append(next, c)
	if len(encodeWaiting(next)) > store.MaxBodyBytes {
		return waiting, &limits.Error{What: "the text of the scores that wait for one span", Limit: store.MaxBodyBytes, Size: true}
	}
	return next, nil
}

// deliverScoresTo hands spans that have just been stored the scores that wait for them.
func (w *Writer) deliverScoresTo(ctx context.Context, projectID string, spans []*span.Span) error {
	if len(spans) == 0 {
		return nil
	}
	if some, err := w.store.Table.Query(ctx, store.Range{Partition: waitingPartition(projectID), Limit: 1}); err != nil || len(some) == 0 {
		return err
	}
	refs, roots := make([]span.Ref, len(spans)), map[span.Key]span.Ref{}
	for i, s := range spans {
		refs[i] = s.Ref()
		if s.ParentID == "" {
			roots[refs[i].Trace] = refs[i]
		}
	}
	keys := append(waitingKeysOf(refs), threadKeysOf(spans, roots)...)
	return w.deliverScores(ctx, projectID, keys, roots)
}

// deliverScores places the scores that wait on these ids, where their spans are stored.
func (w *Writer) deliverScores(ctx context.Context, projectID string, ids []span.Key, roots map[span.Key]span.Ref) error {
	if len(ids) == 0 {
		return nil
	}
	keys := make([]store.Key, len(ids))
	for i, id := range ids {
		keys[i] = waitingKey(projectID, id)
	}
	items, err := w.store.Table.Get(ctx, keys)
	if err != nil {
		return fmt.Errorf("read waiting scores: %w", err)
	}
	var changes []ScoreChange
	for _, it := range items {
		waiting, err := decodeWaiting(it)
		if err != nil {
			return err
		}
		changes = append(changes, waiting...)
	}
	return w.deliver(ctx, projectID, changes, roots)
}

func (w *Writer) deliver(ctx context.Context, projectID string, changes []ScoreChange, roots map[span.Key]span.Ref) error {
	if roots == nil {
		roots = map[span.Key]span.Ref{}
	}
	_, unplaced, err := w.placeScores(ctx, projectID, changes, roots)
	if err != nil {
		return err
	}
	for _, i := range slices.Backward(unplaced) {
		changes = slices.Delete(changes, i, i+1)
	}
	return w.dropWaiting(ctx, projectID, changes)
}

func (w *Writer) dropWaiting(ctx context.Context, projectID string, dropped []ScoreChange) error {
	byID := map[span.Key][]ScoreChange{}
	for _, change := range dropped {
		byID[change.waitsOn()] = append(byID[change.waitsOn()], change)
	}
	ids := slices.Collect(maps.Keys(byID))
	return parallel.For(ctx, len(ids), parallel.Requests, func(ctx context.Context, n int) error {
		return w.editWaiting(ctx, waitingKey(projectID, ids[n]), func(waiting []ScoreChange) []ScoreChange {
			return slices.DeleteFunc(waiting, func(c ScoreChange) bool {
				return slices.ContainsFunc(byID[ids[n]], func(d ScoreChange) bool {
					return d.Score.ID == c.Score.ID && d.Score.UpdatedAt == c.Score.UpdatedAt
				})
			})
		})
	})
}

func (w *Writer) allWaiting(ctx context.Context, projectID string, keep func(ScoreChange) bool) ([]ScoreChange, error) {
	items, err := w.store.Table.Query(ctx, store.Range{Partition: waitingPartition(projectID)})
	if err != nil {
		return nil, fmt.Errorf("list waiting scores: %w", err)
	}
	var all []ScoreChange
	for i := range items {
		waiting, err := decodeWaiting(&items[i])
		if err != nil {
			return nil, err
		}
		all = append(all, slices.DeleteFunc(waiting, func(c ScoreChange) bool { return !keep(c) })...)
	}
	return all, nil
}

// DiscardWaitingScores removes the waiting scores that discard accepts, and returns their number.
func (w *Writer) DiscardWaitingScores(ctx context.Context, projectID string, discard func(ScoreChange) bool) (int, error) {
	dropped, err := w.allWaiting(ctx, projectID, discard)
	if err != nil {
		return 0, err
	}
	return len(dropped), w.dropWaiting(ctx, projectID, dropped)
}

// RetryWaitingScores places recent scores that a lagging index or a missing root has kept waiting.
func (w *Writer) RetryWaitingScores(ctx context.Context, projectID string, maxAge time.Duration) error {
	age := func(c ScoreChange) time.Duration { return time.Duration(w.now() - c.Score.UpdatedAt) }
	changes, err := w.allWaiting(ctx, projectID, func(c ScoreChange) bool { return age(c) < maxAge })
	if err != nil {
		return err
	}
	roots := map[span.Key]span.Ref{}
	for _, c := range changes {
		if c.SpanID != "" || age(c) < orphanWait {
			continue
		}
		root, err := w.firstRoot(ctx, item.ProjectOf(projectID), c.TraceID)
		if err != nil {
			return err
		}
		if root != nil {
			roots[span.KeyOf(c.TraceID)] = root.Ref()
		}
	}
	return w.deliver(ctx, projectID, changes, roots)
}
