// Package sideseat serves SideSeat's API for spans, traces and sessions, and the OTLP routes that its SDKs post to.
package sideseat

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/api/otlp"
	"spanwell/internal/auth"
	"spanwell/internal/project"
)

const (
	otlpPrefix = "/otel/"
	readRoot   = "/api/v1/project/{project_id}/otel"
	traceRoot  = readRoot + "/traces/{trace_id}/spans"
	writeRoot  = otlpPrefix + "{project_id}/v1"
)

// API gives the routes.
func API() api.API {
	const get, post = http.MethodGet, http.MethodPost
	return api.API{
		Name:       "sideseat",
		WriteError: writeError,
		Routes: []api.Route{
			{Method: get, Path: readRoot + "/spans", Function: api.ListSpans, Scope: auth.Read, Handle: listSpans},
			{Method: get, Path: readRoot + "/spans/filter-options", Function: api.Aggregate, Scope: auth.Read, Handle: spanOptions},
			{Method: get, Path: traceRoot, Function: api.TraceSpans, Scope: auth.Read, Handle: traceSpans},
			{Method: get, Path: traceRoot + "/{span_id}", Function: api.GetSpan, Scope: auth.Read, Handle: getSpan},
			{Method: get, Path: traceRoot + "/{span_id}/messages", Function: api.GetSpan, Scope: auth.Read, Handle: spanMessages},
			{Method: get, Path: readRoot + "/traces", Function: api.ListSpans, Scope: auth.Read, Handle: listTraces},
			{Method: get, Path: readRoot + "/traces/filter-options", Function: api.Aggregate, Scope: auth.Read, Handle: traceOptions},
			{Method: get, Path: readRoot + "/traces/{trace_id}", Function: api.TraceSpans, Scope: auth.Read, Handle: getTrace},
			{Method: get, Path: readRoot + "/traces/{trace_id}/messages", Function: api.TraceSpans, Scope: auth.Read, Handle: traceMessages},
			{Method: get, Path: readRoot + "/sessions", Function: api.ListSpans, Scope: auth.Read, Handle: listSessions},
			{Method: get, Path: readRoot + "/sessions/filter-options", Function: api.Aggregate, Scope: auth.Read, Handle: sessionOptions},
			{Method: get, Path: readRoot + "/sessions/{session_id}", Function: api.TraceSpans, Scope: auth.Read, Handle: getSession},
			{Method: get, Path: readRoot + "/sessions/{session_id}/messages", Function: api.TraceSpans, Scope: auth.Read, Handle: sessionMessages},
			{Method: post, Path: writeRoot + "/traces", Function: api.Ingest, Scope: auth.Write, Handle: exportTraces},
			{Method: post, Path: writeRoot + "/metrics", Function: api.Ingest, Scope: auth.Write, Handle: otlp.Discard},
			{Method: post, Path: writeRoot + "/logs", Function: api.Ingest, Scope: auth.Write, Handle: exportLogs},
			{Method: get, Path: "/api/v1/health", Function: api.Ingest, Scope: auth.Public, Handle: health},
		},
	}
}

func exportTraces(c *api.Call) error { return otlp.Export(c, c.Request.PathValue("project_id")) }

func exportLogs(c *api.Call) error { return otlp.ExportLogs(c, c.Request.PathValue("project_id")) }

func health(c *api.Call) error {
	return c.JSON(http.StatusOK, struct {
		Status  string `json:"status"`
		Version string `json:"version"`
	}{"ok", c.Version})
}

// projectOf finds the project in the request's path, once the parameters have been read without fault.
func projectOf(c *api.Call, p *params) (*project.Project, error) {
	if err := p.Err(); err != nil {
		return nil, err
	}
	return c.Project(c.Request.PathValue("project_id"))
}
