//go:build e2e

package simulation

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// role is one actor of a run: in each round it draws some of its moves.
type role struct {
	name     string
	perRound int
	moves    []func(*actor)
}

var (
	put, patch, score = (*actor).put, (*actor).patch, (*actor).score
	rollUp            = func(a *actor) { a.rollUp() }
	rest              = func(*actor) {}
	writes            = []func(*actor){put, put, put, put, patch, score, score}
	reads             = []func(*actor){(*actor).readAny}

	everyone = []role{
		{"writer1", 1, writes}, {"writer2", 1, writes}, {"writer3", 1, writes}, {"reader1", 2, reads}, {"reader2", 2, reads},
		{"files", 1, []func(*actor){(*actor).attach, (*actor).attach, (*actor).download}},
		{"job1", 1, []func(*actor){rollUp, rollUp, rest}}, {"job2", 1, []func(*actor){rollUp, rest, rest}},
		{"admin", 1, []func(*actor){
			(*actor).delete, (*actor).delete, (*actor).delete, (*actor).setRetention, (*actor).setRetention,
			(*actor).backUp, rest, rest, rest, rest, rest, rest, rest, rest,
		}},
	}
)

func (w *world) newActor(name string, stream uint64) *actor {
	return &actor{process: w.start(name), role: name, dice: rand.New(rand.NewPCG(w.seed, stream))}
}

// play lets all roles act at once, in rounds that lie moments, seconds or a grace period apart.
func (w *world) play() {
	const rounds = 5
	dice, starts := rand.New(rand.NewPCG(w.seed, 2)), []time.Duration{0}
	for len(starts) < rounds {
		starts = append(starts, starts[len(starts)-1]+pick(dice, 0, time.Second, 15*time.Second, maintain.DefaultGrace+time.Second))
	}
	var actors sync.WaitGroup
	for i, r := range everyone {
		a := w.newActor(r.name, uint64(10+i))
		actors.Go(func() {
			for _, start := range starts {
				time.Sleep(max(start-w.elapsed(), 0) + time.Duration(a.dice.Int64N(int64(time.Second))))
				for range r.perRound {
					pick(a.dice, r.moves...)(a)
				}
			}
		})
	}
	actors.Wait()
	// A rebuild meets faults, but no other requests: docs/operations.md tells what those may see.
	if dice.IntN(6) == 0 {
		time.Sleep(maintain.DefaultGrace)
		w.newActor("rebuilder", 5).reindex()
	}
}

// conclude ends the faults, and demands that one run of the job settles all and that later ones leave no waste.
func (w *world) conclude() {
	w.calm.Store(true)
	a := w.newActor("last", 3)
	time.Sleep(maintain.DefaultGrace) // a dead run's lease lasts as long
	if !a.rollUp().Done {
		w.failf("the job left work undone")
	}
	before := w.checkSettled(a)
	for range 2 { // the last files of an expired day are discarded after one period, and removed after another
		time.Sleep(maintain.DefaultGrace)
		a.rollUp()
	}
	if now := a.read("list", listAll).sightings(); !slices.Equal(now, before) {
		w.failf("the spans changed with no request, from %v to %v", before, now)
	}
	if err := w.checkNothingStrays(); err != nil {
		w.failf("%v", err)
	}
}

// checkSettled holds every plan, the sums and verify against the spans that look-ups by key find.
func (w *world) checkSettled(a *actor) []sighting {
	var found observation
	spans := map[spanID]*span.Span{}
	for id := range spanID(spanCount) {
		a.downloadFrom(id)
		for _, s := range a.read("get", getOne(id)).whole {
			spans[id], found.whole = s, append(found.whole, s)
		}
	}
	for _, name := range []string{"count", "search"} {
		if got := a.read(name, a.readings(0)[name]).sightings(); !slices.Equal(got, found.sightings()) {
			w.failf("%s gives %v, but look-ups give %v", name, got, found.sightings())
		}
	}
	a.request("verify", func(ctx context.Context, p *project.Project) error {
		sums, err := a.Engine.Aggregate(ctx, p, filter.Aggregation{})
		if err != nil {
			return err
		}
		if got, want := sums.Groups[0].TotalTokens.Int(), tokensOnce(spans); got != want {
			w.failf("the tokens sum to %d, not %d", got, want)
		}
		if err := checkSummaries(ctx, a.Engine, p, spans); err != nil {
			w.failf("after the job: %v", err)
		}
		result, err := a.Verify(ctx)
		if result.Problems > 0 {
			w.failf("verify: %v", result.Examples)
		}
		return err
	})
	return found.sightings()
}

// checkNothingStrays demands that the files are exactly those in use, and that no work is left on record.
func (w *world) checkNothingStrays() error {
	ctx := context.Background()
	projectID, index := project.IDOf(project.DefaultName), catalog.New(w.truth, w.now)
	snapshot, err := index.ReadAll(ctx, projectID)
	if err != nil {
		return err
	}
	used, err := index.Files(ctx, projectID)
	if err != nil {
		return err
	}
	var faults []error
	payloads := map[string]bool{}
	for _, it := range w.allItems() {
		if _, _, isSpan := item.ParseKey(it.Key); isSpan {
			record, err := item.Decode(&it)
			if err != nil {
				return err
			}
			used[record.Payload], payloads[item.PayloadGarbage(record.Payload, record.Ref)] = true, true
		}
	}
	delete(used, "")
	if len(snapshot.Batches)+len(snapshot.Intents) > 0 {
		faults = append(faults, fmt.Errorf("%d batches are left unmerged, and %d intents stand", len(snapshot.Batches), len(snapshot.Intents)))
	}
	names, err := w.truth.Blobs.List(ctx, "")
	faults = append(faults, w.checkAttachments(names))
	for _, name := range names {
		if !used[name] && !isAttachment(name) {
			faults = append(faults, fmt.Errorf("the file %s is stray", name))
		}
		delete(used, name)
		if strings.Contains(name, "/shared/") {
			faults = append(faults, w.checkMembers(name, payloads))
		}
	}
	if len(used) > 0 {
		faults = append(faults, fmt.Errorf("files are missing: %v", slices.Sorted(maps.Keys(used))))
	}
	return errors.Join(append(faults, err)...)
}

// checkMembers demands that a shared object holds no payload but those that items name.
func (w *world) checkMembers(name string, named map[string]bool) error {
	object, err := w.truth.Blobs.Get(context.Background(), name)
	if err != nil {
		return err
	}
	members, err := item.Members(object)
	for _, ref := range members {
		if payload := item.PayloadGarbage(name, ref); !named[payload] {
			return fmt.Errorf("the payload %s is stray", payload)
		}
	}
	return err
}
