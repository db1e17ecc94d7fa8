package maintain

import (
	"context"
	"maps"
	"slices"

	"spanwell/internal/engine/internal/catalog"
)

const (
	// idleAbsorbed is the most batch ids that a manifest keeps between merges. Fewer are not worth a write.
	idleAbsorbed = 100
	// maxAbsorbed bounds the ids of batches that wait for a merge on another day, since a manifest has to fit an item.
	maxAbsorbed = 5000
)

// removeMergedBatches removes the batches whose every segment is merged, from the catalog and the snapshot.
func (c *compactor) removeMergedBatches(ctx context.Context) error {
	var ids []string
	var left []*catalog.Batch
	for _, batch := range c.snapshot.Batches {
		if len(c.snapshot.Unmerged(batch)) == 0 {
			ids = append(ids, batch.ID)
		} else {
			left = append(left, batch)
		}
	}
	if err := c.catalog.RemoveBatches(ctx, c.snapshot.Project, ids); err != nil {
		return err
	}
	c.snapshot.Batches = left
	return nil
}

// forgetAbsorbed drops from a manifest the ids of the batches whose entries no longer list its day.
func (d *dayCompactor) forgetAbsorbed(ctx context.Context, m *catalog.Manifest) error {
	if len(m.Absorbed) == 0 {
		return nil
	}
	needed := d.listingBatches(m)
	if len(needed) > maxAbsorbed {
		if err := d.catalog.TrimBatches(ctx, d.snapshot); err != nil {
			return err
		}
		needed = d.listingBatches(m)
	}
	ids := slices.Collect(maps.Keys(m.Absorbed))
	writers, err := d.catalog.Format1Writers(ctx, ids)
	if err != nil {
		return err
	}
	maps.Copy(needed, writers)
	if d.snapshot.Partial {
		unseen := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return d.seen[id] })
		listing, err := d.catalog.StillListing(ctx, d.project.ID, d.day, unseen)
		if err != nil {
			return err
		}
		for id, lists := range listing {
			needed[id] = needed[id] || lists
		}
	}
	for _, id := range ids {
		if !needed[id] {
			m.Forget(id)
		}
	}
	return nil
}

// listingBatches gives the absorbed batches whose entries in the snapshot still list the day.
func (d *dayCompactor) listingBatches(m *catalog.Manifest) map[string]bool {
	listing := map[string]bool{}
	for _, batch := range d.snapshot.Batches {
		if m.Absorbed[batch.ID] && batch.HasDay(d.day) {
			listing[batch.ID] = true
		}
	}
	return listing
}

// shrinkManifest spares readers a long list of ids that they no longer need.
func (d *dayCompactor) shrinkManifest(ctx context.Context) error {
	m := d.manifest()
	before := len(m.Absorbed)
	// A day that format 1 dropped has nothing but ids left.
	if before <= idleAbsorbed && len(m.Segments) > 0 {
		return nil
	}
	if err := d.forgetAbsorbed(ctx, m); err != nil || len(m.Absorbed) == before {
		return err
	}
	return d.publish(ctx, m)
}
