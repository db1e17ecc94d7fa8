package api

import (
	"net/http"
	"strings"
)

var methods = []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}

// unrouted answers a request that no route takes: 405 if another method would do, else 404.
func (h *handler) unrouted(w http.ResponseWriter, r *http.Request) {
	if h.refuseUnserved(w, r) {
		return
	}
	var allowed []string
	for _, method := range methods {
		probe := *r
		probe.Method = method
		if found, _ := h.mux.Handler(&probe); isEndpoint(found) {
			allowed = append(allowed, method)
		}
	}
	e := Errorf(http.StatusNotFound, "there is no route %.200q", r.URL.Path)
	if len(allowed) > 0 {
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		e = Errorf(http.StatusMethodNotAllowed, "%.200q takes %s, not %.20s", r.URL.Path, strings.Join(allowed, " or "), r.Method)
	}
	h.errorWriterFor(r.URL.Path)(w, r, e)
}

func isEndpoint(found http.Handler) bool {
	_, ok := found.(*endpoint)
	return ok
}

// errorWriterFor picks the error shape for a path that no route takes: that of the API whose routes have
// the longest prefix in common with it. On a tie, or with no such API, it is Spanwell's own.
func (h *handler) errorWriterFor(path string) func(http.ResponseWriter, *http.Request, *Error) {
	segments := strings.SplitN(strings.Trim(path, "/"), "/", 16)
	shape, best := WriteError, 0
	for _, a := range h.apis {
		shared := 0
		for _, route := range a.Routes {
			if route.Function != Console { // the console's pages have no error shape
				shared = max(shared, commonPrefix(route.Path, segments))
			}
		}
		switch {
		case shared > best && a.WriteError != nil:
			shape, best = a.WriteError, shared
		case shared == best:
			shape = WriteError
		}
	}
	return shape
}

// commonPrefix counts the literal segments of a pattern that a path matches, up to the first that it does not.
func commonPrefix(pattern string, segments []string) (count int) {
	for i, wanted := range strings.Split(strings.Trim(pattern, "/"), "/") {
		switch {
		case i >= len(segments):
			return count
		case wanted == segments[i]:
			count++
		case !strings.HasPrefix(wanted, "{"):
			return count
		}
	}
	return count
}
