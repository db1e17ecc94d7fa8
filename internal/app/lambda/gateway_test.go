package lambda

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/auth"
)

var testRoutes = []api.Route{
	{Method: "GET", Path: "/"},
	{Method: "GET", Path: "/projects/{project}"},
	{Method: "DELETE", Path: "/projects/{project}"},
	{Method: "GET", Path: "/projects/{project}/masking"},
	{Method: "PUT", Path: "/projects/{project}/retention"},
	{Method: "GET", Path: "/project/{project}/traces/{trace}"},
	{Method: "GET", Path: "/files/{rest...}"},
	{Method: "POST", Path: "/v1/traces", Scope: auth.Write},
	{Method: "POST", Path: "/v1/query", Scope: auth.Read},
}

func httpAPIEvent(t *testing.T, request string, fields map[string]any) string {
	method, path, _ := strings.Cut(request, " ")
	event := map[string]any{
		"version": "2.0", "routeKey": "$default", "rawPath": path,
		"requestContext": map[string]any{"domainName": fields["domainName"], "http": map[string]string{"method": method}},
	}
	for name, value := range fields {
		event[name] = value
	}
	text, err := json.Marshal(event)
	require.NoError(t, err)
	return string(text)
}

func TestAPathIsNotDecodedTwice(t *testing.T) {
	mux := http.NewServeMux()
	for _, route := range testRoutes[1:] {
		mux.HandleFunc(route.Method+" "+route.Path, func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.WriteString(w, route.Path+" "+r.PathValue("project")+r.PathValue("rest")+" "+r.PathValue("trace"))
		})
	}
	for _, c := range []struct{ request, routeKey, domain, want string }{
		{request: "GET /projects/a%20b", want: "/projects/{project} a%20b"},
		{request: "GET /projects/a b?#é;100%", want: "/projects/{project} a b?#é;100%"},
		{request: "GET /projects/team/app", want: "/projects/{project} team/app"},
		{request: "GET /projects/team/app/masking", want: "/projects/{project}/masking team/app"},
		{request: "GET /projects/https://a/../b/masking", want: "/projects/{project}/masking https://a/../b"},
		{request: "GET /project/a/b/traces/c/d", want: "/project/{project}/traces/{trace} a/b c/d"},
		{request: "GET /projects/team/masking", want: "/projects/{project}/masking team"},
		{request: "GET /projects/team/masking", routeKey: "GET /projects/{id}", want: "/projects/{project} team/masking"},
		{request: "DELETE /projects/team/retention", want: "Method Not Allowed"},
		{request: "GET /files/a/b", want: "/files/{rest...} a/b"},
		{request: "GET /no/such/path", want: "404 page not found"},
		// A function URL leaves the path encoded.
		{request: "GET /projects/a%2Fb%20c", domain: "x.lambda-url.eu-west-1.on.aws", want: "/projects/{project} a/b c"},
	} {
		event := httpAPIEvent(t, c.request, map[string]any{"routeKey": c.routeKey, "domainName": c.domain})
		require.Equal(t, c.want, strings.TrimSpace(invoke(t, t.Context(), event, mux.ServeHTTP).Body), c.request)
	}
}

func TestGzippedJSONInEachFormThatAGatewayMayDeliver(t *testing.T) {
	const text = `{"name":"é"}`
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, _ = io.WriteString(zipper, text)
	require.NoError(t, zipper.Close())
	send := func(body string, inBase64 bool) *reply {
		if inBase64 {
			body = base64.StdEncoding.EncodeToString([]byte(body))
		}
		fields := map[string]any{"body": body, "isBase64Encoded": inBase64, "headers": map[string]string{"content-encoding": "gzip"}}
		return invoke(t, t.Context(), httpAPIEvent(t, "POST /v1/traces", fields), func(w http.ResponseWriter, r *http.Request) {
			read, err := (&api.Call{Request: r}).Body()
			require.NoError(t, err)
			_, _ = w.Write(read)
		})
	}
	require.Equal(t, text, send(zipped.String(), true).Body)
	require.Equal(t, text, send(text, false).Body)
	require.Equal(t, text, send(text, true).Body)
	for _, inBase64 := range []bool{false, true} {
		damaged := send(strings.ToValidUTF8(zipped.String(), "\uFFFD"), inBase64)
		require.Equal(t, http.StatusBadRequest, damaged.StatusCode)
		require.Contains(t, damaged.Body, "the gateway passed the compressed body on as text")
		require.True(t, damaged.outcome.RefusedWrite)
	}
}

func TestZstdDamagedAsTextIsNamedToo(t *testing.T) {
	fields := map[string]any{"body": "(\uFFFD/\uFFFD", "headers": map[string]string{"content-encoding": "zstd"}}
	require.Contains(t, invoke(t, t.Context(), httpAPIEvent(t, "POST /v1/traces", fields), nil).Body, "damaged")
}

func TestOnlyAWriteThatLosesDataCountsAsRefused(t *testing.T) {
	for _, c := range []struct {
		request string
		status  int
		want    bool
	}{
		{"POST /v1/traces", 413, true}, {"POST /v1/traces/", 401, true}, {"POST /v1/traces", 200, false},
		{"POST /v1/traces", 503, false}, {"POST /v1/query", 400, false}, {"POST /unknown", 400, false},
	} {
		r := invoke(t, t.Context(), httpAPIEvent(t, c.request, nil), func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(c.status) })
		require.Equal(t, c.want, r.outcome.RefusedWrite, "%v", c)
	}
}
