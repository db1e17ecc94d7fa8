package app_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/spantest"
)

// publicRoutes are all that answer with no credential. A new one must be added here on purpose.
var publicRoutes = []string{
	"GET /", "GET /console/{version}/{folder}/{file}", "GET /healthz", "GET /api/v1/health",
	"GET /api/public/health", "GET /project/{project}/traces/{trace_id}",
	"GET /is-alive/ping", "GET /api/is-alive/ping", "GET /api/native/v1/openapi.yaml",
}

func newToken(t *testing.T, a *apptest.App, projectName string, ttl time.Duration) string {
	t.Helper()
	token, _, err := a.Services.Auth.Tokens.Mint(t.Context(), auth.Grant{Project: projectName, Scopes: auth.Owner.Scopes}, ttl)
	require.NoError(t, err)
	return "Bearer " + token
}

// requireShape compares an answer with what the route's own API writes for an error of that status.
func requireShape(t *testing.T, r route, sent request, got *apptest.Response) {
	t.Helper()
	probe := httptest.NewRequest(sent.method, sent.path, nil)
	if sent.body != nil {
		probe.Header.Set("Content-Type", "application/json")
	}
	want := httptest.NewRecorder()
	r.owner.WriteError(want, probe, api.Errorf(got.Status, "refused"))
	require.Equal(t, want.Header().Get("Content-Type"), got.Header.Get("Content-Type"), sent)
	if strings.Contains(got.Header.Get("Content-Type"), "json") {
		for member := range got.JSON() {
			require.Contains(t, want.Body.String(), `"`+member+`"`, sent)
		}
	}
}

func TestEveryRouteDemandsAValidCredentialWithItsScope(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	putFixture(t, a)
	all := auth.Owner.Scopes
	revoked := newKey(t, a, "*", 0, all...)
	a.Get("/spans", "X-API-Key", revoked).OK()
	a.Do("DELETE", "/api/admin/v1/keys/"+auth.IDOfKey(revoked), nil, "X-API-Key", revoked).OK()
	refused := map[string]string{
		"none": "", "wrong": "bk_" + strings.Repeat("a", 40), "malformed": "Bearer x.y.z", "revoked": revoked,
		"expired key": newKey(t, a, "*", time.Minute, all...), "expired token": newToken(t, a, "*", time.Minute),
		"another installation's token": newToken(t, apptest.New(t), "*", time.Hour),
	}
	lacking := map[auth.Scope]string{}
	for _, scope := range all {
		lacking[scope] = newKey(t, a, "*", 0, slices.DeleteFunc(slices.Clone(all), func(s auth.Scope) bool { return s == scope })...)
	}
	a.Advance(time.Minute + time.Second)
	before := storedItems(t, a.Store)

	var public []string
	for r := range routes() {
		sent := r.requests("intruder")[0]
		if r.Scope == auth.Public {
			public = append(public, r.String())
			require.NotContains(t, sent.send(a, "").Text(), hidden, r)
			continue
		}
		require.Contains(t, append(slices.Clone(all), auth.Any), r.Scope, r)
		for name, credential := range refused {
			response := sent.send(a, credential)
			require.Equal(t, http.StatusUnauthorized, response.Status, "%s with the credential %s", sent, name)
			require.NotContains(t, response.Text(), hidden)
			requireShape(t, r, sent, response)
		}
		if r.Scope != auth.Any {
			response := sent.send(a, lacking[r.Scope]).Expect(http.StatusForbidden)
			require.NotContains(t, response.Text(), hidden)
			requireShape(t, r, sent, response)
		}
	}
	require.ElementsMatch(t, publicRoutes, public)
	require.Equal(t, before, storedItems(t, a.Store))
}

// ownedState is all that another project's credential must leave as it is.
func ownedState(t *testing.T, a *apptest.App) string {
	t.Helper()
	p, err := a.Services.Projects.Find(t.Context(), owned)
	require.NoError(t, err)
	state := fmt.Sprintf("%+v", *p)
	for s, err := range a.Services.Engine.Each(t.Context(), p, nil, nil) {
		require.NoError(t, err)
		state += spantest.Text(s)
	}
	files, err := a.Services.Attachments.List(t.Context(), attachment.Owner{ProjectID: p.ID, Kind: attachment.Span, ID: span.KeyOf(spanID)})
	require.NoError(t, err)
	state += fmt.Sprint(files)
	keys, err := a.Services.Auth.Keys.List(t.Context())
	require.NoError(t, err)
	return state + fmt.Sprint(slices.DeleteFunc(keys, func(key auth.Key) bool { return key.Project != owned }))
}

