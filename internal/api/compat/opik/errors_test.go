package opik_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/project"
	"spanwell/internal/testkit/apptest"
)

func TestErrorShapes(t *testing.T) {
	a := seeded(t)
	const valid = `{"trace_id":"#1","start_time":"2026-03-01"}`
	for _, c := range []struct {
		request, body string
		status        int
		message       string
	}{
		{"GET /spans?page=0", "", 400, `page must be an integer of at least 1, not "0"`},
		{"GET /spans?size=ten", "", 400, `size must be an integer of at least 1, not "ten"`},
		{"GET /spans?type=agent", "", 400, `type must be one of general, tool, llm, guardrail, not "agent"`},
		{"GET /spans?trace_id=nope", "", 400, `trace_id must be a UUID, or the id of a stored trace, not "nope"`},
		{"GET /spans?filters=[", "", 400, "filters is not valid JSON: unexpected end of JSON input at byte 1"},
		{"GET /spans?filters={}", "", 400, `filters must be an array, not "{}"`},
		{`GET /spans?sorting=[{"field":"id","direction":"UP"}]`, "", 400, `sorting[0].direction must be one of ASC, DESC, not "UP"`},
		{"GET /spans?project_name=nowhere", "", 404, `project not found: "nowhere"`},
		{"GET /spans/#9", "", 404, "Span id: #9 not found"},
		{"GET /traces/#9", "", 404, "Trace id: #9 not found"},
		{"POST /spans/search", `{"limit":2001}`, 400, `limit must be an integer from 1 to 2000, not "2001"`},
		{"POST /spans/search", `{"project_name":"nowhere"}`, 404, `project not found: "nowhere"`},
		{"POST /spans", `[]`, 400, `the body must be a JSON object, not "[]"`},
		{"POST /spans", `{"start_time":"2026-03-01"}`, 422, "trace_id is required"},
		{"POST /traces", `{"name":"n"}`, 422, "start_time is required"},
		{"POST /spans", `{"id":"#1","trace_id":"#1","start_time":"2026-03-01"}`, 409, "a span and its trace cannot both have the id #1"},
		{"POST /spans/batch", `{"spans":[]}`, 422, "spans must hold 1 to 1000 items, not 0"},
		{"POST /spans/batch", `{"spans":[` + strings.Repeat(valid+",", 1000) + valid + `]}`, 422, "spans must hold 1 to 1000 items, not 1001"},
		{"POST /spans/batch", `{"spans":[` + valid + `,{"id":"7"}]}`, 400, `spans[1].id must be a UUID, not "7"`},
		{"POST /spans/batch", `{"spans":[{"usage":{"prompt_tokens":"many"}}]}`, 400, `spans[0].usage.prompt_tokens must be an integer, not "many"`},
		{"PATCH /spans/#4", `{"name":"n"}`, 422, "trace_id is required"},
		{"PATCH /spans/#4", `{"trace_id":"#2"}`, 409, "trace_id does not match the existing span"},
		{"PATCH /spans/#4", `{"trace_id":"#1","parent_span_id":"#5"}`, 409, "parent_span_id does not match the existing span"},
		{"PATCH /traces/#1", `{"project_name":"other"}`, 409, "the project does not match the existing trace"},
		{"PUT /spans/#4/feedback-scores", `{"name":"n","value":1000000001}`, 422, "value must be a number from -1000000000 to 1000000000"},
		{"PUT /spans/feedback-scores", `{"scores":[{"id":"#4","value":1}]}`, 422, "scores[0].name is required"},
		{"DELETE /spans/#4", "", 501, "a single span cannot be deleted; delete its trace with `spanwell delete`"},
	} {
		method, path, _ := strings.Cut(ids(c.request), " ")
		want := map[string]any{"code": c.status, "message": ids(c.message)}
		if c.status == http.StatusConflict || c.status == http.StatusUnprocessableEntity {
			want = map[string]any{"errors": []string{ids(c.message)}}
		}
		wantJSON, err := json.Marshal(want)
		require.NoError(t, err)
		require.JSONEq(t, string(wantJSON), a.Do(method, "/v1/private"+path, ids(c.body)).Expect(c.status).Text(), c.request)
	}
	require.Equal(t, "guard search chat plan", names(a), "a refused request writes nothing")
	unknown := a.Get(spansPath + query("sorting", `[{"field":"colour"}]`)).Expect(http.StatusBadRequest)
	require.Contains(t, unknown.At("message").String(), "sorting[0].field must be one of created_at, ")
}

func TestOnlyThePingNeedsNoKey(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	for _, path := range []string{"/is-alive/ping", "/api/is-alive/ping"} {
		require.JSONEq(t, `{"message":"Healthy Server","healthy":true}`, a.Get(path).OK().Text())
	}
	require.Equal(t, int64(401), a.Get(spansPath).Expect(http.StatusUnauthorized).At("code").Int())
	a.Post("/v1/private/auth", "{}").Expect(http.StatusUnauthorized)
}

func TestProjectsAndWorkspace(t *testing.T) {
	a := newApp(t)
	a.Post("/v1/private/projects/retrieve", `{"name":"Shop"}`).Expect(http.StatusNotFound)
	location := a.Post("/v1/private/projects", `{"name":"Shop"}`).Expect(http.StatusCreated).Header.Get("Location")
	want := `["` + project.IDOf("shop") + `","Shop"]`
	require.Equal(t, want, a.Get(location).OK().At("[id,name]").Raw)
	require.Equal(t, want, a.Post("/api/v1/private/projects/retrieve", `{"name":"shop"}`).OK().At("[id,name]").Raw)
	require.Equal(t, []string{"Default Project", "Shop"}, a.Get("/v1/private/projects").Strings("content.#.name"))
	require.Equal(t, `[2,["Shop"]]`, a.Get("/v1/private/projects?size=1&page=2").At("[total,content.#.name]").Raw)
	require.Equal(t, []string{"Shop"}, a.Get("/v1/private/projects?name=HO").Strings("content.#.name"))

	send(a, "POST", "/v1/private/auth", "{}")
	require.Equal(t, "team", a.Get("/v1/private/auth/workspace", "Comet-Workspace", "team").At("workspace_name").String())
	require.Equal(t, []string{"default"}, a.Get("/api/rest/v2/workspaces").Strings("workspaceNames"))
	require.Equal(t, "default", a.Get("/api/rest/v2/account-details").At("defaultWorkspaceName").String())
}

func TestOTLPRouteTakesItsProjectFromTheHeader(t *testing.T) {
	a := newApp(t)
	a.Post("/api/v1/private/otel/v1/traces", `{"resourceSpans":[{"scopeSpans":[{"spans":[
		{"traceId":"`+otelTrace+`","spanId":"aaaaaaaaaaaaaaa1","name":"sent","startTimeUnixNano":"1772366400000000000"}]}]}]}`, "projectName", "Shop").OK()
	require.Equal(t, "sent", names(a, "project_name", "shop"))
}
