//go:build e2e

package simulation

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
)

const (
	inlineBytes = 400
	// requestTime is the server's bound on a request and on a run of the job.
	requestTime = 2 * time.Minute
)

var packing = item.Packing{InlineBytes: inlineBytes}

// epoch is shortly before midnight, so that the day changes during some runs.
var epoch = time.Date(2026, 3, 9, 23, 50, 0, 0, time.UTC)

// weather is what one run is exposed to.
type weather struct {
	seed                 uint64
	faultRate, stallRate float64
	maxLag               time.Duration
	// spans is how many of the spans the requests choose from.
	spans, pageItems int
	cacheBytes       int64
	overDynamo       bool
	// tinyBatchBytes decides which writes get a file: all, some or none.
	tinyBatchBytes int
	// crashAt, if above zero, is the store call after which its process dies.
	crashAt int
}

func weatherOf(seed uint64) weather {
	dice := rand.New(rand.NewPCG(seed, 1))
	return weather{
		seed: seed, faultRate: pick(dice, 0.002, 0.01, 0.03), stallRate: pick(dice, 0, 0.02, 0.08),
		maxLag: pick(dice, 0, time.Second, 20*time.Second), pageItems: pick(dice, 1, 3, 100, 100),
		cacheBytes: pick[int64](dice, 64<<10, 16<<20), overDynamo: seed%5 == 0, spans: pick(dice, spansPerTrace, spanCount),
		tinyBatchBytes: pick(dice, 1, 300, 1000, 0),
	}
}

// world is the stored data of one run, and what is known of it.
type world struct {
	weather
	began time.Time
	calm  atomic.Bool
	model model

	mu    sync.Mutex
	truth store.Store
	// indexed is the table as the secondary indexes show it, and pending what they do not show yet.
	indexed  store.Table
	pending  []change
	calls    int
	counts   map[string]int
	log      []string
	failures []string
}

type change struct {
	store.Write
	due time.Duration
}

func newWorld(conditions weather) *world {
	return &world{weather: conditions, began: time.Now(), truth: memory.New(), indexed: memory.New().Table, counts: map[string]int{}}
}

func (w *world) elapsed() time.Duration { return time.Since(w.began) }
func (w *world) now() time.Time         { return epoch.Add(w.elapsed()) }
func (w *world) troubled() bool         { return !w.calm.Load() }

// logf needs the lock.
func (w *world) logf(format string, args ...any) {
	w.log = append(w.log, fmt.Sprintf("%9.3f ", w.elapsed().Seconds())+fmt.Sprintf(format, args...))
}

func (w *world) note(format string, args ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.logf(format, args...)
}

func (w *world) count(event string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.counts[event]++
}

func (w *world) failf(format string, args ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.logf("FAILURE: "+format, args...)
	w.failures = append(w.failures, w.log[len(w.log)-1])
}

// apply makes one write, which the indexes show after a lag, but in order for one item.
func (w *world) apply(write store.Write, dice *rand.Rand) (bool, error) {
	applied, err := store.WriteOne(context.Background(), w.truth.Table, write)
	if applied {
		due := w.elapsed()
		if w.troubled() {
			due += time.Duration(dice.Float64() * float64(w.maxLag))
		}
		for _, earlier := range w.pending {
			if earlier.Key == write.Key {
				due = max(due, earlier.due)
			}
		}
		write.IfVersion, write.Body, write.Head = store.Always, nil, slices.Clone(write.Head)
		w.pending = append(w.pending, change{write, due})
	}
	return applied, err
}

func (w *world) queryIndex(index store.Index, key string, from, to int64, limit int) ([]store.Item, error) {
	var later []change
	for _, c := range w.pending {
		if c.due > w.elapsed() {
			if later = append(later, c); c.IndexKeys[index] == key {
				w.counts["index lag"]++
			}
		} else if _, err := store.WriteOne(context.Background(), w.indexed, c.Write); err != nil {
			return nil, err
		}
	}
	w.pending = later
	return w.indexed.QueryIndex(context.Background(), index, key, from, to, limit)
}

// allItems gives the table in order of its keys.
func (w *world) allItems() (items []store.Item) {
	_ = w.truth.Table.Scan(context.Background(), func(it store.Item) error { // nothing here fails
		items = append(items, it)
		return nil
	})
	return items
}
