// Package admin serves projects, keys, tokens, masking, prices, retention and deletion.
package admin

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/auth"
)

// Prefix starts the path of every route but the health check.
const Prefix = "/api/admin/v1"

// API gives the routes.
func API() api.API {
	return api.API{Name: "admin", WriteError: api.WriteError, Routes: []api.Route{
		{Method: http.MethodGet, Path: "/healthz", Function: api.Admin, Scope: auth.Public, Handle: health},
	}}
}

func health(c *api.Call) error {
	return c.JSON(http.StatusOK, map[string]string{"status": "ok", "version": c.Version})
}

