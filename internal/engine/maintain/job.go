// Package maintain is the scheduled job, and the commands that check and rebuild the index.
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
var ErrBusy = errors.New("another run of the job is under way")

// Job finishes interrupted writes, marks repeated usage, merges segments, carries out retention and
// deletions, and removes the files that nothing refers to any more.
type Job struct {
	Store    store.Store
	Projects *project.Registry
	Writer   *ingest.Writer
	Engine   *query.Engine
	Now      func() time.Time
	// Grace is how long the job waits for other processes: a write may be under way for this long, and a
	// query may still read a replaced file. Zero also takes over the lease, so it is safe only when no
	// other process uses the store.
	Grace time.Duration
}

// Report tells what a run did.
type Report struct {
	// Done is false when work is left, because the deadline was near.
	Done            bool `json:"done"`
	RecoveredWrites int  `json:"recovered_writes"`
	MergedSegments  int  `json:"merged_segments"`
	WrittenSegments int  `json:"written_segments"`
	// SettledSpans counts merged spans whose facts were corrected.
	SettledSpans int `json:"settled_spans"`
	DeletedSpans int `json:"deleted_spans"`
	RemovedFiles int `json:"removed_files"`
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

func (j *Job) attachments() attachment.Files { return attachment.Files{Store: j.Store, Now: j.Now} }

// graceOver tells whether the grace period has passed since a time.
func (j *Job) graceOver(since int64) bool { return j.Grace == 0 || j.now()-since >= int64(j.Grace) }

// Run works until what it found at its start is done, or until shortly before the context's deadline.
// A failure in one project or day does not hold up the others.
func (j *Job) Run(ctx context.Context) (Report, error) {
	r := j.newRun()
	if err := r.lease.take(ctx); err != nil {
		return Report{}, err
	}
	defer r.lease.release(ctx)
	err := r.runSteps(ctx)
	return r.report, err
}

func (r *run) runSteps(ctx context.Context) error {
	projects, err := r.Projects.ListWithDeleted(ctx)
	if err != nil {
		return err
	}
	// Unused files are removed first as well as last, so that a run which hits its deadline still removes some.
	steps := []func(context.Context) error{r.recoverWrites, r.sweep}
	// Start at a different project each minute, so that such a run does not always skip the same ones.
	first := int(r.Now().Unix()/60%int64(len(projects))+int64(len(projects))) % len(projects)
	for _, p := range append(projects[first:], projects[:first]...) {
		steps = append(steps, func(ctx context.Context) error {
			if err := r.maintainProject(ctx, p); err != nil {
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
			r.report.Done = false
			failures = append(failures, err)
		}
	}
	return errors.Join(failures...)
}

// checkpoint is called before each step. It stops the run unless twice the longest step so far fits
// before the deadline, and it renews the lease.
func (r *run) checkpoint(ctx context.Context) error {
	now := time.Now()
	r.longestStep = max(r.longestStep, now.Sub(r.stepStart))
	r.stepStart = now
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
		abandoned := r.graceOver(intent.At)
		if !abandoned && r.now()-intent.At < int64(inFlight) {
			continue
		}
		if err := r.checkpoint(ctx); err != nil {
			return err
		}
		if err := r.Writer.Recover(ctx, intent, abandoned); err != nil {
			return err
		}
		r.report.RecoveredWrites++
	}
	r.recovered = true
	return nil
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
	return r.recoverWrites(ctx)
}

func (r *run) maintainProject(ctx context.Context, p *project.Project) error {
	// Merging goes on after a failure here, so that a bad deletion does not slow every query.
	err := errors.Join(r.Writer.RetryWaitingScores(ctx, p.ID, ingest.RetryFor), r.finishDeletions(ctx, p), r.finishProjectDeletion(ctx, p), r.expire(ctx, p))
	err = errors.Join(err, r.expireWaitingLogs(ctx, p))
	return errors.Join(err, r.compact(ctx, p))
}
