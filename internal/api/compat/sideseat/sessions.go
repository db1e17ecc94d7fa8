package sideseat

import (
	"net/http"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span/limits"
)

func listSessions(c *api.Call) error {
	p := paramsOf(c)
	q, number := p.traceQuery(sessionColumns, sessionOrders)
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}
	page, err := c.Engine.Threads(c.Context(), proj, q)
	if err != nil {
		return err
	}
	breakdowns, err := sessionBreakdowns(c, proj, page.Threads...)
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.ArrayField("data")
	for _, session := range page.Threads {
		w.OpenObject()
		w.sessionFields(session, breakdowns[session.ID])
		w.CloseObject()
	}
	return w.sendPage(c, number, q.Page.Limit, page.Total)
}

// getSession answers with a session and its newest traces, as many as a page may hold.
func getSession(c *api.Call) error {
	proj, err := projectOf(c, paramsOf(c))
	if err != nil {
		return err
	}
	id := c.Request.PathValue("session_id")
	page, err := c.Engine.Turns(c.Context(), proj, id, filter.Page{Limit: limits.PageSize})
	if err == nil && page.Next != "" {
		page, err = c.Engine.Turns(c.Context(), proj, id, filter.Page{Limit: limits.PageSize, Offset: page.Thread.Traces - limits.PageSize})
	}
	if err != nil {
		return err
	}
	if page.Thread == nil {
		return api.Errorf(http.StatusNotFound, "Session not found: %.300s", id).WithCode("SESSION_NOT_FOUND")
	}
	breakdowns, err := sessionBreakdowns(c, proj, page.Thread)
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.sessionFields(page.Thread, breakdowns[id])
	w.ArrayField("traces")
	for _, trace := range slices.Backward(page.Turns) {
		w.OpenObject()
		w.traceHeading(trace)
		w.Int("total_tokens", trace.TotalTokens.Int())
		w.Int("reasoning_tokens", trace.ReasoningTokens.Int())
		w.cost("total_cost", trace.Cost())
		w.Texts("tags", trace.Tags)
		w.CloseObject()
	}
	w.CloseArray()
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}

func sessionBreakdowns(c *api.Call, proj *project.Project, sessions ...*traces.Thread) (map[string]query.Breakdown, error) {
	ids, starts := make([]string, len(sessions)), filter.Never()
	for i, session := range sessions {
		ids[i] = session.ID
		starts = starts.Extend(filter.Interval{From: session.Start, To: session.End})
	}
	return c.Engine.Breakdowns(c.Context(), proj, filter.Thread, ids, starts)
}

func (w writer) sessionFields(session *traces.Thread, breakdown query.Breakdown) {
	w.Text("session_id", session.ID)
	w.TextOrNull("user_id", session.User)
	w.TextOrNull("environment", breakdown.Environment)
	w.time("start_time", session.Start)
	w.time("end_time", session.End)
	w.Int("trace_count", int64(session.Traces))
	w.totals(&session.Totals, breakdown)
}
