package langfuse

import (
	"cmp"
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

var sessionColumns = map[string]column{"createdAt": timestampColumn, "environment": traceEnvironmentColumn}

func showSession(p *project.Project, thread *traces.Thread) *object {
	o := &object{}
	o.addText("id", thread.ID)
	o.add("createdAt", showInstant(thread.Start))
	o.addText("projectId", p.ID)
	o.addText("environment", cmp.Or(thread.First.Environment, defaultEnvironment))
	return o
}

func listSessions(c *api.Call) error {
	s := newSelection(c.Params(), sessionColumns)
	s.anyOf("environment")
	s.between("createdAt", "fromTimestamp", "toTimestamp")
	page := readPage(s.Params)
	if err := s.Err(); err != nil {
		return err
	}
	p, err := projectToRead(c)
	if err != nil {
		return err
	}
	found, err := c.Engine.Threads(c.Context(), p, filter.TraceQuery{Where: s.where, Sort: filter.MeasureStart, Page: page.window(), Count: true})
	if err != nil {
		return err
	}
	data := make([]span.Value, len(found.Threads))
	for i, thread := range found.Threads {
		data[i] = showSession(p, thread).value()
	}
	return page.answer(c, data, found.Total)
}

// getSession answers with every trace of the session, since the route has no paging.
func getSession(c *api.Call) error {
	p, err := projectToRead(c)
	if err != nil {
		return err
	}
	id := c.Request.PathValue("thread")
	found, err := c.Engine.Turns(c.Context(), p, id, filter.Page{Limit: limits.PageSize})
	switch {
	case err != nil:
		return err
	case found.Thread == nil:
		return api.Errorf(http.StatusNotFound, "there is no session %.200q in this project", id)
	case found.Next != "":
		return &limits.Error{What: "traces of a session in one answer; page through /traces?sessionId=", Limit: limits.PageSize}
	}
	ids := make([]string, len(found.Turns))
	for i, turn := range found.Turns {
		ids[i] = turn.ID
	}
	shown, err := showTraces(c, ids, map[string]bool{"io": true, "metrics": true})
	if err != nil {
		return err
	}
	session := showSession(p, found.Thread)
	session.add("traces", span.Array(shown...))
	return answer(c, session.value())
}
