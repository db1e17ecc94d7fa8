package brokle

import (
	"errors"
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/span"
)

func getSpan(c *api.Call) error {
	p := params{c.Params()}
	include := p.included()
	if err := p.Err(); err != nil {
		return err
	}
	id := c.Request.PathValue("spanId")
	s, err := findSpan(c, p.text("projectId"), id)
	if errors.Is(err, query.ErrNotFound) {
		return api.Errorf(http.StatusNotFound, "span %.200q not found", id)
	}
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.ObjectField("data")
	w.detail(s, include)
	w.CloseObject()
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}

// findSpan looks in the named project, or with no name in all that the caller may read.
func findSpan(c *api.Call, projectName, id string) (*span.Span, error) {
	if projectName == "" {
		return c.SpanByID(id)
	}
	proj, err := c.Project(projectName)
	if err != nil {
		return nil, err
	}
	return c.Engine.FindByID(c.Context(), id, func(projectID string) bool { return projectID == proj.ID })
}
