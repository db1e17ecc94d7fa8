package vllora

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const modelCall = "model_call"

var labelField = filter.Facet(span.FacetLabel)

func listSpans(c *api.Call) error {
	p := paramsOf(c)
	p.nullableList("threadIds", filter.Thread)
	p.nullableList("runIds", filter.Run)
	p.nullableList("operationNames", filter.Name)
	p.nullableList("parentSpanIds", filter.ParentID)
	p.list("spanIds", filter.SpanID)
	p.list("labels", labelField)
	p.window("startTime", "endTime")
	paging := p.pagination()
	return answerSpans(c, p, paging, paging.page(), filter.Desc(filter.Start))
}

// listTraces lists spans too, by other parameters.
func listTraces(c *api.Call) error {
	p := paramsOf(c)
	p.exact("runId", filter.Run)
	p.list("threadIds", filter.Thread)
	p.list("operationNames", filter.Name)
	p.list("labels", labelField)
	p.window("startTimeMin", "startTimeMax")
	paging := p.pagination()
	return answerSpans(c, p, paging, paging.page(), filter.Desc(filter.Start))
}

func listRunSpans(c *api.Call) error {
	p := paramsOf(c)
	p.require(filter.Is(filter.Run, c.Request.PathValue("run_id")))
	paging := p.pagination()
	page := paging.page()
	if paging.Limit < 0 { // on this route alone, that asks for none
		page.Limit = 0
	}
	return answerSpans(c, p, paging, page, filter.Asc(filter.Start))
}

// projectOf gives the request's project, once its parameters are known to be sound.
func projectOf(c *api.Call, p *params) (*project.Project, error) {
	if err := p.Err(); err != nil {
		return nil, err
	}
	return c.Project("")
}

func answerSpans(c *api.Call, p *params, paging pagination, page filter.Page, order filter.SortKey) error {
	inProject, err := projectOf(c, p)
	if err != nil {
		return err
	}
	found, err := c.Engine.List(c.Context(), inProject, filter.Query{Where: p.where, Sort: []filter.SortKey{order}, Page: page})
	if err != nil {
		return err
	}
	if err := paging.setTotal(found.Total); err != nil && page.Limit > 0 {
		return err
	}
	children, err := c.Engine.FirstChildren(c.Context(), inProject, found.Spans, modelCall)
	if err != nil {
		return err
	}
	data := make([]spanObject, len(found.Spans))
	for i, s := range found.Spans {
		data[i] = objectOf(s, children[i])
	}
	return c.JSON(http.StatusOK, envelope[spanObject]{paging, data})
}
