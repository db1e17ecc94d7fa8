package native_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/stretchr/testify/require"

	"spanwell/internal/api/native"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

var epoch = time.Date(2026, 1, 26, 10, 0, 0, 0, time.UTC)

var loadDocument = sync.OnceValues(func() (*openapi3.T, error) {
	openapi3filter.RegisterBodyDecoder("application/x-ndjson", openapi3filter.PlainBodyDecoder)
	doc, err := openapi3.NewLoader().LoadFromFile("openapi.yaml")
	if err != nil {
		return nil, err
	}
	// allOf cannot forbid unknown properties, so the tests use a Span with SpanRow's merged in.
	row, full := doc.Components.Schemas["SpanRow"].Value, doc.Components.Schemas["Span"].Value
	*full = *full.AllOf[1].Value
	for name, property := range row.Properties {
		full.Properties[name] = property
	}
	full.Required = append(full.Required, row.Required...)
	row.AdditionalProperties.Has, full.AdditionalProperties.Has = new(false), new(false)
	return doc, nil
})

// server is an app whose every answer is checked against the OpenAPI document.
type server struct {
	*apptest.App
	t       *testing.T
	doc     *openapi3.T
	headers []string
}

func start(t *testing.T, options ...apptest.Option) *server {
	return wrap(t, apptest.New(t, options...))
}

func wrap(t *testing.T, app *apptest.App) *server {
	doc, err := loadDocument()
	require.NoError(t, err)
	app.SetNow(epoch.Add(time.Hour))
	return &server{App: app, t: t, doc: doc}
}

func address(path string, params ...string) string {
	values := url.Values{}
	for i := 0; i < len(params); i += 2 {
		values.Add(params[i], params[i+1])
	}
	return native.Prefix + path + "?" + values.Encode()
}

// get takes parameters as name, value, name, value.
func (s *server) get(path string, params ...string) *apptest.Response {
	s.t.Helper()
	response := s.Get(address(path, params...), s.headers...)
	request := httptest.NewRequest(http.MethodGet, address(path), nil)
	mux := http.NewServeMux()
	for template := range s.doc.Paths.Map() {
		mux.Handle(native.Prefix+template, http.NotFoundHandler())
	}
	_, pattern := mux.Handler(request)
	item := s.doc.Paths.Value(pattern[len(native.Prefix):])
	input := &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{
			Request: request, Route: &routers.Route{Spec: s.doc, PathItem: item, Method: http.MethodGet, Operation: item.Get},
		},
		Status: response.Status, Header: response.Header, Options: &openapi3filter.Options{IncludeResponseStatus: true},
	}
	require.NoError(s.t, openapi3filter.ValidateResponse(s.t.Context(), input.SetBodyBytes(response.Body)))
	return response
}

// walk follows the cursors of a list, and gives the values at a path of every page. It calls
// between, if set, after each.
func (s *server) walk(path, at string, between func(), params ...string) []string {
	s.t.Helper()
	var all []string
	for cursor := ""; ; {
		page := s.get(path, append([]string{"cursor", cursor}, params...)...).OK()
		all = append(all, page.Strings(at)...)
		if cursor = page.At("next_cursor").Str; cursor == "" {
			return all
		}
		if between != nil {
			between()
		}
	}
}

func traceID(n int) string { return fmt.Sprintf("%032x", n) }
func spanID(n int) string  { return fmt.Sprintf("%016x", n) }

// newSpan makes a span that starts some milliseconds after the epoch. Attributes come as key, value.
func newSpan(trace, id, parent int, name string, start, length int64, attributes ...any) *span.Span {
	s := &span.Span{TraceID: traceID(trace), SpanID: spanID(id), Name: name, Start: epoch.UnixNano() + start*1e6}
	s.End = s.Start + length*1e6
	if parent != 0 {
		s.ParentID = spanID(parent)
	}
	for i := 0; i < len(attributes); i += 2 {
		value, _ := attributes[i+1].(span.Value)
		switch plain := attributes[i+1].(type) {
		case string:
			value = span.String(plain)
		case int:
			value = span.Int(int64(plain))
		}
		s.Attributes.Set(attributes[i].(string), value)
	}
	return s
}

func chat(in, out int, more ...any) []any {
	return append([]any{
		"gen_ai.operation.name", "chat", "gen_ai.request.model", "gpt-4o-mini",
		"gen_ai.usage.input_tokens", in, "gen_ai.usage.output_tokens", out,
	}, more...)
}

// putShop stores an agent that repeats the usage of its two model calls, and a lone failed tool.
func (s *server) putShop() {
	failed := newSpan(2, 5, 0, "lookup", 120_000, 50, "gen_ai.operation.name", "execute_tool", span.AttrTags, span.Array(span.String("beta"), span.String("eu")))
	failed.Status, failed.StatusMessage = span.StatusError, "timeout"
	s.Put("default",
		newSpan(1, 1, 0, "agent", 0, 5000, "gen_ai.operation.name", "invoke_agent", "session.id", "t/1", "user.id", "ada",
			"gen_ai.usage.input_tokens", 300, "gen_ai.usage.output_tokens", 30),
		newSpan(1, 2, 1, "step", 100, 4500),
		newSpan(1, 3, 2, "first", 200, 1000, chat(100, 10, span.AttrMetadata, `{"tier":"premium"}`,
			"gen_ai.input.messages", `[{"role":"user","parts":[{"type":"text","content":"I want a refund"}]}]`)...),
		newSpan(1, 4, 2, "second", 1500, 3000, chat(200, 20, span.AttrMetadata, `{"tier":"free"}`, "odd key", "a \"b\"",
			"gen_ai.output.messages", `[{"role":"assistant","parts":[{"type":"text","content":"Refunded."}]}]`)...),
		failed,
	)
}
