//go:build e2e

package simulation

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"sync"
	"time"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/engine/query"
	"spanwell/internal/project"
	"spanwell/internal/store"
)

// tick is the grid that store calls end on. It hides the engine's own random pauses, which are shorter.
const tick = 20 * time.Millisecond

// fault is what happens to one store call.
type fault string

const (
	none        fault = ""
	throttled   fault = "throttled"
	timedOut    fault = "time-out after the effect"
	unprocessed fault = "partly processed"
	misreported fault = "made, but reported as not applied"
	emptyPage   fault = "empty page"
	crashBefore fault = "crash before the effect"
	crashAfter  fault = "crash after the effect"
)

var errCrashed = errors.New("the process has crashed")

// process is one instance of the program. After a crash none of its calls has an effect.
type process struct {
	*maintain.Job
	world *world
	name  string
	// before, if set, runs ahead of each store call.
	before func()

	mu               sync.Mutex
	calls            map[string]uint64
	crashed, faulted bool
}

func (w *world) start(name string) *process {
	p := &process{world: w, name: name, calls: map[string]uint64{}}
	st := store.Store{Table: table{p}, Blobs: blobs{p}}
	if w.overDynamo {
		st.Table = newDynamo(p)
	}
	p.Job = newJob(st, w.now, w.cacheBytes, w.tinyBatchBytes)
	return p
}

func newJob(st store.Store, now func() time.Time, cacheBytes int64, tinyBatchBytes int) *maintain.Job {
	projects := project.NewRegistry(st.Table, now)
	return &maintain.Job{
		Store: st, Projects: projects, Now: now, Grace: maintain.DefaultGrace,
		Writer: ingest.New(st, ingest.Options{Packing: packing, TinyBatchBytes: tinyBatchBytes, Now: now}),
		Engine: query.New(st, query.Options{CacheBytes: cacheBytes, Now: now, Projects: projects}),
	}
}

// dice gives the chances of one call. They follow from the seed and the call alone, not from the
// order in which goroutines reach it.
func (p *process) dice(label string) *rand.Rand {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.calls[label]++
	hash := fnv.New64a()
	fmt.Fprint(hash, p.name, label, p.calls[label])
	return rand.New(rand.NewPCG(p.world.seed, hash.Sum64()))
}

// call is the scheduler: it sleeps on the fake clock until a moment that no other call has, so one
// goroutine runs at a time. It then draws a fault, and makes the effect unless that forbids it.
// The effect gets those of the possible faults that only it can carry out.
func (p *process) call(ctx context.Context, label string, effect func(fault, *rand.Rand) error, possible ...fault) error {
	if p.before != nil {
		p.before()
	}
	w, dice := p.world, p.dice(label)
	wait := time.Duration(1+dice.IntN(4))*tick - w.elapsed()%tick + time.Duration(dice.Int64N(int64(tick/2)))
	if w.troubled() && dice.Float64() < w.stallRate {
		wait += time.Duration(dice.IntN(int(time.Minute/tick))>>dice.IntN(6)) * tick
	}
	select {
	case <-time.After(wait):
	case <-ctx.Done():
		return ctx.Err()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if p.crashed {
		return errCrashed
	}
	drawn := w.draw(dice, possible)
	w.logf("%s: %s %s", p.name, label, drawn)
	p.faulted, p.crashed = p.faulted || drawn != none, drawn == crashBefore || drawn == crashAfter
	switch drawn {
	case crashBefore:
		return errCrashed
	case throttled:
		return store.ErrUnavailable
	}
	switch err := effect(drawn, dice); drawn {
	case crashAfter:
		return errCrashed
	case timedOut:
		return fmt.Errorf("%w: %w", store.ErrUnavailable, errTimedOut)
	default:
		return err
	}
}

var errTimedOut = errors.New("no answer came")

func (w *world) draw(dice *rand.Rand, possible []fault) (drawn fault) {
	if !w.troubled() {
		return none
	}
	switch w.calls++; {
	case w.calls == w.crashAt:
		drawn = crashAfter
	case dice.Float64() < w.faultRate:
		drawn = pick(dice, throttled, timedOut, crashBefore, crashAfter)
	case len(possible) > 0 && dice.Float64() < 6*w.faultRate:
		drawn = pick(dice, possible...)
	}
	w.counts[string(drawn)]++
	return drawn
}

func pick[T any](dice *rand.Rand, choices ...T) T { return choices[dice.IntN(len(choices))] }