// Each route is first shown to work for the project's own key, so that a refusal means something.
func TestNoRouteServesAnotherProjectsCredential(t *testing.T) {
	t.Parallel()
	for r := range routes() {
		if r.Scope == auth.Public {
			continue
		}
		t.Run(r.String(), func(t *testing.T) {
			a, twin := apptest.New(t, apptest.Closed), apptest.New(t, apptest.Closed)
			putFixture(t, a)
			a.Project("other")
			twin.Project("other")
			own := newKey(t, a, owned, 0, auth.Owner.Scopes...)
			outsiders := []string{newKey(t, a, "other", 0, auth.Owner.Scopes...), newToken(t, a, "other", time.Hour)}
			inTwin := newKey(t, twin, "other", 0, auth.Owner.Scopes...)
			before := ownedState(t, a)
			requests := r.requests("intruder")
			for _, sent := range requests {
				for i, outsider := range outsiders {
					response := sent.send(a, outsider)
					require.NotContains(t, response.Text(), hidden, sent)
					require.NotContains(t, response.Text(), project.IDOf(owned)+`","name"`, sent)
					require.Less(t, response.Status, http.StatusBadGateway, sent)
					// The outsider cannot tell this installation from one without the project.
					require.Equal(t, sent.send(twin, inTwin).Status, response.Status, "%s as outsider %d: %s", sent, i, response.Body)
				}
			}
			require.Equal(t, before, ownedState(t, a))
			if r.Scope == auth.Admin {
				own = newKey(t, a, "*", 0, auth.Admin)
			}
			requireServed(t, a, r, requests, own)
		})
	}
}

func requireServed(t *testing.T, a *apptest.App, r route, requests []request, credential string) {
	t.Helper()
	answers := map[int]string{}
	for _, sent := range requests {
		response := sent.send(a, credential)
		refused := response.Status == http.StatusUnauthorized || response.Status == http.StatusForbidden
		if response.Status < http.StatusBadRequest || response.Status == http.StatusNotImplemented || r.Scope == auth.Admin && !refused {
			return
		}
		answers[response.Status] = response.Text()
	}
	require.Fail(t, "no request reaches the route; teach neededQueries or route.body what it takes", "%s", slices.Collect(maps.Values(answers)))
}

func TestNamingAnotherProjectIsForbiddenOnEveryRouteThatShowsIt(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	putFixture(t, a)
	a.Project("other")
	everywhere, outsider := newKey(t, a, "*", 0, auth.Read), newKey(t, a, "other", 0, auth.Read)
	showing := 0
	for r := range routes() {
		for _, sent := range r.requests("") {
			if r.Scope == auth.Read && strings.Contains(sent.send(a, everywhere).Text(), hidden) {
				showing++
				response := sent.send(a, outsider)
				require.Contains(t, []int{http.StatusForbidden, http.StatusNotFound}, response.Status, "%s: %s", sent, response.Body)
				requireShape(t, r, sent, response)
			}
		}
	}
	require.Greater(t, showing, 100)
}

func TestACursorOpensNoOtherProject(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	putFixture(t, a)
	second := chatSpan(rootID, rootID, "", hidden)
	second.Attributes.Set("session.id", span.String("thread-2"))
	a.Put(owned, second)
	a.Put("other", chatSpan("t", "s", "", "theirs"))
	own, outsider := newKey(t, a, owned, 0, auth.Read), newKey(t, a, "other", 0, auth.Read)
	for _, list := range []string{"spans", "traces", "threads"} {
		path := "/api/native/v1/" + list + "?limit=1"
		cursor := a.Get(path, "Authorization", own).OK().At("next_cursor").String()
		require.NotEmpty(t, cursor, list)
		require.Contains(t, a.Get(path+"&cursor="+cursor, "Authorization", own).OK().Text(), hidden)
		require.NotContains(t, a.Get(path+"&cursor="+cursor, "Authorization", outsider).Text(), hidden)
	}
	// Opik's cursor is a span's id.
	after := map[string]string{"project_name": "other", "last_retrieved_id": span.KeyOf(spanID).UUID()}
	require.NotContains(t, a.Post("/v1/private/spans/search", after, "Authorization", outsider).Text(), hidden)
}

func TestASpanIDInTwoProjectsFindsTheCallersOwn(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	a.Put("other", chatSpan(traceID, spanID, "", "theirs"))
	putFixture(t, a)
	for _, path := range []string{"/api/v1/spans/", "/v1/private/spans/", "/api/request-logs/"} {
		for name, want := range map[string]string{"other": "theirs", owned: hidden} {
			require.Contains(t, a.Get(path+spanID, "Authorization", newKey(t, a, name, 0, auth.Read)).OK().Text(), "question "+want)
		}
	}
}
