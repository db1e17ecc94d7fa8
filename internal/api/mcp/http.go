package mcp

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"runtime/debug"
	"sync"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/tidwall/gjson"

	"spanwell/internal/api"
	"spanwell/internal/api/native"
	"spanwell/internal/auth"
)

const maxRequestBytes = 1 << 20

// Handle answers POST /mcp with one JSON body, and keeps no session, so any Lambda instance can serve any request.
func Handle(c *api.Call) error {
	if _, _, err := c.ChooseProject(c.Params().Get("project")); err != nil {
		return err
	}
	body, err := c.BodyWithin(maxRequestBytes)
	if err != nil {
		return err
	}
	request := c.Request.Clone(c.Context())
	request.Body = io.NopCloser(bytes.NewReader(body))
	// The SDK insists that a client accepts a stream too, though none is ever sent.
	request.Header.Set("Accept", "application/json, text/event-stream")
	server := NewServer(caller{c}.fetch, c.Version)
	// Package api has checked Host already, and only where no credential is needed.
	options := &mcp.StreamableHTTPOptions{Stateless: true, JSONResponse: true, DisableLocalhostProtection: true}
	mcp.NewStreamableHTTPHandler(func(*http.Request) *mcp.Server { return server }, options).ServeHTTP(c.Response, request)
	return nil
}

// caller asks the native API within the process, with the credential of an MCP request.
type caller struct{ *api.Call }

// nativeCall is one such request, and what it was answered.
type nativeCall struct {
	api.Call
	err    error
	header http.Header
	status int
	body   []byte
}

func (n *nativeCall) Header() http.Header    { return n.header }
func (n *nativeCall) WriteHeader(status int) { n.status = status }

func (n *nativeCall) Write(data []byte) (int, error) {
	n.body = append(n.body, data...)
	return len(data), nil
}

// readRoutes holds the native routes that a credential with the scope read may call. It serves only a *nativeCall.
var readRoutes = sync.OnceValue(func() *http.ServeMux {
	mux := http.NewServeMux()
	for _, route := range native.API().Routes {
		if route.Method != http.MethodGet || route.Scope != auth.Read && route.Scope != auth.Any {
			continue
		}
		mux.HandleFunc(route.Path, func(w http.ResponseWriter, r *http.Request) {
			n := w.(*nativeCall)
			n.Request, n.Response = r, n
			n.err = route.Handle(&n.Call)
		})
	}
	return mux
})

func (c caller) fetch(_ context.Context, path string, params url.Values) ([]byte, error) {
	request, err := http.NewRequestWithContext(c.Context(), http.MethodGet, native.Prefix+path+"?"+params.Encode(), nil)
	if err != nil {
		return nil, err
	}
	request.Header = c.Request.Header.Clone()
	if inURL := c.Params().Get("project"); inURL != "" {
		request.Header.Set("X-Project-Id", inURL)
	}
	n := &nativeCall{Call: *c.Call, header: http.Header{}}
	n.serve(request)
	switch {
	case n.err != nil:
		failure := api.AsError(n.err)
		if failure.Status == http.StatusInternalServerError {
			c.Log.Error("an MCP tool failed", "id", c.RequestID, "error", n.err)
		}
		return nil, failure
	case n.status != http.StatusOK:
		return nil, errors.New(cmp.Or(gjson.GetBytes(n.body, "error.message").Str, "not found"))
	}
	return n.body, nil
}

// serve turns a panic into an error. The SDK runs a tool in a goroutine of its own, where a panic would end the process.
func (n *nativeCall) serve(request *http.Request) {
	defer func() {
		if cause := recover(); cause != nil {
			n.err = fmt.Errorf("panic with a %T\n%s", cause, debug.Stack()) // its value may hold a span's text
		}
	}()
	readRoutes().ServeHTTP(n, request)
}
