package api_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/project"
	"spanwell/internal/span/limits"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
)

type fixture struct {
	http.Handler
	services *api.Services
	log      bytes.Buffer
}

// serve mounts a handler at POST /shop/write and GET /shop/read, beside another function's route.
func serve(t testing.TB, options api.Options, handle func(*api.Call) error) *fixture {
	table := memory.New().Table
	authenticator, err := auth.New(table, auth.Issuer{}, time.Now)
	require.NoError(t, err)
	f := &fixture{}
	f.services = &api.Services{Auth: authenticator, Projects: project.NewRegistry(table, time.Now), Log: slog.New(slog.NewTextHandler(&f.log, nil))}
	f.Handler = api.NewHandler(f.services, options, api.API{
		WriteError: func(w http.ResponseWriter, _ *http.Request, e *api.Error) {
			_ = api.WriteJSON(w, e.Status, map[string]string{"shop": e.Message})
		},
		Routes: []api.Route{
			{Method: "POST", Path: "/shop/write", Function: api.Ingest, Scope: auth.Write, Handle: handle},
			{Method: "GET", Path: "/shop/read", Function: api.ListSpans, Scope: auth.Read, Handle: handle},
			{Method: "GET", Path: "/shop/stream", Function: api.ListSpans, Scope: auth.Read, Streams: true, Handle: handle},
			{Method: "GET", Path: "/shop/{id}", Function: api.GetSpan, Scope: auth.Read, Handle: handle},
		},
	})
	return f
}

var open = api.Options{Access: api.Loopback}

func (f *fixture) send(method, path string, body io.Reader, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, "http://localhost:3000"+path, body)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	if host := request.Header.Get("Host"); host != "" {
		request.Host = host
	}
	recorder := httptest.NewRecorder()
	f.ServeHTTP(recorder, request)
	return recorder
}

func ok(c *api.Call) error { return c.JSON(http.StatusOK, c.RequestID) }

func echoLength(c *api.Call) error {
	body, err := c.Body()
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, len(body))
}

func TestEveryAnswerHasTheCommonHeaders(t *testing.T) {
	for _, path := range []string{"/shop/read", "/shop/read/", "//shop/read"} {
		answer := serve(t, open, ok).send("GET", path, nil)
		require.JSONEq(t, `"`+answer.Header().Get("X-Request-Id")+`"`, answer.Body.String())
		for name, want := range map[string]string{"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store", "Content-Length": "39"} {
			require.Equal(t, want, answer.Header().Get(name))
		}
	}
}

func TestUnknownRoutesAnswerInTheNearestShape(t *testing.T) {
	f := serve(t, api.Options{Functions: []api.Function{api.Ingest, api.GetSpan}}, ok)
	for request, want := range map[string]string{
		"GET /shop/a/b":   `404 {"shop":"there is no route \"/shop/a/b\""}`,
		"PUT /shop/write": `405 {"shop":"\"/shop/write\" takes GET or POST, not PUT"}`,
		"GET /shop/read":  `404 {"shop":"there is no route \"/shop/read\""}`,
		"GET /nothing":    `404 {"error":{"code":"NOT_FOUND","message":"there is no route \"/nothing\""}}`,
	} {
		method, path, _ := strings.Cut(request, " ")
		answer := f.send(method, path, nil)
		require.Equal(t, want+"\n", fmt.Sprint(answer.Code, " ", answer.Body))
	}
}

