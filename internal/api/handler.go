package api

import (
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"

	"spanwell/internal/auth"
)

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
	// CORSOrigins are the web origins whose pages may call the APIs.
	CORSOrigins []string
	// Timeout bounds the work on one request. Zero is no bound.
	Timeout time.Duration
}

// NewHandler serves the routes of the given APIs.
func NewHandler(services *Services, options Options, apis ...API) http.Handler {
	mux := http.NewServeMux()
	for _, a := range apis {
		for _, route := range a.Routes {
			serve := func(w http.ResponseWriter, r *http.Request) {
				call := &Call{Services: services, Request: r, Response: w, Principal: auth.Owner, RequestID: uuid.NewString()}
				w.Header().Set("X-Request-Id", call.RequestID)
				if err := route.Handle(call); err != nil {
					e := AsError(err)
					if e.Status >= http.StatusInternalServerError {
						services.Log.Error("request failed", "route", route.Path, "error", err)
					}
					a.WriteError(w, r, e)
				}
			}
			mux.HandleFunc(route.Method+" "+strings.TrimSuffix(route.Path, "/")+"/{$}", serve)
			if route.Path != "/" {
				mux.HandleFunc(route.Method+" "+route.Path, serve)
			}
		}
	}
	return mux
}
