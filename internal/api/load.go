package api

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"spanwell/internal/span/limits"
)

// writeQueueTimeout is how long a write waits for a free slot. A short burst then needs no retries.
const writeQueueTimeout = 500 * time.Millisecond

var errBusy = &Error{Status: http.StatusServiceUnavailable, Message: fmt.Sprintf(
	"the server is at its limit of %d concurrent writes or %d bytes of request bodies; try again",
	limits.ConcurrentWrites, limits.ConcurrentBytes)}

// load bounds the writes, and the bytes of request bodies, that are under way.
type load struct {
	writes chan struct{}

	mu    sync.Mutex
	bytes int64
}

func newLoad() *load { return &load{writes: make(chan struct{}, limits.ConcurrentWrites)} }

func (l *load) beginWrite(ctx context.Context) error {
	select {
	case l.writes <- struct{}{}:
		return nil
	default:
	}
	select {
	case l.writes <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(writeQueueTimeout):
		return errBusy
	}
}

func (l *load) endWrite() { <-l.writes }

// hold reserves more bytes for a request that holds some already. If that would pass the limit, it
// releases what the request holds and returns false.
func (l *load) hold(held, more int64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.bytes+more > limits.ConcurrentBytes {
		l.bytes -= held
		return false
	}
	l.bytes += more
	return true
}

func (l *load) release(held int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.bytes -= held
}
