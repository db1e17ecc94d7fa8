package opik

import (
	"errors"
	"net/http"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/api/record"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/query"
	"spanwell/internal/span"
)

// find gives the span with this id, or the one that stands for the trace with this id, from the
// preferred project or else from any that the caller may use. It may give a summary.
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
		members, err := c.Engine.Summaries(c.Context(), p, filter.TraceID, []string{traceID}, nil)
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
	return record.Write(c, http.StatusOK, v.span(p, s))
}

func getTrace(c *api.Call) error {
	id, params := c.Request.PathValue("id"), c.Params()
	v := viewOf(params)
	if err := params.Err(); err != nil {
		return err
	}
	notFound := api.Errorf(http.StatusNotFound, "Trace id: %.300s not found", id)
	root, err := c.SpanByID(id)
	if errors.Is(err, query.ErrNotFound) || err == nil && root.Origin != span.OriginOpikTrace {
		// The earliest orphan stands in for a root that has not been exported yet.
		root, err = findRoot(c, id, c.Allows, func(root *span.Span) bool { return root.Origin != span.OriginOpik })
	}
	if errors.Is(err, query.ErrNotFound) {
		return notFound
	} else if err != nil {
		return err
	}
	p, err := c.Project(root.ProjectID)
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
	return record.Write(c, http.StatusOK, v.trace(p, found[0]))
}

// trace is a root span and the summaries of all its trace's spans.
type trace struct {
	root *span.Span
	tree *span.Tree
}

func tracesOf(c *api.Call, p *project.Project, roots []*span.Span) ([]trace, error) {
	members := make(map[span.Key][]*span.Span, len(roots))
	for chunk := range slices.Chunk(roots, largestBatch) {
		var ids []string
		for _, root := range chunk {
			if key := span.KeyOf(root.TraceID); members[key] == nil {
				members[key], ids = []*span.Span{}, append(ids, root.TraceID)
			}
		}
		summaries, err := c.Engine.Summaries(c.Context(), p, filter.TraceID, ids, nil)
		if err != nil {
			return nil, err
		}
		for _, s := range summaries {
			key := span.KeyOf(s.TraceID)
			members[key] = append(members[key], s)
		}
	}
	found := make([]trace, len(roots))
	for i, root := range roots {
		found[i] = trace{root, span.NewTree(members[span.KeyOf(root.TraceID)])}
	}
	return found, nil
}

// sums gives the trace's tokens and cost, as those of a span.
func (t trace) sums() *span.Span {
	totals, s := t.tree.Totals(), &span.Span{}
	if totals.WithUsage > 0 {
		s.Usage = &span.Usage{
			Input: totals.InputTokens.Int(), Output: totals.OutputTokens.Int(), Total: totals.TotalTokens.Int(),
			CacheRead: totals.CacheReadTokens.Int(), CacheWrite: totals.CacheWriteTokens.Int(), Reasoning: totals.ReasoningTokens.Int(),
		}
	}
	if totals.WithCost > 0 {
		s.Cost = &span.Cost{Total: totals.Cost()}
	}
	s.Facets = span.Attributes{{Key: "llm_span_count", Value: span.Int(t.count("llm"))}}
	return s
}

// count counts the trace's spans of the given types.
func (t trace) count(types ...string) (n int64) {
	for _, node := range t.tree.Nodes {
		if node.Origin != span.OriginOpikTrace && slices.Contains(types, typeOf(node.Kind)) {
			n++
		}
	}
	return n
}
