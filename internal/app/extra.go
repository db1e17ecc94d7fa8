package app

import (
	"net/http"

	"spanwell/internal/api"
)

// ExtraHandler serves an API that is not in the route table, with the same rules of access as Handler.
func (a *App) ExtraHandler(extra api.API) http.Handler {
	options := api.Options{Timeout: RequestTimeout}
	if a.config.Open {
		options.Access = api.Loopback
	}
	return api.NewHandler(a.Services, options, extra)
}
