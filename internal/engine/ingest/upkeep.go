package ingest

import (
	"context"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/span"
)

// Remove deletes those of the spans whose records accept takes, and returns their number.
// Their items stay as tombstones, which hold nothing but ids.
func (w *Writer) Remove(ctx context.Context, projectID string, refs []span.Ref, accept func(*item.Record) bool) (int, error) {
	var mutations mutationSet
	for _, ref := range refs {
		mutations.of(ref).removeIf = accept
	}
	err := w.mutate(ctx, projectID, mutations.list)
	return countChanged(mutations.list), err
}

func countChanged(mutations []*mutation) (count int) {
	for _, m := range mutations {
		if m.outcome != unchanged {
			count++
		}
	}
	return count
}
