package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/codec/tracefile"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

func init() { register(importCommand) }

func importCommand(t *target) *cobra.Command {
	var projectName string
	cmd := &cobra.Command{
		Use:   "import FILE...",
		Short: "Load spans from files of OTLP, Jaeger, Zipkin, Phoenix or Langfuse",
		Long: `Load spans from files; a folder stands for all the files in it, and - for standard input.

A file may hold OTLP's spans or log records, as protobuf, JSON, JSON Lines, a Tempo
export or the records of the collector's file exporter. It may also be Jaeger's or
Zipkin's JSON, the output of Python's console exporter, or an export of Phoenix or
Langfuse. Any of these may be in gzip or zstd.
What is sound in a damaged file is still stored, and importing again is safe.
The exit status is 1 if any span was refused or any file could not be read in full.`,
		Example: "  spanwell import traces.jsonl.gz --project checkout\n  cat traces.json | spanwell import - --url http://127.0.0.1:3000",
		Args: func(_ *cobra.Command, files []string) error {
			if len(files) == 0 {
				return errors.New("import needs a file or a folder, or - for standard input")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, files []string) error {
			if projectName != "" {
				if err := project.CheckName(projectName); err != nil {
					return err
				}
			}
			c, err := t.client(cmd.Context())
			if err != nil {
				return err
			}
			report := newImportReport(cmd.OutOrStdout(), cmd.ErrOrStderr())
			i := &importer{stdin: cmd.InOrStdin(), report: report, sender: otlpSender{client: c, project: projectName, remote: t.remote(), report: report}}
			return i.run(cmd.Context(), files)
		},
	}
	cmd.Flags().StringVar(&projectName, "project", "", "`PROJECT` to store the spans in (default: the key's, else default)")
	return cmd
}

// A batch ends at whichever of these it would pass first.
const (
	importBatchSpans = 2000
	importBatchBytes = 16 << 20
)

type importer struct {
	stdin  io.Reader
	report *importReport
	sender otlpSender

	batch  []*span.Span
	logs   []*span.LogRecord
	weight int
}

// run imports each file. A damaged file is reported and passed over; a failure of the store ends the run.
func (i *importer) run(ctx context.Context, files []string) error {
	for name, fault := range withFolders(files) {
		err := i.importFile(ctx, name, fault)
		i.report.endFile(err == nil)
		if err != nil {
			return fmt.Errorf("the import stopped in %s, and is safe to run again: %w", i.report.name, err)
		}
	}
	return i.report.end()
}

func (i *importer) importFile(ctx context.Context, name string, fault error) error {
	if name == "-" {
		i.report.beginFile("standard input", 0)
		return i.importStream(ctx, i.stdin)
	}
	file, size, err := openImportFile(name)
	i.report.beginFile(name, size)
	if err != nil {
		i.report.damage(nil, cmp.Or(fault, err))
		return nil
	}
	defer file.Close()
	return i.importStream(ctx, file)
}

func openImportFile(name string) (file *os.File, size int64, err error) {
	info, err := os.Stat(name)
	if err == nil && info.IsDir() {
		return nil, 0, errors.New("this folder holds no files")
	}
	if err == nil {
		size = info.Size()
		file, err = os.Open(name)
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err // the report names the file
	}
	return file, size, err
}

func (i *importer) importStream(ctx context.Context, source io.Reader) error {
	err := tracefile.Read(progressReader{ctx, source, i.report}, func(e otlp.Entry) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if e.Warning != nil {
			i.report.warn(e.Place, e.Warning)
		}
		switch {
		case e.Damage != nil:
			i.report.damage(&e.Place, e.Damage)
		case e.Refused != nil:
			i.report.refuse(1, fmt.Sprintf("%v: %v", e.Place, e.Refused))
		case e.OtherLog:
			i.report.otherLogs++
		case e.Span != nil || e.Log != nil:
			return i.add(ctx, e)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return i.flush(ctx)
}

func (i *importer) add(ctx context.Context, e otlp.Entry) error {
	isFull := len(i.batch)+len(i.logs) >= importBatchSpans || i.weight+e.Weight() > importBatchBytes
	if isFull {
		if err := i.flush(ctx); err != nil {
			return err
		}
	}
	if e.Span != nil {
		i.batch = append(i.batch, e.Span)
	} else {
		i.logs = append(i.logs, e.Log)
	}
	i.weight += e.Weight()
	return nil
}

// flush sends the spans first, so that the log records need not wait for them.
func (i *importer) flush(ctx context.Context) error {
	spans, logs := i.batch, i.logs
	i.batch, i.logs, i.weight = nil, nil, 0
	if err := send(ctx, &i.sender, spanSignal, spans); err != nil {
		return err
	}
	return send(ctx, &i.sender, logSignal, logs)
}

// progressReader reports how much of a file has been read, and ends with the context.
type progressReader struct {
	ctx    context.Context
	source io.Reader
	report *importReport
}

func (r progressReader) Read(into []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.source.Read(into)
	r.report.advance(n)
	return n, err
}
