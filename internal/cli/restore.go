package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"spanwell/internal/engine/backup"
)

func init() {
	register(func(t *target) *cobra.Command {
		return &cobra.Command{
			Use:   "restore FILE",
			Short: "Load a backup into an empty data folder, or an empty table and bucket",
			Long: `Load a backup into an empty data folder, or an empty table and bucket, and build
the index; - is standard input. Keys that the store has already are kept.

Nothing is written unless the whole archive is sound. An interrupted restore can
be run again.`,
			Args: cobra.ExactArgs(1),
			RunE: func(cmd *cobra.Command, args []string) error { return restoreStore(cmd, t, args[0]) },
		}
	})
}

func restoreStore(cmd *cobra.Command, t *target, path string) error {
	source := cmd.InOrStdin()
	if path == "-" {
		path = "standard input"
	} else {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		source = file
	}
	a, err := t.open(cmd.Context())
	if err != nil {
		return err
	}
	archive, discard, err := rereadable(source)
	if err != nil {
		return fmt.Errorf("cannot read %s: %w", path, err)
	}
	defer discard()
	contents, err := backup.Restore(cmd.Context(), archive, backup.Target{
		Store: a.Store, Packing: t.config.Packing,
		Reindex: func(ctx context.Context) error {
			fmt.Fprintln(cmd.ErrOrStderr(), "building the index")
			_, err := reindexStore(ctx, t, cmd.ErrOrStderr())
			return err
		},
	})
	if errors.Is(err, backup.ErrNotEmpty) {
		return fmt.Errorf("%w; restore into a new data folder, or a new table and bucket", err)
	}
	if err != nil {
		return fmt.Errorf("cannot restore from %s: %w", path, err)
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), "restored", describeArchive(contents))
	return err
}

// rereadable copies a pipe into a temporary file, since an archive is checked before it is loaded.
func rereadable(source io.Reader) (_ io.ReadSeeker, discard func(), err error) {
	if file, ok := source.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return file, func() {}, nil
		}
	}
	spool, err := os.CreateTemp("", "spanwell-restore-")
	if err != nil {
		return nil, nil, err
	}
	discard = func() {
		spool.Close()
		os.Remove(spool.Name())
	}
	size, err := io.Copy(spool, source)
	if err != nil {
		discard()
		return nil, nil, err
	}
	return io.NewSectionReader(spool, 0, size), discard, nil
}
