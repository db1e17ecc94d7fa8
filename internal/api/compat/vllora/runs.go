package vllora

import (
	"net/http"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// gatewaySpans are those in which vLLora's gateway wraps a model call.
var gatewaySpans = []string{"api_invoke", "cloud_api_invoke"}

func listRuns(c *api.Call) error {
	p := paramsOf(c)
	p.list("runIds", filter.Run)
	p.list("threadIds", filter.Thread)
	p.list("traceIds", filter.TraceID)
	p.list("labels", labelField)
	p.window("startTimeMin", "startTimeMax")
	if model, _, given := p.value("modelName"); given {
		p.require(filter.Or{oneOf(filter.Model, model), oneOf(filter.RequestModel, model)})
	}
	_, typeFilter, _ := p.value("typeFilter")
	switch p.Choice(typeFilter, "", "model", "mcp") {
	case "model":
		p.require(filter.Or{
			filter.Is(filter.Name, modelCall),
			filter.And{filter.Is(filter.Kind, string(span.KindLLM)), filter.Not{Expr: filter.Is(filter.Name, gatewaySpans...)}},
		})
	case "mcp":
		p.require(filter.Or{filter.Is(filter.Name, "mcp_call"), filter.Has(filter.Attribute("mcp.method.name"))})
	}
	_, templates, _ := p.value("includeMcpTemplates")
	p.Bool(templates, false) // it has no effect in vLLora either
	paging := p.pagination()
	inProject, err := projectOf(c, p)
	if err != nil {
		return err
	}

	groups, err := pageOfGroups(c, inProject, filter.Run, p.where, filter.ByStart, &paging)
	if err != nil {
		return err
	}
	ids := make([]string, len(groups))
	for i, group := range groups {
		ids[i] = group.Values[0].Text()
	}
	runs := []*run{}
	const runsPerQuery = 500
	for some := range slices.Chunk(ids, runsPerQuery) {
		described, err := describeRuns(c, inProject, some, p.where)
		if err != nil {
			return err
		}
		runs = append(runs, described...)
	}
	return c.JSON(http.StatusOK, envelope[*run]{paging, runs})
}

// getRun answers null for an unknown run.
func getRun(c *api.Call) error {
	inProject, err := c.Project("")
	if err != nil {
		return err
	}
	runs, err := describeRuns(c, inProject, []string{c.Request.PathValue("run_id")}, nil)
	if err != nil {
		return err
	}
	if len(runs) == 0 {
		return c.JSON(http.StatusOK, nil)
	}
	return c.JSON(http.StatusOK, runs[0])
}

func listLabels(c *api.Call) error {
	p := paramsOf(c)
	p.exact("threadId", filter.Thread)
	paging := p.pagination()
	inProject, err := projectOf(c, p)
	if err != nil {
		return err
	}
	groups, err := pageOfGroups(c, inProject, labelField, p.where, filter.ByCount, &paging)
	if err != nil {
		return err
	}
	type label struct {
		Name  string `json:"name"`
		Count int64  `json:"count"`
	}
	labels := make([]label, len(groups))
	for i, group := range groups {
		labels[i] = label{group.Values[0].Text(), group.Count}
	}
	return c.JSON(http.StatusOK, map[string]any{"labels": labels})
}

// pageOfGroups groups the matching spans that have a field by it, and sets the total of paging.
func pageOfGroups(c *api.Call, p *project.Project, by filter.Field, where filter.And, order filter.GroupOrder, paging *pagination) ([]*query.Group, error) {
	page := paging.page()
	found, err := c.Engine.Aggregate(c.Context(), p, filter.Aggregation{
		Where: append(filter.And{filter.Has(by)}, where...), By: []filter.Field{by}, Order: order,
		Offset: page.Offset, Limit: max(page.Limit, 1), // to an Aggregation, 0 means all
	})
	if err != nil {
		return nil, err
	}
	return found.Groups[:min(len(found.Groups), page.Limit)], paging.setTotal(found.Total)
}
