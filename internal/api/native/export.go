package native

import (
	"net/http"
	"strconv"

	"spanwell/internal/api/native/export"
	"spanwell/internal/api/native/view"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	// pageBytes keeps a page of an export within a Lambda's response, unless one span is larger.
	pageBytes  = 4 << 20
	chunkBytes = 64 << 10
)

func exportSpans(r *request) error {
	q := r.spanQuery(r.params.Int("limit", 0, 1, maxLimit))
	format := export.Formats[r.params.Choice("format", "jsonl", "jsonl", "csv", "otlp", "eval")]
	if q.Page.Limit == 0 && q.Page.Cursor != "" {
		r.params.Fail(badParam("limit", "limit must go with cursor"))
	}
	if err := r.open(); err != nil {
		return err
	}
	if q.Page.Limit == 0 {
		return r.stream(q, format)
	}
	return r.exportPage(q, format)
}

func (r *request) startExport(format export.Format, total int64) {
	header := r.Response.Header()
	header.Set("Content-Type", format.ContentType)
	header.Set("Content-Disposition", `attachment; filename="spans.`+format.Extension+`"`)
	header.Set(view.TotalHeader, strconv.FormatInt(total, 10))
	r.Response.WriteHeader(http.StatusOK)
}

func (r *request) exportPage(q filter.Query, format export.Format) error {
	for {
		page, err := r.Engine.Within(pageBytes).List(r.Context(), r.project, q)
		if err != nil {
			return err
		}
		var body []byte
		if q.Page.Cursor == "" {
			body = []byte(format.Header)
			if len(page.Spans) == 0 {
				body = append(body, format.Empty...)
			}
		}
		body, fitting, err := appendWhileFitting(body, page.Spans, format)
		if err != nil {
			return err
		}
		if fitting < len(page.Spans) {
			q.Page.Limit = fitting // only the engine can give the cursor of a shorter page
			continue
		}
		if page.Next != "" {
			r.Response.Header().Set(view.NextCursorHeader, r.next(page.Next))
		}
		r.startExport(format, page.Total)
		_, _ = r.Response.Write(body) // a client that has gone cannot be told
		return nil
	}
}

// appendWhileFitting appends the spans to body. If they pass pageBytes, it gives no body and the
// number that would fit, which is at least one.
func appendWhileFitting(body []byte, spans []*span.Span, format export.Format) (_ []byte, fitting int, err error) {
	for i, s := range spans {
		body, err = format.Append(body, s)
		if err != nil || i > 0 && len(body) > pageBytes {
			return nil, i, err
		}
	}
	return body, len(spans), nil
}

// stream sends every match. An error after the status has gone out breaks the connection, so that
// a client cannot mistake a partial export for a whole one.
func (r *request) stream(q filter.Query, format export.Format) error {
	counted, err := r.Engine.List(r.Context(), r.project, q)
	if err != nil {
		return err
	}
	started, empty := false, true
	chunk := []byte(format.Header)
	send := func() error {
		if !started {
			r.startExport(format, counted.Total)
		}
		_, err := r.Response.Write(chunk)
		started = true
		chunk = chunk[:0]
		return err
	}
	for s, err := range r.Engine.Each(r.Context(), r.project, q.Where, q.Sort) {
		if err != nil {
			return err
		}
		empty = false
		if chunk, err = format.Append(chunk, s); err != nil {
			return err
		}
		if len(chunk) >= chunkBytes {
			if err := send(); err != nil {
				return err
			}
		}
	}
	if empty {
		chunk = append(chunk, format.Empty...)
	}
	return send()
}
