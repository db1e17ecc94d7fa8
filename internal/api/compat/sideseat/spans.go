package sideseat

import (
	"errors"
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
)

func listSpans(c *api.Call) error {
	p := paramsOf(c)
	where := p.where()
	if id := p.one("trace_id"); id != "" {
		where = append(where, filter.Is(filter.TraceID, id))
	}
	if p.flag("is_observation", false) {
		where = append(where, isObservation)
	}
	return answerPage(c, p, where)
}

func traceSpans(c *api.Call) error {
	p := paramsOf(c)
	return answerPage(c, p, append(p.where(), filter.Is(filter.TraceID, c.Request.PathValue("trace_id"))))
}

func answerPage(c *api.Call, p *params, where filter.Expr) error {
	number, limit := p.page()
	sort, raw := p.sort(), p.flag("include_raw_span", false)
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}
	page, err := c.Engine.List(c.Context(), proj, filter.Query{Where: where, Sort: sort, Page: filter.PageNumber(number, limit)})
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.ArrayField("data")
	for _, s := range page.Spans {
		w.span(s, proj, raw)
	}
	return w.sendPage(c, number, limit, page.Total)
}

// sendPage ends the array "data", and answers.
func (w writer) sendPage(c *api.Call, number, limit int, total int64) error {
	w.CloseArray()
	w.ObjectField("meta")
	w.Int("page", int64(number))
	w.Int("limit", int64(limit))
	w.Int("total_items", total)
	w.Int("total_pages", filter.PageCount(total, limit))
	w.CloseObject()
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}

func getSpan(c *api.Call) error {
	p := paramsOf(c)
	raw := p.flag("include_raw_span", false)
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}
	traceID, spanID := c.Request.PathValue("trace_id"), c.Request.PathValue("span_id")
	s, err := c.Engine.Get(c.Context(), proj, traceID, spanID)
	if errors.Is(err, query.ErrNotFound) {
		return api.Errorf(http.StatusNotFound, "Span not found: %.300s/%.300s", traceID, spanID).WithCode(api.CodeSpanNotFound)
	}
	if err != nil {
		return err
	}
	w := newWriter()
	w.span(s, proj, raw)
	return w.Send(c, http.StatusOK)
}
