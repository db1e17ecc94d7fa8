// Package monitor gives `spanwell serve` Prometheus metrics and a readiness check.
package monitor

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"spanwell/internal/api"
	"spanwell/internal/app"
	"spanwell/internal/auth"
	"spanwell/internal/engine/maintain"
)

// Monitor counts the requests and job runs of one server. No label holds what a user sent.
type Monitor struct {
	// routes serves /metrics and /readyz.
	routes http.Handler

	requests, jobRuns      *prometheus.CounterVec
	durations              *prometheus.HistogramVec
	inFlight               prometheus.Gauge
	jobLag, jobLastSuccess prometheus.Gauge
}

// New returns the monitor of an app.
func New(a *app.App) *Monitor {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	gauge := func(name, help string) prometheus.Gauge {
		return add.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	add.NewGauge(prometheus.GaugeOpts{
		Name: "spanwell_build_info", Help: "Always 1; the label gives the version.", ConstLabels: prometheus.Labels{"version": app.Version},
	}).Set(1)
	m := &Monitor{
		requests: add.NewCounterVec(prometheus.CounterOpts{
			Name: "spanwell_requests_total", Help: "Requests that were answered.",
		}, []string{"route", "status"}),
		durations: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "spanwell_request_duration_seconds", Help: "Time from a request's headers to the end of its answer.",
		}, []string{"route"}),
		inFlight: gauge("spanwell_requests_in_flight", "Requests under way."),
		jobRuns: add.NewCounterVec(prometheus.CounterOpts{
			Name: "spanwell_job_runs_total", Help: "Runs of the scheduled job, by their result: ok, failed or busy.",
		}, []string{"result"}),
		jobLag:         gauge("spanwell_job_lag_seconds", "Age of the oldest batch that the last good run left unmerged."),
		jobLastSuccess: gauge("spanwell_job_last_success_timestamp_seconds", "When the last good run ended; 0 before the first."),
	}
	// A series that starts at its first failure would show no increase.
	m.jobRuns.WithLabelValues("failed")

	exposition := promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	serveMetrics := func(c *api.Call) error {
		exposition.ServeHTTP(c.Response, c.Request)
		return nil
	}
	m.routes = a.ExtraHandler(api.API{Name: "monitor", Routes: []api.Route{
		{Method: http.MethodGet, Path: "/metrics", Scope: auth.Read, Handle: serveMetrics},
		{Method: http.MethodGet, Path: "/readyz", Scope: auth.Public, Handle: (&readiness{store: a.Store}).serve},
	}})
	return m
}

// Wrap adds the monitor's routes to a handler, and counts the handler's requests.
func (m *Monitor) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if path := strings.TrimSuffix(r.URL.Path, "/"); path == "/metrics" || path == "/readyz" {
			m.routes.ServeHTTP(w, r)
			return
		}
		recorder := &statusRecorder{ResponseWriter: w}
		started, status := time.Now(), "aborted"
		m.inFlight.Inc()
		defer func() {
			m.inFlight.Dec()
			m.ObserveRequest(routeLabel(r.Pattern), status, time.Since(started))
		}()
		next.ServeHTTP(recorder, r)
		status = strconv.Itoa(cmp.Or(recorder.status, http.StatusOK))
	})
}

// routeLabel takes the pattern that the mux matched. A route is the same with a trailing slash.
func routeLabel(pattern string) string {
	if pattern == "" || pattern == "/" {
		return "other"
	}
	route := strings.TrimSuffix(pattern, "{$}")
	if strings.HasSuffix(route, " /") {
		return route
	}
	return strings.TrimSuffix(route, "/")
}

// ObserveRequest counts an answered request.
func (m *Monitor) ObserveRequest(route, status string, duration time.Duration) {
	m.requests.WithLabelValues(route, status).Inc()
	m.durations.WithLabelValues(route).Observe(duration.Seconds())
}

// ObserveRun counts a run of the scheduled job.
func (m *Monitor) ObserveRun(report maintain.Report, err error) {
	switch {
	case errors.Is(err, maintain.ErrBusy):
		m.jobRuns.WithLabelValues("busy").Inc()
	case err != nil:
		m.jobRuns.WithLabelValues("failed").Inc()
	default:
		m.jobRuns.WithLabelValues("ok").Inc()
		m.jobLag.Set(report.Lag.Seconds())
		m.jobLastSuccess.SetToCurrentTime()
	}
}

type statusRecorder struct {
	http.ResponseWriter
	status int
}

func (r *statusRecorder) WriteHeader(status int) {
	if r.status == 0 && status >= http.StatusOK {
		r.status = status
	}
	r.ResponseWriter.WriteHeader(status)
}

// Unwrap lets an http.ResponseController reach the connection.
func (r *statusRecorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }
