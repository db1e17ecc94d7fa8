package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"spanwell/internal/cli/doctor"
)

func init() {
	register(func(t *target) *cobra.Command {
		var jobWait time.Duration
		var asJSON bool
		cmd := &cobra.Command{
			Use:   "doctor",
			Short: "Try a running Spanwell from outside; exit 1 if something fails",
			Long: `Try a running Spanwell from outside, through whatever gateway or proxy is before it:
protobuf, gzipped JSON, a large request and response, encoded paths, brackets in a
query, each API, the console, and the scheduled job.

It writes about 8 MB to a project of its own, and deletes that again. The key needs
the scopes read, write and admin for all projects.`,
			Example: "  spanwell doctor --url https://abc123.execute-api.eu-west-1.amazonaws.com --key bk_...",
			Args:    cobra.NoArgs,
			RunE:    func(cmd *cobra.Command, _ []string) error { return runDoctor(cmd, t, jobWait, asJSON) },
		}
		cmd.Flags().DurationVar(&jobWait, "job-wait", 2*time.Minute, "how long to wait for a good run of the scheduled job")
		cmd.Flags().BoolVar(&asJSON, "json", false, "print a line of JSON for each check")
		return cmd
	})
}

func runDoctor(cmd *cobra.Command, t *target, jobWait time.Duration, asJSON bool) error {
	if !t.remote() {
		return errors.New("doctor tries a running Spanwell: give its address with --url")
	}
	c, err := t.client(cmd.Context())
	if err != nil {
		return err
	}
	options := doctor.Options{
		URL: c.base, Key: c.key, Client: c.http, JobWait: jobWait,
		Note: func(note string) { fmt.Fprintln(cmd.ErrOrStderr(), note) },
	}
	checks, failures := 0, 0
	doctor.Run(cmd.Context(), options, func(result doctor.Result) {
		checks++
		if !result.OK {
			failures++
		}
		printCheck(cmd.OutOrStdout(), result, asJSON)
	})
	if failures > 0 {
		return fmt.Errorf("%d of %s failed", failures, countOf(checks, "check"))
	}
	return cmd.Context().Err()
}

func printCheck(out io.Writer, result doctor.Result, asJSON bool) {
	switch {
	case asJSON:
		_ = json.NewEncoder(out).Encode(result) // The exit status still tells.
	case result.OK:
		fmt.Fprintf(out, "ok      %s\n", result.Check)
	default:
		fmt.Fprintf(out, "FAILED  %s\n        Cause: %s\n        Remedy: %s\n", result.Check, withoutControls(result.Cause), withoutControls(result.Remedy))
	}
}
