package admin_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api/admin"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/leaktest"
)

const shop = admin.Prefix + "/projects/shop"

// newSpan makes a span of some age. Number 0 is its trace's root. Attributes come as key, value.
func newSpan(a *apptest.App, trace, number int, age time.Duration, attributes ...any) *span.Span {
	s := &span.Span{TraceID: fmt.Sprintf("%032x", trace), SpanID: fmt.Sprintf("%08x%08x", trace, number), Name: "step", Start: a.Now().Add(-age).UnixNano()}
	s.End = s.Start + int64(time.Second)
	if number > 0 {
		s.ParentID = fmt.Sprintf("%08x%08x", trace, 0)
	}
	for i := 0; i < len(attributes); i += 2 {
		switch value := attributes[i+1].(type) {
		case string:
			s.Attributes.Set(attributes[i].(string), span.String(value))
		case int:
			s.Attributes.Set(attributes[i].(string), span.Int(int64(value)))
		}
	}
	return s
}

func startShop(t *testing.T) *apptest.App {
	a := apptest.New(t)
	a.Put("shop",
		newSpan(a, 1, 0, time.Hour, "user.id", "ann"), newSpan(a, 1, 1, time.Hour, "step", "load"), newSpan(a, 1, 2, time.Hour),
		newSpan(a, 2, 0, 72*time.Hour, "user.id", "bo"), newSpan(a, 2, 1, 72*time.Hour, "step", "load"))
	return a
}

func spanCount(a *apptest.App) int64 {
	return a.Get("/api/native/v1/spans?project=shop").OK().At("total").Int()
}

func TestADryRunCountsWhatTheDeletionThenDeletes(t *testing.T) {
	for selector, want := range map[string][2]int64{
		`"user_id":"ann"`: {3, 1}, `"query":"attributes.step = load"`: {2, 2}, `"query":"trace(attributes.step = load) and since 1d"`: {3, 1},
		`"query":"name = absent"`: {0, 0},
	} {
		a := startShop(t)
		for _, dry := range []*apptest.Response{a.Post(shop+"/deletions", `{"dry_run":true,`+selector+`}`), a.Post(shop+"/deletions?dry_run", `{`+selector+`}`)} {
			require.Equal(t, want, [2]int64{dry.OK().At("spans").Int(), dry.At("traces").Int()}, selector)
		}
		a.Post(shop+"/deletions?dry-run=true", `{`+selector+`}`).Expect(http.StatusBadRequest)
		require.EqualValues(t, 5, spanCount(a))
		require.Equal(t, want[0], a.Post(shop+"/deletions", `{`+selector+`}`).OK().At("deleted_spans").Int(), selector)
		a.RunJob()
		require.Equal(t, 5-want[0], spanCount(a), selector)
	}
}

func TestADryRunOfRetentionChangesNothingAndCreatesNoProject(t *testing.T) {
	a := startShop(t)
	require.JSONEq(t, `{"dry_run":true,"spans":2,"traces":1}`, a.Do("PUT", shop+"/retention", `{"days":2,"dry_run":true}`).OK().Text())
	require.JSONEq(t, `{"days":0}`, a.Get(shop+"/retention").OK().Text())
	a.Do("PUT", admin.Prefix+"/projects/sohp/retention", `{"days":2,"dry_run":true}`).Expect(http.StatusNotFound)
	a.Do("PUT", shop+"/retention", `{"days":2}`).OK()
	require.EqualValues(t, 3, spanCount(a))
}

func furnishShop(a *apptest.App) {
	a.Post(admin.Prefix+"/keys", `{"project":"shop"}`).Expect(http.StatusCreated)
	a.Post("/api/native/v1/views?project=shop", `{"name":"All","view":"spans"}`).Expect(http.StatusCreated)
	a.Post("/api/native/v1/scores?project=shop", `{"trace_id":"absent","name":"tone","value":1}`).Expect(http.StatusAccepted)
}

