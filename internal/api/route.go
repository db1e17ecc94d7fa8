// Package api is the HTTP code that every API shares. Its subpackages are the APIs: they parse
// requests into queries and render results, and never filter, sort, page or touch a store.
package api

import (
	"log/slog"
	"net/http"
	"time"

	"spanwell/internal/auth"
	"spanwell/internal/engine/alert"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/engine/query"
	"spanwell/internal/enrich/price"
	"spanwell/internal/project"
)

// Function is the Lambda function that serves a route, by the name of its folder.
type Function string

// The functions.
const (
	ListSpans  Function = "list-spans"
	GetSpan    Function = "get-span"
	TraceSpans Function = "trace-spans"
	Aggregate  Function = "aggregate"
	Ingest     Function = "ingest"
	Admin      Function = "admin"
	Console    Function = "console"
)

// Route is one method and path of an API.
type Route struct {
	Method string
	// Path is a net/http pattern with no trailing slash, such as /runs/{run_id}. It answers with one too.
	Path     string
	Function Function
	Scope    auth.Scope
	// Streams marks an answer of any length. It has no deadline while the client keeps reading.
	Streams bool
	// Handle answers through the call, or returns an error for the API's WriteError.
	Handle func(*Call) error
}

// API is a set of routes with one error shape.
type API struct {
	Name   string
	Routes []Route
	// WriteError sends an error in the API's own shape, with e.Status unless the API demands another.
	WriteError func(w http.ResponseWriter, r *http.Request, e *Error)
	// Unserved answers for the paths that no route takes. An API that has some needs a WriteError.
	Unserved []Unserved
}

// Services is what handlers work with.
type Services struct {
	Projects *project.Registry
	Engine   *query.Engine
	Writer   *ingest.Writer
	// Attachments only reads. New attachments go through the Writer, which masks them.
	Attachments attachment.Reader
	Job         *maintain.Job
	Alerts      *alert.Watcher
	Auth        *auth.Authenticator
	Prices      *price.Book
	// MCP answers POST /mcp. It is nil in the programs that leave out the MCP SDK.
	MCP     func(*Call) error
	Now     func() time.Time
	Log     *slog.Logger
	Version string
}
