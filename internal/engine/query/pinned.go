package query

import (
	"context"
	"sync"

	"spanwell/internal/engine/internal/catalog"
)

// pin holds one reading of a project's catalog, which is complete for the spans that start at or after from.
type pin struct {
	projectID string
	from      int64

	mu       sync.Mutex
	snapshot *catalog.Snapshot
}

// Pinned gives the same engine, on which many queries of one project share a reading of its catalog. They
// do not see what is written after the first of them. The reading covers the spans that start at or after
// a time, and is made anew for a query that reaches further back. Use the result for less than the grace
// period, after which the files that it names may be gone.
func (e *Engine) Pinned(projectID string, from int64) *Engine {
	other := *e
	other.pin = &pin{projectID: projectID, from: from}
	return &other
}

// snapshot gives a reading of the catalog that is complete for the spans that start at or after a time.
func (p planner) snapshot(ctx context.Context, from int64) (*catalog.Snapshot, error) {
	pin := p.pin
	if pin == nil || pin.projectID != p.projectID {
		return p.readCatalog(ctx, from)
	}
	pin.mu.Lock()
	defer pin.mu.Unlock()
	if pin.snapshot != nil && pin.from <= from {
		return pin.snapshot, nil
	}
	snapshot, err := p.readCatalog(ctx, min(from, pin.from))
	if err == nil {
		pin.snapshot, pin.from = snapshot, min(from, pin.from)
	}
	return snapshot, err
}

func (p planner) readCatalog(ctx context.Context, from int64) (*catalog.Snapshot, error) {
	// MayBeTorn errs far on the safe side, so after a few tries the last reading is used as it is.
	const maxReadings = 4
	for reading := 1; ; reading++ {
		began := p.now().UnixNano()
		snapshot, err := p.catalog.Read(ctx, p.projectID, from)
		if err != nil || reading == maxReadings || !snapshot.MayBeTorn(began, p.now().UnixNano()) {
			return snapshot, err
		}
	}
}
