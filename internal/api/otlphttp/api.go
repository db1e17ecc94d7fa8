// Package otlphttp serves OTLP over HTTP.
package otlphttp

import "spanwell/internal/api"

// API gives the routes.
func API() api.API { return api.API{Name: "otlphttp"} }
