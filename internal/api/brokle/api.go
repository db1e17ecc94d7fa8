// Package brokle serves Brokle's span API.
package brokle

import "spanwell/internal/api"

// API gives the routes.
func API() api.API { return api.API{Name: "brokle"} }
