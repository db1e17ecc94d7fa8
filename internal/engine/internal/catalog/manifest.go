package catalog

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// maxSegmentsInItem is the most segments that a manifest lists in its item. A longer list is a file.
const maxSegmentsInItem = 500

// Manifest lists one day's merged segments. Only the scheduled job writes it.
type Manifest struct {
	Day      segment.Day `json:"day"`
	Version  int64       `json:"-"`
	Segments []Merged    `json:"segments"`
	// ListFile, if set, is the id of the file that holds Segments.
	ListFile string `json:"list,omitempty"`
	// Absorbed names batches whose rows of this day are in Segments, so that a reader does not count them
	// twice. An id may go once the batch's entry no longer lists the day.
	Absorbed IDs `json:"absorbed,omitempty"`
	// Watermark is the highest batch id ever absorbed. A batch above it is surely not in Segments.
	Watermark string `json:"watermark,omitempty"`
}

// Merged is a segment of a manifest.
type Merged struct {
	segment.Info
	// Rollup is the id of the file with its totals and its dead rows.
	Rollup string `json:"rollup"`
	// Dead counts the rows that other merged segments replace, and Live those that stand for a span.
	Dead int `json:"dead,omitempty"`
	Live int `json:"live"`
	// Erased is set while the file holds the text of a deleted span.
	Erased bool `json:"erased,omitempty"`
	// Amended is set if the rollup holds amendments, and Outdated if those correct more than marks of roots.
	Amended   bool  `json:"amended,omitempty"`
	Outdated  bool  `json:"outdated,omitempty"`
	WrittenAt int64 `json:"written_at"`
}

// Files gives the names of the segment and of its rollup.
func (m Merged) Files(projectID string) []string {
	return []string{m.Name(projectID), segment.RollupName(projectID, m.Day, m.Rollup)}
}

// IDs is a set of batch ids.
type IDs map[string]bool

// MarshalJSON gives a sorted array, in which neighbours share the start of their times.
func (ids IDs) MarshalJSON() ([]byte, error) { return json.Marshal(slices.Sorted(maps.Keys(ids))) }

// UnmarshalJSON also reads the object of format 1, whose keys are the ids.
func (ids *IDs) UnmarshalJSON(data []byte) error {
	var list []string
	var object map[string]int64
	if json.Unmarshal(data, &object) == nil {
		list = slices.Collect(maps.Keys(object))
	} else if err := json.Unmarshal(data, &list); err != nil {
		return err
	}
	*ids = IDs{}
	for _, id := range list {
		(*ids)[id] = true
	}
	return nil
}

// Clone gives a copy to change.
func (m *Manifest) Clone() *Manifest {
	clone := *m
	clone.Segments, clone.Absorbed = slices.Clone(m.Segments), IDs{}
	maps.Copy(clone.Absorbed, m.Absorbed)
	return &clone
}

// rank places a batch id among watermarks. Those of format 1 are random, so they all come first.
func rank(batchID string) string {
	if isFormat1(batchID) {
		return "0"
	}
	return batchID
}

// Absorb records that a batch's rows of the day are in the manifest's segments.
func (m *Manifest) Absorb(batchID string) {
	m.Absorbed[batchID] = true
	m.Watermark = max(m.Watermark, rank(batchID))
}

// Forget drops the id of a batch whose entry no longer lists the day.
func (m *Manifest) Forget(batchID string) {
	delete(m.Absorbed, batchID)
	m.Watermark = max(m.Watermark, rank(batchID)) // format 1 had none
}

func (m *Manifest) listName(projectID string) string {
	return segment.Prefix(projectID) + "day=" + m.Day.String() + "/_" + m.ListFile + ".manifest"
}

// Replace stores a manifest, or removes it if it is empty, and updates its Version. It returns false if
// the stored manifest no longer has m.Version. The new version is at least the time in microseconds, so a
// manifest that is removed and written again does not repeat a version.
func (c *Catalog) Replace(ctx context.Context, projectID string, m *Manifest) (bool, error) {
	if err := c.replaceListFile(ctx, projectID, m); err != nil {
		return false, err
	}
	key, expected := store.Key{Partition: partitionOf(projectID), Sort: manifestSortKey(m.Day)}, m.Version
	if len(m.Segments) == 0 && len(m.Absorbed) == 0 {
		m.Version = store.IfAbsent
		return store.WriteOne(ctx, c.store.Table, store.Write{Item: store.Item{Key: key}, Delete: true, IfVersion: expected})
	}
	m.Version = max(expected+1, c.now().UnixMicro())
	stored := *m
	if m.ListFile != "" {
		stored.Segments = nil
	}
	return c.putJSON(ctx, key, m.Version, expected, stored)
}

// replaceListFile writes a long list of segments to a new file. It first records that and the old one as garbage.
func (c *Catalog) replaceListFile(ctx context.Context, projectID string, m *Manifest) error {
	garbage := Garbage{Project: projectID, At: c.now().UnixNano()}
	if m.ListFile != "" {
		garbage.Names = append(garbage.Names, m.listName(projectID))
		m.ListFile = ""
	}
	if len(m.Segments) <= maxSegmentsInItem {
		return c.Discard(ctx, garbage)
	}
	m.ListFile = segment.NewID()
	garbage.Names = append(garbage.Names, m.listName(projectID))
	if err := c.Discard(ctx, garbage); err != nil {
		return err
	}
	list, err := json.Marshal(m.Segments)
	if err != nil {
		return fmt.Errorf("encode manifest: %w", err)
	}
	if err := c.store.Blobs.Put(ctx, m.listName(projectID), wire.Compress(nil, list)); err != nil {
		return fmt.Errorf("write manifest: %w", err)
	}
	return nil
}

func (c *Catalog) decodeManifest(ctx context.Context, projectID string, it *store.Item) (*Manifest, error) {
	m := &Manifest{Version: it.Version}
	if err := decodeJSON(it, m); err != nil || m.ListFile == "" {
		return m, err
	}
	data, err := c.store.Blobs.Get(ctx, m.listName(projectID))
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, fmt.Errorf("read manifest: %w", err)
	}
	if err == nil {
		data, err = wire.Decompress(nil, data)
	}
	if err == nil {
		err = json.Unmarshal(data, &m.Segments)
	}
	if err != nil {
		return nil, &store.DamagedError{What: "manifest " + m.listName(projectID), Derived: true, Cause: err}
	}
	return m, nil
}