func TestADeletedProjectLeavesNothingInTheStore(t *testing.T) {
	a := startShop(t)
	a.RunJob()
	furnishShop(a)
	a.Put("other", newSpan(a, 1, 0, time.Hour))
	require.JSONEq(t, `{"dry_run":true,"spans":5,"traces":2,"keys":1,"views":1,"alerts":0}`, a.Do("DELETE", shop+"?dry_run=true", nil).OK().Text())
	stale := a.Project("shop")
	require.JSONEq(t, `{"deleted_spans":5,"done":true}`, a.Do("DELETE", shop, nil).OK().Text())
	a.Get("/api/native/v1/spans?project=shop").Expect(http.StatusNotFound)
	require.Equal(t, []string{"default", "other"}, a.Get(admin.Prefix+"/projects").Strings("data.#.name"))
	require.Equal(t, []string{"revoked"}, a.Get(admin.Prefix+"/keys").Strings("data.#.state"))

	// Another process may write with the settings that it has cached.
	_, err := a.Services.Writer.Put(t.Context(), stale, []*span.Span{newSpan(a, 3, 0, time.Minute)})
	require.NoError(t, err)
	for range 5 {
		a.RunJob()
	}
	otherSpans := 0
	require.NoError(t, a.Store.Table.Scan(t.Context(), func(it store.Item) error {
		require.NotContains(t, it.Partition+it.Sort, stale.ID)
		if it.IndexKeys[store.ByTrace] != "" || len(it.Head) > 0 {
			otherSpans++
		}
		return nil
	}))
	require.Equal(t, 1, otherSpans)
	files, err := a.Store.Blobs.List(t.Context(), "")
	require.NoError(t, err)
	require.NotContains(t, strings.Join(files, " "), stale.ID)
	a.Do("DELETE", admin.Prefix+"/projects/default", nil).Expect(http.StatusBadRequest)
}

func TestDeletionByQueryOrOfAProjectRemovesLongTextFromEveryFile(t *testing.T) {
	const marker = "zqmarker"
	var long strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&long, "%s %x ", marker, sha256.Sum256([]byte{byte(i), byte(i >> 8)}))
	}
	for name, remove := range map[string]func(*apptest.App) *apptest.Response{
		"query":   func(a *apptest.App) *apptest.Response { return a.Post(shop+"/deletions", `{"query":"user = cy"}`) },
		"project": func(a *apptest.App) *apptest.Response { return a.Do("DELETE", shop, nil) },
	} {
		a := startShop(t)
		a.Put("shop", newSpan(a, 3, 0, time.Hour, "user.id", "cy", "input.value", long.String()), newSpan(a, 4, 0, time.Hour, "input.value", "kept"))
		a.RunJob()
		holding := func() (names []string) {
			files, err := a.Store.Blobs.List(t.Context(), "")
			require.NoError(t, err)
			for _, file := range files {
				data, err := a.Store.Blobs.Get(t.Context(), file)
				require.NoError(t, err)
				if leaktest.Holds(t, data, marker) {
					names = append(names, file)
				}
			}
			return names
		}
		require.NotEmpty(t, holding(), name)
		remove(a).OK()
		a.RunJob()
		a.RunJob()
		require.Empty(t, holding(), name)
	}
}

func TestAProjectCreatedAgainStartsEmptyAndKeepsItsNewSpans(t *testing.T) {
	a := startShop(t)
	furnishShop(a)
	a.Do("PUT", shop+"/retention", `{"days":30}`).OK()
	a.Do("DELETE", shop, nil).OK()
	a.Put("Shop", newSpan(a, 1, 0, time.Hour))
	a.RunJob()
	a.RunJob()
	require.EqualValues(t, 1, spanCount(a))
	require.JSONEq(t, `{"name":"Shop","retention_days":0}`, a.Get(shop).OK().At("{name,retention_days}").Raw)
	require.JSONEq(t, `{"views":[]}`, a.Get("/api/native/v1/views?project=shop").OK().Text())
}

func TestTheJobFinishesAnInterruptedDeletionOfAProject(t *testing.T) {
	a := startShop(t)
	_, err := a.Services.Projects.MarkDeleted(t.Context(), project.IDOf("shop"))
	require.NoError(t, err)
	a.Get("/api/v1/spans/" + newSpan(a, 1, 0, 0).SpanID).Expect(http.StatusNotFound)
	require.Contains(t, a.Post(admin.Prefix+"/projects", `{"name":"shop"}`).Expect(http.StatusServiceUnavailable).Text(), "still being deleted")
	a.RunJob()
	a.Post(admin.Prefix+"/projects", `{"name":"shop"}`).Expect(http.StatusCreated)
	require.Zero(t, spanCount(a))
}
