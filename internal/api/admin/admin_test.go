package admin_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api/admin"
	"spanwell/internal/app"
	"spanwell/internal/auth"
	"spanwell/internal/enrich/price"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

func TestTheAdminOfOneProjectStaysWithinIt(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	root, rootKey, err := a.Services.Auth.Keys.Create(t.Context(), "root", auth.Grant{Project: "*", Scopes: []auth.Scope{auth.Admin}}, 0)
	require.NoError(t, err)
	own := a.Post(admin.Prefix+"/keys", `{"project":"Shop","scopes":["admin"],"name":"own"}`, "X-API-Key", root).Expect(http.StatusCreated).At("key").Str
	foreign := a.Post(admin.Prefix+"/keys", `{"project":"other"}`, "X-API-Key", root).Expect(http.StatusCreated).At("id").Str
	do := func(method, path string, body any) *apptest.Response {
		return a.Do(method, admin.Prefix+path, body, "X-API-Key", own)
	}

	made := do("POST", "/keys", `{"project":"shop","name":"made"}`).Expect(http.StatusCreated)
	require.Equal(t, []string{"read", "write"}, made.Strings("scopes"))
	listed := do("GET", "/keys", nil).OK()
	require.Equal(t, []string{"own", "made"}, listed.Strings("data.#.name"))
	require.NotContains(t, listed.Text(), made.At("key").Str)
	require.Equal(t, []string{"Shop"}, do("GET", "/projects", nil).OK().Strings("data.#.name"))
	for _, path := range []string{"/keys", "/tokens"} {
		do("POST", path, `{"project":"*"}`).Expect(http.StatusForbidden)
		do("POST", path, `{"project":" * "}`).Expect(http.StatusForbidden)
		do("POST", path, `{"project":"other"}`).Expect(http.StatusForbidden)
	}
	do("DELETE", "/keys/"+rootKey.ID, nil).Expect(http.StatusNotFound)
	do("DELETE", "/keys/"+foreign, nil).Expect(http.StatusNotFound)
	do("DELETE", "/tokens", nil).Expect(http.StatusForbidden)
	do("PUT", "/prices", "[]").Expect(http.StatusForbidden)
	require.Equal(t, "revoked", do("DELETE", "/keys/"+made.At("id").Str, nil).OK().At("state").Str)
}

func TestBadRequestsNameTheirFaultAndChangeNothing(t *testing.T) {
	a := apptest.New(t)
	for _, c := range [][4]string{
		{"POST", "/keys", `{}`, "project must name"},
		{"POST", "/keys", `{"project":"p","scopes":["root"]}`, "read, write or admin"},
		{"POST", "/keys", `{"project":"p","scope":["read"]}`, `unknown field "scope"`},
		{"POST", "/tokens", `{"project":"p","ttl_seconds":-1}`, "ttl_seconds"},
		{"POST", "/projects", `{"name":"*"}`, "names no project"},
		{"POST", "/projects", ``, "must be a JSON object"},
		{"PUT", "/projects/p/retention", `{}`, "days must be"},
		{"PUT", "/projects/p/retention", `{"days":"7"}`, "days cannot be a JSON string"},
		{"PUT", "/projects/%20/retention", `{"days":7}`, "names no project"},
		{"PUT", "/projects/p/masking", `{"masking":{"patterns":[{"regex":"("}]}}`, "patterns[0].regex"},
		{"PUT", "/projects/p/masking", `{"projectId":"q","masking":{}}`, `projectId is "q"`},
		{"PUT", "/projects/p/masking", `{"projectId":"p"}`, "must be like"},
		{"POST", "/projects/default/deletions", `{"trace_id":"a","user_id":"b"}`, "exactly one"},
		{"PUT", "/prices", `{"gpt":1}`, "invalid price table"},
	} {
		require.Contains(t, a.Do(c[0], admin.Prefix+c[1], c[2]).Expect(http.StatusBadRequest).At("error.message").Str, c[3])
	}
	require.Equal(t, []string{"default"}, a.Get(admin.Prefix+"/projects").Strings("data.#.name"))
}

func priceTable(dollars int) string {
	return fmt.Sprintf(`[{"id":"openai","name":"OpenAI","api_pattern":"x","models":[{"id":"gpt-4o","match":{"equals":"gpt-4o"},"prices":{"input_mtok":%d}}]}]`, dollars)
}

func TestAFilesPricesWinOverStoredOnesAndThoseOverTheBuiltIn(t *testing.T) {
	a := apptest.New(t)
	file := filepath.Join(t.TempDir(), "prices.json")
	require.NoError(t, os.WriteFile(file, []byte(priceTable(9)), 0o600))
	second, withFile := apptest.NewOn(t, a.Store), apptest.NewOn(t, a.Store, func(c *app.Config) { c.PricesFile = file })
	written := 0
	cost := func(a *apptest.App) float64 {
		written++
		s := &span.Span{TraceID: "t", SpanID: strings.Repeat("s", written), Start: 1}
		s.Attributes.Set("gen_ai.request.model", span.String("gpt-4o"))
		s.Attributes.Set("gen_ai.usage.input_tokens", span.Int(1e6))
		a.Put("default", s)
		return a.Get("/api/v1/spans/" + s.SpanID).OK().At("data.cost").Float()
	}
	require.Equal(t, 2.5, cost(second))
	a.Do("PUT", admin.Prefix+"/prices", priceTable(7)).Expect(http.StatusNoContent)
	require.Equal(t, priceTable(7), a.Get(admin.Prefix+"/prices").OK().Text())
	second.Advance(price.CacheTime)
	require.Equal(t, []float64{7, 7, 9}, []float64{cost(a), cost(second), cost(withFile)})
	a.Do("DELETE", admin.Prefix+"/prices", nil).Expect(http.StatusNoContent)
	require.Equal(t, 2.5, cost(a))
}