func TestAnOpenServerRefusesWhatAWebPageCouldForge(t *testing.T) {
	f := serve(t, api.Options{Access: api.Loopback, CORSOrigins: []string{"https://app.example"}}, ok)
	for host, want := range map[string]int{
		"127.0.0.1:3000": 200, "[::1]:3000": 200, "LOCALHOST": 200, "spans.localhost:1": 200,
		"page.example:3000": 403, "localhost.page.example": 403, "127.0.0.1.page.example": 403, "0.0.0.0:3000": 403,
	} {
		require.Equal(t, want, f.send("GET", "/shop/read", nil, "Host", host).Code, host)
	}
	for origin, want := range map[[2]string]int{
		{"", ""}: 200, {"http://localhost:3000", "same-origin"}: 200, {"https://app.example", "cross-site"}: 200,
		{"https://page.example", "cross-site"}: 403, {"http://localhost:8080", "same-site"}: 403, {"https://page.example", ""}: 403, {"null", ""}: 403,
	} {
		require.Equal(t, want, f.send("POST", "/shop/write", nil, "Origin", origin[0], "Sec-Fetch-Site", origin[1]).Code, origin)
	}
}

func TestOnAnOpenServerARealKeyOnlyNamesTheProject(t *testing.T) {
	f := serve(t, open, func(c *api.Call) error {
		p, err := c.ProjectForWrite("")
		if err != nil {
			return err
		}
		return c.JSON(http.StatusOK, p.Name)
	})
	key, _, err := f.services.Auth.Keys.Create(t.Context(), "", auth.Grant{Project: "shop", Scopes: []auth.Scope{auth.Read}}, 0)
	require.NoError(t, err)
	require.JSONEq(t, `"shop"`, f.send("POST", "/shop/write", nil, "X-API-Key", key).Body.String())
	require.JSONEq(t, `"named"`, f.send("POST", "/shop/write", nil, "X-API-Key", key, "X-Project-Id", "named").Body.String())
	require.JSONEq(t, `"default"`, f.send("POST", "/shop/write", nil, "X-API-Key", "anything").Body.String())
}

func TestCORS(t *testing.T) {
	origins, err := api.ParseOrigins([]string{" https://App.example:443/ ", ""}, true)
	require.NoError(t, err)
	f := serve(t, api.Options{CORSOrigins: origins}, ok)
	preflight := f.send("OPTIONS", "/shop/write", nil, "Origin", "https://app.example", "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization")
	require.Equal(t, http.StatusNoContent, preflight.Code)
	require.Equal(t, "authorization", preflight.Header().Get("Access-Control-Allow-Headers"))
	refused := f.send("GET", "/shop/read", nil, "Origin", "https://app.example")
	require.Equal(t, http.StatusUnauthorized, refused.Code)
	require.Equal(t, "https://app.example", refused.Header().Get("Access-Control-Allow-Origin"))
	require.Empty(t, f.send("GET", "/shop/read", nil, "Origin", "https://page.example").Header().Get("Access-Control-Allow-Origin"))

	for origin, want := range map[string]string{"*": "needs --auth", "app.example": "must be", "https://*.example": "must be", "https://a.example/b": "must be"} {
		_, err := api.ParseOrigins([]string{origin}, true)
		require.ErrorContains(t, err, want)
	}
}

func TestAFaultKeepsItsCauseFromTheClientAndContentFromTheLog(t *testing.T) {
	f := serve(t, open, func(*api.Call) error { panic("what a user typed") })
	answer := f.send("GET", "/shop/typed?q=typed", nil)
	require.Equal(t, http.StatusInternalServerError, answer.Code)
	require.JSONEq(t, `{"shop":"internal error"}`, answer.Body.String())
	require.Contains(t, f.log.String(), answer.Header().Get("X-Request-Id"))
	require.NotContains(t, f.log.String(), "typed")

	answer = serve(t, open, func(*api.Call) error { return store.ErrUnavailable }).send("GET", "/shop/read", nil)
	require.Equal(t, []any{http.StatusServiceUnavailable, "1"}, []any{answer.Code, answer.Header().Get("Retry-After")})
}

func TestAFaultAfterTheFirstByteBreaksTheConnection(t *testing.T) {
	f := serve(t, open, func(c *api.Call) error {
		fmt.Fprint(c.Response, "half")
		return errors.New("the rest is missing")
	})
	require.PanicsWithValue(t, http.ErrAbortHandler, func() { f.send("GET", "/shop/stream", nil) })
}

