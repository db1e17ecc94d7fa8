package maintain

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"spanwell/internal/engine/internal/catalog"
)

// maxAbsorbed bounds the batch ids in a manifest, which has to fit one item of the table.
const maxAbsorbed = 8000

// removeMergedBatches removes the batches whose every segment is merged, from the catalog and the snapshot.
func (r *run) removeMergedBatches(ctx context.Context, snapshot *catalog.Snapshot) error {
	var ids []string
	var left []*catalog.Batch
	for _, batch := range snapshot.Batches {
		if len(snapshot.Unmerged(batch)) == 0 {
			ids = append(ids, batch.ID)
		} else {
			left = append(left, batch)
		}
	}
	if err := r.catalog.RemoveBatches(ctx, snapshot.Project, ids); err != nil {
		return err
	}
	snapshot.Batches = left
	return nil
}

// listedBatches gives the ids of the batches whose entries still list a segment of the day.
func (d *dayCompactor) listedBatches() map[string]bool {
	listed := map[string]bool{}
	for _, batch := range d.snapshot.Batches {
		for _, info := range batch.Segments {
			if info.Day == d.day {
				listed[batch.ID] = true
			}
		}
	}
	return listed
}

// forgetAbsorbed drops the ids of batches that have been gone for longer than any request lasts.
func (d *dayCompactor) forgetAbsorbed(ctx context.Context) error {
	m := d.manifest()
	if len(m.Absorbed) == 0 {
		return nil
	}
	listed := d.listedBatches()
	for id, goneAt := range m.Absorbed {
		switch {
		case listed[id]:
			m.Absorbed[id] = 0
		case goneAt == 0 && d.Grace > 0:
			m.Absorbed[id] = d.now()
		case d.graceOver(goneAt):
			delete(m.Absorbed, id)
		}
	}
	if maps.Equal(m.Absorbed, d.snapshot.Manifests[d.day].Absorbed) {
		return nil
	}
	return d.publish(ctx, m)
}

// pruneAbsorbed makes room in the manifest for the ids of one more merge. It drops the older half
// of the ids without waiting for the grace period, and marks the manifest so that readers notice.
func (d *dayCompactor) pruneAbsorbed(ctx context.Context) error {
	m := d.manifest()
	if len(m.Absorbed)+maxSources <= maxAbsorbed {
		return nil
	}
	// A writer that still has its intent may repeat the write of its entry, so its id has to stay.
	intents, err := d.catalog.Intents(ctx)
	if err != nil {
		return err
	}
	needed := map[string]bool{}
	for _, intent := range intents {
		needed[intent.Batch] = true
	}
	if err := d.removeMergedBatches(ctx, d.snapshot); err != nil {
		return err
	}
	if err := d.catalog.TrimBatches(ctx, d.snapshot); err != nil {
		return err
	}
	maps.Copy(needed, d.listedBatches())

	now := d.now()
	goneAt := func(id string) int64 { return cmp.Or(m.Absorbed[id], now) }
	oldestFirst := slices.SortedFunc(maps.Keys(m.Absorbed), func(a, b string) int { return cmp.Compare(goneAt(a), goneAt(b)) })
	for _, id := range oldestFirst {
		if len(m.Absorbed) > maxAbsorbed/2 && !needed[id] {
			delete(m.Absorbed, id)
		}
	}
	m.PrunedAt = max(now, m.PrunedAt+1)
	return d.publish(ctx, m)
}
