package cli

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

func TestReprocessAppliesNewSettingsAndGoesOnAfterAFailure(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("HOME", t.TempDir())
	reprocessStep = 2
	t.Cleanup(func() { reprocessStep = 0 })
	a := apptest.New(t)
	for i, id := range []string{"a", "b", "c", "d", "e"} {
		a.Put("default", &span.Span{TraceID: id, SpanID: id, Start: a.Now().UnixNano() - int64(i), Attributes: span.Attributes{
			{Key: "acme.customer", Value: span.String("u-" + id)},
		}})
	}
	handler := a.Handler()
	var steps, failAt atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/reprocess") && steps.Add(1) == failAt.Load() {
			w.WriteHeader(http.StatusConflict)
			return
		}
		handler.ServeHTTP(w, r)
	}))
	defer server.Close()
	o := operator{t, []string{"--url", server.URL}}
	withUser := func() int64 { return a.Get("/api/native/v1/spans?q=user+is+not+null").OK().At("total").Int() }

	require.Contains(t, o.fails("attributes", "set", "--project", "default"), "--user")
	o.run("attributes", "set", "--project", "default", "--user", "acme.customer")
	o.run("attributes", "set", "--project", "default", "--thread", "acme.chat")
	require.JSONEq(t, `{"user":["acme.customer"],"thread":["acme.chat"]}`, o.run("attributes", "show", "--project", "default"))
	require.Equal(t, "default: 5 spans examined, 5 would change (user 5)", o.run("reprocess", "--dry-run"))
	require.Zero(t, withUser())

	steps.Store(0)
	failAt.Store(2)
	require.Contains(t, o.fails("reprocess"), "default: 2 of 5 spans examined")
	require.EqualValues(t, 2, withUser())
	require.Equal(t, "default: 5 spans examined, 5 changed (user 5)", o.run("reprocess"))
	require.EqualValues(t, 4, steps.Load(), "the first two spans were not examined again")
	require.EqualValues(t, 5, withUser())
	require.Equal(t, "default: 5 spans examined, 0 changed", o.run("reprocess"))

	o.run("attributes", "clear", "--project", "default")
	require.Equal(t, "default: 1 spans examined, 1 changed (user 1)", o.run("reprocess", "user = u-c", "--project", "default"))
	require.Contains(t, o.fails("reprocess", "cost >"), "query")
}
