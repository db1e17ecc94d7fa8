package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"spanwell/internal/api/admin"
	"spanwell/internal/engine/maintain"
)

func init() {
	register(func(t *target) *cobra.Command {
		return &cobra.Command{
			Use:   "reindex",
			Short: "Rebuild the index from the table",
			Long: `Rebuild every segment, rollup and word index from the table. It needs nothing of
the old index, so it mends a damaged one. If it is interrupted, run it again. If
spans were written meanwhile, run verify afterwards.`,
			Args: cobra.NoArgs,
			RunE: func(cmd *cobra.Command, _ []string) error {
				if err := t.requireFolder(); err != nil {
					return err
				}
				result, err := reindexStore(cmd.Context(), t, cmd.ErrOrStderr())
				if err != nil {
					return err
				}
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "indexed %s\n", countOf(result.Spans, "span"))
				return err
			},
		}
	})
}

func reindexStore(ctx context.Context, t *target, progress io.Writer) (admin.Reindexed, error) {
	return runWithLease(ctx, t, progress, "/reindex", func(job *maintain.Job, ctx context.Context) (admin.Reindexed, error) {
		spans, err := job.Reindex(ctx)
		return admin.Reindexed{Spans: spans}, err
	})
}
