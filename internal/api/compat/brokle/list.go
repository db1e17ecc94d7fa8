package brokle

import (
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

	var w writer
	w.ObjStart()
	w.openArray("data")
	for _, s := range page.Spans {
		w.ObjStart()
		w.summary(s)
		w.attributes(s, everything)
		w.ObjEnd()
	}
	w.ArrEnd()
	pages := filter.PageCount(page.Total, size)
	w.openObject("pagination")
	w.integer("page", int64(number))
	w.integer("pageSize", int64(size))
	w.integer("totalItems", page.Total)
	w.integer("totalPages", pages)
	w.boolean("hasMore", int64(number) < pages)
	w.ObjEnd()
	w.ObjEnd()
	return w.send(c)
}
