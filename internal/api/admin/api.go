// Package admin serves projects, keys, tokens, masking, prices, retention, alerts and deletion, and the work on
// the whole store: the scheduled job, verify, reindex and backup.
package admin

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/span/limits"
)

// Prefix starts the path of every route but the health check.
const Prefix = "/api/admin/v1"

// API gives the routes.
func API() api.API {
	route := func(method, path string, handle func(*api.Call) error) api.Route {
		return api.Route{Method: method, Path: Prefix + path, Function: api.Admin, Scope: auth.Admin, Handle: handle}
	}
	scanRoute := func(path string, handle func(*api.Call) error) api.Route {
		r := route(http.MethodPost, path, forInstallation(scanning(handle)))
		r.Streams = true
		return r
	}
	return api.API{Name: "admin", WriteError: api.WriteError, Routes: []api.Route{
		{Method: http.MethodGet, Path: "/healthz", Function: api.Admin, Scope: auth.Public, Handle: health},
		route(http.MethodGet, "/projects", listProjects),
		route(http.MethodPost, "/projects", createProject),
		route(http.MethodGet, "/projects/{project}", getProject),
		route(http.MethodDelete, "/projects/{project}", deleteProject),
		route(http.MethodGet, "/projects/{project}/masking", getMasking),
		route(http.MethodPut, "/projects/{project}/masking", setMasking),
		route(http.MethodDelete, "/projects/{project}/masking", clearMasking),
		route(http.MethodPost, "/projects/{project}/masking/preview", previewMasking),
		route(http.MethodGet, "/masking/presets", listPresets),
		route(http.MethodGet, "/projects/{project}/unpriced-models", listUnpricedModels),
		route(http.MethodGet, "/projects/{project}/retention", getRetention),
		route(http.MethodPut, "/projects/{project}/retention", setRetention),
		route(http.MethodPost, "/projects/{project}/deletions", deleteSpans),
		route(http.MethodGet, "/projects/{project}/attributes", getAttributes),
		route(http.MethodPut, "/projects/{project}/attributes", setAttributes),
		route(http.MethodDelete, "/projects/{project}/attributes", clearAttributes),
		route(http.MethodPost, "/projects/{project}/reprocess", reprocessSpans),
		route(http.MethodGet, "/projects/{project}/alerts", listAlerts),
		route(http.MethodPost, "/projects/{project}/alerts", createAlert),
		route(http.MethodPost, "/projects/{project}/alerts/preview", previewAlert),
		route(http.MethodGet, "/projects/{project}/alerts/{alert_id}", getAlert),
		route(http.MethodPut, "/projects/{project}/alerts/{alert_id}", replaceAlert),
		route(http.MethodPatch, "/projects/{project}/alerts/{alert_id}", patchAlert),
		route(http.MethodDelete, "/projects/{project}/alerts/{alert_id}", deleteAlert),
		route(http.MethodPost, "/projects/{project}/alerts/{alert_id}/test", testAlert),
		route(http.MethodGet, "/keys", listKeys),
		route(http.MethodPost, "/keys", createKey),
		route(http.MethodDelete, "/keys/{id}", revokeKey),
		route(http.MethodPost, "/tokens", mintToken),
		route(http.MethodDelete, "/tokens", forInstallation(revokeTokens)),
		route(http.MethodGet, "/status", forInstallation(getStatus)),
		route(http.MethodGet, "/prices", forInstallation(getPrices)),
		route(http.MethodPut, "/prices", forInstallation(setPrices)),
		route(http.MethodDelete, "/prices", forInstallation(clearPrices)),
		route(http.MethodPost, "/compact", forInstallation(compact)),
		scanRoute("/verify", verify),
		scanRoute("/reindex", reindex),
		scanRoute("/backup", streamBackup),
	}}
}

// List is the answer of a route that lists.
type List[T any] struct {
	Data []T `json:"data"`
}

func health(c *api.Call) error {
	return c.JSON(http.StatusOK, map[string]string{"status": "ok", "version": c.Version})
}

// forInstallation refuses a credential that is for one project, on a route that affects every project.
func forInstallation(handle func(*api.Call) error) func(*api.Call) error {
	return func(c *api.Call) error {
		if c.Principal.Project != "" {
			return api.Errorf(http.StatusForbidden, "this needs a credential for all projects")
		}
		return handle(c)
	}
}

func readJSON(c *api.Call, into any) error { return c.ReadJSON(into, limits.SettingsBytes) }

func badRequest(format string, args ...any) *api.Error {
	return api.Errorf(http.StatusBadRequest, format, args...)
}

func noContent(c *api.Call, err error) error {
	if err == nil {
		c.Response.WriteHeader(http.StatusNoContent)
	}
	return err
}
