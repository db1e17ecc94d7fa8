package brokle_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/auth"
	"spanwell/internal/project"
	"spanwell/internal/testkit/apptest"
)

func keyFor(t *testing.T, a *apptest.App, projectName string, scopes ...auth.Scope) string {
	key, _, err := a.Services.Auth.Keys.Create(t.Context(), "test", auth.Grant{Project: projectName, Scopes: scopes}, 0)
	require.NoError(t, err)
	return key
}

func TestTheKeyCheck(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	r := a.Post("/v1/auth/validate-key", "{}", "X-API-Key", keyFor(t, a, "shop", auth.Write)).OK()
	require.JSONEq(t, `[true,{"valid":true,"projectId":"`+project.IDOf("shop")+`"}]`, r.At("[success,data]").Raw)

	r = a.Post("/v1/auth/validate-key", "{}", "X-API-Key", "bk_wrong").Expect(http.StatusUnauthorized)
	require.Equal(t, `[false,"UNAUTHORIZED_ERROR"]`, r.At("[success,error.code]").Raw)
}

func TestATokenReadsItsOwnProjectAlone(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	a.Put("proj_123", sampleGeneration())
	a.Project("other")
	bearer := func(projectName string) []string {
		token, _, err := a.Services.Auth.Tokens.Mint(t.Context(), auth.Grant{Project: projectName, Scopes: []auth.Scope{auth.Read}}, time.Hour)
		require.NoError(t, err)
		return []string{"Authorization", "Bearer " + token}
	}
	own, other := bearer("proj_123"), bearer("other")
	for path, refused := range map[string]int{
		"/api/v1/spans?projectId=proj_123":                    http.StatusForbidden,
		"/api/v1/spans/search?projectId=proj_123&q=helpful":   http.StatusForbidden,
		"/api/v1/spans/aggregate?projectId=proj_123":          http.StatusForbidden,
		"/api/v1/spans/" + sampleSpan:                         http.StatusNotFound,
		"/api/v1/spans/" + sampleSpan + "?projectId=proj_123": http.StatusForbidden,
		tracePath: http.StatusNotFound,
	} {
		require.Contains(t, a.Get(path, own...).OK().Text(), "gpt-4")
		a.Get(path, other...).Expect(refused)
		a.Get(path).Expect(http.StatusUnauthorized)
	}
	require.Equal(t, int64(1), a.Get("/api/v1/spans", own...).OK().At("pagination.totalItems").Int())
	r := a.Post("/v1/scores", `{`+sampleIDs+`,"name":"n","value":1}`, own...).Expect(http.StatusForbidden)
	require.Equal(t, "FORBIDDEN_ERROR", r.At("error.code").Str)
}

func TestTheKeyDecidesTheProjectOfTheSDKsRoutes(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	a.Put("shop", sampleGeneration())
	key := []string{"X-API-Key", keyFor(t, a, "shop", auth.Read, auth.Write)}
	a.Post("/v1/scores", `{`+sampleIDs+`,"name":"quality","value":1}`, key...).Expect(http.StatusCreated)
	require.Equal(t, []string{"quality"}, a.Post("/v1/spans/query", `{"filter":"span.id EXISTS"}`, key...).OK().Strings("data.spans.0.scores.#.name"))
}

func TestMetricsAndLogsSucceed(t *testing.T) {
	a := apptest.New(t)
	for _, path := range []string{"/v1/metrics", "/v1/logs"} {
		r := a.Post(path, []byte{10, 0}, "Content-Type", "application/x-protobuf").OK()
		require.Equal(t, "application/x-protobuf", r.Header.Get("Content-Type"))
		require.Empty(t, r.Body)
	}
}
