// Package console serves the web console.
package console

import "spanwell/internal/api"

// API gives the routes.
func API() api.API { return api.API{Name: "console"} }
