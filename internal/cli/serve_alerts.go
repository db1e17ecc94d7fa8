package cli

import (
	"context"

	"spanwell/internal/app"
)

// watchAlerts checks and delivers alerts after each run of the scheduled job. It has a goroutine of its own,
// so that a slow receiver never delays the next run.
func watchAlerts(ctx context.Context, a *app.App, jobRan <-chan struct{}) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-jobRan:
		}
		run, cancel := context.WithTimeout(ctx, app.RequestTimeout)
		report, err := a.Services.Alerts.Run(run)
		cancel()
		if err != nil && ctx.Err() == nil {
			a.Services.Log.Error("some alerts could not be checked or delivered", "error", err)
		}
		a.Services.Log.Debug("alerts", "report", report)
	}
}
