// Package maintain is the scheduled job, and the other upkeep of a store.
package maintain

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/query"
	"spanwell/internal/project"
	"spanwell/internal/store"
)

// DefaultGrace is longer than any request may take.
const DefaultGrace = 5 * time.Minute

// ErrBusy reports that another run holds the lease.
var ErrBusy = errors.New("another rollup run is under way")

// Job finishes interrupted writes, settles repeated usage, merges segments, carries out retention and
// deletions, and removes the files that nothing refers to any more.
type Job struct {
	Store    store.Store
	Projects *project.Registry
	Writer   *ingest.Writer
	Engine   *query.Engine
	Now      func() time.Time
	// Grace is how long a write may be under way, and a replaced file still be read. Zero is safe only
	// with the store to oneself: it also takes over the lease.
	Grace time.Duration
}

// Report tells what a run did.
type Report struct {
	// Done is false when the run left work: for its deadline, or for an index that lags.
	Done            bool `json:"done"`
	RecoveredWrites int  `json:"recovered_writes"`
	MergedSegments  int  `json:"merged_segments"`
	WrittenSegments int  `json:"written_segments"`
	SettledSpans    int  `json:"settled_spans"`
	DeletedSpans    int  `json:"deleted_spans"`
	RemovedFiles    int  `json:"removed_files"`
	// Lag is the age of the oldest batch that the run left unmerged.
	Lag time.Duration `json:"lag_ns"`
}

// errOutOfTime ends a run that has no time for another step.
var errOutOfTime = errors.New("out of time")

// run is one run of the job.
type run struct {
	*Job
	catalog *catalog.Catalog
	lease   lease
	report  Report
	// recovered is set once every interrupted write is listed, so that a deletion can find its spans.
	recovered bool
	// stepStart and longestStep, in real time, tell whether another step fits before the deadline.
	stepStart   time.Time
	longestStep time.Duration
}

func (j *Job) newRun() *run {
	return &run{Job: j, catalog: catalog.New(j.Store.Table), lease: lease{job: j}, report: Report{Done: true}, stepStart: time.Now()}
}

func (j *Job) now() int64 { return j.Now().UnixNano() }

func (j *Job) shelf() attachment.Files { return attachment.Files{Store: j.Store, Now: j.Now} }

// past tells whether the grace period has passed since a time.
func (j *Job) past(since int64) bool { return j.Grace == 0 || j.now()-since >= int64(j.Grace) }

// Run works until what it found at its start is done, or until shortly before the context's deadline.
// A failure in one project or day does not hold up the others.
func (j *Job) Run(ctx context.Context) (Report, error) {
	r := j.newRun()
	if err := r.lease.take(ctx); err != nil {
		return Report{}, err
	}
	defer r.lease.release(ctx)
	err := r.all(ctx)
	return r.report, err
}

func (r *run) all(ctx context.Context) error {
	projects, err := r.Projects.List(ctx)
	if err != nil {
		return err
	}
	// Garbage goes first too, so that runs which keep running out of time still remove files.
	steps := []func(context.Context) error{r.recoverWrites, r.sweep}
	// Likewise, no project is always last.
	first := int(r.Now().Unix()/60%int64(len(projects))+int64(len(projects))) % len(projects)
	for _, p := range append(projects[first:], projects[:first]...) {
		steps = append(steps, func(ctx context.Context) error {
			if err := r.tend(ctx, p); err != nil {
				return fmt.Errorf("project %s: %w", p.Name, err)
			}
			return nil
		})
	}
	var failures []error
	for _, step := range append(steps, r.sweep) {
		if err := step(ctx); errors.Is(err, errOutOfTime) {
			r.report.Done = false
		} else if err != nil {
			r.report.Done, failures = false, append(failures, err)
		}
	}
	return errors.Join(failures...)
}

// checkpoint stands before each step. It stops the run unless there is time for a long one.
func (r *run) checkpoint(ctx context.Context) error {
	now := time.Now()
	r.longestStep, r.stepStart = max(r.longestStep, now.Sub(r.stepStart)), now
	if deadline, ok := ctx.Deadline(); ok && deadline.Sub(now) < 2*r.longestStep+time.Second {
		return errOutOfTime
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return r.lease.renewIfOld(ctx)
}

// inFlight is how long a write is left to finish by itself.
const inFlight = 10 * time.Second

func (r *run) recoverWrites(ctx context.Context) error {
	intents, err := r.catalog.Intents(ctx)
	if err != nil {
		return err
	}
	for _, intent := range intents {
		over := r.past(intent.At)
		if !over && r.now()-intent.At < int64(inFlight) {
			continue
		}
		if err := r.checkpoint(ctx); err != nil {
			return err
		}
		if err := r.Writer.Recover(ctx, intent, over); err != nil {
			return err
		}
		r.report.RecoveredWrites++
	}
	r.recovered = true
	return nil
}

// Resume finishes the writes of a process that has died, and frees its lease. It is quick, and safe
// only with the store to oneself, as when a server has just opened its data folder.
func (j *Job) Resume(ctx context.Context) error {
	alone := *j
	alone.Grace = 0
	r := alone.newRun()
	if err := r.lease.take(ctx); err != nil {
		return err
	}
	defer r.lease.release(ctx)
	return r.recoverWrites(ctx)
}

func (r *run) tend(ctx context.Context, p *project.Project) error {
	// Merging goes on after a failure here, so that a bad deletion does not slow every query.
	err := errors.Join(r.Writer.RetryWaitingScores(ctx, p.ID, ingest.RetryFor), r.finishDeletions(ctx, p), r.expire(ctx, p))
	return errors.Join(err, r.compact(ctx, p))
}
