package api

import (
	"net/http"
	"strings"

	"github.com/google/uuid"

	"spanwell/internal/auth"
)

// NewHandler serves the routes of the given APIs.
func NewHandler(services *Services, apis ...API) http.Handler {
	mux := http.NewServeMux()
	for _, a := range apis {
		for _, route := range a.Routes {
			serve := func(w http.ResponseWriter, r *http.Request) {
				call := &Call{Services: services, Request: r, Response: w, Principal: auth.Owner, RequestID: uuid.NewString()}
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
