package cli

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"

	"spanwell/internal/api/native/view"
	"spanwell/internal/codec/jsontext"
)

// export prints the first limit matches, or all if limit is 0. It asks a server for pages, since
// that may be a Lambda, which cannot stream.
func (r *nativeReader) export(ctx context.Context, params url.Values, format string, limit int) error {
	out := &exportWriter{out: bufio.NewWriterSize(r.screen.Out, 64<<10), csv: format == "csv", array: format == "json"}
	params.Set("format", format)
	if out.array {
		params.Set("format", "jsonl")
	}
	for {
		switch {
		case limit > 0:
			params.Set("limit", strconv.Itoa(min(limit-out.spans(), pageRows)))
		case r.remote:
			params.Set("limit", strconv.Itoa(pageRows))
		}
		next, err := r.exportPage(ctx, params, out)
		if err != nil && out.records > 0 {
			_ = out.out.Flush() // the first failure is the one to report
			return fmt.Errorf("the export is incomplete, after %s: %w", countOf(out.spans(), "span"), err)
		}
		if err != nil {
			return err
		}
		if next == "" || limit > 0 && out.spans() >= limit {
			if !out.holdsSpans {
				r.noteNoMatch(ctx, params)
			}
			return out.finish()
		}
		params.Set("cursor", next)
	}
}

func (r *nativeReader) exportPage(ctx context.Context, params url.Values, out *exportWriter) (next string, err error) {
	response, err := r.client.do(ctx, http.MethodGet, nativePath("/export", params), nil, nil)
	if err != nil {
		return "", pointAtFault(err, params)
	}
	defer response.Body.Close()
	header := exportHeader(response)
	if header == nil {
		return "", fmt.Errorf("%s did not answer with an export: it lacks the header %s", r.client.base, view.TotalHeader)
	}
	out.holdsSpans = out.holdsSpans || header.Get(view.TotalHeader) != "0"
	lines := bufio.NewReaderSize(response.Body, 64<<10)
	for {
		line, err := lines.ReadBytes('\n')
		switch {
		case errors.Is(err, io.EOF) && len(line) == 0:
			return header.Get(view.NextCursorHeader), nil
		case err != nil:
			return "", fmt.Errorf("the answer broke off: %w", err)
		}
		if err := out.line(line); err != nil {
			return "", err
		}
	}
}

// exportHeader finds the export's own headers, which a Lambda that hands a large page over to S3
// sends with its redirect.
func exportHeader(response *http.Response) http.Header {
	for ; response != nil; response = response.Request.Response {
		if response.Header.Get(view.TotalHeader) != "" {
			return response.Header
		}
	}
	return nil
}

// exportWriter passes on the lines of an export, and counts its spans.
type exportWriter struct {
	out        *bufio.Writer
	csv, array bool
	records    int
	holdsSpans bool
	// inCell is set while a quoted cell of CSV runs on over several lines.
	inCell bool
}

func (w *exportWriter) spans() int {
	if w.csv {
		return max(w.records-1, 0)
	}
	return w.records
}

func (w *exportWriter) line(line []byte) error {
	text, end := bytes.TrimSuffix(line, []byte("\n")), "\n"
	var start []byte
	switch {
	case w.array && w.records == 0:
		start, end = []byte("[\n"), ""
	case w.array:
		start, end = []byte(",\n"), ""
	case w.csv && bytes.HasSuffix(text, []byte("\r")):
		text, end = text[:len(text)-1], "\r\n"
	}
	if w.csv && bytes.Count(text, []byte(`"`))%2 == 1 {
		w.inCell = !w.inCell
	}
	if !w.inCell {
		w.records++
	}
	_, err := w.out.Write(append(jsontext.AppendInert(start, text), end...))
	return err
}

// finish closes an array. After a failure it stays open, so that it cannot be read as complete.
func (w *exportWriter) finish() error {
	switch {
	case w.array && w.records == 0:
		fmt.Fprintln(w.out, "[]")
	case w.array:
		fmt.Fprintln(w.out, "\n]")
	}
	return w.out.Flush()
}
