package maintain

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/project"
)

// inFlight is how long a write is left to finish by itself.
const inFlight = 10 * time.Second

// recoveriesAtOnce bounds the interrupted writes that are finished side by side.
const recoveriesAtOnce = 32

// recoverWrites finishes the interrupted writes that are not in handled, adds them to it, and returns their
// number. One that fails does not hold up the others.
func (r *run) recoverWrites(ctx context.Context, intents []catalog.Intent, handled map[string]bool) (int, error) {
	due := slices.DeleteFunc(slices.Clone(intents), func(intent catalog.Intent) bool {
		return handled[intent.Batch] || !r.graceOver(intent.At) && r.now()-intent.At < int64(inFlight)
	})
	var mu sync.Mutex
	var failures []error
	for _, intent := range due {
		handled[intent.Batch] = true
	}
	err := parallel.For(ctx, len(due), recoveriesAtOnce, func(ctx context.Context, i int) error {
		err := r.fork().recoverWrite(ctx, due[i])
		mu.Lock()
		defer mu.Unlock()
		if err == nil {
			r.report.RecoveredWrites++
		} else if mustStop(ctx, err) {
			return err
		}
		failures = append(failures, err)
		return nil
	})
	err = errors.Join(append(failures, err)...)
	r.recovered = r.recovered && err == nil
	return len(due), err
}

func (r *run) recoverWrite(ctx context.Context, intent catalog.Intent) error {
	// A write of this many spans may hold as much text as a merge.
	const largeWrite = 500
	release, err := r.waitForMemory(ctx, min(float64(len(intent.Refs))/largeWrite, 1)/2)
	if err != nil {
		return err
	}
	defer release()
	if err := r.checkpoint(ctx); err != nil {
		return err
	}
	if intent.Expiry != nil {
		if err := r.requestScrub(ctx); err != nil {
			return err
		}
	}
	return r.Writer.Recover(ctx, intent, r.graceOver(intent.At))
}

// recoverFormat1Writes finishes the writes that a program of format 1 left.
func (r *run) recoverFormat1Writes(ctx context.Context) error {
	intents, err := r.catalog.Format1Intents(ctx)
	if err != nil {
		return err
	}
	abandoned := map[string]map[string]bool{}
	for _, intent := range intents {
		if abandoned[intent.Project] == nil {
			abandoned[intent.Project] = map[string]bool{}
		}
		abandoned[intent.Project][intent.Batch] = true
	}
	for projectID, batches := range abandoned {
		if err := r.Writer.DiscardFormat1Segments(ctx, projectID, batches); err != nil {
			return err
		}
	}
	_, err = r.recoverWrites(ctx, intents, map[string]bool{})
	r.format1Recovered = err == nil
	return err
}

// intents lists the writes that are under way or were interrupted, in all projects.
func (r *run) intents(ctx context.Context) (intents []catalog.Intent, err error) {
	projects, err := r.Projects.ListWithDeleted(ctx)
	if err != nil {
		return nil, err
	}
	found, err := parallel.Map(ctx, projects, projectsAtOnce, func(ctx context.Context, p *project.Project) ([]catalog.Intent, error) {
		return r.catalog.Intents(ctx, p.ID)
	})
	return slices.Concat(found...), err
}

// Resume finishes the writes of a process that has died, and frees its lease. It is quick, and safe
// only when no other process uses the store, as when a server has just opened its data folder.
func (j *Job) Resume(ctx context.Context) error {
	alone := *j
	alone.Grace = 0
	r := alone.newRun()
	if err := r.lease.take(ctx); err != nil {
		return err
	}
	defer r.lease.release(ctx)
	if err := r.recoverFormat1Writes(ctx); err != nil {
		return err
	}
	intents, err := r.intents(ctx)
	if err != nil {
		return err
	}
	_, err = r.recoverWrites(ctx, intents, map[string]bool{})
	return err
}

// ResumeIfInterrupted is Resume, but writes nothing to a store that has no unfinished write.
func (j *Job) ResumeIfInterrupted(ctx context.Context) error {
	r := j.newRun()
	format1, err := r.catalog.Format1Intents(ctx)
	if err != nil {
		return err
	}
	intents, err := r.intents(ctx)
	if err != nil || len(format1)+len(intents) == 0 {
		return err
	}
	return j.Resume(ctx)
}
