//go:build e2e

package cloud_test

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"spanwell/internal/testkit/harness"
	"spanwell/test/cloud/stack"
)

// fault stands between the doctor and the gateway.
type fault func(w http.ResponseWriter, r *http.Request, gateway http.Handler)

// refusing answers the requests that match, as a gateway would.
func refusing(status int, matches func(*http.Request) bool) fault {
	return func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
		if !matches(r) {
			gateway.ServeHTTP(w, r)
			return
		}
		_, _ = io.Copy(io.Discard, r.Body)
		http.Error(w, `{"message":"`+http.StatusText(status)+`"}`, status)
	}
}

func pathHas(part string) func(*http.Request) bool {
	return func(r *http.Request) bool { return strings.Contains(r.URL.Path, part) }
}

func changing(change func(*http.Request)) fault {
	return func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
		change(r)
		gateway.ServeHTTP(w, r)
	}
}

// reporting sets a field in the status of the job.
func reporting(path string, value any) fault {
	return func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
		if !strings.HasSuffix(r.URL.Path, "/status") {
			gateway.ServeHTTP(w, r)
			return
		}
		recorded := httptest.NewRecorder()
		gateway.ServeHTTP(recorded, r)
		changed, _ := sjson.SetBytes(recorded.Body.Bytes(), path, value)
		maps.Copy(w.Header(), recorded.Header())
		_, _ = w.Write(changed)
	}
}

// runDoctor runs the real command through the faults. It returns the cause and remedy of each failed check.
func runDoctor(t *testing.T, s *stack.Stack, key string, faults ...fault) map[string]string {
	var handler http.Handler = s
	for _, f := range faults {
		next := handler
		handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { f(w, r, next) })
	}
	front := httptest.NewServer(handler)
	defer front.Close()
	result := harness.Try(t, "doctor", "--url", front.URL, "--key", key, "--json", "--job-wait", "0")
	require.NotEmpty(t, result.Stdout, result.Stderr)
	failures := map[string]string{}
	gjson.ForEachLine(result.Stdout, func(line gjson.Result) bool {
		if !line.Get("ok").Bool() {
			failures[line.Get("check").Str] = line.Get("cause").Str + " => " + line.Get("remedy").Str
		}
		return true
	})
	require.Equal(t, min(len(failures), 1), result.Status, result.Stderr)
	return failures
}

// assertFailures demands that just these checks failed, each with a cause and remedy that match its pattern.
func assertFailures(t *testing.T, want, got map[string]string) {
	t.Helper()
	for check, pattern := range want {
		assert.Regexp(t, pattern, got[check], check)
	}
	for check, failure := range got {
		assert.Contains(t, want, check, failure)
	}
}

// Each run has several faults, of which each must fail its own check and no other.
func TestDoctor(t *testing.T) {
	t.Parallel()
	s := stack.Start(t, "FunctionSize=small")
	runJob := func() {
		_, err := s.Lambdas["rollup"].Invoke([]byte("{}"))
		require.NoError(t, err)
	}
	runJob()
	key := checkDeploy(t, s.Cloud, s.URL)

	t.Run("no way in", func(t *testing.T) {
		assertFailures(t, map[string]string{"project": "Spanwell answered 401.* => Give --key"}, runDoctor(t, s, "bk_wrong"))
		assertFailures(t, map[string]string{"server": "gateway or proxy answered 500.* => .*Architecture"},
			runDoctor(t, s, key, refusing(http.StatusInternalServerError, pathHas("/"))))
	})

	t.Run("gzip as text, a low body limit, and paths decoded twice", func(t *testing.T) {
		s.SetGzipHandling(stack.GzipAsText)
		defer s.SetGzipHandling(stack.GzipInBase64)
		failures := runDoctor(t, s, key,
			refusing(http.StatusRequestEntityTooLarge, func(r *http.Request) bool { return r.ContentLength > 1<<20 }),
			changing(func(r *http.Request) { r.URL.Path, _ = url.PathUnescape(r.URL.Path) }),
			refusing(http.StatusBadRequest, func(r *http.Request) bool { return strings.Contains(r.URL.RawQuery, "[") }),
			refusing(http.StatusTooManyRequests, pathHas("/console/")),
			reporting("last_run", nil),
		)
		assertFailures(t, map[string]string{
			"gzipped JSON":        "damaged it.* => .*OPIK_ENABLE_JSON_REQUEST_COMPRESSION",
			"large request":       "answered 413.* => .*client_max_body_size",
			"encoded paths":       "answered 404.* => .*decodes",
			"brackets in a query": "answered 400.* => .*percent-encode",
			"console":             "answered 429.* => .*concurrency quota",
			"scheduled job":       "no scheduled run.* => .*EventBridge",
		}, failures)
	})

	t.Run("binary bodies as text, no right to share responses, and routes missing", func(t *testing.T) {
		s.Guards["list-spans"].Withhold("s3:PutObject")
		defer s.Guards["list-spans"].Withhold("")
		faults := []fault{
			changing(func(r *http.Request) {
				if r.Header.Get("Content-Type") == "application/x-protobuf" {
					body, _ := io.ReadAll(r.Body)
					r.Body = io.NopCloser(bytes.NewReader(bytes.ToValidUTF8(body, []byte("?"))))
				}
			}),
			reporting("last_run.lag_seconds", 3600),
		}
		want := map[string]string{
			"protobuf":       "answered 400.* => .*binary media types",
			"large request":  "answered 400",
			"large response": "could not be stored.* => .*policy",
			"scheduled job":  "behind.* => .*spanwell compact",
		}
		for api, path := range map[string]string{
			"native": "/api/native/v1/aggregate", "Brokle": "/api/v1/spans/", "vLLora": "/spans", "Opik": "/v1/private/", "Respan": "/api/request-logs/",
			"Langfuse": "/api/public/", "LangSmith": "/langsmith/", "MCP": "/mcp",
		} {
			faults = append(faults, refusing(http.StatusNotFound, func(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, path) }))
			want[api+" API"] = "answered 404.* => .*make routes"
		}
		assertFailures(t, want, runDoctor(t, s, key, faults...))
	})

	t.Run("a stopped schedule, and a project that stays", func(t *testing.T) {
		var left string
		failures := runDoctor(t, s, key,
			refusing(http.StatusNotFound, pathHas("/otel/spans")),
			refusing(http.StatusRequestEntityTooLarge, func(r *http.Request) bool { return r.ContentLength > 100<<10 }),
			reporting("now", time.Now().Add(time.Hour)),
			refusing(http.StatusMethodNotAllowed, func(r *http.Request) bool {
				if r.Method == http.MethodDelete {
					left = r.URL.Path
				}
				return r.Method == http.MethodDelete
			}),
		)
		assertFailures(t, map[string]string{
			"SideSeat API": "answered 404", "encoded paths": "404", "brackets in a query": "404", "large request": "413", "large response": "413",
			"scheduled job": "ended 1h.* ago => .*EventBridge", "clean-up": "answered 405.* => .*projects delete",
		}, failures)
		server{s.URL, key}.must(t, "DELETE "+left)
	})

	runJob()
	assert.NotContains(t, server{s.URL, key}.must(t, "GET /api/admin/v1/projects").body, "doctor")
}
