package api

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
)

const requestIDHeader = "X-Request-Id"

// Access is how a handler learns who is asking.
type Access int

// The kinds of access.
const (
	// Closed demands a credential on every route that is not public.
	Closed Access = iota
	// Loopback treats every request as the owner's, but refuses those that a web page could forge.
	Loopback
	// InProcess treats every request as the owner's. Such a handler must never face a network.
	InProcess
)

// Options configures a handler.
type Options struct {
	Access Access
	// Functions selects the routes to serve. None selects all.
	Functions []Function
	// CORSOrigins are the web origins whose pages may call the APIs, as ParseOrigins gives them.
	CORSOrigins []string
	// Timeout bounds the work on one request. Zero is no bound.
	Timeout time.Duration
}

type handler struct {
	Options
	services *Services
	apis     []API
	mux      *http.ServeMux
	load     *load
}

// NewHandler serves the routes of the given APIs.
func NewHandler(services *Services, options Options, apis ...API) http.Handler {
	h := &handler{Options: options, services: services, apis: apis, mux: http.NewServeMux(), load: newLoad()}
	h.mux.HandleFunc("/", h.unrouted)
	for _, a := range apis {
		if a.WriteError == nil {
			a.WriteError = WriteError
		}
		for _, route := range a.Routes {
			// A route of another Lambda function is registered too, as unrouted. Otherwise a wildcard
			// route of this function could match its path.
			var serve http.Handler = http.HandlerFunc(h.unrouted)
			if len(h.Functions) == 0 || slices.Contains(h.Functions, route.Function) {
				serve = &endpoint{handler: h, Route: route, writeError: a.WriteError}
			}
			if route.Path != "/" {
				h.mux.Handle(route.Method+" "+route.Path, serve)
			}
			if !strings.HasSuffix(route.Path, "...}") {
				h.mux.Handle(route.Method+" "+strings.TrimSuffix(route.Path, "/")+"/{$}", serve)
			}
		}
	}
	return h
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set(requestIDHeader, uuid.NewString())
	header.Set("X-Content-Type-Options", "nosniff")
	if h.answerCORS(w, r) {
		return
	}
	// A base URL with a trailing slash gives //v1/traces, and not every exporter follows a redirect.
	if strings.HasPrefix(r.URL.EscapedPath(), "//") {
		r = r.Clone(r.Context())
		r.URL.Path = "/" + strings.TrimLeft(r.URL.Path, "/")
		r.URL.RawPath = "/" + strings.TrimLeft(r.URL.RawPath, "/")
	}
	h.mux.ServeHTTP(w, r)
}
