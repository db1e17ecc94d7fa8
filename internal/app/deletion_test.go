package app_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/auth"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/span"
	"spanwell/internal/store/embedded"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/leaktest"
)

// folder is an app on the embedded store. Payloads above 8 KB go to blobs, as they do on AWS.
type folder struct {
	*apptest.App
	t     *testing.T
	path  string
	close func() error
}

func openFolder(t *testing.T) *folder {
	f := &folder{t: t, path: t.TempDir()}
	db, err := embedded.Open(f.path)
	require.NoError(t, err)
	f.close = sync.OnceValue(db.Close)
	t.Cleanup(func() { require.NoError(t, f.close()) })
	f.App = apptest.NewOn(t, db.Store())
	return f
}

func (f *folder) closeAndSearch(text string) []string {
	require.NoError(f.t, f.close())
	return leaktest.FilesHolding(f.t, f.path, text)
}

// putBulk adds enough spans to a trace for a segment file, one of them large enough for a payload blob.
func (f *folder) putBulk(trace, text string) {
	random := rand.New(rand.NewPCG(1, 2))
	spans := make([]*span.Span, 200)
	for i := range spans {
		var noise strings.Builder
		for range 10 + 3000*(i/199) {
			fmt.Fprintf(&noise, " %x", random.Uint64())
		}
		spans[i] = chatSpan(trace, fmt.Sprintf("%s-%d", trace, i), "", "bulk")
		spans[i].Attributes.Set("gen_ai.prompt.0.content", span.String("question "+text+noise.String()))
		spans[i].Attributes.Delete("session.id")
	}
	f.Put(owned, spans...)
}

func requireNoRouteShows(t *testing.T, a *apptest.App, text string) {
	t.Helper()
	for r := range routes() {
		if r.Scope == auth.Read {
			for _, sent := range r.requests("") {
				require.NotContains(t, sent.send(a, "").Text(), text, sent)
			}
		}
	}
}

func TestDeletedTextIsHiddenAtOnceAndGoneAfterTheGracePeriod(t *testing.T) {
	t.Parallel()
	for name, remove := range map[string]func(*folder){
		"trace":  deletion(`{"trace_id":"` + span.KeyOf(traceID).UUID() + `"}`),
		"thread": deletion(`{"thread_id":"thread-1"}`),
		"user":   deletion(`{"user_id":"user-` + hidden + `"}`),
		"retention": func(f *folder) {
			f.Do("PUT", "/api/admin/v1/projects/owned/retention", `{"days":2}`).OK()
			f.Advance(50 * time.Hour)
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := openFolder(t)
			kept := chatSpan("kept", "kept", "", "zqkept")
			kept.Attributes.Delete("session.id")
			if name == "retention" {
				kept.Start += int64(4 * time.Hour)
			}
			f.Put(owned, kept)
			putFixture(t, f.App)
			// Saved views and alerts are settings, which no deletion of spans reaches.
			require.NoError(t, f.Services.Projects.DeleteViewsAndAlerts(t.Context(), f.Project(owned).ID))
			f.putBulk(traceID, hidden)
			f.RunJob()
			f.Put(owned, chatSpan(traceID, rootID, "", "rewritten-"+hidden), chatSpan(traceID, "late", rootID, hidden))
			f.Put("other", chatSpan(traceID, spanID, "", "zqother"))
			stored := strings.Join(placesHolding(t, f.Store, hidden), "\n")
			for _, form := range []string{"item ", "blob payloads/", "/attachments/", ".parquet"} {
				require.Contains(t, stored, form)
			}

			remove(f)
			requireNoRouteShows(t, f.App, hidden)
			for range 2 {
				_, err := f.Job.Run(t.Context())
				require.NoError(t, err)
				requireNoRouteShows(t, f.App, "question "+hidden)
				f.Advance(maintain.DefaultGrace + time.Second)
			}
			_, err := f.Job.Run(t.Context())
			require.NoError(t, err)

			require.Empty(t, placesHolding(t, f.Store, hidden))
			require.Equal(t, []string{"zqkept"}, f.Get("/api/v1/spans?projectId=owned").OK().Strings("data.#.name"))
			require.Equal(t, []string{"zqother"}, f.Get("/api/v1/spans?projectId=other").OK().Strings("data.#.name"))
			require.Empty(t, f.closeAndSearch(hidden))
			require.NotEmpty(t, f.closeAndSearch("zqother"))
		})
	}
}

func deletion(body string) func(*folder) {
	return func(f *folder) {
		require.JSONEq(f.t, `{"deleted_spans":203,"done":true}`, f.Post("/api/admin/v1/projects/owned/deletions", body).OK().Text())
	}
}
