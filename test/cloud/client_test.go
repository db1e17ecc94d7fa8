//go:build e2e

package cloud_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// server is one running Spanwell, with a key for everything.
type server struct{ url, key string }

type answer struct {
	status int
	body   string
	// redirected is set for an answer that came from the bucket.
	redirected bool
}

// do sends "METHOD /path", followed by a JSON body if there is one. Large bodies go gzipped.
func (s server) do(t *testing.T, request string, header ...string) answer {
	t.Helper()
	method, rest, _ := strings.Cut(request, " ")
	path, text, _ := strings.Cut(rest, " ")
	body := bytes.NewBufferString(text)
	if len(text) > 1<<10 {
		body = new(bytes.Buffer)
		header = append(header, "Content-Encoding", "gzip")
		zipper := gzip.NewWriter(body)
		_, _ = io.WriteString(zipper, text)
		require.NoError(t, zipper.Close())
	}
	r, err := http.NewRequestWithContext(t.Context(), method, s.url+path, body)
	require.NoError(t, err)
	r.Header.Set("X-API-Key", s.key)
	r.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	response, err := http.DefaultClient.Do(r)
	require.NoError(t, err)
	defer response.Body.Close()
	got, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return answer{response.StatusCode, strings.ReplaceAll(string(got), s.url, ""), response.Request.Response != nil}
}

// must demands success.
func (s server) must(t *testing.T, request string, header ...string) answer {
	t.Helper()
	a := s.do(t, request, header...)
	assert.Less(t, a.status, 300, "%.200s: %.500s", request, a.body)
	return a
}

// volatileFields matches what two servers cannot agree on: request ids, times of arrival, and the time in Brokle's errors.
var volatileFields = regexp.MustCompile(`"(requestId|request_id|created_at|createdAt|updated_at|last_updated_at|ingested_at|received_at)":\s*("[^"]*"|\d+)|"timestamp":"[^"]*","version"`)

// requireSame sends each request to both servers, and demands the same answer with the status given.
func requireSame(t *testing.T, want, got server, status int, requests ...string) {
	t.Helper()
	for _, request := range requests {
		expected, actual := want.do(t, request), got.do(t, request)
		assert.Equal(t, status, expected.status, "%s: %.500s", request, expected.body)
		assert.Equal(t, status, actual.status, "%s: %.500s", request, actual.body)
		a, b := volatileFields.ReplaceAllString(expected.body, ""), volatileFields.ReplaceAllString(actual.body, "")
		same := 0
		for same < min(len(a), len(b)) && a[same] == b[same] {
			same++
		}
		around := func(text string) string { return text[max(same-150, 0):min(same+150, len(text))] }
		assert.Equal(t, around(a), around(b), "%s differs at byte %d", request, same)
	}
}
