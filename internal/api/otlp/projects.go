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

// share is the spans of a request that go to one project. An empty name leaves it to the request.
type share struct {
	projectName string
	spans       []*span.Span
}

func (s *share) store(c *api.Call) (ingest.Result, error) {
	p, err := c.ProjectForWrite(s.projectName)
	if err != nil {
		return ingest.Result{}, err
	}
	return c.Writer.Put(c.Context(), p, s.spans)
}

// byProject shares out the spans. Their attributes count only where neither the request nor its
// credential names a project; a span that names an impossible one is refused.
func byProject(c *api.Call, given string, batch *otlp.Batch) ([]*share, error) {
	chosen, named, err := c.ChooseProject(given)
	if err != nil {
		return nil, err
	}
	var shares []*share
	byName, byID := map[string]*share{}, map[string]*share{}
	for _, s := range batch.Spans {
		name := chosen
		if !named {
			name = cmp.Or(projectOf(s), chosen)
		}
		if byName[name] == nil {
			id := project.IDOf(name)
			if err := checkNew(name, byID[id] == nil, len(shares)); !named && err != nil {
				refuse(batch, s, err)
				continue
			}
			if byID[id] == nil {
				// The registry keeps the name, which must not hold on to the request's body.
				byID[id] = &share{projectName: strings.Clone(name)}
				shares = append(shares, byID[id])
			}
			byName[name] = byID[id]
		}
		byName[name].spans = append(byName[name].spans, s)
	}
	return shares, nil
}

func checkNew(name string, isNew bool, soFar int) error {
	if isNew && soFar >= projectsPerRequest {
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
