package monitor

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/app"
	"spanwell/internal/auth"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
)

type fixture struct {
	*Monitor
	handler http.Handler
	key     string
}

func start(t *testing.T, st store.Store) fixture {
	a, err := app.New(t.Context(), st, app.Config{Log: slog.New(slog.DiscardHandler)})
	require.NoError(t, err)
	key, _, err := a.Services.Auth.Keys.Create(t.Context(), "", auth.Grant{Project: "default", Scopes: auth.DefaultScopes}, 0)
	require.NoError(t, err)
	m := New(a)
	return fixture{m, m.Wrap(a.Handler()), key}
}

func (f fixture) send(request, key string) *httptest.ResponseRecorder {
	method, path, _ := strings.Cut(request, " ")
	r := httptest.NewRequest(method, path, strings.NewReader("{"))
	r.Header.Set("X-API-Key", key)
	r.Header.Set("Content-Type", "application/json")
	w := httptest.NewRecorder()
	f.handler.ServeHTTP(w, r)
	return w
}

func TestMetricsCountByRouteAndHoldNothingOfTheUsers(t *testing.T) {
	f := start(t, memory.New())
	for _, request := range []string{"GET /api/v1/spans/typed", "GET /api/v1/spans/typed/", "POST /v1/traces", "TYPED /typed", "GET /"} {
		f.send(request, f.key)
	}
	f.ObserveRun(maintain.Report{Lag: 90 * time.Second}, nil)
	f.ObserveRun(maintain.Report{}, errors.New("typed"))

	require.Equal(t, http.StatusUnauthorized, f.send("GET /metrics", "").Code)
	text := f.send("GET /metrics", f.key).Body.String()
	for _, line := range []string{
		`spanwell_request_duration_seconds_count{route="GET /api/v1/spans/{spanId}"} 2`,
		`spanwell_requests_total{route="POST /v1/traces",status="400"} 1`,
		`spanwell_requests_total{route="other",status="404"} 1`,
		`spanwell_requests_total{route="GET /",status="200"} 1`,
		`spanwell_job_runs_total{result="failed"} 1`, "spanwell_job_lag_seconds 90", "spanwell_requests_in_flight 0",
	} {
		require.Contains(t, text, line+"\n")
	}
	require.NotContains(t, strings.ToLower(text), "typed")
}

type failingBlobs struct {
	store.Blobs
	failure error
	reads   int
}

func (b *failingBlobs) Get(ctx context.Context, name string) ([]byte, error) {
	b.reads++
	if b.failure != nil {
		return nil, b.failure
	}
	return b.Blobs.Get(ctx, name)
}

func TestReadinessFollowsTheStoreWithoutReadingItForEachRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		st := memory.New()
		blobs := &failingBlobs{Blobs: st.Blobs}
		st.Blobs = blobs
		f := start(t, st)
		for range 10 {
			require.Equal(t, http.StatusOK, f.send("GET /readyz", "").Code)
		}
		require.Equal(t, 1, blobs.reads)

		blobs.failure = errors.New("the bucket private-name is gone")
		time.Sleep(resultLifetime)
		answer := f.send("GET /readyz", "")
		require.Equal(t, http.StatusServiceUnavailable, answer.Code)
		require.NotContains(t, answer.Body.String(), "private-name")
		require.Equal(t, http.StatusOK, f.send("GET /healthz", "").Code)

		blobs.failure = nil
		time.Sleep(resultLifetime)
		require.Equal(t, http.StatusOK, f.send("GET /readyz", "").Code)
	})
}
