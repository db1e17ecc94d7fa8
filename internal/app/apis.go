package app

import (
	"spanwell/internal/api"
	"spanwell/internal/api/admin"
	"spanwell/internal/api/compat/brokle"
	"spanwell/internal/api/compat/langfuse"
	"spanwell/internal/api/compat/langsmith"
	"spanwell/internal/api/compat/opik"
	"spanwell/internal/api/compat/respan"
	"spanwell/internal/api/compat/sideseat"
	"spanwell/internal/api/compat/vllora"
	"spanwell/internal/api/native"
	"spanwell/internal/api/otlp"
	"spanwell/internal/console"
)

// APIs is the route table.
func APIs() []api.API {
	return []api.API{
		otlp.API(), vllora.API(), sideseat.API(), brokle.API(), opik.API(), respan.API(), native.API(),
		langfuse.API(), langsmith.API(), admin.API(), mcpAPI(), console.API(),
	}
}
