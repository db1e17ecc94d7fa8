// Package native serves Spanwell's own API.
package native

import "spanwell/internal/api"

// API gives the routes.
func API() api.API { return api.API{Name: "native"} }
