package brokle

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/filter"
)

func listSpans(c *api.Call) error {
	p := params{c.Params()}
	return answerPage(c, p, p.where())
}

func searchSpans(c *api.Call) error {
	p := params{c.Params()}
	return answerPage(c, p, append(p.where(), p.search()))
}

func answerPage(c *api.Call, p params, where filter.Expr) error {
	number, size := p.page()
	q := filter.Query{Where: where, Sort: p.sort(), Page: filter.PageNumber(number, size)}
	if err := p.Err(); err != nil {
		return err
	}
	proj, err := c.Project(p.text("projectId"))
	if err != nil {
		return err
	}
	page, err := c.Engine.List(c.Context(), proj, q)
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.ArrayField("data")
	for _, s := range page.Spans {
		w.OpenObject()
		w.listFields(s)
		w.attributes(s, everything)
		w.CloseObject()
	}
	w.CloseArray()
	pages := filter.PageCount(page.Total, size)
	w.ObjectField("pagination")
	w.Int("page", int64(number))
	w.Int("pageSize", int64(size))
	w.Int("totalItems", page.Total)
	w.Int("totalPages", pages)
	w.Bool("hasMore", int64(number) < pages)
	w.CloseObject()
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}
