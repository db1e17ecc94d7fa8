// Package opik serves Opik's API for spans, traces, threads, feedback scores and attachments.
//
// An Opik trace is kept as a span whose id is the trace's, and is the parent of the trace's
// top-level spans. These routes hide both facts; the other APIs show one tree.
package opik

import (
	"net/http"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/otlp"
	"spanwell/internal/auth"
)

const otlpPath = "/v1/private/otel/v1/traces"

// API gives the routes. The SDKs' base URL ends in /api, and the server's own paths do not.
func API() api.API {
	route := func(method, path string, function api.Function, scope auth.Scope, handle func(*api.Call) error) api.Route {
		return api.Route{Method: method, Path: path, Function: function, Scope: scope, Handle: handle}
	}
	routes := []api.Route{
		route("GET", "/v1/private/spans", api.ListSpans, auth.Read, listSpans),
		route("POST", "/v1/private/spans/search", api.ListSpans, auth.Read, searchSpans),
		route("GET", "/v1/private/spans/{id}", api.GetSpan, auth.Read, getSpan),
		route("DELETE", "/v1/private/spans/{id}", api.Ingest, auth.Write, deleteSpan),
		route("GET", "/v1/private/traces", api.ListSpans, auth.Read, listTraces),
		route("POST", "/v1/private/traces/search", api.ListSpans, auth.Read, searchTraces),
		route("GET", "/v1/private/traces/{id}", api.TraceSpans, auth.Read, getTrace),
		route("GET", "/v1/private/traces/threads", api.ListSpans, auth.Read, listThreads),
		route("POST", "/v1/private/traces/threads/search", api.ListSpans, auth.Read, searchThreads),
		route("POST", "/v1/private/traces/threads/retrieve", api.TraceSpans, auth.Read, retrieveThread),
		route("PUT", "/v1/private/traces/threads/feedback-scores", api.Ingest, auth.Write, scoreThreads),
		route("POST", "/v1/private/traces/threads/feedback-scores/delete", api.Ingest, auth.Write, deleteThreadScores),
		route("GET", "/v1/private/traces/threads/feedback-scores/names", api.Aggregate, auth.Read, threads.scoreNames),
		route("PUT", "/v1/private/traces/threads/open", api.GetSpan, auth.Any, acceptThreadStatus),
		route("PUT", "/v1/private/traces/threads/close", api.GetSpan, auth.Any, acceptThreadStatus),
		route("POST", otlpPath, api.Ingest, auth.Write, exportOTLP),
		route("POST", "/v1/private/attachment/upload-start", api.Ingest, auth.Write, startUpload),
		route("PUT", "/v1/private/attachment/upload", api.Ingest, auth.Write, upload),
		route("POST", "/v1/private/attachment/delete", api.Ingest, auth.Write, deleteAttachments),
		route("GET", "/v1/private/attachment/list", api.GetSpan, auth.Read, listAttachments),
		route("GET", "/v1/private/attachment/download", api.GetSpan, auth.Read, download),
		route("GET", "/v1/private/projects", api.GetSpan, auth.Any, listProjects),
		route("POST", "/v1/private/projects", api.Ingest, auth.Write, createProject),
		route("POST", "/v1/private/projects/retrieve", api.GetSpan, auth.Any, retrieveProject),
		route("GET", "/v1/private/projects/{id}", api.GetSpan, auth.Any, getProject),
		route("POST", "/v1/private/auth", api.GetSpan, auth.Any, noContent),
		route("GET", "/v1/private/auth/workspace", api.GetSpan, auth.Any, workspace),
		route("GET", "/is-alive/ping", api.GetSpan, auth.Public, ping),
	}
	for _, e := range []entity{spans, traces} {
		base := "/v1/private/" + string(e)
		routes = append(routes,
			route("GET", base+"/stats", api.Aggregate, auth.Read, e.stats),
			route("GET", base+"/feedback-scores/names", api.Aggregate, auth.Read, e.scoreNames),
			route("POST", base, api.Ingest, auth.Write, e.create),
			route("POST", base+"/batch", api.Ingest, auth.Write, e.createBatch),
			route("PATCH", base+"/{id}", api.Ingest, auth.Write, e.patch),
			route("PUT", base+"/feedback-scores", api.Ingest, auth.Write, e.scoreBatch),
			route("PUT", base+"/{id}/feedback-scores", api.Ingest, auth.Write, e.score),
			route("POST", base+"/{id}/feedback-scores/delete", api.Ingest, auth.Write, e.deleteScore),
		)
	}
	for _, r := range routes {
		r.Path = "/api" + r.Path
		routes = append(routes, r)
	}
	routes = append(routes,
		route("GET", "/api/v1/session/redirect/projects", api.TraceSpans, auth.Read, openInConsole),
		route("GET", "/api/rest/v2/account-details", api.GetSpan, auth.Any, account),
		route("GET", "/api/rest/v2/workspaces", api.GetSpan, auth.Any, workspaces),
	)
	return api.API{Name: "opik", Routes: routes, WriteError: writeError, Unserved: unserved()}
}

// entity is a kind of thing that Opik lists, by its name in paths and batches.
type entity string

const (
	spans   entity = "spans"
	traces  entity = "traces"
	threads entity = "threads"
)

func writeError(w http.ResponseWriter, r *http.Request, e *api.Error) {
	switch {
	case strings.Contains(r.URL.Path, otlpPath):
		otlp.WriteError(w, r, e)
	case e.Status == http.StatusConflict || e.Status == http.StatusUnprocessableEntity:
		_ = api.WriteJSON(w, e.Status, map[string]any{"errors": []string{e.Message}})
	default:
		_ = api.WriteJSON(w, e.Status, map[string]any{"code": e.Status, "message": e.Message})
	}
}

func noContent(c *api.Call) error {
	c.Response.WriteHeader(http.StatusNoContent)
	return nil
}

func created(c *api.Call, id string) error {
	c.Response.Header().Set("Location", strings.TrimSuffix(c.Request.URL.Path, "/")+"/"+id)
	c.Response.WriteHeader(http.StatusCreated)
	return nil
}

func exportOTLP(c *api.Call) error {
	return otlp.Export(c, projectName(c, c.Request.Header.Get("projectName")))
}

func deleteSpan(*api.Call) error {
	return api.Errorf(http.StatusNotImplemented, "a single span cannot be deleted; delete its trace with `spanwell delete`")
}
