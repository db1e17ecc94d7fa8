// Package respan serves Respan's API for spans, which it also calls logs, and for their scores.
package respan

import (
	"net/http"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/otlp"
	"spanwell/internal/auth"
)

// API gives the routes.
func API() api.API {
	route := func(method, path string, function api.Function, handle func(*api.Call) error) api.Route {
		scope := auth.Read
		if function == api.Ingest {
			scope = auth.Write
		}
		return api.Route{Method: method, Path: path, Function: function, Scope: scope, Handle: handle}
	}
	routes := []api.Route{
		route("POST", "/api/v1/traces/ingest", api.Ingest, ingestTraces),
		route("POST", "/api/traces/ingest", api.Ingest, ingestTraces),
		route("POST", "/api/openai/v1/traces/ingest", api.Ingest, ingestTraces),
		route("POST", "/api/v1/traces", api.Ingest, exportOTLP),
		route("POST", "/api/v2/traces", api.Ingest, exportOTLP),
		route("POST", "/api/scores", api.Ingest, createScore),
		route("POST", "/api/logs/{log_id}/scores", api.Ingest, createScore),
		route("GET", "/api/logs/{log_id}/scores", api.GetSpan, listScores),
		route("GET", "/api/logs/{log_id}/scores/{score_id}", api.GetSpan, getScore),
		route("PATCH", "/api/logs/{log_id}/scores/{score_id}", api.Ingest, updateScore),
		route("DELETE", "/api/logs/{log_id}/scores/{score_id}", api.Ingest, deleteScore),
	}
	// Some releases of the Python SDK drop /api from their base URL.
	for _, base := range []string{"/api/request-logs", "/request-logs"} {
		routes = append(routes,
			route("POST", base, api.Ingest, createLog),
			route("POST", base+"/create", api.Ingest, createLog),
			route("POST", base+"/bulk", api.Ingest, createLogs),
			route("GET", base+"/list", api.ListSpans, listLogs),
			route("POST", base+"/list", api.ListSpans, listLogs),
			route("GET", base+"/summary", api.Aggregate, summarize),
			route("POST", base+"/summary", api.Aggregate, summarize),
			route("GET", base+"/{unique_id}", api.GetSpan, getLog),
		)
	}
	return api.API{Name: "respan", Routes: routes, WriteError: writeError}
}

func exportOTLP(c *api.Call) error { return otlp.Export(c, "") }

func writeError(w http.ResponseWriter, r *http.Request, e *api.Error) {
	body := map[string]any{"detail": e.Message}
	switch {
	case strings.Contains(r.Header.Get("Content-Type"), "protobuf"):
		otlp.WriteError(w, r, e)
		return
	case e.Code == api.CodeAuthRequired:
		body["detail"] = "Authentication credentials were not provided."
	case e.Code == api.CodeSpanNotFound:
		body["detail"] = notFound
	case e.Status == http.StatusUnprocessableEntity:
		body["errors"] = map[string][]string{e.Param: {e.Message}}
	case e.Status == http.StatusConflict:
		body["error"] = e.Message
	case e.Status == http.StatusTooManyRequests:
		body["retry_after"] = 1
	case e.Status == http.StatusInternalServerError:
		body["error_code"] = "internal_error"
	}
	_ = api.WriteJSON(w, e.Status, body)
}

const notFound = "Not found."
