package lambda

import (
	"context"
	"errors"

	"spanwell/internal/engine/maintain"
)

// RollupResult is the reply of the rollup function.
type RollupResult struct {
	maintain.Report
	// Busy tells that an earlier run still holds the lease, which is no fault.
	Busy bool `json:"busy"`
}

// Rollup runs the job until shortly before the invocation's deadline. Only a run that worked reports
// RollupLag, so its absence sounds the alarm too.
func (f *Function) Rollup(ctx context.Context) (RollupResult, error) {
	a, err := f.ready(ctx)
	if err != nil {
		return RollupResult{}, err
	}
	report, err := a.Job.Run(ctx)
	if errors.Is(err, maintain.ErrBusy) {
		return RollupResult{Busy: true}, nil
	} else if err != nil {
		return RollupResult{}, err
	}
	f.emit(ctx, "rollup", map[string]any{"report": report}, metric{"RollupLag", "Seconds", report.Lag.Seconds()})
	return RollupResult{Report: report}, nil
}
