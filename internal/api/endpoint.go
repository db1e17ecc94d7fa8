package api

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"runtime"
	"runtime/debug"
	"time"

	"spanwell/internal/auth"
	"spanwell/internal/span/limits"
)

// drainTime bounds how long the rest of a refused request's body is read.
const drainTime = 5 * time.Second

// endpoint serves one route.
type endpoint struct {
	*handler
	Route
	writeError func(http.ResponseWriter, *http.Request, *Error)
}

func (e *endpoint) ServeHTTP(plain http.ResponseWriter, r *http.Request) {
	started := time.Now()
	w := &response{ResponseWriter: plain}
	call := &Call{Services: e.services, Request: r, Response: w, RequestID: plain.Header().Get(requestIDHeader)}
	if e.Streams {
		w.writeTimeout = e.Timeout
	} else if e.Timeout > 0 {
		ctx, cancel := context.WithTimeout(r.Context(), e.Timeout)
		defer cancel()
		call.Request = r.WithContext(ctx)
	}
	err := e.run(call)
	if err == nil {
		w.WriteHeader(http.StatusOK)
		e.log(call, slog.LevelDebug, w.status, started, nil)
		return
	}
	failure := AsError(err)
	if failure.Status >= http.StatusInternalServerError && r.Context().Err() == nil && !errors.Is(err, errBusy) {
		e.log(call, slog.LevelError, failure.Status, started, err)
	} else {
		e.log(call, slog.LevelDebug, failure.Status, started, nil) // the error is left out, since it may quote the request
	}
	if w.status != 0 {
		panic(http.ErrAbortHandler) // a broken connection tells the client that the answer is not whole
	}
	e.refuse(call, w, failure)
}

func (e *endpoint) run(call *Call) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case runtime.Error:
			err = fmt.Errorf("panic: %w\n%s", cause, debug.Stack())
		default:
			if cause == any(http.ErrAbortHandler) {
				panic(cause)
			}
			err = fmt.Errorf("panic with a %T\n%s", cause, debug.Stack()) // its value may hold a span's text
		}
	}()
	if err := e.authorize(call); err != nil {
		return err
	}
	if e.Access != InProcess {
		call.body.load = e.load
		defer call.body.release()
		if e.Scope == auth.Write {
			if err := e.load.beginWrite(call.Context()); err != nil {
				return err
			}
			defer e.load.endWrite()
		}
	}
	return e.Handle(call)
}

// authorize sets the call's principal, or tells why the caller may not use the route.
func (e *endpoint) authorize(call *Call) (err error) {
	if e.Access == Loopback {
		if err := e.refuseForged(call.Request); err != nil {
			return err
		}
	}
	if e.Scope == auth.Public {
		call.Principal = auth.Nobody
		if e.Access != Closed {
			call.Principal = auth.Owner
		}
		return nil
	}
	call.Response.Header().Set("Cache-Control", "no-store")
	switch e.Access {
	case InProcess:
		call.Principal = auth.Owner
	case Loopback:
		// SDKs refuse to start without a key, so an open server ignores a wrong one. A valid key still
		// chooses the default project.
		keyHolder, _ := call.Auth.Authenticate(call.Context(), call.Request.Header)
		call.Principal, call.openKeyProject = auth.Owner, keyHolder.Project
	default:
		if call.Principal, err = call.Auth.Authenticate(call.Context(), call.Request.Header); err != nil {
			return err
		}
	}
	if !call.Principal.Has(e.Scope) {
		return Errorf(http.StatusForbidden, "this credential lacks the scope %q", e.Scope).WithCode(CodeScope)
	}
	return nil
}

// refuse answers with an error at once, and then drains the request's body for a while. Many clients
// read the answer only after they have sent the whole body, and would otherwise see a connection reset.
func (e *endpoint) refuse(call *Call, w *response, failure *Error) {
	r, connection := call.Request, w.controller()
	drain := r.ContentLength != 0 && !call.body.finished && connection.EnableFullDuplex() == nil
	if drain {
		w.Header().Set("Connection", "close")
	}
	e.writeError(w, r, failure)
	if drain && connection.Flush() == nil && connection.SetReadDeadline(time.Now().Add(drainTime)) == nil {
		_, _ = io.CopyN(io.Discard, r.Body, 4*limits.RequestBytes) // the connection closes either way
	}
}

// log names the route by its pattern, since a path or a query may hold what users typed.
func (e *endpoint) log(call *Call, level slog.Level, status int, started time.Time, err error) {
	if !call.Log.Enabled(call.Context(), level) {
		return
	}
	attributes := []slog.Attr{
		slog.String("id", call.RequestID), slog.String("method", e.Method), slog.String("route", e.Path),
		slog.Int("status", status), slog.Float64("ms", float64(time.Since(started).Microseconds())/1000),
	}
	if err != nil {
		attributes = append(attributes, slog.String("error", err.Error()))
	}
	call.Log.LogAttrs(call.Context(), level, "request", attributes...)
}
