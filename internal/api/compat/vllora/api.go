// Package vllora serves vLLora's API for spans, runs and labels.
package vllora

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/auth"
)

// API gives the routes.
func API() api.API {
	read := func(path string, function api.Function, handle func(*api.Call) error) api.Route {
		return api.Route{Method: http.MethodGet, Path: path, Function: function, Scope: auth.Read, Handle: handle}
	}
	return api.API{
		Name:       "vllora",
		WriteError: writeError,
		Routes: []api.Route{
			read("/spans", api.ListSpans, listSpans),
			read("/traces", api.ListSpans, listTraces),
			read("/runs/{run_id}", api.ListSpans, listRunSpans),
			read("/runs", api.Aggregate, listRuns),
			read("/runs/{run_id}/details", api.Aggregate, getRun),
			read("/labels", api.Aggregate, listLabels),
		},
	}
}

func writeError(w http.ResponseWriter, _ *http.Request, e *api.Error) {
	status, title, message := e.Status, http.StatusText(e.Status), e.Message
	switch {
	case e.Code == api.CodeProjectNotFound:
		status, title = http.StatusBadRequest, "Project not found"
	case status == http.StatusBadRequest:
		title = "Invalid query parameter"
	case status == http.StatusInternalServerError:
		title = "Database error"
		if message == api.AsError(nil).Message { // the cause is not for the client
			message = "Failed to query spans"
		}
	}
	_ = api.WriteJSON(w, status, map[string]string{"error": title, "message": message}) // strings always encode
}
