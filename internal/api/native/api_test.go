package native_test

import (
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"

	"spanwell/internal/api/native"
	"spanwell/internal/auth"
	"spanwell/internal/testkit/apptest"
)

func TestDocumentMatchesRoutes(t *testing.T) {
	s := start(t)
	served := s.get("/openapi.yaml").OK()
	onDisk, err := os.ReadFile("openapi.yaml")
	require.NoError(t, err)
	require.Equal(t, onDisk, served.Body)
	doc, err := openapi3.NewLoader().LoadFromData(served.Body)
	require.NoError(t, err)
	require.NoError(t, doc.Validate(t.Context()))

	var routes, documented []string
	for _, route := range native.API().Routes {
		routes = append(routes, route.Method+" "+route.Path)
	}
	for path, item := range doc.Paths.Map() {
		for method := range item.Operations() {
			documented = append(documented, method+" "+doc.Servers[0].URL+path)
		}
		if item.Get == nil {
			continue
		}
		var names []string
		for _, parameter := range item.Get.Parameters {
			if parameter.Value.In == openapi3.ParameterInQuery {
				names = append(names, parameter.Value.Name)
			}
		}
		if len(names) > 0 {
			refusal := s.get(strings.NewReplacer("{", "", "}", "").Replace(path), "bogus", "1").Expect(http.StatusBadRequest)
			_, taken, _ := strings.Cut(refusal.At("error.message").Str, "takes ")
			require.ElementsMatch(t, names, strings.Split(taken, ", "), path)
		}
	}
	require.ElementsMatch(t, documented, routes)
}

func TestAccess(t *testing.T) {
	s := start(t, apptest.Closed)
	s.putShop()
	shop := s.Project("Shop")
	require.Equal(t, "AUTH_REQUIRED", s.get("/me").Expect(http.StatusUnauthorized).At("error.code").Str)
	s.get("/openapi.yaml").OK()

	signIn := func(scope auth.Scope) {
		key, _, err := s.Services.Auth.Keys.Create(t.Context(), "", auth.Grant{Project: "shop", Scopes: []auth.Scope{scope}}, 0)
		require.NoError(t, err)
		s.headers = []string{"Authorization", "Bearer " + key}
	}
	signIn(auth.Read)
	require.JSONEq(t, `{"scopes":["read"],"all_projects":false,"default_project":"Shop","projects":[{"id":"`+shop.ID+`","name":"Shop"}]}`,
		s.get("/me").OK().At("{scopes,all_projects,default_project,projects}").Raw)
	require.JSONEq(t, `{"spans":[],"total":0}`, s.get("/spans").OK().Text())
	s.get("/traces/" + traceID(1)).Expect(http.StatusNotFound)
	paths := []string{"/spans", "/traces", "/traces/1", "/traces/1/spans/1", "/threads", "/aggregate", "/fields", "/export"}
	for _, path := range paths {
		s.get(path, "project", "default").Expect(http.StatusForbidden)
	}
	signIn(auth.Write)
	for _, path := range append(paths, "/thread", "/values") {
		s.get(path).Expect(http.StatusForbidden)
	}
}

func TestErrors(t *testing.T) {
	s := start(t)
	require.JSONEq(t, `{"code":"INVALID_QUERY","param":"q","position":9,"length":7,"suggestion":"duration"}`,
		s.get("/spans", "q", `"😀天" or duraton > 2s`).Expect(http.StatusBadRequest).At("error.{code,param,position,length,suggestion}").Raw)
	require.JSONEq(t, `{"param":"q","position":7,"length":0}`,
		s.get("/export", "q", "kind = ").Expect(http.StatusBadRequest).At("error.{param,position,length}").Raw)

	for _, c := range [][3]string{
		{"/spans", "sort", "-cots"}, {"/spans", "since", "soon"}, {"/spans", "limit", "0"}, {"/spans", "limit", "1001"},
		{"/spans", "cursor", "a.b.c"}, {"/spans", "query", "a"}, {"/traces", "sort", "name"}, {"/threads", "count", "perhaps"},
		{"/thread", "id", ""}, {"/aggregate", "by", "mdoel"}, {"/aggregate", "bucket", "10ms"}, {"/aggregate", "bucket", "daily"},
		{"/aggregate", "percentiles", "NaN"}, {"/aggregate", "percentiles", "101"}, {"/aggregate", "order", "size"},
		{"/values", "field", ""}, {"/values", "field", "name,kind"}, {"/export", "format", "xml"},
	} {
		require.Equal(t, c[1], s.get(c[0], c[1], c[2]).Expect(http.StatusBadRequest).At("error.param").Str, c)
	}
	s.get("/spans", "q", "a", "q", "b").Expect(http.StatusBadRequest)

	for code, response := range map[string]*apptest.Response{
		"PROJECT_NOT_FOUND": s.get("/spans", "project", "absent"), "TRACE_NOT_FOUND": s.get("/traces/absent"),
		"SPAN_NOT_FOUND": s.get("/traces/a/spans/b"), "THREAD_NOT_FOUND": s.get("/thread", "id", "absent"),
	} {
		require.Equal(t, code, response.Expect(http.StatusNotFound).At("error.code").Str)
	}
}

func TestEmptyProject(t *testing.T) {
	s := start(t)
	require.JSONEq(t, `{"traces":[],"total":0}`, s.get("/traces", "count", "true").OK().Text())
	require.JSONEq(t, `{"traces":[],"total":0}`, s.get("/traces", "sort", "-cost").OK().Text())
	require.JSONEq(t, `{"threads":[]}`, s.get("/threads").OK().Text())
	require.JSONEq(t, `[{"values":[],"query":"","totals":{"spans":0,"errors":0,"llm_calls":0}}]`, s.get("/aggregate").OK().At("groups").Raw)
	require.Equal(t, "[]", s.get("/aggregate", "bucket", "auto").OK().At("groups").Raw)
	require.Equal(t, "[]", s.get("/values", "field", "model").OK().At("values").Raw)
	require.Empty(t, s.get("/export").OK().Body)
}
