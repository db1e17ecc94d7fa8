// Package opik serves Opik's span API.
package opik

import "spanwell/internal/api"

// API gives the routes.
func API() api.API { return api.API{Name: "opik"} }
