package brokle

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/span"
)

func traceSpans(c *api.Call) error {
	p := params{c.Params()}
	flat, include := p.Bool("flat", false), p.included()
	if err := p.Err(); err != nil {
		return err
	}
	id := c.Request.PathValue("traceId")
	tree, err := findTrace(c, p.text("projectId"), id)
	if err != nil {
		return err
	}
	if len(tree.Nodes) == 0 {
		return api.Errorf(http.StatusNotFound, "trace %.200q not found", id)
	}

	w := newWriter()
	w.OpenObject()
	w.Field("data")
	if flat {
		w.flatTrace(tree, include)
	} else {
		w.nestedTrace(tree, include)
	}
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}

// findTrace looks in the request's project. The reference gives this route no projectId, so
// without one it goes on to the other projects that the caller may read.
func findTrace(c *api.Call, projectName, id string) (*span.Tree, error) {
	first, err := c.Project(projectName)
	if err != nil {
		return nil, err
	}
	tree, err := c.Engine.Trace(c.Context(), first, id)
	if err != nil || len(tree.Nodes) > 0 || projectName != "" || c.Principal.Project != "" {
		return tree, err
	}
	projects, err := c.Projects.List(c.Context())
	if err != nil {
		return nil, err
	}
	for _, other := range projects {
		if other.ID == first.ID {
			continue
		}
		if tree, err = c.Engine.Trace(c.Context(), other, id); err != nil || len(tree.Nodes) > 0 {
			return tree, err
		}
	}
	return tree, nil
}

func (w writer) flatTrace(tree *span.Tree, include included) {
	w.OpenArray()
	for _, node := range tree.Nodes {
		w.OpenObject()
		w.detail(node.Span, include)
		w.Int("depth", int64(node.Depth))
		w.CloseObject()
	}
	w.CloseArray()
}

func (w writer) nestedTrace(tree *span.Tree, include included) {
	underRoot := 1
	for underRoot < len(tree.Nodes) && tree.Nodes[underRoot].Depth > 0 {
		underRoot++
	}
	w.OpenObject()
	w.Field("rootSpan")
	w.nested(tree.Nodes[:underRoot], include)
	if others := tree.Nodes[underRoot:]; len(others) > 0 {
		w.ArrayField("otherRoots")
		w.nested(others, include)
		w.CloseArray()
	}
	totals := tree.Totals()
	w.Int("spanCount", totals.Count)
	w.Int("totalDuration", span.Time(totals.End).Sub(span.Time(totals.Start)).Milliseconds())
	w.CloseObject()
}

// nested writes whole trees, given depth first. It does not recurse, so any depth will do.
func (w writer) nested(nodes []*span.Node, include included) {
	for i, node := range nodes {
		w.OpenObject()
		w.detail(node.Span, include)
		w.ArrayField("children")
		nextDepth := 0
		if i+1 < len(nodes) {
			nextDepth = nodes[i+1].Depth
		}
		for depth := node.Depth; depth >= nextDepth; depth-- {
			w.CloseArray()
			w.CloseObject()
		}
	}
}
