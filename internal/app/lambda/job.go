package lambda

import (
	"context"
	"errors"
	"time"

	"spanwell/internal/app"
	"spanwell/internal/engine/alert"
	"spanwell/internal/engine/maintain"
)

// JobResult is the reply of the function that runs the scheduled job.
type JobResult struct {
	maintain.Report
	// Busy tells that an earlier run still holds the lease, which is not an error.
	Busy   bool         `json:"busy"`
	Alerts alert.Report `json:"alerts"`
}

// RunJob runs the scheduled job, and then checks and delivers alerts. The job leaves them an eighth of the
// invocation's time. It has freed its lease by then, so a slow receiver does not hold up the next run.
func (f *Function) RunJob(ctx context.Context) (JobResult, error) {
	a, err := f.openApp(ctx)
	if err != nil {
		return JobResult{}, err
	}
	result, jobErr := f.runJob(ctx, a)
	result.Alerts, err = a.Services.Alerts.Run(ctx)
	return result, errors.Join(jobErr, err)
}

// runJob reports the metric RollupLag only after a successful run. The lag alarm also sounds when that
// metric is missing.
func (f *Function) runJob(ctx context.Context, a *app.App) (JobResult, error) {
	if deadline, ok := ctx.Deadline(); ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)*7/8)
		defer cancel()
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
