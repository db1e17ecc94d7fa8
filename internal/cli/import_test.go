package cli

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

type importOutcome struct {
	status         int
	stdout, stderr string
}

func runImport(t *testing.T, stdin string, args ...string) importOutcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	status := Run(t.Context(), append([]string{"import"}, args...), strings.NewReader(stdin), &stdout, &stderr)
	return importOutcome{status, stdout.String(), stderr.String()}
}

func spanToImport(n int, name string) *span.Span {
	return &span.Span{TraceID: fmt.Sprintf("%032x", n), SpanID: fmt.Sprintf("%016x", n), Name: name, Start: 17e17 - int64(n), End: 17e17}
}

func importLine(spans ...*span.Span) string { return string(otlp.EncodeJSON(spans)) + "\n" }

// inFolderWith makes a folder of files the working one.
func inFolderWith(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, content := range files {
		require.NoError(t, os.WriteFile(name, []byte(content), 0o600))
	}
}

func TestImportReportsAndRepeats(t *testing.T) {
	inFolderWith(t, map[string]string{
		"a.jsonl": importLine(spanToImport(1, "one")) + importLine(spanToImport(2, "two"), spanToImport(1, "one")),
		"b.pb":    string(otlp.EncodeProto([]*span.Span{spanToImport(3, "three")})),
		"empty":   "",
	})
	for name, where := range map[string][]string{"folder": {"--data", filepath.Join(t.TempDir(), "data")}, "server": {"--url", apptest.New(t).URL()}} {
		args := append([]string{"a.jsonl", "b.pb", "empty", "--project", "Café"}, where...)
		first := runImport(t, "", args...)
		require.Zero(t, first.status, "%s: %s", name, first.stderr)
		require.Equal(t, `a.jsonl: 2 stored, 1 unchanged, 0 refused
b.pb: 1 stored, 0 unchanged, 0 refused
empty: 0 stored, 0 unchanged, 0 refused; it holds no spans
total: 3 stored, 1 unchanged, 0 refused
`, first.stdout)
		require.Contains(t, first.stderr, "importing a.jsonl: 100% read")
		require.Contains(t, runImport(t, "", args...).stdout, "total: 0 stored, 4 unchanged, 0 refused\n")
		require.Equal(t, "standard input: 1 stored (1 of them replaced), 0 unchanged, 0 refused\n",
			runImport(t, importLine(spanToImport(3, "renamed")), append([]string{"-", "--project", "café"}, where...)...).stdout)
	}
}

func TestImportKeepsWhatIsSoundAndFails(t *testing.T) {
	const escape = "\x1b]0;title\a\u009b\u202e"
	noTrace := spanToImport(9, escape)
	noTrace.TraceID = ""
	inFolderWith(t, map[string]string{
		"damaged.jsonl": importLine(spanToImport(1, "one")) + importLine(spanToImport(8, "cut"))[:70] + "\n" + importLine(noTrace, spanToImport(2, "two")),
		"odd\x1b[2J":    escape,
		"latin1.json":   strings.Replace(importLine(spanToImport(3, "cafe")), "cafe", "caf\xe9", 1),
	})
	a := apptest.New(t)
	got := runImport(t, "", "--url", a.URL(), "damaged.jsonl", "absent.json", t.TempDir(), "odd\x1b[2J", "latin1.json")
	require.Equal(t, 1, got.status)
	require.Equal(t, []string{"one", "two", "caf\uFFFD"}, a.Get("/spans").OK().Strings("data.#.operation_name"))
	require.Contains(t, got.stdout, `damaged.jsonl: 2 stored, 0 unchanged, 1 refused; 1 error
  refused: line 3: span "0000000000000009" named "\x1b]0;title\a\u009b\u202e": it has no trace id
`)
	for _, want := range []string{
		"error: damaged.jsonl: line 2: ", "error: absent.json: no such file", ": this folder holds no files", `error: odd\x1b[2J: line 1: `,
		"warning: latin1.json: line 1: text that is not UTF-8", "4 files could not be read in full, and 1 span could not be stored",
	} {
		require.Contains(t, got.stderr, want)
	}
	require.False(t, strings.ContainsAny(got.stdout+got.stderr, "\x1b\a\u009b\u202e"))
}

func TestImportFitsLambdaAndRetries(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	noisy := func(n, size int) *span.Span {
		noise := make([]byte, size)
		_, _ = random.Read(noise)
		s := spanToImport(n, fmt.Sprint("s", n))
		s.Attributes.Set("noise", span.String(base64.StdEncoding.EncodeToString(noise)))
		return s
	}
	a := apptest.New(t)
	handler := a.Handler()
	var requests, tooLarge atomic.Int32
	gateway := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Header.Get("Content-Encoding") != "gzip" || r.Header.Get("Authorization") != "":
			w.WriteHeader(http.StatusBadRequest)
		case r.ContentLength*4/3 > 6<<20:
			tooLarge.Add(1)
			_, _ = new(bytes.Buffer).ReadFrom(r.Body)
			w.WriteHeader(http.StatusRequestEntityTooLarge)
		case requests.Add(1) <= 2:
			_, _ = new(bytes.Buffer).ReadFrom(r.Body)
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(http.StatusServiceUnavailable)
		default:
			handler.ServeHTTP(w, r)
		}
	}))
	defer gateway.Close()

	got := runImport(t, importLine(noisy(1, 25e5), noisy(2, 25e5), noisy(3, 5e6), noisy(4, 10)), "-", "--url", gateway.URL)
	require.Equal(t, 1, got.status)
	require.Contains(t, got.stdout, "3 stored, 0 unchanged, 1 refused\n  refused: span \"0000000000000003\" named \"s3\": the server takes no request of")
	require.Equal(t, 2, strings.Count(got.stderr, "next attempt"))
	require.EqualValues(t, 1, tooLarge.Load(), "only the span that cannot fit is tried over the cap")
	require.Equal(t, []string{"s1", "s2", "s4"}, a.Get("/spans").OK().Strings("data.#.operation_name"))
}

func TestImportStopsWhereNothingCanBeStored(t *testing.T) {
	line := importLine(spanToImport(1, "one"))
	got := runImport(t, line, "-", "--url", apptest.New(t, apptest.Closed).URL())
	require.Equal(t, 1, got.status)
	require.Contains(t, got.stdout, "not finished")
	require.Contains(t, got.stderr, "--key")

	stranger := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer stranger.Close()
	got = runImport(t, line, "-", "--url", stranger.URL)
	require.Equal(t, 1, got.status)
	require.Contains(t, got.stderr, "does not answer as Spanwell does")
}

func TestImportRetryDelay(t *testing.T) {
	answer := func(status int, retryAfter string) error {
		return &statusError{Status: status, Header: http.Header{"Retry-After": {retryAfter}}}
	}
	for retryAfter, want := range map[string]time.Duration{"3": 3 * time.Second, "86400": time.Minute, "Mon, 02 Jan 2006 15:04:05 GMT": 0} {
		wait, retry := importRetryDelay(answer(http.StatusServiceUnavailable, retryAfter), 1)
		require.True(t, retry)
		require.Equal(t, want, wait)
	}
	for _, err := range []error{nil, answer(http.StatusBadRequest, "1"), answer(http.StatusInternalServerError, ""), os.ErrPermission} {
		_, retry := importRetryDelay(err, 1)
		require.False(t, retry, err)
	}
}
