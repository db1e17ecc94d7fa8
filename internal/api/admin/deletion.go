package admin

import (
	"net/http"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/filter"
	"spanwell/internal/filter/lang"
	"spanwell/internal/project"
)

// Deletion names, in one of its first four members, what to delete. A trace, a thread or a user takes
// whole traces. A query takes exactly the spans that it matches.
type Deletion struct {
	TraceID  string `json:"trace_id,omitempty"`
	ThreadID string `json:"thread_id,omitempty"`
	UserID   string `json:"user_id,omitempty"`
	Query    string `json:"query,omitempty"`
	DryRun   bool   `json:"dry_run,omitempty"`
}

// Deleted is the answer to a deletion. Unless Done is set, spans remain that DeletedSpans does not
// count. Those of a query need another request. Any others are hidden, and the scheduled job deletes them.
type Deleted struct {
	DeletedSpans int  `json:"deleted_spans"`
	Done         bool `json:"done"`
}

// Effect is the answer to a dry run: what the same request would destroy.
type Effect struct {
	DryRun bool  `json:"dry_run"`
	Spans  int64 `json:"spans"`
	// Traces counts those that would lose a span.
	Traces int64 `json:"traces"`
}

// ProjectEffect is the Effect of deleting a project.
type ProjectEffect struct {
	Effect
	Keys   int `json:"keys"`
	Views  int `json:"views"`
	Alerts int `json:"alerts"`
}

// isDryRun tells whether the body or the URL asks for a dry run. It refuses a misspelt dry_run, which
// would otherwise destroy data.
func isDryRun(c *api.Call, inBody bool) (bool, error) {
	params := c.Params()
	for name := range params.Values {
		if name != "dry_run" && strings.HasPrefix(strings.ToLower(name), "dry") {
			return false, badRequest("unknown parameter %.100q; did you mean dry_run?", name)
		}
	}
	dryRun := params.Bool("dry_run", params.Has("dry_run"))
	return dryRun || inBody, params.Err()
}

func effectOf(c *api.Call, p *project.Project, where filter.Expr) (Effect, error) {
	engine := c.Engine.Inherited()
	spans, err := engine.List(c.Context(), p, filter.Query{Where: where})
	if err != nil || spans.Total == 0 {
		return Effect{DryRun: true}, err
	}
	traces, err := engine.Traces(c.Context(), p, filter.TraceQuery{Where: where, Count: true, Page: filter.Page{Limit: 1}})
	return Effect{DryRun: true, Spans: spans.Total, Traces: traces.Total}, err
}

func answerEffect(c *api.Call, p *project.Project, where filter.Expr) error {
	effect, err := effectOf(c, p, where)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, effect)
}

func answerDeleted(c *api.Call, spans int, done bool, err error) error {
	switch {
	case err != nil:
		return err
	case !done:
		return c.JSON(http.StatusAccepted, Deleted{spans, done})
	}
	return c.JSON(http.StatusOK, Deleted{spans, done})
}

// selector gives the one member that a deletion has set. The field is the zero Field for a query.
func (d Deletion) selector() (field filter.Field, value string, err error) {
	given := 0
	for candidate, text := range map[filter.Field]string{filter.TraceID: d.TraceID, filter.Thread: d.ThreadID, filter.User: d.UserID, {}: d.Query} {
		if strings.TrimSpace(text) != "" {
			field, value = candidate, text
			given++
		}
	}
	if given != 1 {
		return field, "", badRequest("give exactly one of trace_id, thread_id, user_id and query")
	}
	return field, value, nil
}

func deleteSpans(c *api.Call) error {
	var deletion Deletion
	if err := readJSON(c, &deletion); err != nil {
		return err
	}
	field, value, err := deletion.selector()
	if err != nil {
		return err
	}
	dryRun, err := isDryRun(c, deletion.DryRun)
	if err != nil {
		return err
	}
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	switch {
	case field == filter.Field{}:
		return deleteMatching(c, p, value, dryRun)
	case dryRun:
		spellings := project.Deletion{Field: field.Name, Value: value}.Spellings()
		return answerEffect(c, p, filter.InTraceWith{Expr: filter.Is(field, spellings...)})
	}
	spans, done, err := c.Job.Delete(c.Context(), p, field.Name, value)
	return answerDeleted(c, spans, done, err)
}

func deleteMatching(c *api.Call, p *project.Project, query string, dryRun bool) error {
	where, err := lang.Parse(query, c.Now())
	if err != nil {
		return badRequest("query: %v", err)
	}
	if dryRun {
		return answerEffect(c, p, where)
	}
	spans, done, err := c.Job.DeleteMatching(c.Context(), p, where)
	return answerDeleted(c, spans, done, err)
}

func deleteProject(c *api.Call) error {
	dryRun, err := isDryRun(c, false)
	if err != nil {
		return err
	}
	if c.Request.ContentLength > 0 {
		var body struct {
			DryRun bool `json:"dry_run"`
		}
		if err := readJSON(c, &body); err != nil {
			return err
		}
		dryRun = dryRun || body.DryRun
	}
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	if p.ID == project.IDOf(project.DefaultName) {
		return badRequest("the project default always exists; to empty it, delete its spans by the query `trace_id is not null`")
	}
	keys, err := activeKeysOf(c, p)
	if err != nil {
		return err
	}
	if dryRun {
		return answerProjectEffect(c, p, len(keys))
	}
	// The keys go first, or a sender that still has one would create the project again.
	for _, key := range keys {
		if _, err := c.Auth.Keys.Revoke(c.Context(), key.ID, func(auth.Key) bool { return true }); err != nil {
			return err
		}
	}
	deleted, err := c.Projects.MarkDeleted(c.Context(), p.ID)
	if err != nil {
		return err
	}
	spans, done, err := c.Job.EmptyProject(c.Context(), deleted)
	return answerDeleted(c, spans, done, err)
}

func activeKeysOf(c *api.Call, p *project.Project) ([]auth.Key, error) {
	all, err := c.Auth.Keys.List(c.Context())
	var keys []auth.Key
	for _, key := range all {
		if key.Project != auth.AllProjects && project.IDOf(key.Project) == p.ID && key.Active(c.Now()) {
			keys = append(keys, key)
		}
	}
	return keys, err
}

func answerProjectEffect(c *api.Call, p *project.Project, keys int) error {
	effect, err := effectOf(c, p, nil)
	if err != nil {
		return err
	}
	views, err := c.Projects.Views(c.Context(), p.ID)
	if err != nil {
		return err
	}
	alerts, err := c.Projects.Alerts(c.Context(), p.ID)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, ProjectEffect{effect, keys, len(views), len(alerts)})
}
