// Package sideseat serves SideSeat's span API.
package sideseat

import "spanwell/internal/api"

// API gives the routes.
func API() api.API { return api.API{Name: "sideseat"} }
