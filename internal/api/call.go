package api

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"spanwell/internal/auth"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Call is one authenticated request.
type Call struct {
	*Services
	Request   *http.Request
	Response  http.ResponseWriter
	Principal auth.Principal
	RequestID string

	// home is the project of a valid credential sent to an open server, which binds the caller to nothing.
	home string
	body bodyState
}

// Context gives the request's context.
func (c *Call) Context() context.Context { return c.Request.Context() }

// Allows tells whether the caller may use the project with this name or id.
func (c *Call) Allows(nameOrID string) bool {
	return c.Principal.Project == "" || project.IDOf(c.Principal.Project) == project.IDOf(nameOrID)
}

// Project finds the project that a request names. With no name it is the one in the header
// X-Project-Id or projectName, else the credential's, else the default.
func (c *Call) Project(nameOrID string) (*project.Project, error) {
	nameOrID, err := c.projectName(nameOrID)
	if err != nil {
		return nil, err
	}
	return c.Projects.Find(c.Context(), nameOrID)
}

// ProjectForWrite is Project, but creates one that does not exist.
func (c *Call) ProjectForWrite(nameOrID string) (*project.Project, error) {
	nameOrID, err := c.projectName(nameOrID)
	if err != nil {
		return nil, err
	}
	return c.Projects.Ensure(c.Context(), nameOrID)
}

func (c *Call) projectName(given string) (string, error) {
	header := c.Request.Header
	for _, name := range []string{given, header.Get("X-Project-Id"), header.Get("projectName"), c.Principal.Project, c.home} {
		if strings.TrimSpace(name) == "" {
			continue
		}
		if !c.Allows(name) {
			return "", Errorf(http.StatusForbidden, "this credential is not for the project %.200q", name)
		}
		return name, nil
	}
	return project.DefaultName, nil
}

// SpanByID finds a span by its id alone, in the projects that the caller may use.
func (c *Call) SpanByID(id string) (*span.Span, error) {
	return c.Engine.FindByID(c.Context(), id, c.Allows)
}

// JSON answers with a value as JSON.
func (c *Call) JSON(status int, value any) error { return WriteJSON(c.Response, status, value) }

// WriteJSON answers with a value as JSON. If the value cannot be encoded, nothing is sent.
func WriteJSON(w http.ResponseWriter, status int, value any) error {
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return fmt.Errorf("encode response: %w", err)
	}
	WriteBytes(w, status, "application/json", body.Bytes())
	return nil
}

// WriteBytes answers with a finished body.
func WriteBytes(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	if status != http.StatusNoContent && status != http.StatusNotModified {
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	}
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that has gone cannot be told
}
