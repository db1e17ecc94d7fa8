package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"spanwell/internal/engine/maintain"
)

func init() {
	register(func(t *target) *cobra.Command {
		return &cobra.Command{
			Use:   "verify",
			Short: "Compare the index with the table; exit 1 on a difference",
			Long: `Read every span and every file of the index, and compare the two.
The exit status is 1 if they differ or something is damaged.

A span that is written meanwhile may show as a difference.`,
			Args: cobra.NoArgs,
			RunE: func(cmd *cobra.Command, _ []string) error { return verifyStore(cmd, t) },
		}
	})
}

func verifyStore(cmd *cobra.Command, t *target) error {
	if err := t.requireFolder(); err != nil {
		return err
	}
	result, err := runWithLease(cmd.Context(), t, cmd.ErrOrStderr(), "/verify", func(job *maintain.Job, ctx context.Context) (maintain.Verification, error) {
		if t.exclusive() {
			if err := job.ResumeIfInterrupted(ctx); err != nil {
				fmt.Fprintln(cmd.ErrOrStderr(), "interrupted writes cannot be finished:", withoutControls(err.Error()))
			}
		}
		return job.Verify(ctx)
	})
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	if result.Problems == 0 {
		_, err := fmt.Fprintf(out, "the index agrees with the table: %s\n", countOf(result.Spans, "span"))
		return err
	}
	for _, example := range result.Examples {
		fmt.Fprintln(out, withoutControls(example))
	}
	if more := result.Problems - len(result.Examples); more > 0 {
		fmt.Fprintf(out, "and %d more\n", more)
	}
	advice := "`spanwell reindex` rebuilds the index"
	if !t.exclusive() {
		advice = "writes under way show as such; for those that stay after `spanwell compact`, " + advice
	}
	return fmt.Errorf("found %s among %s; %s", countOf(result.Problems, "problem"), countOf(result.Spans, "span"), advice)
}
