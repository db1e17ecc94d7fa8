package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"spanwell/internal/auth"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span/limits"
	"spanwell/internal/store"
)

// Error is a failure to tell the client of.
type Error struct {
	Status int
	// Code is one of the codes below, or the API's own, or empty.
	Code string
	// Param names the parameter at fault, if one is.
	Param   string
	Message string
}

// The codes that this package sets.
const (
	CodeProjectNotFound = "PROJECT_NOT_FOUND"
	CodeSpanNotFound    = "SPAN_NOT_FOUND"
	CodeAuthRequired    = "AUTH_REQUIRED"
	CodeKeyInvalid      = "API_KEY_INVALID"
	CodeTokenInvalid    = "TOKEN_INVALID"
	CodeTokenExpired    = "TOKEN_EXPIRED"
	CodeScope           = "INSUFFICIENT_SCOPE"
	CodeInvalidJSON     = "INVALID_JSON"
)

func (e *Error) Error() string { return e.Message }

// Errorf builds an Error.
func Errorf(status int, format string, args ...any) *Error {
	return &Error{Status: status, Message: fmt.Sprintf(format, args...)}
}

// BadParam is a 400 that names a parameter, what it accepts, and what it was.
func BadParam(param, accepts, got string) *Error {
	return &Error{
		Status:  http.StatusBadRequest,
		Param:   param,
		Message: fmt.Sprintf("%s must be %s, not %.200q", param, accepts, got),
	}
}

// WithCode sets the error's code.
func (e *Error) WithCode(code string) *Error {
	e.Code = code
	return e
}

// AsError maps any error to a status and a message. The cause of a server fault is not in the message.
func AsError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	if e, ok := errors.AsType[*limits.Error](err); ok {
		if e.Size {
			return Errorf(http.StatusRequestEntityTooLarge, "%v", err)
		}
		return Errorf(http.StatusBadRequest, "%v", err)
	}
	if e, ok := errors.AsType[*filter.Error](err); ok {
		return Errorf(http.StatusBadRequest, "%v", e)
	}
	if e, ok := errors.AsType[*store.DamagedError](err); ok {
		return Errorf(http.StatusInternalServerError, "%v", e)
	}
	switch {
	case errors.Is(err, auth.ErrNoCredential):
		return Errorf(http.StatusUnauthorized, "%v", err).WithCode(CodeAuthRequired)
	case errors.Is(err, auth.ErrKeyInvalid):
		return Errorf(http.StatusUnauthorized, "%v", err).WithCode(CodeKeyInvalid)
	case errors.Is(err, auth.ErrTokenInvalid):
		return Errorf(http.StatusUnauthorized, "%v", err).WithCode(CodeTokenInvalid)
	case errors.Is(err, auth.ErrTokenExpired):
		return Errorf(http.StatusUnauthorized, "%v", err).WithCode(CodeTokenExpired)
	case errors.Is(err, project.ErrNotFound):
		return Errorf(http.StatusNotFound, "%v", err).WithCode(CodeProjectNotFound)
	case errors.Is(err, project.ErrAlertNotFound):
		return Errorf(http.StatusNotFound, "%v", err).WithCode("ALERT_NOT_FOUND")
	case errors.Is(err, project.ErrBeingDeleted):
		return Errorf(http.StatusServiceUnavailable, "%v; try again", err)
	case errors.Is(err, query.ErrNotFound):
		return Errorf(http.StatusNotFound, "%v", err).WithCode(CodeSpanNotFound)
	case errors.Is(err, project.ErrInvalidName), errors.Is(err, ingest.ErrInvalid):
		return Errorf(http.StatusBadRequest, "%v", err)
	case errors.Is(err, ingest.ErrScoreExists):
		return Errorf(http.StatusConflict, "%v", err)
	case errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		return Errorf(http.StatusServiceUnavailable, "the request ran out of time; try again, or ask for less")
	case errors.Is(err, store.ErrUnavailable):
		return Errorf(http.StatusServiceUnavailable, "%v; try again", store.ErrUnavailable)
	}
	return Errorf(http.StatusInternalServerError, "internal error")
}

// WriteError sends an error in Spanwell's own shape, for routes that belong to no published API.
func WriteError(w http.ResponseWriter, _ *http.Request, e *Error) {
	code := e.Code
	if code == "" {
		code = strings.ToUpper(strings.ReplaceAll(http.StatusText(e.Status), " ", "_"))
	}
	_ = WriteJSON(w, e.Status, map[string]any{"error": map[string]string{"code": code, "message": e.Message}}) // text always encodes
}
