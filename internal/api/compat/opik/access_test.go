package opik_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/auth"
	"spanwell/internal/testkit/apptest"
)

func TestAKeyStaysInItsProject(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	keyFor := func(project string) []string {
		a.Project(project)
		secret, _, err := a.Services.Auth.Keys.Create(t.Context(), "", auth.Grant{Project: project, Scopes: []auth.Scope{auth.Read, auth.Write}}, 0)
		require.NoError(t, err)
		return []string{"Authorization", secret}
	}
	ours, theirs := keyFor("ours"), keyFor("theirs")
	a.Post(tracesPath, ids(`{"id":"#1","start_time":"2026-03-01","project_name":"Default Project"}`), ours...).Expect(http.StatusCreated)
	a.Post(spansPath, ids(`{"id":"#3","trace_id":"#1","name":"mine","start_time":"2026-03-01"}`), ours...).Expect(http.StatusCreated)

	for _, c := range []struct {
		request, body string
		status        int
	}{
		{"GET /v1/private/spans/#3", "", 404},
		{"GET /v1/private/traces/#1", "", 404},
		{"GET /api/request-logs/#3", "", 404},
		{"GET /api/v1/session/redirect/projects/?trace_id=#1", "", 404},
		{"GET /v1/private/spans?project_name=ours", "", 403},
		{"POST /v1/private/projects/retrieve", `{"name":"ours"}`, 403},
		{"POST /v1/private/spans", `{"id":"#3","trace_id":"#1","start_time":"2026-03-01","project_name":"ours"}`, 403},
		{"PATCH /v1/private/spans/#3", `{"trace_id":"#1","name":"taken","project_name":"ours"}`, 403},
		{"PUT /v1/private/spans/feedback-scores", `{"scores":[{"id":"#3","name":"s","value":1,"project_name":"ours"}]}`, 403},
		// These name no project, and so change the caller's own.
		{"PATCH /v1/private/spans/#3", `{"trace_id":"#1","name":"taken"}`, 204},
		{"PUT /v1/private/spans/#3/feedback-scores", `{"name":"s","value":1}`, 204},
	} {
		method, path, _ := strings.Cut(ids(c.request), " ")
		a.Do(method, path, ids(c.body), theirs...).Expect(c.status)
	}
	require.Equal(t, `["ours","mine"]`, a.Get(ids(spansPath+"/#3"), ours...).OK().At("[project_name,name,feedback_scores]").Raw)
	require.Equal(t, []string{"theirs"}, a.Get("/v1/private/projects", theirs...).Strings("content.#.name"))
}

func TestMaskingCoversEveryWrite(t *testing.T) {
	const email = "ann@example.com"
	for settings, wantInput := range map[string]string{
		`{"patterns":[{"regex":"\\w+@example\\.com"}]}`: `{"to":"[MASKED]"}`,
		`{"patterns":[],"usageOnly":true}`:              "",
	} {
		a := newApp(t)
		a.Do("PUT", "/api/admin/v1/projects/default/masking", `{"masking":`+settings+`}`).OK()
		patch(a, `"output":{"to":"`+email+`"},"usage":{"prompt_tokens":7},"error_info":{"exception_type":"E","message":"`+email+`","traceback":"`+email+`"}`)
		create(a, `"name":"new","input":{"to":"`+email+`"},"metadata":{"to":"`+email+`"},"last_updated_at":"2026-03-01T11:00:01Z"`)
		create(a, `"name":"old","last_updated_at":"2026-03-01T11:00:00Z"`)
		send(a, "PUT", spansPath+"/#3/feedback-scores", `{"name":"s","value":1,"reason":"`+email+`"}`)
		a.Post("/api/request-logs/", `{"input":"`+email+`","full_request":{"to":"`+email+`"},"error_message":"`+email+`"}`).Expect(http.StatusCreated)

		require.Equal(t, `["new",7,"E"]`, stored(a, "[name,usage.prompt_tokens,error_info.exception_type]"), settings)
		require.Equal(t, wantInput, stored(a, "input"))
		for _, path := range []string{spansPath, "/spans", "/api/request-logs/list/?start_time=2026-03-01"} {
			require.NotContains(t, a.Get(path).OK().Text(), email, path)
		}
	}
}

func TestTheSDKsLinkOpensTheConsole(t *testing.T) {
	for _, path := range []string{"/api/v1/session/redirect/projects/", "/api/v1/session/redirect/projects"} {
		location := seeded(t).Get(path + "?trace_id=" + id(1)).Expect(http.StatusFound).Header.Get("Location")
		target, err := (&url.URL{Path: "/stage" + path}).Parse(location)
		require.NoError(t, err)
		require.Equal(t, "/stage/#/trace?id="+strings.ReplaceAll(id(1), "-", "")+"&project=default", target.String())
	}
}
