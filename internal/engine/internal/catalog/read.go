package catalog

import (
	"context"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strings"
	"time"

	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/store"
)

// MinWarmBatches is the number of batches from which a reader builds on its last reading, and fetches only
// newer entries. Fewer take about one request anyway. Tests lower it.
var MinWarmBatches = 100

const (
	// warmOverlap is how far before its last reading a warm reader starts: announceLimit, and three
	// seconds for clocks that differ.
	warmOverlap = announceLimit + 3*time.Second
	// warmLife is how long after a whole reading a reader reads the whole catalog again.
	warmLife = time.Minute
	// Bounds of the readings that are kept.
	maxKeptProjects = 32
	maxKeptBytes    = 48 << 20
)

// reading is the result of reading a project's catalog. Once kept, it is never changed.
type reading struct {
	*Snapshot
	// began is when it began, and wholeAt when the whole reading that it builds on did.
	began, wholeAt time.Time
	// manifests spares the next reading the decoding of unchanged items.
	manifests map[manifestVersion]*Manifest
	before    *reading
	firstDay  segment.Day
	size      int
}

// manifestVersion identifies an item's content. The hash covers a version that repeats because a clock was behind.
type manifestVersion struct {
	sort    string
	hash    uint64
	version int64
}

var hashSeed = maphash.MakeSeed()

func (c *Catalog) newReading(projectID string, before *reading) *reading {
	now := c.now()
	return &reading{
		Snapshot: &Snapshot{Project: projectID, Manifests: map[segment.Day]*Manifest{}, store: c.store},
		began:    now, wholeAt: now, manifests: map[manifestVersion]*Manifest{}, before: before,
	}
}

// ReadAll is Read for every day.
func (c *Catalog) ReadAll(ctx context.Context, projectID string) (*Snapshot, error) {
	return c.Read(ctx, projectID, math.MinInt64)
}

// Read gives a project's catalog, complete for spans that start at or after a time.
func (c *Catalog) Read(ctx context.Context, projectID string, from int64) (*Snapshot, error) {
	c.mu.Lock()
	before := c.last[projectID]
	c.mu.Unlock()

	firstDay := segment.DayOf(from)
	r := c.newReading(projectID, before)
	warm := canBuildOn(before, r.began) && !before.lacksManifest(max(firstDay, before.firstDay))
	err := c.fill(ctx, r, firstDay, warm)
	// Without a manifest, nothing tells whether the earlier batches of a day have gone with it.
	if err == nil && warm && r.lacksManifest(firstDay) {
		r = c.newReading(projectID, before)
		err = c.fill(ctx, r, firstDay, false)
	}
	if err != nil {
		return nil, err
	}
	c.keep(r)
	return r.Snapshot, nil
}

func (c *Catalog) fill(ctx context.Context, r *reading, firstDay segment.Day, warm bool) error {
	r.firstDay = firstDay
	keys := store.Range{Partition: partitionOf(r.Project), To: manifestSortKey(firstDay)}
	if warm {
		r.wholeAt = r.before.wholeAt
		keys.From = batchPrefix + idTime(r.before.began.Add(-warmOverlap).UnixMilli())
		if err := c.keepEarlier(ctx, r, keys.From); err != nil {
			return err
		}
	}
	if _, err := c.query(ctx, r, keys); err != nil {
		return err
	}
	return c.dropForgotten(ctx, r, firstDay)
}

// lacksManifest tells whether a batch has a segment on a day, from firstDay on, that has no manifest.
func (r *reading) lacksManifest(firstDay segment.Day) bool {
	return slices.ContainsFunc(r.Batches, func(b *Batch) bool {
		return slices.ContainsFunc(b.Segments, func(info segment.Info) bool { return info.Day >= firstDay && r.Manifests[info.Day] == nil })
	})
}

// canBuildOn tells whether a reading that begins now may take the earlier batches from the last one.
func canBuildOn(before *reading, now time.Time) bool {
	return before != nil && len(before.Batches) >= max(MinWarmBatches, 1) && !now.Before(before.began) && now.Sub(before.wholeAt) < warmLife
}

// keepEarlier takes the batches before a sort key from the last reading, and reads again the entries that were intents then.
func (c *Catalog) keepEarlier(ctx context.Context, r *reading, until string) error {
	for _, batch := range r.before.Batches {
		if batchSortKey(batch.ID) < until {
			r.Batches = append(r.Batches, batch)
		}
	}
	var keys []store.Key
	for _, intent := range r.before.Intents {
		if key := batchKey(r.Project, intent.Batch); key.Sort < until {
			keys = append(keys, key)
		}
	}
	if len(keys) == 0 {
		return nil
	}
	items, err := c.store.Table.Get(ctx, keys)
	if err != nil {
		return fmt.Errorf("read catalog: %w", err)
	}
	for _, it := range items {
		if it == nil {
			continue
		}
		if err := c.add(ctx, r, it); err != nil {
			return err
		}
	}
	slices.SortFunc(r.Batches, func(a, b *Batch) int { return strings.Compare(a.ID, b.ID) })
	return nil
}

// query adds a range's items to a reading, and returns them.
func (c *Catalog) query(ctx context.Context, r *reading, keys store.Range) ([]store.Item, error) {
	items, err := c.store.Table.Query(ctx, keys)
	if err != nil {
		return nil, fmt.Errorf("read catalog: %w", err)
	}
	for i := range items {
		if err := c.add(ctx, r, &items[i]); err != nil {
			return nil, err
		}
	}
	return items, nil
}

