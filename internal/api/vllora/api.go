// Package vllora serves vLLora's span API.
package vllora

import "spanwell/internal/api"

// API gives the routes.
func API() api.API { return api.API{Name: "vllora"} }
