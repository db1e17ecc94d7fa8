package opik

import "spanwell/internal/api"

// unserved lists the parts of Opik's API that are not about traces.
func unserved() []api.Unserved {
	part := func(feature, names string) api.Unserved {
		return api.Unserved{Message: api.NotServed(feature), Paths: api.PathsUnder(names, "/v1/private", "/api/v1/private")}
	}
	return []api.Unserved{
		part("Opik's prompts", "prompts"),
		part("Opik's datasets", "datasets"),
		part("Opik's experiments", "experiments optimizations"),
	}
}
