package monitor

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/store"
)

const (
	probeTimeout = 2 * time.Second
	// The route needs no key, so a result is kept for a moment: anyone could otherwise run up the store's bill.
	resultLifetime = time.Second
)

// readiness tells whether the table and the objects can be read.
type readiness struct {
	store store.Store

	mu        sync.Mutex
	checkedAt time.Time
	failure   error
}

func (r *readiness) serve(c *api.Call) error {
	c.Response.Header().Set("Cache-Control", "no-store")
	r.mu.Lock()
	if time.Since(r.checkedAt) >= resultLifetime {
		r.failure = r.probe(context.WithoutCancel(c.Context()))
		r.checkedAt = time.Now()
		if r.failure != nil {
			c.Log.Error("not ready", "error", r.failure)
		}
	}
	ready := r.failure == nil
	r.mu.Unlock()
	if !ready {
		return c.JSON(http.StatusServiceUnavailable, map[string]string{"status": "unavailable", "message": "the store cannot be read; the log tells why"})
	}
	return c.JSON(http.StatusOK, map[string]string{"status": "ready"})
}

// probe asks for an item and an object that do not exist.
func (r *readiness) probe(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	if _, err := store.GetOne(ctx, r.store.Table, store.Key{Partition: "readiness", Sort: "absent"}); err != nil {
		return err
	}
	if _, err := r.store.Blobs.Get(ctx, "segments/absent"); !errors.Is(err, store.ErrNotFound) {
		return err
	}
	return nil
}
