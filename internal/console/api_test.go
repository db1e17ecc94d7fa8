package console

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
)

// get asks a server that demands keys, without one.
func get(t *testing.T, target string, header ...string) *httptest.ResponseRecorder {
	t.Helper()
	request := httptest.NewRequest(http.MethodGet, target, nil)
	if len(header) == 2 {
		request.Header.Set(header[0], header[1])
	}
	response := httptest.NewRecorder()
	api.NewHandler(&api.Services{Log: slog.Default(), Now: time.Now}, api.Options{Access: api.Closed}, API()).ServeHTTP(response, request)
	return response
}

func TestPageLinksItsAssetsRelatively(t *testing.T) {
	page := get(t, "/")
	require.Equal(t, http.StatusOK, page.Code)
	require.Equal(t, "text/html; charset=utf-8", page.Header().Get("Content-Type"))
	require.Equal(t, "no-cache", page.Header().Get("Cache-Control"))
	require.Contains(t, page.Header().Get("Content-Security-Policy"), "default-src 'none'; script-src 'self' 'sha256-")
	require.NotContains(t, page.Header().Get("Content-Security-Policy"), "unsafe")

	links := regexp.MustCompile(`(?:href|src)="([^"]*)"`).FindAllStringSubmatch(page.Body.String(), -1)
	require.Len(t, links, 3, "with the page, at most five files: a new AWS account serves ten requests at once")
	for _, link := range links {
		require.Regexp(t, `^console/\w+/`, link[1])
		asset := get(t, "/"+link[1])
		require.Equal(t, http.StatusOK, asset.Code, link[1])
		require.Regexp(t, `^(text/javascript|text/css|image/svg\+xml)`, asset.Header().Get("Content-Type"))
		require.Contains(t, asset.Header().Get("Cache-Control"), "immutable")
		require.NotEmpty(t, asset.Body.String())
	}
}

func TestPageKeepsAForwardedPrefix(t *testing.T) {
	for prefix, start := range map[string]string{
		"/prod": "/prod/console/", "/a/v1.2": "/a/v1.2/console/",
		"//example.test": "console/", "https://example.test": "console/", `/"><b>`: "console/", "/..": "console/",
	} {
		require.Contains(t, get(t, "/", "X-Forwarded-Prefix", prefix).Body.String(), `<script type="module" blocking="render" src="`+start, prefix)
	}
}

func TestAnUnchangedFileIsNotSentAgain(t *testing.T) {
	for _, target := range []string{"/", "/console/older/app/main.js"} {
		first := get(t, target)
		require.Equal(t, "no-cache", first.Header().Get("Cache-Control"))
		again := get(t, target, "If-None-Match", first.Header().Get("ETag"))
		require.Equal(t, http.StatusNotModified, again.Code)
		require.Empty(t, again.Body.String())
		require.Equal(t, http.StatusOK, get(t, target, "If-None-Match", `"other"`).Code)
	}
}

func TestOnlyAssetsAreServed(t *testing.T) {
	for _, target := range []string{"/console/v/app/missing.js", "/console/v/api/types.d.ts", "/elsewhere"} {
		require.Equal(t, http.StatusNotFound, get(t, target).Code, target)
	}
}

func TestVersionFollowsTheContent(t *testing.T) {
	version := func(script string) string { return newSite([]byte(script), nil, nil).version }
	first, same, changed := version("one"), version("one"), version("two")
	require.Equal(t, first, same)
	require.NotEqual(t, first, changed)
}
