// Package app is the configuration and wiring that the spanwell binary and the Lambda functions share.
// It opens no store itself, which keeps the embedded one out of the Lambda binaries.
package app

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/engine"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/enrich/price"
	"spanwell/internal/store"
)

// Version is set by the build.
var Version = "dev"

// App is Spanwell on one store.
type App struct {
	Store    store.Store
	Services *api.Services
	Job      *maintain.Job

	config Config
}

// New wires the parts together.
func New(ctx context.Context, st store.Store, config Config) (*App, error) {
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Log == nil {
		config.Log = slog.Default()
	}
	origins, err := api.ParseOrigins(config.CORSOrigins, config.Open)
	if err != nil {
		return nil, err
	}
	config.CORSOrigins = origins
	authenticator, err := auth.New(st.Table, config.Issuer, config.Now)
	if err != nil {
		return nil, err
	}
	prices, err := price.NewBook(st.Table, config.PricesFile, config.Now)
	if err != nil {
		return nil, err
	}
	preparer := &preparer{prices: prices, masking: map[string]compiledMasking{}}
	parts, err := engine.Open(ctx, st, engine.Options{
		Now: config.Now, CacheBytes: int64(config.CacheSize), Packing: config.Packing, Preparer: preparer.forProject,
		Resolver: newResolver(prices),
	})
	if err != nil {
		return nil, err
	}
	watcher, err := newWatcher(st, parts, config)
	if err != nil {
		return nil, err
	}
	services := &api.Services{
		Projects:    parts.Projects,
		Engine:      parts.Query,
		Writer:      parts.Writer,
		Attachments: parts.Attachments,
		Job:         parts.Job,
		Alerts:      watcher,
		MCP:         config.MCP,
		Auth:        authenticator,
		Prices:      prices,
		Now:         config.Now,
		Log:         config.Log,
		Version:     Version,
	}
	return &App{Store: st, Services: services, Job: services.Job, config: config}, nil
}

// Handler serves the routes of the given functions, or of all when none is given. It demands
// credentials unless Config.Open is set.
func (a *App) Handler(functions ...api.Function) http.Handler {
	options := api.Options{Functions: functions, CORSOrigins: a.config.CORSOrigins, Timeout: RequestTimeout}
	if a.config.Open {
		options.Access = api.Loopback
	}
	return api.NewHandler(a.Services, options, APIs()...)
}

// OwnerHandler serves every route with no credential and no deadline, for calls within the process.
func (a *App) OwnerHandler() http.Handler {
	return api.NewHandler(a.Services, api.Options{Access: api.InProcess}, APIs()...)
}
