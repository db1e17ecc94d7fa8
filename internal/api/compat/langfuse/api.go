// Package langfuse serves the part of Langfuse's public API that its SDKs use for tracing: OTLP, batch
// ingestion and scores in; observations, traces, sessions and scores out.
//
// An observation is a span, with its fields in the attributes that Langfuse's own OpenTelemetry SDKs use.
// A trace of the ingestion API is a span too, the parent of its top-level observations. These routes hide
// that span; the other APIs show one tree.
package langfuse

import (
	"errors"
	"net/http"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/otlp"
	"spanwell/internal/auth"
	"spanwell/internal/project"
)

const (
	base     = "/api/public"
	otlpPath = base + "/otel/v1/traces"
)

// API gives the routes.
func API() api.API {
	route := func(method, path string, function api.Function, scope auth.Scope, handle func(*api.Call) error) api.Route {
		return api.Route{Method: method, Path: base + path, Function: function, Scope: scope, Handle: handle}
	}
	unserved := func(feature, names string) api.Unserved {
		return api.Unserved{Message: api.NotServed(feature), Paths: api.PathsUnder(names, base, base+"/v2")}
	}
	return api.API{
		Name:       "langfuse",
		WriteError: writeError,
		Routes: []api.Route{
			route("GET", "/health", api.GetSpan, auth.Public, health),
			route("GET", "/projects", api.GetSpan, auth.Any, listProjects),
			route("POST", "/otel/v1/traces", api.Ingest, auth.Write, exportOTLP),
			route("POST", "/ingestion", api.Ingest, auth.Write, ingestBatch),
			route("POST", "/scores", api.Ingest, auth.Write, createScores),
			route("GET", "/observations", api.ListSpans, auth.Read, listObservations),
			route("GET", "/v2/observations", api.ListSpans, auth.Read, listObservationsV2),
			route("GET", "/observations/{span_id}", api.GetSpan, auth.Read, getObservation),
			route("GET", "/traces", api.ListSpans, auth.Read, listTraces),
			route("GET", "/traces/{trace_id}", api.TraceSpans, auth.Read, getTrace),
			route("GET", "/sessions", api.ListSpans, auth.Read, listSessions),
			route("GET", "/sessions/{thread}", api.TraceSpans, auth.Read, getSession),
			route("GET", "/scores", api.ListSpans, auth.Read, listScores),
			route("GET", "/v2/scores", api.ListSpans, auth.Read, listScores),
			route("GET", "/v3/scores", api.ListSpans, auth.Read, listScoresV3),
			route("GET", "/scores/{score_id}", api.ListSpans, auth.Read, getScore),
			route("GET", "/v2/scores/{score_id}", api.ListSpans, auth.Read, getScore),
			route("DELETE", "/scores/{score_id}", api.Ingest, auth.Write, deleteScore),
			{Method: "GET", Path: "/project/{project}/traces/{trace_id}", Function: api.Console, Scope: auth.Public, Handle: openInConsole},
		},
		Unserved: []api.Unserved{
			unserved("Langfuse's prompts", "prompts skills"),
			unserved("Langfuse's datasets", "datasets dataset-items"),
			unserved("Langfuse's experiments", "experiments experiment-items dataset-run-items"),
			unserved("Langfuse's evaluators, queues, comments, metrics and settings",
				"evaluators evaluation-rules score-configs annotation-queues comments metrics models llm-connections integrations organizations"),
			{
				Paths:   []string{base + "/media"},
				Message: "Langfuse's media uploads are not served: set LANGFUSE_MEDIA_UPLOAD_ENABLED=false, which keeps images and audio in the span",
			},
		},
	}
}

func writeError(w http.ResponseWriter, r *http.Request, e *api.Error) {
	if strings.HasPrefix(r.URL.Path, otlpPath) {
		otlp.WriteError(w, r, e)
		return
	}
	_ = api.WriteJSON(w, e.Status, map[string]string{"message": e.Message, "error": http.StatusText(e.Status)}) // text always encodes
}

func exportOTLP(c *api.Call) error { return otlp.Export(c, "") }

func health(c *api.Call) error {
	return c.JSON(http.StatusOK, map[string]string{"status": "OK", "version": c.Version})
}

// listProjects gives the one project that the caller writes to. It is how the SDKs check a key, which
// must work before the first write has created the project.
func listProjects(c *api.Call) error {
	p, err := projectToRead(c)
	if err != nil {
		return err
	}
	shown := map[string]any{
		"id": p.ID, "name": p.Name, "metadata": struct{}{},
		"organization": map[string]string{"id": "spanwell", "name": "Spanwell"},
	}
	if p.RetentionDays > 0 {
		shown["retentionDays"] = p.RetentionDays
	}
	return c.JSON(http.StatusOK, map[string]any{"data": []any{shown}})
}

// projectToRead is the project of the call. In Langfuse a key's project always exists, so one that no
// write has created yet reads as empty.
func projectToRead(c *api.Call) (*project.Project, error) {
	p, err := c.Project("")
	if !errors.Is(err, project.ErrNotFound) {
		return p, err
	}
	name, _, _ := c.ChooseProject("") // c.Project has checked it
	if name != c.DefaultProject() {
		return nil, err
	}
	return &project.Project{ID: project.IDOf(name), Name: name}, nil
}
