// Package maintain is the scheduled job, and the commands that check and rebuild the index.
package maintain

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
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
	// MemoryBytes is the memory that the job sizes its work by. Zero takes Go's memory limit.
	MemoryBytes int64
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

// Add adds the counts of another part of the work.
func (r *Report) Add(other Report) {
	r.Done = r.Done && other.Done
	r.RecoveredWrites += other.RecoveredWrites
	r.MergedSegments += other.MergedSegments
	r.WrittenSegments += other.WrittenSegments
	r.SettledSpans += other.SettledSpans
	r.DeletedSpans += other.DeletedSpans
	r.RemovedFiles += other.RemovedFiles
	r.Lag = max(r.Lag, other.Lag)
}

// errOutOfTime ends a run that has no time for another step.
var errOutOfTime = errors.New("out of time")

const (
	// projectsAtOnce bounds the projects that are worked on side by side. Most of a small merge is waiting.
	projectsAtOnce = 32
	// removalTime bounds the deletions and retention of a scheduled run. They can take hours, and the next
	// run, which merges again, cannot begin before this one ends.
	removalTime = 30 * time.Second
)

// run is one run of the job, or one of its strands; see fork.
type run struct {
	*Job
	catalog *catalog.Catalog
	lease   *lease
	memory  *memory
	report  Report
	// recovered is set once every interrupted write of the strand's project is listed and merged, so that a
	// deletion can find its spans. format1Recovered tells that those of format 1 are listed, in all projects.
	recovered, format1Recovered bool
	// stepStart and longestStep, in real time, tell whether another step fits before the deadline.
	stepStart   time.Time
	longestStep time.Duration
	// pauseAt, if set, is a time after which no step begins.
	pauseAt time.Time
	// scrubs holds the requests for a scrub that the last sweep found.
	scrubs []catalog.Garbage
}

func (j *Job) newRun() *run {
	return &run{
		Job: j, catalog: catalog.New(j.Store, j.Now), lease: &lease{job: j}, memory: newMemory(j.MemoryBytes),
		report: Report{Done: true}, stepStart: time.Now(),
	}
}

// fork gives a strand of the run for another goroutine, with a report of its own.
func (r *run) fork() *run {
	return &run{
		Job: r.Job, catalog: r.catalog, lease: r.lease, memory: r.memory, report: Report{Done: true},
		format1Recovered: r.format1Recovered, stepStart: time.Now(), longestStep: r.longestStep, pauseAt: r.pauseAt,
	}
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

// runSteps merges in every project before it removes spans in any, so that a large removal slows no query.
func (r *run) runSteps(ctx context.Context) error {
	began := r.now()
	projects, err := r.Projects.ListWithDeleted(ctx)
	if err != nil {
		return err
	}
	if err := r.Writer.StampFormat(ctx); err != nil {
		return err
	}
	// Start at a different project each minute, so that a run which hits its deadline does not always skip the same ones.
	first := int(r.Now().Unix()/60%int64(len(projects))+int64(len(projects))) % len(projects)
	projects = slices.Concat(projects[first:], projects[:first])

	// Unused files are removed first as well as last, so that such a run still removes some.
	failures := []error{r.note(r.recoverFormat1Writes(ctx)), r.note(r.sweep(ctx))}
	merged := make([]bool, len(projects))
	failures = append(failures, r.eachProject(ctx, projects, func(strand *run, i int) error {
		err := errors.Join(strand.Writer.RetryWaitingScores(ctx, projects[i].ID, ingest.RetryFor), strand.expireWaitingLogs(ctx, projects[i]))
		unmerged := strand.compact(ctx, projects[i])
		merged[i] = strand.recovered && unmerged == nil
		return errors.Join(strand.note(err), unmerged)
	}))
	pauseAt := time.Now().Add(removalTime)
	failures = append(failures, r.eachProject(ctx, projects, func(strand *run, i int) error {
		strand.recovered = merged[i]
		return strand.removeSpans(ctx, projects[i], pauseAt)
	}))
	failures = append(failures, r.note(r.sweep(ctx)), r.note(r.scrub(ctx, began, !slices.Contains(merged, false))))
	return errors.Join(failures...)
}

// note records that a step has left work undone, and gives its error unless it merely ran out of time.
func (r *run) note(err error) error {
	r.report.Done = r.report.Done && err == nil
	if errors.Is(err, errOutOfTime) {
		return nil
	}
	return err
}

// eachProject does some work for each project, side by side, and adds up the reports.
func (r *run) eachProject(ctx context.Context, projects []*project.Project, work func(strand *run, i int) error) error {
	strands, failures := make([]*run, len(projects)), make([]error, len(projects))
	err := parallel.For(ctx, len(projects), projectsAtOnce, func(_ context.Context, i int) error {
		strands[i] = r.fork()
		if err := strands[i].note(work(strands[i], i)); err != nil {
			failures[i] = fmt.Errorf("project %s: %w", projects[i].Name, err)
		}
		return nil
	})
	for _, strand := range strands {
		if strand != nil {
			r.report.Add(strand.report)
			r.longestStep = max(r.longestStep, strand.longestStep)
		}
	}
	r.stepStart = time.Now()
	return errors.Join(append(failures, r.note(err))...)
}

// removeSpans carries out a project's deletions and retention, and merges the tombstones that they list.
func (r *run) removeSpans(ctx context.Context, p *project.Project, pauseAt time.Time) error {
	if r.Grace > 0 {
		r.pauseAt = pauseAt
	}
	err := errors.Join(r.note(r.finishDeletions(ctx, p)), r.note(r.finishProjectDeletion(ctx, p)), r.note(r.expire(ctx, p)))
	r.pauseAt = time.Time{}
	if r.report.DeletedSpans == 0 && len(p.Deletions) == 0 {
		return err
	}
	return errors.Join(err, r.compact(ctx, p))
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
	if !r.pauseAt.IsZero() && now.After(r.pauseAt) {
		return errOutOfTime
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return r.lease.renewIfOld(ctx)
}
