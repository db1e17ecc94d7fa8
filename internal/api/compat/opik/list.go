package opik

import (
	"cmp"
	"math"
	"net/http"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// request is a list or a search.
type request struct {
	view
	call    *api.Call
	project *project.Project
	where   filter.And
}

// isTrace matches the spans that stand for traces.
var isTrace = filter.And{filter.Lacks(filter.ParentID), filter.Not{Expr: filter.Is(filter.Origin, span.OriginOpik)}}

// readRequest reads what lists and searches share, from a search's body or a list's parameters.
func (e entity) readRequest(c *api.Call, body *record.Fields) (*request, error) {
	// Some filters of threads run a query of their own, so the project is found first.
	p, projectErr := c.Project(projectIn(c, body))
	r := &request{call: c, project: p}
	r.where = e.readFilters(r, body)
	var traceID string
	switch e {
	case traces:
		r.where = append(r.where, isTrace...)
	case spans:
		r.where = append(r.where, filter.Not{Expr: filter.Is(filter.Origin, span.OriginOpikTrace)})
		traceID = body.Text("trace_id")
		if traceID != "" {
			r.where = append(r.where, filter.Is(filter.TraceID, traceID))
		}
		if name := body.Choice("type", spanTypes...); name != "" {
			r.where = append(r.where, ofType(name))
		}
	}
	if from, ok := body.Time("from_time"); ok {
		r.where = append(r.where, filter.Since(from))
	}
	if to, ok := body.Time("to_time"); ok {
		r.where = append(r.where, filter.Until(to))
	}
	if text := strings.TrimSpace(body.Text("search")); text != "" {
		r.where = append(r.where, e.containing(text))
	}
	if err := cmp.Or(body.Err(), projectErr); err != nil {
		return nil, err
	}
	// Free text is an id only if Respan's API has stored a trace under it.
	if traceID != "" && !record.IsHexID(traceID) {
		page, err := c.Engine.List(c.Context(), r.project, filter.Query{Where: filter.Is(filter.TraceID, traceID)})
		if err == nil && page.Total == 0 {
			return nil, api.BadParam("trace_id", "a UUID, or the id of a stored trace", traceID)
		}
		return r, err
	}
	return r, nil
}

func (e entity) containing(text string) filter.Expr {
	t := &term{op: filter.Contains, value: text}
	found := filter.Or{filter.Is(filter.SpanID, text), filter.Is(filter.TraceID, text)}
	for _, f := range []filter.Field{filter.Name, filter.Input, filter.Output, filter.Metadata, filter.Tags, filter.Model, filter.ErrorMessage} {
		found = append(found, t.onText(f))
	}
	if e == threads {
		found = append(found, t.onText(filter.Thread))
	}
	return found
}

// paramFields gives a list's parameters in the form of a search's body.
func paramFields(params *api.Params) *record.Fields {
	fields := record.FieldsOf("", "{}")
	for name := range params.Values {
		text := params.Get(name)
		if strings.TrimSpace(text) == "" {
			continue
		}
		value := jsontext.Value(jsontext.Quote(text))
		if name == "filters" || name == "sorting" {
			var err error
			value, err = record.Parse(name, text)
			fields.Fail(err)
		}
		fields.Members = append(fields.Members, jsontext.Member{Key: name, Value: value})
	}
	return fields
}

func listSpans(c *api.Call) error { return spans.list(c) }

func listTraces(c *api.Call) error { return traces.list(c) }

// readList reads the parameters of a list. readOrder, which reads "sorting", runs before faults are reported.
func (e entity) readList(c *api.Call, readOrder func(*record.Fields)) (r *request, number int, page filter.Page, err error) {
	params := c.Params()
	number, size := params.Int("page", 1, 1, math.MaxInt), min(params.Int("size", 10, 1, math.MaxInt), limits.PageSize)
	v := viewOf(params)
	if err := params.Err(); err != nil {
		return nil, 0, page, err
	}
	body := paramFields(params)
	readOrder(body)
	if r, err = e.readRequest(c, body); err != nil {
		return nil, 0, page, err
	}
	r.view = v
	return r, number, filter.PageNumber(number, size), nil
}

func (e entity) list(c *api.Call) error {
	var order []filter.SortKey
	r, number, window, err := e.readList(c, func(body *record.Fields) { order = e.readSorting(body) })
	if err != nil {
		return err
	}
	page, err := c.Engine.List(c.Context(), r.project, filter.Query{Where: r.where, Sort: order, Page: window})
	if err != nil {
		return err
	}
	shown, err := e.show(c, r, page.Spans)
	if err != nil {
		return err
	}
	return writePage(c, number, page.Total, shown, e.sortableBy())
}

// show gives spans, or the traces of root spans.
func (e entity) show(c *api.Call, r *request, found []*span.Span) (shown []span.Attributes, err error) {
	if e == spans {
		for _, s := range found {
			shown = append(shown, r.span(r.project, s))
		}
	} else {
		var all []trace
		all, err = tracesOf(c, r.project, found)
		for _, t := range all {
			shown = append(shown, r.trace(r.project, t))
		}
	}
	for i := 0; i < len(shown) && err == nil; i++ {
		err = r.reinject(c, r.project, shown[i])
	}
	return shown, err
}

// writePageOf answers with one page of a short list.
func writePageOf(c *api.Call, all []span.Attributes, number, size int) error {
	rest := all[min(filter.PageNumber(number, size).Offset, len(all)):]
	return writePage(c, number, int64(len(all)), rest[:min(size, len(rest))], nil)
}

func writePage(c *api.Call, number int, total int64, shown []span.Attributes, sortableBy []string) error {
	content := make([]span.Value, len(shown))
	for i, item := range shown {
		content[i] = span.Map(item)
	}
	return c.Object(http.StatusOK, span.Attributes{
		{Key: "page", Value: span.Int(int64(number))},
		{Key: "size", Value: span.Int(int64(len(content)))},
		{Key: "total", Value: span.Int(total)},
		{Key: "content", Value: span.Array(content...)},
		{Key: "sortable_by", Value: record.Strings(sortableBy)},
	})
}
