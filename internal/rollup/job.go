// Package rollup is the scheduled job, and the other upkeep of a store.
package rollup

import (
	"context"
	"errors"
	"time"

	"spanwell/internal/ingest"
	"spanwell/internal/project"
	"spanwell/internal/query"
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
	// Done is false when the run stopped for its deadline with work left.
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

// Run works until what it found at its start is done, or until shortly before the context's deadline.
func (j *Job) Run(ctx context.Context) (Report, error) { return Report{}, errors.ErrUnsupported }

// Delete records a deletion, so that reads hide its spans, and carries out as much of it as the
// context's deadline allows. A later Run finishes it and removes the bytes.
func (j *Job) Delete(ctx context.Context, p *project.Project, field, value string) (deleted int, done bool, err error) {
	return 0, false, errors.ErrUnsupported
}

// Verification is the result of comparing the index with the table.
type Verification struct {
	Spans int `json:"spans"`
	// Problems counts the differences, and Examples describes the first of them.
	Problems int      `json:"problems"`
	Examples []string `json:"examples"`
}

// Verify compares the index with the table, and reads every file. Run it while nothing writes.
func (j *Job) Verify(ctx context.Context) (Verification, error) {
	return Verification{}, errors.ErrUnsupported
}

// Reindex rebuilds segments, rollups and word indexes from the table, and returns the number of spans.
func (j *Job) Reindex(ctx context.Context) (int, error) { return 0, errors.ErrUnsupported }
