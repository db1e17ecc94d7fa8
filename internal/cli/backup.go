package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"spanwell/internal/api/admin"
	"spanwell/internal/engine/backup"
)

func init() {
	register(func(t *target) *cobra.Command {
		var bucketAsOf string
		cmd := &cobra.Command{
			Use:   "backup FILE",
			Short: "Write all spans, scores, projects, keys and settings to one archive",
			Long: `Write all spans, scores, projects, keys and settings to one archive; - is standard
output. Writes may go on. For a data folder that is being served, give --url.

The archive restores into a data folder, or into a table and bucket. It is not
encrypted, and holds the secret that signs tokens.`,
			Args: cobra.ExactArgs(1),
			RunE: func(cmd *cobra.Command, args []string) error { return backUp(cmd, t, args[0], bucketAsOf) },
		}
		cmd.Flags().StringVar(&bucketAsOf, "bucket-as-of", "", "read the bucket as it was at the `TIME` to which --table was restored")
		return cmd
	})
}

func backUp(cmd *cobra.Command, t *target, path, bucketAsOf string) error {
	if bucketAsOf != "" && t.table == "" {
		return errNoBucket
	}
	if err := t.requireFolder(); err != nil {
		return err
	}
	b := &backupRun{target: t, bucketAsOf: bucketAsOf, progress: cmd.ErrOrStderr()}
	write := func(out io.Writer) error { return b.write(cmd.Context(), out) }
	out := cmd.OutOrStdout()
	var err error
	if path != "-" {
		err = replaceArchive(path, write)
	} else if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		err = errors.New("a backup is binary: name a file, or redirect the output")
	} else {
		err = write(out)
		out = cmd.ErrOrStderr() // standard output holds the archive
	}
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "backed up", describeArchive(b.contents))
	if b.damaged > 0 {
		return fmt.Errorf("the backup lacks the spans or attachments that cannot be read, %d in all; `spanwell verify` names them", b.damaged)
	}
	return nil
}

func describeArchive(c backup.Contents) string {
	return countOf(c.Spans, "span") + " and " + countOf(c.Keys, "key")
}

type backupRun struct {
	*target
	bucketAsOf string
	progress   io.Writer
	contents   backup.Contents
	damaged    int
}

func (b *backupRun) write(ctx context.Context, out io.Writer) error {
	if b.remote() {
		return b.download(ctx, out)
	}
	a, err := b.open(ctx)
	if err != nil {
		return err
	}
	st, err := withBucketAsOf(a.Store, b.bucketAsOf)
	if err != nil {
		return err
	}
	b.contents, err = backup.Write(ctx, st, out, func(damage error) {
		b.damaged++
		fmt.Fprintln(b.progress, withoutControls(damage.Error()))
	})
	return err
}

// download copies a server's archive to out, and checks it on the way.
func (b *backupRun) download(ctx context.Context, out io.Writer) error {
	c, err := b.client(ctx)
	if err != nil {
		return err
	}
	response, err := c.do(ctx, http.MethodPost, admin.Prefix+"/backup", nil, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if b.contents, err = backup.Check(io.TeeReader(response.Body, out)); err != nil {
		return fmt.Errorf("the backup from %s failed: %w", b.url, err)
	}
	b.damaged, _ = strconv.Atoi(response.Trailer.Get(admin.DamagedTrailer)) // a proxy may drop trailers
	return nil
}

// replaceArchive puts a file under path only once it is whole and durable. It replaces only a backup.
func replaceArchive(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() { // such as a pipe
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return cmp.Or(write(file), file.Close())
	} else if err == nil && info.Size() > 0 && !backup.IsArchive(path) {
		return fmt.Errorf("%s exists and is not a Spanwell backup; choose another name", path)
	}
	if linked, err := filepath.EvalSymlinks(path); err == nil {
		path = linked
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(file.Name())
	if err := cmp.Or(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // some systems cannot sync a folder
		folder.Close()
	}
	return nil
}
