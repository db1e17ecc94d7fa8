package otlp

import (
	"cmp"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// projectAttributes name a span's project in vLLora's and Opik's conventions.
var projectAttributes = []string{"vllora.project_id", "langdb.project_id", "opik.project_name"}

// projectsPerRequest bounds the projects that the attributes of one request may name.
const projectsPerRequest = 100

// projectBatch is the spans of a request that go to one project.
type projectBatch struct {
	projectName string
	spans       []*span.Span
}

func (b *projectBatch) store(c *api.Call) (ingest.Result, error) {
	p, err := c.ProjectForWrite(b.projectName)
	if err != nil {
		return ingest.Result{}, err
	}
	return c.Writer.Put(c.Context(), p, b.spans)
}

// byProject groups the spans by project. Their attributes count only where neither the request nor its
// credential names a project; a span whose attribute is not a valid project name is refused.
func byProject(c *api.Call, given string, batch *otlp.Batch) ([]*projectBatch, error) {
	chosen, named, err := c.ChooseProject(given)
	if err != nil {
		return nil, err
	}
	var batches []*projectBatch
	byName, byID := map[string]*projectBatch{}, map[string]*projectBatch{}
	for _, s := range batch.Spans {
		name := chosen
		if !named {
			name = cmp.Or(projectOf(s), chosen)
		}
		if byName[name] == nil {
			id := project.IDOf(name)
			if err := checkProject(name, byID[id] == nil, len(batches)); !named && err != nil {
				refuse(batch, s, err)
				continue
			}
			if byID[id] == nil {
				// The name points into the request's body, which the registry's cache must not keep alive.
				byID[id] = &projectBatch{projectName: strings.Clone(name)}
				batches = append(batches, byID[id])
			}
			byName[name] = byID[id]
		}
		byName[name].spans = append(byName[name].spans, s)
	}
	return batches, nil
}

func checkProject(name string, isNew bool, projects int) error {
	if isNew && projects >= projectsPerRequest {
		return &limits.Error{What: "projects in one request", Limit: projectsPerRequest}
	}
	return project.CheckName(name)
}

func projectOf(s *span.Span) string {
	for _, attributes := range [...]span.Attributes{s.Attributes, s.Resource.Attributes} {
		for _, key := range projectAttributes {
			if name := strings.TrimSpace(attributes.Text(key)); name != "" {
				return name
			}
		}
	}
	return ""
}
