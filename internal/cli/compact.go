package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"spanwell/internal/api/admin"
	"spanwell/internal/engine/alert"
	"spanwell/internal/engine/maintain"
)

// leasePoll is the pause before another try at the scheduled job's lease.
const leasePoll = 500 * time.Millisecond

func init() {
	register(func(t *target) *cobra.Command {
		cmd := &cobra.Command{
			Use:   "compact",
			Short: "Run the scheduled job until nothing is left to do",
			Long: `Run the scheduled job until nothing is left to do: finish interrupted writes, merge
segments, and carry out retention and deletions. Then check and deliver alerts.

On a data folder, unused files go at once. On a table, or through --url, others
may still be reading them, so a run after the grace period removes them.`,
			Args: cobra.NoArgs,
			RunE: func(cmd *cobra.Command, _ []string) error {
				if err := t.requireFolder(); err != nil {
					return err
				}
				t.limitMemory(0)
				total, err := compactAll(cmd.Context(), t, cmd.ErrOrStderr())
				if err != nil {
					return err
				}
				fmt.Fprintln(cmd.OutOrStdout(), describeReport(total))
				return runAlerts(cmd, t)
			},
		}
		t.config.Alerts.AddFlags(cmd.Flags())
		return cmd
	})
}

// runAlerts does nothing through --url, where the server has run them after its job.
func runAlerts(cmd *cobra.Command, t *target) error {
	if t.remote() {
		return nil
	}
	a, err := t.open(cmd.Context())
	if err != nil {
		return err
	}
	report, err := a.Services.Alerts.Run(cmd.Context())
	if report != (alert.Report{}) {
		fmt.Fprintf(cmd.OutOrStdout(), "checked %s: %d fired, %d resolved; delivered %s, %d left\n",
			countOf(report.Checked, "alert"), report.Fired, report.Resolved, countOf(report.Delivered, "message"), report.Undelivered)
	}
	return err
}

func compactAll(ctx context.Context, t *target, progress io.Writer) (total maintain.Report, err error) {
	for {
		report, err := runWithLease(ctx, t, progress, "/compact", (*maintain.Job).Run)
		if err != nil {
			return total, err
		}
		total.RecoveredWrites += report.RecoveredWrites
		total.MergedSegments += report.MergedSegments
		total.WrittenSegments += report.WrittenSegments
		total.SettledSpans += report.SettledSpans
		total.DeletedSpans += report.DeletedSpans
		total.RemovedFiles += report.RemovedFiles
		// On a data folder, go on until a run finds nothing to do. Elsewhere others may keep writing, so
		// one finished run is enough.
		if report.Done && (!t.exclusive() || report == maintain.Report{Done: true}) {
			return total, nil
		}
		if !report.Done {
			fmt.Fprintf(progress, "so far: %s\n", describeReport(total))
			if err := pauseBeforeRetry(ctx); err != nil {
				return total, err
			}
		}
	}
}

func describeReport(r maintain.Report) string {
	return fmt.Sprintf("merged %s into %d, finished %s, settled the usage of %s, deleted %s, removed %s",
		countOf(r.MergedSegments, "segment"), r.WrittenSegments, countOf(r.RecoveredWrites, "interrupted write"),
		countOf(r.SettledSpans, "span"), countOf(r.DeletedSpans, "span"), countOf(r.RemovedFiles, "file"))
}

// job gives the scheduled job of a target that is not remote. A data folder has no other
// readers, so its job needs no grace period.
func (t *target) job(ctx context.Context) (*maintain.Job, error) {
	a, err := t.open(ctx)
	if err != nil {
		return nil, err
	}
	job := *a.Job
	if t.exclusive() {
		job.Grace = 0
	}
	return &job, nil
}

// runWithLease does work on the target's store, or asks its server to. It waits while another run has the lease.
func runWithLease[T any](ctx context.Context, t *target, progress io.Writer, route string, work func(*maintain.Job, context.Context) (T, error)) (T, error) {
	attempt := func() (result T, err error) {
		if t.remote() {
			c, err := t.client(ctx)
			if err == nil {
				err = c.call(ctx, http.MethodPost, admin.Prefix+route, nil, &result)
			}
			return result, err
		}
		job, err := t.job(ctx)
		if err != nil {
			return result, err
		}
		return work(job, ctx)
	}
	for first := true; ; first = false {
		result, err := attempt()
		if !errors.Is(err, maintain.ErrBusy) && !hasStatus(err, http.StatusConflict) {
			return result, err
		}
		if first {
			fmt.Fprintf(progress, "%v; waiting for it (%v at most, if it has died)\n", maintain.ErrBusy, maintain.DefaultGrace)
		}
		if err := pauseBeforeRetry(ctx); err != nil {
			return result, err
		}
	}
}

func pauseBeforeRetry(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(leasePoll):
		return nil
	}
}
