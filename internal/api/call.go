package api

import (
	"bytes"
	"cmp"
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

	// openKeyProject is the project of a valid credential sent to an open server. It is only a default:
	// the Principal there may use every project.
	openKeyProject string
	body           bodyState
}

// Context gives the request's context.
func (c *Call) Context() context.Context { return c.Request.Context() }

// Allows tells whether the caller may use the project with this name or id.
func (c *Call) Allows(nameOrID string) bool {
	return c.Principal.Project == "" || project.IDOf(c.Principal.Project) == project.IDOf(nameOrID)
}

// credentialProject names the project that the request's credential is for, if it is for one.
func (c *Call) credentialProject() string { return cmp.Or(c.Principal.Project, c.openKeyProject) }

// DefaultProject names the project of a request that names none: its credential's, else "default".
func (c *Call) DefaultProject() string { return cmp.Or(c.credentialProject(), project.DefaultName) }

// ChooseProject decides the project for every route. It takes the first of: the given name or id, the
// header X-Project-Id, the header projectName, and the credential's project. With none of these it
// gives the default project, and named is false. A project that the caller may not use is a 403.
func (c *Call) ChooseProject(given string) (nameOrID string, named bool, err error) {
	header := c.Request.Header
	for _, name := range []string{given, header.Get("X-Project-Id"), header.Get("projectName"), c.credentialProject()} {
		if strings.TrimSpace(name) == "" {
			continue
		}
		if !c.Allows(name) {
			return "", false, Errorf(http.StatusForbidden, "this credential is not for the project %.200q", name)
		}
		return name, true, nil
	}
	return project.DefaultName, false, nil
}

// Project finds the project that ChooseProject picks. An unknown one is project.ErrNotFound.
func (c *Call) Project(given string) (*project.Project, error) {
	nameOrID, _, err := c.ChooseProject(given)
	if err != nil {
		return nil, err
	}
	return c.Projects.Find(c.Context(), nameOrID)
}

// ProjectForWrite is Project, but creates one that does not exist.
func (c *Call) ProjectForWrite(given string) (*project.Project, error) {
	nameOrID, _, err := c.ChooseProject(given)
	if err != nil {
		return nil, err
	}
	return c.Projects.Ensure(c.Context(), nameOrID)
}

// HasOwnProject tells whether the request's credential is for one project.
func (c *Call) HasOwnProject() bool { return c.credentialProject() != "" }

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