func (c *Catalog) add(ctx context.Context, r *reading, it *store.Item) error {
	if !strings.HasPrefix(it.Sort, manifestPrefix) {
		batch, intent, err := decodeEntry(r.Project, it)
		switch {
		case err != nil:
			return err
		case batch != nil:
			r.Batches = append(r.Batches, batch)
		default:
			r.Intents = append(r.Intents, *intent)
		}
		return nil
	}
	version := manifestVersion{it.Sort, maphash.Bytes(hashSeed, it.Body), it.Version}
	m := r.manifests[version]
	if m == nil && r.before != nil {
		m = r.before.manifests[version]
	}
	if m == nil {
		var err error
		if m, err = c.decodeManifest(ctx, r.Project, it); err != nil {
			return err
		}
	}
	r.manifests[version], r.Manifests[m.Day] = m, m
	return nil
}

func (c *Catalog) readManifests(ctx context.Context, r *reading, firstDay segment.Day) error {
	clear(r.Manifests)
	_, err := c.query(ctx, r, store.Range{Partition: partitionOf(r.Project), From: manifestPrefix, To: manifestSortKey(firstDay)})
	return err
}

// inDoubt tells whether a batch may have been merged, removed and forgotten since its entry was read: it
// is not above the watermark of one of its days, and yet that day's manifest does not name it.
func (r *reading) inDoubt(batch *Batch) bool {
	return slices.ContainsFunc(batch.Segments, func(info segment.Info) bool {
		m := r.Manifests[info.Day]
		return m != nil && rank(batch.ID) <= m.Watermark && !m.Absorbed[batch.ID]
	})
}

// dropForgotten reads the entries that are in doubt again. One that still stands is unmerged, since an id is
// forgotten only after its entry has gone. One that has gone is in the manifests, which are then read again.
func (c *Catalog) dropForgotten(ctx context.Context, r *reading, firstDay segment.Day) error {
	for {
		doubted := slices.DeleteFunc(slices.Clone(r.Batches), func(b *Batch) bool { return !r.inDoubt(b) })
		if len(doubted) == 0 {
			return nil
		}
		again := c.newReading(r.Project, nil)
		keys := store.Range{Partition: partitionOf(r.Project), From: batchSortKey(doubted[0].ID), To: batchSortKey(doubted[len(doubted)-1].ID)}
		if _, err := c.query(ctx, again, keys); err != nil {
			return err
		}
		standing := map[string]*Batch{}
		for _, batch := range again.Batches {
			standing[batch.ID] = batch
		}
		changed := false
		for i, batch := range r.Batches {
			key, current := batchSortKey(batch.ID), standing[batch.ID]
			if key >= keys.From && key <= keys.To && (current == nil || current.Version != batch.Version) {
				r.Batches[i], changed = current, true
			}
		}
		if !changed {
			return nil
		}
		r.Batches = slices.DeleteFunc(r.Batches, func(b *Batch) bool { return b == nil })
		if err := c.readManifests(ctx, r, firstDay); err != nil {
			return err
		}
	}
}

func (r *reading) bytes() (bytes int) {
	for _, batch := range r.Batches {
		bytes += batch.bytes()
	}
	return bytes
}

func (b *Batch) bytes() int { return len(b.rows) + 200*(1+len(b.Segments)) }

func (c *Catalog) keep(r *reading) {
	r.before, r.size = nil, r.bytes()
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.last, r.Project)
	total := r.size
	for _, other := range c.last {
		total += other.size
	}
	if len(c.last) >= maxKeptProjects || total > maxKeptBytes {
		clear(c.last)
	}
	if r.size <= maxKeptBytes {
		c.last[r.Project] = r
	}
}

// itemsAtOnce is the size of a page where the catalog is read in pages.
const itemsAtOnce = 500

// keyAfter gives a sort key between that of the last item and the next.
func keyAfter(items []store.Item) string { return items[len(items)-1].Sort + " " }

// ReadPart gives all of a project's manifests, and its entries from a sort key on, until they take about
// maxBytes of memory. It is for the job, which thus works through any backlog. next is where to go on, or empty.
func (c *Catalog) ReadPart(ctx context.Context, projectID, from string, maxBytes int) (part *Snapshot, next string, err error) {
	r, firstDay := c.newReading(projectID, nil), segment.DayOf(math.MinInt64)
	for keys := (store.Range{Partition: partitionOf(projectID), From: from, Limit: itemsAtOnce}); ; {
		items, err := c.query(ctx, r, keys)
		if err != nil {
			return nil, "", err
		}
		if len(items) < itemsAtOnce {
			break
		}
		keys.From = keyAfter(items)
		if keys.From < manifestPrefix && r.bytes() >= maxBytes {
			next = keys.From
			if err := c.readManifests(ctx, r, firstDay); err != nil {
				return nil, "", err
			}
			break
		}
	}
	r.Partial = from != "" || next != ""
	return r.Snapshot, next, c.dropForgotten(ctx, r, firstDay)
}

// Files gives the names of the blobs that a project's index consists of.
func (c *Catalog) Files(ctx context.Context, projectID string) (map[string]bool, error) {
	const bytesAtOnce = 8 << 20
	names := map[string]bool{}
	for from := ""; ; {
		part, next, err := c.ReadPart(ctx, projectID, from, bytesAtOnce)
		if err != nil {
			return nil, err
		}
		part.addFiles(names)
		if next == "" {
			return names, nil
		}
		from = next
	}
}
