package app

import (
	"spanwell/internal/api"
	"spanwell/internal/api/admin"
	"spanwell/internal/api/brokle"
	"spanwell/internal/api/native"
	"spanwell/internal/api/opik"
	"spanwell/internal/api/otlphttp"
	"spanwell/internal/api/respan"
	"spanwell/internal/api/sideseat"
	"spanwell/internal/api/upkeep"
	"spanwell/internal/api/vllora"
	"spanwell/internal/console"
)

// APIs is the route table.
func APIs() []api.API {
	return []api.API{
		otlphttp.API(), vllora.API(), sideseat.API(), brokle.API(), opik.API(), respan.API(), native.API(),
		admin.API(), upkeep.API(), console.API(),
	}
}
