// Package respan serves Respan's span API.
package respan

import "spanwell/internal/api"

// API gives the routes.
func API() api.API { return api.API{Name: "respan"} }
