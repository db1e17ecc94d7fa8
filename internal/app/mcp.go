package app

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/auth"
)

// mcpAPI is the route of package api/mcp. It is stated here, and served through Config.MCP, so that the
// functions which never answer it do not hold the MCP SDK.
func mcpAPI() api.API {
	handle := func(c *api.Call) error {
		if c.MCP == nil {
			return api.Errorf(http.StatusNotImplemented, "this program does not serve MCP")
		}
		return c.MCP(c)
	}
	return api.API{Name: "mcp", WriteError: api.WriteError, Routes: []api.Route{
		{Method: http.MethodPost, Path: "/mcp", Function: api.ListSpans, Scope: auth.Read, Handle: handle},
	}}
}
