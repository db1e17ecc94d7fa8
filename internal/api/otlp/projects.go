package otlp

import (
	"cmp"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// projectAttributes name a span's project in the conventions of vLLora, Opik and Phoenix.
var projectAttributes = []string{"vllora.project_id", "langdb.project_id", "opik.project_name", "openinference.project.name"}

// projectHeaders name the project in LangSmith's and Phoenix's exporters.
var projectHeaders = []string{"Langsmith-Project", "X-Project-Name"}

// projectsPerRequest bounds the projects that the attributes of one request may name.
const projectsPerRequest = 100

// projectGroup is the spans or log records of a request that go to one project.
type projectGroup[T any] struct {
	projectName string
	items       []T
}

// byProject groups spans or log records by project. The names that libraries send unasked, in
// projectHeaders and projectAttributes, count only where neither the request nor its credential names a
// project: otherwise a key would be refused for a library's default. An item whose name is not valid is refused.
func byProject[T any](c *api.Call, given string, items []T, projectOf func(T) string, refuse func(T, error)) ([]*projectGroup[T], error) {
	chosen, named, err := c.ChooseProject(given)
	if err != nil {
		return nil, err
	}
	inHeader := ""
	for _, header := range projectHeaders {
		inHeader = cmp.Or(inHeader, strings.TrimSpace(c.Request.Header.Get(header)))
	}
	var groups []*projectGroup[T]
	byName, byID := map[string]*projectGroup[T]{}, map[string]*projectGroup[T]{}
	for _, item := range items {
		name := chosen
		if !named {
			name = cmp.Or(inHeader, projectOf(item), chosen)
		}
		if byName[name] == nil {
			id := project.IDOf(name)
			if err := checkProject(name, byID[id] == nil, len(groups)); !named && err != nil {
				refuse(item, err)
				continue
			}
			if byID[id] == nil {
				// The name points into the request's body, which the registry's cache must not keep alive.
				byID[id] = &projectGroup[T]{projectName: strings.Clone(name)}
				groups = append(groups, byID[id])
			}
			byName[name] = byID[id]
		}
		byName[name].items = append(byName[name].items, item)
	}
	return groups, nil
}

func checkProject(name string, isNew bool, projects int) error {
	if isNew && projects >= projectsPerRequest {
		return &limits.Error{What: "projects in one request", Limit: projectsPerRequest}
	}
	return project.CheckName(name)
}

func projectIn(own, resource span.Attributes) string {
	for _, attributes := range [...]span.Attributes{own, resource} {
		for _, key := range projectAttributes {
			if name := strings.TrimSpace(attributes.Text(key)); name != "" {
				return name
			}
		}
	}
	return ""
}