func TestOnlyAStreamHasNoDeadline(t *testing.T) {
	f := serve(t, api.Options{Access: api.Loopback, Timeout: time.Minute}, func(c *api.Call) error {
		_, bounded := c.Context().Deadline()
		return c.JSON(http.StatusOK, bounded)
	})
	require.JSONEq(t, "true", f.send("GET", "/shop/read", nil).Body.String())
	require.JSONEq(t, "false", f.send("GET", "/shop/stream", nil).Body.String())
}

func gzipped(t *testing.T, size int) []byte {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write(make([]byte, size))
	require.NoError(t, errors.Join(err, writer.Close()))
	return packed.Bytes()
}

func TestBody(t *testing.T) {
	f := serve(t, open, echoLength)
	post := func(body []byte, encoding string) string {
		answer := f.send("POST", "/shop/write", bytes.NewReader(body), "Content-Encoding", encoding)
		return fmt.Sprint(answer.Code, " ", strings.TrimSpace(answer.Body.String()))
	}
	full, small := gzipped(t, limits.RequestBytes), gzipped(t, 100)
	require.Equal(t, "200 0", post(nil, ""))
	require.Equal(t, "200 5000000", post(make([]byte, 5_000_000), ""))
	require.Equal(t, "200 67108864", post(full, "GZIP"))
	require.Equal(t, `413 {"shop":"the request body is over the limit of 67108864 bytes"}`, post(append(full, gzipped(t, 1)...), "gzip"))
	require.Equal(t, `400 {"shop":"the body is not valid gzip: unexpected EOF"}`, post(small[:len(small)-4], "gzip"))
	require.Contains(t, post(small, "br"), "415")
}

// hold starts requests that stay in the handler until the returned function is called.
func hold(t *testing.T, count int, body []byte) (*fixture, func()) {
	entered, release := make(chan struct{}), make(chan struct{})
	f := serve(t, open, func(c *api.Call) error {
		err := echoLength(c)
		if c.Request.Header.Get("Hold") != "" {
			entered <- struct{}{}
			<-release
		}
		return err
	})
	var held sync.WaitGroup
	for range count {
		held.Go(func() { f.send("POST", "/shop/write", bytes.NewReader(body), "Hold", "1", "Content-Encoding", "gzip") })
		<-entered
	}
	return f, func() { close(release); held.Wait() }
}

func TestTooManyWritesOrBytesGet503(t *testing.T) {
	for count, size := range map[int]int{limits.ConcurrentWrites: 1, 1: limits.ConcurrentBytes/2 + 1} {
		body := gzipped(t, size)
		f, release := hold(t, count, body)
		answer := f.send("POST", "/shop/write", bytes.NewReader(body), "Content-Encoding", "gzip")
		require.Equal(t, []any{http.StatusServiceUnavailable, "1"}, []any{answer.Code, answer.Header().Get("Retry-After")})
		require.Equal(t, http.StatusOK, f.send("GET", "/shop/read", nil).Code)
		release()
		require.Equal(t, http.StatusOK, f.send("POST", "/shop/write", bytes.NewReader(body), "Content-Encoding", "gzip").Code)
	}
}

func BenchmarkRequest(b *testing.B) {
	f := serve(b, api.Options{Timeout: time.Minute}, func(*api.Call) error { return nil })
	grant := auth.Grant{Project: "shop", Scopes: auth.DefaultScopes}
	key, _, err := f.services.Auth.Keys.Create(b.Context(), "", grant, 0)
	require.NoError(b, err)
	token, _, err := f.services.Auth.Tokens.Mint(b.Context(), grant, time.Hour)
	require.NoError(b, err)
	for name, credential := range map[string]string{"key": key, "token": token} {
		request := httptest.NewRequest(http.MethodPost, "/shop/write", nil)
		request.Header.Set("Authorization", "Bearer "+credential)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f.ServeHTTP(httptest.NewRecorder(), request)
			}
		})
	}
}
