// Package native serves Spanwell's own API, which openapi.yaml describes.
package native

import (
	"cmp"
	_ "embed"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"
	"unicode/utf16"

	"spanwell/internal/api"
	"spanwell/internal/api/native/view"
	"spanwell/internal/auth"
	"spanwell/internal/filter/lang"
)

// Prefix starts the path of every route.
const Prefix = "/api/native/v1"

//go:embed openapi.yaml
var document []byte

// API gives the routes.
func API() api.API {
	const selection, paging = "project q since until tz ", " limit cursor"
	export := get("/export", api.ListSpans, auth.Read, selection+"sort format"+paging, exportSpans)
	export.Streams = true
	return api.API{Name: "native", WriteError: writeError, Routes: slices.Concat(scoreRoutes(), viewRoutes(), []api.Route{
		get("/me", api.Admin, auth.Any, "", getMe),
		get("/spans", api.ListSpans, auth.Read, selection+"sort"+paging, listSpans),
		get("/traces", api.ListSpans, auth.Read, selection+"sort count"+paging, listTraces),
		get("/traces/{trace_id}", api.TraceSpans, auth.Read, "project offset limit", getTrace),
		get("/traces/{trace_id}/spans/{span_id}", api.GetSpan, auth.Read, "project", getSpan),
		get("/threads", api.ListSpans, auth.Read, selection+"sort count"+paging, listThreads),
		get("/thread", api.TraceSpans, auth.Read, "project id"+paging, getThread),
		get("/aggregate", api.Aggregate, auth.Read, selection+"by bucket order percentiles scores limit offset", aggregate),
		get("/fields", api.ListSpans, auth.Read, "project", listFields),
		get("/values", api.Aggregate, auth.Read, selection+"field contains limit", listValues),
		export,
		{Method: http.MethodGet, Path: Prefix + "/openapi.yaml", Function: api.Console, Scope: auth.Public, Handle: getDocument},
	})}
}

// get makes a route that takes the named parameters. It refuses any other, because ignoring a
// misspelt filter would select every span.
func get(path string, function api.Function, scope auth.Scope, names string, handle func(*request) error) api.Route {
	known := strings.Fields(names)
	return api.Route{Method: http.MethodGet, Path: Prefix + path, Function: function, Scope: scope, Handle: func(c *api.Call) error {
		r := &request{Call: c, Engine: c.Engine.Inherited(), params: c.Params(), now: c.Now()}
		for _, name := range slices.Sorted(maps.Keys(r.params.Values)) {
			if !slices.Contains(known, name) {
				return badParam(name, "unknown parameter %.100q; this route takes %s", name, cmp.Or(strings.Join(known, ", "), "none"))
			}
			if len(r.params.Values[name]) > 1 {
				return badParam(name, "%s is given more than once", name)
			}
		}
		err := handle(r)
		if e, ok := errors.AsType[*queryError](err); ok {
			return c.JSON(http.StatusBadRequest, view.Failure{Error: e.view()})
		}
		return err
	}}
}

func getDocument(c *api.Call) error {
	api.WriteBytes(c.Response, http.StatusOK, "application/yaml", document)
	return nil
}

func badParam(name, format string, args ...any) *api.Error {
	e := api.Errorf(http.StatusBadRequest, format, args...)
	e.Param = name
	return e
}

func writeError(w http.ResponseWriter, _ *http.Request, e *api.Error) {
	code := cmp.Or(e.Code, strings.ToUpper(strings.ReplaceAll(http.StatusText(e.Status), " ", "_")))
	_ = api.WriteJSON(w, e.Status, view.Failure{Error: view.Error{Code: code, Message: e.Message, Param: e.Param}}) // text always encodes
}

// queryError is a fault at a place in a parameter's text.
type queryError struct {
	cause       *lang.Error
	param, text string
}

func (e *queryError) Error() string { return e.cause.Error() }

func (e *queryError) view() view.Error {
	units := func(text string) *int { return new(len(utf16.Encode([]rune(text)))) }
	return view.Error{
		Code: "INVALID_QUERY", Message: e.Error(), Param: e.param, Suggestion: e.cause.Suggestion,
		Position: units(e.text[:e.cause.Offset]), Length: units(e.text[e.cause.Offset:][:e.cause.Length]),
	}
}
