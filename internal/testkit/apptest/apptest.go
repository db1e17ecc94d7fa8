// Package apptest runs the whole app in memory, for tests. It imports every API, so a test of one
// uses it from an external test package.
package apptest

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/app"
	"spanwell/internal/engine"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
)

// App is an app and the test that it serves. Its methods fail the test on an error.
type App struct {
	*app.App
	// URL gives the address of a loopback server for the app, started on first use.
	URL func() string

	t       testing.TB
	handler http.Handler
	clock   *atomic.Pointer[time.Time]
}

// Option changes the configuration.
type Option func(*app.Config)

// Closed makes the app demand credentials.
func Closed(config *app.Config) { config.Open = false }

// New starts an open app on an empty memory store. Its clock is the real one until SetNow.
func New(t testing.TB, options ...Option) *App { return NewOn(t, memory.New(), options...) }

// NewOn is New on a given store.
func NewOn(t testing.TB, st store.Store, options ...Option) *App {
	t.Helper()
	a := &App{t: t, clock: new(atomic.Pointer[time.Time])}
	config := app.Config{Open: true, Now: a.Now, Log: slog.New(slog.NewTextHandler(t.Output(), nil))}
	if _, folder := st.Table.(store.Scrubber); folder { // small payloads as in a data folder, large ones as on AWS
		config.Packing.QuickBytes = engine.FolderPacking.QuickBytes
	}
	for _, option := range options {
		option(&config)
	}
	var err error
	a.App, err = app.New(t.Context(), st, config)
	require.NoError(t, err)
	a.handler = a.Handler()
	a.URL = sync.OnceValue(func() string {
		server := httptest.NewServer(a.handler)
		t.Cleanup(server.Close)
		return server.URL
	})
	return a
}

// For gives the same app, reporting to a subtest.
func (a *App) For(t testing.TB) *App {
	other := *a
	other.t = t
	return &other
}

// Now gives the app's time.
func (a *App) Now() time.Time {
	if now := a.clock.Load(); now != nil {
		return *now
	}
	return time.Now()
}

// SetNow stops the app's clock at a time.
func (a *App) SetNow(now time.Time) { a.clock.Store(&now) }

// Advance moves the app's clock, and stops it there.
func (a *App) Advance(by time.Duration) { a.SetNow(a.Now().Add(by)) }

// Project gives the project of that name, creating it if need be.
func (a *App) Project(name string) *project.Project {
	a.t.Helper()
	p, err := a.Services.Projects.Ensure(a.t.Context(), name)
	require.NoError(a.t, err)
	return p
}

// Put stores spans in a project through the write path, which derives their fields from their attributes.
func (a *App) Put(projectName string, spans ...*span.Span) {
	a.t.Helper()
	result, err := a.Services.Writer.Put(a.t.Context(), a.Project(projectName), spans)
	require.NoError(a.t, err)
	require.Empty(a.t, result.Refused)
}

// RunJob runs the rollup job with no grace period until it is done, and returns its last report.
func (a *App) RunJob() maintain.Report {
	a.t.Helper()
	grace := a.Job.Grace
	a.Job.Grace = 0
	defer func() { a.Job.Grace = grace }()
	for {
		report, err := a.Job.Run(a.t.Context())
		require.NoError(a.t, err)
		if report.Done {
			return report
		}
	}
}
