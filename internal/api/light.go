package api

// Light gives the same call on an engine that reads no payloads; see query.Engine.Light. It is for finding
// the span that a score belongs to.
func (c *Call) Light() *Call {
	services, call := *c.Services, *c
	services.Engine = services.Engine.Light()
	call.Services = &services
	return &call
}
