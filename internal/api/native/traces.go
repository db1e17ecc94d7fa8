package native

import (
	"math"
	"net/http"
	"strconv"

	"spanwell/internal/api"
	"spanwell/internal/api/native/view"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const newestFirst = "-start_time"

var traceOrders = map[string]filter.GroupOrder{
	"-duration": filter.ByExtent, "-spans": filter.ByCount, "-errors": filter.ByErrors,
	"-total_tokens": filter.ByTokens, "-cost": filter.ByCost,
}

// listing is what a page of traces and a page of threads share.
type listing struct {
	Total *int64 `json:"total,omitempty"`
	Next  string `json:"next_cursor,omitempty"`
}

func listTraces(r *request) error {
	cursor := r.cursor()
	where, limit, count := r.where(), r.limit(), r.params.Bool("count", false)
	sort := r.params.Choice("sort", newestFirst, newestFirst, "-duration", "-spans", "-errors", "-total_tokens", "-cost")
	if err := r.open(); err != nil {
		return err
	}
	var ids []string
	var page listing
	var err error
	if sort == newestFirst {
		ids, page, err = r.recent(filter.TraceID, where, limit, cursor, count)
	} else {
		ids, page, err = r.rankedTraces(traceOrders[sort], where, limit, cursor)
	}
	if err != nil {
		return err
	}
	trees, err := r.trees(ids)
	if err != nil {
		return err
	}
	rows, err := r.traceRows(view.Each(trees, func(tree *span.Tree) []*span.Node { return tree.Nodes }))
	if err != nil {
		return err
	}
	return r.ok(struct {
		Traces []view.TraceRow `json:"traces"`
		listing
	}{rows, page})
}

// recent gives a page of the values of a field, by their newest match.
func (r *request) recent(by filter.Field, where filter.Expr, limit int, cursor string, count bool) ([]string, listing, error) {
	ids, next, err := r.Engine.Recent(r.Context(), r.project, by, where, limit, cursor)
	page := listing{Next: r.next(next)}
	if err != nil || !count {
		return ids, page, err
	}
	groups, err := r.Engine.Aggregate(r.Context(), r.project,
		filter.Aggregation{Where: filter.And{where, filter.Has(by)}, By: []filter.Field{by}, Limit: 1})
	page.Total = &groups.Total
	return ids, page, err
}

// rankedTraces gives a page of traces by their totals. It ranks only the spans that were stored
// when the first page was read, so that later ones move no trace between pages.
func (r *request) rankedTraces(order filter.GroupOrder, where filter.And, limit int, cursor string) ([]string, listing, error) {
	offset, err := strconv.Atoi("0" + cursor)
	if err != nil {
		return nil, listing{}, errForeignCursor
	}
	stored := filter.Compare(filter.CreatedAt, filter.LessOrEqual, span.Int(span.Nanos(r.now)))
	ranked := filter.And{stored}
	if len(where) > 0 {
		ranked = append(ranked, filter.InTraceWith{Expr: append(where, stored)})
	}
	groups, err := r.Engine.Aggregate(r.Context(), r.project,
		filter.Aggregation{Where: ranked, By: []filter.Field{filter.TraceID}, Order: order, Offset: offset, Limit: limit})
	page := listing{Total: &groups.Total}
	if end := offset + len(groups.Groups); int64(end) < groups.Total {
		page.Next = r.next(strconv.Itoa(end))
	}
	return view.Each(groups.Groups, func(g *query.Group) string { return g.Values[0].Text() }), page, err
}

func getTrace(r *request) error {
	offset, limit := r.params.Int("offset", 0, 0, math.MaxInt), r.params.Int("limit", math.MaxInt, 1, math.MaxInt)
	if err := r.open(); err != nil {
		return err
	}
	id := r.Request.PathValue("trace_id")
	trees, err := r.trees([]string{id})
	if err != nil {
		return err
	}
	if len(trees) == 0 {
		return api.Errorf(http.StatusNotFound, "the project %q has no trace %.100q", r.project.Name, id).WithCode("TRACE_NOT_FOUND")
	}
	rows, err := r.traceRows([][]*span.Node{trees[0].Nodes})
	if err != nil {
		return err
	}
	spans := view.TreeRowsOf(trees[0])
	trace := view.Trace{Trace: rows[0], Spans: spans[min(offset, len(spans)):]}
	if len(trace.Spans) > limit {
		trace.Spans, trace.NextOffset = trace.Spans[:limit], offset+limit
	}
	return r.ok(trace)
}
