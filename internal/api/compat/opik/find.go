package opik

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// find gives the span with this id, or the one that stands for the trace with this id, from the
// preferred project or else from any that the caller may use. The span may hold its
// short fields only.
func (e entity) find(c *api.Call, id, preferred string) (*span.Span, error) {
	if preferred != "" {
		only := project.IDOf(preferred)
		s, err := e.findIn(c, id, func(projectID string) bool { return projectID == only && c.Allows(projectID) })
		if !errors.Is(err, query.ErrNotFound) {
			return s, err
		}
	}
	return e.findIn(c, id, c.Allows)
}

func (e entity) findIn(c *api.Call, id string, allowed func(projectID string) bool) (*span.Span, error) {
	s, err := c.Engine.FindByID(c.Context(), id, allowed)
	switch {
	case err == nil && (s.Origin == span.OriginOpikTrace) == (e == traces):
		return s, nil
	case err != nil && !errors.Is(err, query.ErrNotFound):
		return nil, err
	case e == spans:
		return nil, query.ErrNotFound
	}
	return findRoot(c, id, allowed, func(root *span.Span) bool { return root.ParentID == "" && root.Origin != span.OriginOpik })
}

// findRoot looks for a trace that Opik did not create, in each allowed project.
func findRoot(c *api.Call, traceID string, allowed func(projectID string) bool, accept func(*span.Span) bool) (*span.Span, error) {
	projects, err := c.Projects.List(c.Context())
	if err != nil {
		return nil, err
	}
	for _, p := range slices.DeleteFunc(projects, func(p *project.Project) bool { return !allowed(p.ID) }) {
		members, err := c.Engine.Heads(c.Context(), p, filter.TraceID, []string{traceID}, nil)
		if err != nil {
			return nil, err
		}
		if roots := span.NewTree(members).Roots; len(roots) > 0 && accept(roots[0].Span) {
			root := *roots[0].Span
			root.ProjectID = p.ID
			return &root, nil
		}
	}
	return nil, query.ErrNotFound
}

func getSpan(c *api.Call) error {
	id, params := c.Request.PathValue("id"), c.Params()
	v := viewOf(params)
	if err := params.Err(); err != nil {
		return err
	}
	s, err := spans.find(c, id, "")
	if errors.Is(err, query.ErrNotFound) {
		return api.Errorf(http.StatusNotFound, "Span id: %.300s not found", id)
	} else if err != nil {
		return err
	}
	p, err := c.Project(s.ProjectID)
	if err != nil {
		return err
	}
	return v.write(c, p, v.span(p, s))
}

func (v view) write(c *api.Call, p *project.Project, shown span.Attributes) error {
	if err := v.reinject(c, p, shown); err != nil {
		return err
	}
	return c.Object(http.StatusOK, shown)
}

// findTrace gives a trace's project and root span. Until the root arrives, the earliest span whose
// parent is missing takes its place.
func findTrace(c *api.Call, id string) (*project.Project, *span.Span, error) {
	root, err := c.SpanByID(id)
	if errors.Is(err, query.ErrNotFound) || err == nil && root.Origin != span.OriginOpikTrace {
		root, err = findRoot(c, id, c.Allows, func(root *span.Span) bool { return root.Origin != span.OriginOpik })
	}
	if errors.Is(err, query.ErrNotFound) {
		return nil, nil, api.Errorf(http.StatusNotFound, "Trace id: %.300s not found", id)
	} else if err != nil {
		return nil, nil, err
	}
	p, err := c.Project(root.ProjectID)
	return p, root, err
}

// openInConsole serves the link that the SDKs print when they start logging.
func openInConsole(c *api.Call) error {
	p, root, err := findTrace(c, c.Params().Get("trace_id"))
	if err != nil {
		return err
	}
	// The address is relative, so that it keeps a gateway's prefix.
	up := strings.Repeat("../", strings.Count(c.Request.URL.Path, "/")-1)
	c.Response.Header().Set("Location", up+"#/trace?"+url.Values{"project": {p.Name}, "id": {root.TraceID}}.Encode())
	c.Response.WriteHeader(http.StatusFound)
	return nil
}

func getTrace(c *api.Call) error {
	id, params := c.Request.PathValue("id"), c.Params()
	v := viewOf(params)
	if err := params.Err(); err != nil {
		return err
	}
	p, root, err := findTrace(c, id)
	if err != nil {
		return err
	}
	if root, err = c.Engine.Get(c.Context(), p, root.TraceID, root.SpanID); err != nil {
		return err
	}
	found, err := tracesOf(c, p, []*span.Span{root})
	if err != nil {
		return err
	}
	return v.write(c, p, v.trace(p, found[0]))
}
