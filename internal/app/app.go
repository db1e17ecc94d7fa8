// Package app is the configuration and wiring of both kinds of main. It opens no store itself, which
// keeps the embedded one out of the Lambda binaries.
package app

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/item"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/engine/query"
	"spanwell/internal/enrich/pricebook"
	"spanwell/internal/project"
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
	if err := item.CheckFormat(ctx, st.Table); err != nil {
		return nil, err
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
	prices, err := pricebook.New(st.Table, config.PricesFile, config.Now)
	if err != nil {
		return nil, err
	}
	projects := project.NewRegistry(st.Table, config.Now)
	preparer := &preparer{prices: prices, masking: map[string]compiledMasking{}}
	services := &api.Services{
		Projects:    projects,
		Engine:      query.New(st, query.Options{CacheBytes: int64(config.CacheSize), Now: config.Now, Projects: projects}),
		Writer:      ingest.New(st, ingest.Options{Preparer: preparer.forProject, Packing: config.Packing, Now: config.Now}),
		Attachments: attachment.Shelf{Store: st, Now: config.Now},
		Auth:        authenticator,
		Prices:      prices,
		Now:         config.Now,
		Log:         config.Log,
		Version:     Version,
	}
	services.Job = &maintain.Job{
		Store: st, Projects: services.Projects, Writer: services.Writer, Engine: services.Engine,
		Now: config.Now, Grace: maintain.DefaultGrace,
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
