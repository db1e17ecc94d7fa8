package brokle

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/api/otlp"
)

// envelope wraps errors, and the answers of the SDKs' routes.
type envelope struct {
	Success bool         `json:"success"`
	Data    any          `json:"data,omitempty"`
	Error   *errorBody   `json:"error,omitempty"`
	Meta    envelopeMeta `json:"meta"`
}

type errorBody struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	// Details names the parameter at fault.
	Details string `json:"details,omitempty"`
	Type    string `json:"type"`
}

type envelopeMeta struct {
	RequestID string `json:"request_id"`
	Timestamp string `json:"timestamp"`
	Version   string `json:"version"`
}

func metaOf(w http.ResponseWriter) envelopeMeta {
	return envelopeMeta{w.Header().Get("X-Request-Id"), time.Now().UTC().Format(time.RFC3339), "v1"}
}

func succeed(c *api.Call, status int, data any) error {
	return c.JSON(status, envelope{Success: true, Data: data, Meta: metaOf(c.Response)})
}

func writeError(w http.ResponseWriter, r *http.Request, e *api.Error) {
	if path := strings.TrimSuffix(r.URL.Path, "/"); path == metricsPath || path == logsPath {
		otlp.WriteError(w, r, e)
		return
	}
	code := errorCode(e.Status)
	body := &errorBody{Code: code, Message: e.Message, Details: e.Param, Type: code}
	_ = api.WriteJSON(w, e.Status, envelope{Error: body, Meta: metaOf(w)}) // text always encodes
}

func errorCode(status int) string {
	switch status {
	case http.StatusBadRequest:
		return "VALIDATION_ERROR"
	case http.StatusUnauthorized:
		return "UNAUTHORIZED_ERROR"
	case http.StatusForbidden:
		return "FORBIDDEN_ERROR"
	case http.StatusNotFound:
		return "NOT_FOUND_ERROR"
	case http.StatusConflict:
		return "CONFLICT_ERROR"
	case http.StatusTooManyRequests:
		return "RATE_LIMIT_ERROR"
	case http.StatusServiceUnavailable:
		return "SERVICE_UNAVAILABLE_ERROR"
	}
	if status < http.StatusInternalServerError {
		return "BAD_REQUEST_ERROR"
	}
	return "INTERNAL_ERROR"
}

// readBody decodes a JSON object, with or without a byte-order mark.
func readBody(c *api.Call, into any) error {
	body, err := c.Body()
	if err != nil {
		return err
	}
	err = json.Unmarshal(bytes.TrimPrefix(body, []byte("\uFEFF")), into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if mismatch.Field == "" {
			return api.Errorf(http.StatusBadRequest, "the body must be a JSON object, not a JSON %s", mismatch.Value)
		}
		return invalid(mismatch.Field, "cannot be a JSON %s", mismatch.Value)
	}
	if err != nil {
		return api.Errorf(http.StatusBadRequest, "the body is not valid JSON: %v", err)
	}
	return nil
}

// invalid is a 400 whose message goes on from the name of the field at fault.
func invalid(field, format string, args ...any) *api.Error {
	e := api.Errorf(http.StatusBadRequest, format, args...)
	e.Param, e.Message = field, field+" "+e.Message
	return e
}
