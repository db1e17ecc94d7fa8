// Package langsmith takes what LangSmith's SDKs send: runs, feedback and OTLP. A run is a span, and
// feedback is a score.
package langsmith

import (
	"errors"
	"math"
	"net/http"
	"strings"

	"github.com/google/uuid"

	"spanwell/internal/api"
	"spanwell/internal/api/otlp"
	"spanwell/internal/auth"
	"spanwell/internal/project"
)

// base is the path of LANGSMITH_ENDPOINT. At the root, /runs belongs to vLLora's API.
const (
	base     = "/langsmith"
	otlpPath = base + "/otel/v1/traces"
)

// API gives the routes.
func API() api.API {
	write := func(method, path string, handle func(*api.Call) error) api.Route {
		return api.Route{Method: method, Path: path, Function: api.Ingest, Scope: auth.Write, Handle: handle}
	}
	unserved := func(feature, names string) api.Unserved {
		paths := api.PathsUnder(names, base, base+"/v1", base+"/api/v1", base+"/v2", base+"/api/v2")
		return api.Unserved{Message: api.NotServed(feature), Paths: paths}
	}
	return api.API{
		Name:       "langsmith",
		WriteError: writeError,
		Routes: []api.Route{
			{Method: http.MethodGet, Path: base + "/info", Function: api.GetSpan, Scope: auth.Any, Handle: info},
			{Method: http.MethodGet, Path: base + "/sessions", Function: api.GetSpan, Scope: auth.Any, Handle: findProject},
			write(http.MethodPost, base+"/runs", postRun),
			write(http.MethodPatch, base+"/runs/{span_id}", patchRun),
			write(http.MethodPost, base+"/runs/batch", postBatch),
			write(http.MethodPost, base+"/runs/multipart", postMultipart),
			write(http.MethodPost, base+"/feedback", postFeedback),
			write(http.MethodPost, otlpPath, exportOTLP),
		},
		Unserved: []api.Unserved{
			unserved("LangSmith's prompts", "repos commits likes platform/hub"),
			unserved("LangSmith's datasets", "datasets examples platform/datasets platform/examples"),
			unserved("LangSmith's experiments and project settings", "sessions experiments settings annotation-queues feedback-configs"),
			{
				Paths:   api.PathsUnder("runs threads traces feedback", base, base+"/v2", base+"/api/v2"),
				Message: "reading runs and reading or changing feedback are not served in LangSmith's API; use /api/native/v1",
			},
		},
	}
}

func writeError(w http.ResponseWriter, r *http.Request, e *api.Error) {
	if strings.HasPrefix(r.URL.Path, otlpPath) {
		otlp.WriteError(w, r, e)
		return
	}
	_ = api.WriteJSON(w, e.Status, map[string]string{"detail": e.Message}) // text always encodes
}

// info tells the SDKs how to send. From version 0.8.10 of the server on, they put feedback in the same
// queue as its run. A batch of 4 MB still fits a Lambda's request once that is in base64.
func info(c *api.Call) error {
	return c.JSON(http.StatusOK, map[string]any{
		"version":        "0.10.0",
		"instance_flags": map[string]bool{"zstd_compression_enabled": true, "gzip_body_enabled": true},
		"batch_ingest_config": map[string]any{
			"use_multipart_endpoint":    true,
			"size_limit":                100,
			"size_limit_bytes":          4_000_000,
			"scale_up_qsize_trigger":    1000,
			"scale_up_nthreads_limit":   16,
			"scale_down_nempty_trigger": 4,
		},
	})
}

// findProject looks a project up by name, which LangSmith calls a session. The SDKs want its id in feedback.
func findProject(c *api.Call) error {
	params := c.Params()
	if params.Has("reference_dataset") {
		return api.Errorf(http.StatusBadRequest, "%s", api.NotServed("LangSmith's experiments"))
	}
	p, err := c.Project(projectName(c, params.Get("name")))
	found := []any{}
	switch {
	case errors.Is(err, project.ErrNotFound):
	case err != nil:
		return err
	case params.Int("offset", 0, 0, math.MaxInt) == 0:
		found = append(found, map[string]any{"id": p.ID, "name": p.Name, "tenant_id": uuid.Nil, "reference_dataset_id": nil})
	}
	return c.JSON(http.StatusOK, found)
}

func exportOTLP(c *api.Call) error {
	return otlp.Export(c, projectName(c, c.Request.Header.Get("Langsmith-Project")))
}

// projectName reads a project's name. The SDKs send "default" when their user names none, so that
// stands for the key's own project.
func projectName(c *api.Call, given string) string {
	given = strings.TrimSpace(given)
	if c.HasOwnProject() && strings.EqualFold(given, project.DefaultName) {
		return ""
	}
	return given
}
