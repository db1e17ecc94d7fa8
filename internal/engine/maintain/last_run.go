package maintain

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"spanwell/internal/store"
)

// lastRunKey is in the lease's partition, which backups leave out.
var lastRunKey = store.Key{Partition: "lease", Sort: "last-run"}

// LastRun tells how the latest scheduled run ended.
type LastRun struct {
	EndedAt time.Time `json:"ended_at"`
	// LagSeconds is the age of the oldest batch that the run left unmerged.
	LagSeconds float64 `json:"lag_seconds"`
	Error      string  `json:"error,omitempty"`
}

// RunScheduled is Run, and records the outcome for LastRun. Runs that people start are not recorded,
// so that they cannot hide a schedule which has stopped.
func (j *Job) RunScheduled(ctx context.Context) (Report, error) {
	report, err := j.Run(ctx)
	if errors.Is(err, ErrBusy) || errors.Is(ctx.Err(), context.Canceled) {
		return report, err
	}
	run := LastRun{EndedAt: j.Now().UTC(), LagSeconds: report.Lag.Seconds()}
	if err != nil {
		run.Error = fmt.Sprintf("%.500s", err)
	}
	return report, errors.Join(err, j.recordRun(ctx, run))
}

func (j *Job) recordRun(ctx context.Context, run LastRun) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	body, err := json.Marshal(run)
	if err != nil {
		return err
	}
	item := store.Item{Key: lastRunKey, Version: 1, Body: body}
	if _, err := store.WriteOne(ctx, j.Store.Table, store.Write{Item: item, IfVersion: store.Always, Lazy: true}); err != nil {
		return fmt.Errorf("record the run: %w", err)
	}
	return nil
}

// LastRun returns the latest scheduled run, or nil if none has ended.
func (j *Job) LastRun(ctx context.Context) (*LastRun, error) {
	item, err := store.GetOne(ctx, j.Store.Table, lastRunKey)
	if err != nil || item == nil {
		return nil, err
	}
	run := new(LastRun)
	if err := json.Unmarshal(item.Body, run); err != nil {
		return nil, &store.DamagedError{What: "the record of the job's last run", Cause: err}
	}
	return run, nil
}
