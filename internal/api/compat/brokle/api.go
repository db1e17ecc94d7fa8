// Package brokle serves Brokle's span API: the routes of its reference under /api/v1, and those
// that its SDKs call under /v1.
package brokle

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/api/otlp"
	"spanwell/internal/auth"
	"spanwell/internal/project"
)

const (
	metricsPath = "/v1/metrics"
	logsPath    = "/v1/logs"
)

// API gives the routes.
func API() api.API {
	const get, post = http.MethodGet, http.MethodPost
	return api.API{
		Name:       "brokle",
		WriteError: writeError,
		Routes: []api.Route{
			{Method: get, Path: "/api/v1/spans", Function: api.ListSpans, Scope: auth.Read, Handle: listSpans},
			{Method: get, Path: "/api/v1/spans/search", Function: api.ListSpans, Scope: auth.Read, Handle: searchSpans},
			{Method: get, Path: "/api/v1/spans/aggregate", Function: api.Aggregate, Scope: auth.Read, Handle: aggregateSpans},
			{Method: get, Path: "/api/v1/spans/{spanId}", Function: api.GetSpan, Scope: auth.Read, Handle: getSpan},
			{Method: get, Path: "/api/v1/traces/{traceId}/spans", Function: api.TraceSpans, Scope: auth.Read, Handle: traceSpans},
			{Method: post, Path: "/v1/spans/query", Function: api.ListSpans, Scope: auth.Read, Handle: querySpans},
			{Method: post, Path: "/v1/spans/query/validate", Function: api.ListSpans, Scope: auth.Read, Handle: validateQuery},
			{Method: post, Path: "/v1/scores", Function: api.Ingest, Scope: auth.Write, Handle: createScore},
			{Method: post, Path: "/v1/scores/batch", Function: api.Ingest, Scope: auth.Write, Handle: createScores},
			{Method: post, Path: "/v1/auth/validate-key", Function: api.Ingest, Scope: auth.Any, Handle: validateKey},
			{Method: post, Path: metricsPath, Function: api.Ingest, Scope: auth.Write, Handle: otlp.Discard},
			{Method: post, Path: logsPath, Function: api.Ingest, Scope: auth.Write, Handle: exportLogs},
		},
	}
}

func exportLogs(c *api.Call) error { return otlp.ExportLogs(c, "") }

// validateKey runs only once the credential has passed. The key's project need not exist yet.
func validateKey(c *api.Call) error {
	return succeed(c, http.StatusOK, struct {
		Valid     bool   `json:"valid"`
		ProjectID string `json:"projectId"`
	}{true, project.IDOf(c.DefaultProject())})
}
