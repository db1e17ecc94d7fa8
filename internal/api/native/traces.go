package native

import (
	"math"
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/api/native/view"
	"spanwell/internal/filter"
)

const newestFirst = "-start_time"

var traceOrders = map[string]filter.Measure{
	newestFirst: filter.MeasureNewest, "-duration": filter.MeasureDuration, "-spans": filter.MeasureSpans,
	"-errors": filter.MeasureErrors, "-total_tokens": filter.MeasureTokens, "-cost": filter.MeasureCost,
}

// listing is what a page of traces and a page of threads share.
type listing struct {
	Total *int64 `json:"total,omitempty"`
	Next  string `json:"next_cursor,omitempty"`
}

// traceQuery reads the parameters of a list of traces or threads.
func (r *request) traceQuery() filter.TraceQuery {
	cursor := r.cursor()
	q := filter.TraceQuery{Where: r.where(), Page: filter.Page{Limit: r.limit(), Cursor: cursor}, Count: r.params.Bool("count", false)}
	q.Sort = traceOrders[r.params.Choice("sort", newestFirst, newestFirst, "-duration", "-spans", "-errors", "-total_tokens", "-cost")]
	return q
}

// listing shows the total where the engine has had to count.
func (r *request) listing(q filter.TraceQuery, total int64, next string) listing {
	page := listing{Next: r.next(next)}
	if q.Count || q.Sort != filter.MeasureNewest {
		page.Total = &total
	}
	return page
}

func listTraces(r *request) error {
	q := r.traceQuery()
	if err := r.open(); err != nil {
		return err
	}
	page, err := r.Engine.Traces(r.Context(), r.project, q)
	if err != nil {
		return err
	}
	return r.ok(struct {
		Traces []view.TraceRow `json:"traces"`
		listing
	}{view.Each(page.Traces, view.TraceRowOf), r.listing(q, page.Total, page.Next)})
}

func listThreads(r *request) error {
	q := r.traceQuery()
	if err := r.open(); err != nil {
		return err
	}
	page, err := r.Engine.Threads(r.Context(), r.project, q)
	if err != nil {
		return err
	}
	return r.ok(struct {
		Threads []view.ThreadRow `json:"threads"`
		listing
	}{view.Each(page.Threads, view.ThreadRowOf), r.listing(q, page.Total, page.Next)})
}

func getTrace(r *request) error {
	offset, limit := r.params.Int("offset", 0, 0, math.MaxInt), r.params.Int("limit", math.MaxInt, 1, math.MaxInt)
	if err := r.open(); err != nil {
		return err
	}
	id := r.Request.PathValue("trace_id")
	summary, tree, err := r.Engine.Outline(r.Context(), r.project, id)
	if err != nil {
		return err
	}
	if summary == nil {
		return api.Errorf(http.StatusNotFound, "the project %q has no trace %.100q", r.project.Name, id).WithCode("TRACE_NOT_FOUND")
	}
	spans := view.TreeRowsOf(tree)
	trace := view.Trace{Trace: view.TraceRowOf(summary), Spans: spans[min(offset, len(spans)):]}
	if len(trace.Spans) > limit {
		trace.Spans, trace.NextOffset = trace.Spans[:limit], offset+limit
	}
	return r.ok(trace)
}
