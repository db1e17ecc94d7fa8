// Package otlp serves OTLP over HTTP, at /v1/traces and for the OTLP routes of the other APIs.
package otlp

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/auth"
)

// API gives the routes.
func API() api.API {
	return api.API{
		Name:       "otlphttp",
		WriteError: WriteError,
		Routes: []api.Route{{
			Method: http.MethodPost, Path: "/v1/traces", Function: api.Ingest, Scope: auth.Write,
			Handle: func(c *api.Call) error { return Export(c, "") },
		}},
	}
}
