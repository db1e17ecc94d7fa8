package lambda

import (
	"context"
	"errors"

	"spanwell/internal/engine/maintain"
)

// JobResult is the reply of the function that runs the scheduled job.
type JobResult struct {
	maintain.Report
	// Busy tells that an earlier run still holds the lease, which is not an error.
	Busy bool `json:"busy"`
}

// RunJob runs the scheduled job until shortly before the invocation's deadline. Only a successful run
// reports the metric RollupLag, and the lag alarm also sounds when that metric is missing.
func (f *Function) RunJob(ctx context.Context) (JobResult, error) {
	a, err := f.openApp(ctx)
	if err != nil {
		return JobResult{}, err
	}
	report, err := a.Job.RunScheduled(ctx)
	if errors.Is(err, maintain.ErrBusy) {
		return JobResult{Busy: true}, nil
	} else if err != nil {
		return JobResult{}, err
	}
	f.logMetrics(ctx, "rollup", map[string]any{"report": report}, metric{"RollupLag", "Seconds", report.Lag.Seconds()})
	return JobResult{Report: report}, nil
}
