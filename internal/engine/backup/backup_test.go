package backup_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/auth"
	"spanwell/internal/engine/backup"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/storetest"
)

// newSpan gives a span with about this many bytes that do not compress.
func newSpan(id string, size int) *span.Span {
	noise := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	return &span.Span{
		TraceID: "trace-" + id, SpanID: id, Name: id, Start: time.Now().UnixNano(),
		Attributes: span.Attributes{{Key: "noise", Value: span.Bytes(noise)}},
	}
}

func score(t *testing.T, a *apptest.App, spanID string) {
	_, err := a.Services.Writer.Score(t.Context(), a.Project("shop"), []ingest.ScoreChange{{SpanID: spanID, Score: span.Score{Name: "good", Value: new(0.5)}}})
	require.NoError(t, err)
}

func populate(t *testing.T, st store.Store) *apptest.App {
	a := apptest.NewOn(t, st)
	a.Put("shop", newSpan("small", 10), newSpan("large", 500<<10), newSpan("deleted", 10))
	a.RunJob()
	a.Put("default", newSpan("medium", 20<<10))
	score(t, a, "large")
	score(t, a, "late")
	_, _, err := a.Job.Delete(t.Context(), a.Project("shop"), "trace_id", "trace-deleted")
	require.NoError(t, err)
	_, err = a.Services.Projects.Update(t.Context(), "shop", func(p *project.Project) { p.RetentionDays = 30 })
	require.NoError(t, err)
	return a
}

func archiveOf(t *testing.T, st store.Store) []byte {
	var archive bytes.Buffer
	_, err := backup.Write(t.Context(), st, &archive, func(damage error) { t.Error(damage) })
	require.NoError(t, err)
	return archive.Bytes()
}

func restore(t *testing.T, archive []byte, st store.Store) (backup.Contents, error) {
	return backup.Restore(t.Context(), bytes.NewReader(archive), backup.Target{Store: st, Reindex: func(ctx context.Context) error {
		_, err := apptest.NewOn(t, st).Job.Reindex(ctx)
		return err
	}})
}

func spansOf(t *testing.T, a *apptest.App, name string) map[string]*span.Span {
	spans := map[string]*span.Span{}
	for s, err := range a.Services.Engine.Each(t.Context(), a.Project(name), nil, []filter.SortKey{}) {
		require.NoError(t, err)
		spans[s.SpanID] = s
	}
	return spans
}

func TestABackupOfEachBackEndRestoresIntoEach(t *testing.T) {
	storetest.EachBackend(t, func(t *testing.T, from store.Store) {
		source := populate(t, from)
		secret, _, err := source.Services.Auth.Keys.Create(t.Context(), "ci", auth.Grant{Project: "shop", Scopes: auth.DefaultScopes}, 0)
		require.NoError(t, err)
		archive := archiveOf(t, from)
		storetest.EachBackend(t, func(t *testing.T, to store.Store) {
			contents, err := restore(t, archive, to)
			require.NoError(t, err)
			require.Equal(t, []int{3, 1}, []int{contents.Spans, contents.Keys})

			copied := apptest.NewOn(t, to, apptest.Closed)
			for _, name := range []string{"shop", "default"} {
				require.Equal(t, spansOf(t, source.For(t), name), spansOf(t, copied, name))
			}
			require.Equal(t, 30, copied.Project("shop").RetentionDays)
			require.EqualValues(t, 2, copied.Get("/spans", "Authorization", "Bearer "+secret).OK().At("pagination.total").Int())
			verification, err := copied.Job.Verify(t.Context())
			require.NoError(t, err)
			require.Empty(t, verification.Examples)
			copied.Put("shop", newSpan("late", 1))
			require.Len(t, spansOf(t, copied, "shop")["late"].Scores, 1)
		})
	})
}

// busyTable lets something happen once the scan has taken its view of the table.
type busyTable struct {
	store.Table
	meanwhile func()
}

func (b busyTable) Scan(ctx context.Context, visit func(store.Item) error) error {
	first := true
	return b.Table.Scan(ctx, func(it store.Item) error {
		if first {
			first = false
			b.meanwhile()
		}
		return visit(it)
	})
}

func TestPayloadsThatGoDuringABackupAreFollowed(t *testing.T) {
	st, to := memory.New(), memory.New()
	a := populate(t, st)
	archive := archiveOf(t, store.Store{Blobs: st.Blobs, Table: busyTable{st.Table, func() {
		a.Put("shop", newSpan("large", 400<<10))
		a.Put("new", newSpan("first", 1))
		_, _, err := a.Job.Delete(t.Context(), a.Project("default"), "trace_id", "trace-medium")
		require.NoError(t, err)
		a.RunJob()
	}}})
	_, err := restore(t, archive, to)
	require.NoError(t, err)
	copied := apptest.NewOn(t, to)
	require.Equal(t, spansOf(t, a, "shop"), spansOf(t, copied, "shop"))
	require.Empty(t, spansOf(t, copied, "default"))
	_, err = copied.Services.Projects.Find(t.Context(), "new")
	require.NoError(t, err)
}

func TestASpanWithoutItsPayloadIsReportedAndCanBeSentAgain(t *testing.T) {
	st := memory.New()
	a := populate(t, st)
	payloads, err := st.Blobs.List(t.Context(), "payloads/"+a.Project("default").ID)
	require.NoError(t, err)
	require.NoError(t, st.Blobs.Delete(t.Context(), payloads))

	var damage []error
	contents, err := backup.Write(t.Context(), st, new(bytes.Buffer), func(err error) { damage = append(damage, err) })
	require.NoError(t, err)
	require.Equal(t, 2, contents.Spans)
	require.Len(t, damage, 1)
	require.ErrorContains(t, damage[0], payloads[0])

	indexed, err := a.Job.Reindex(t.Context())
	require.ErrorContains(t, err, payloads[0])
	require.Equal(t, 2, indexed)
	require.Empty(t, spansOf(t, a, "default"))
	a.Put("default", newSpan("medium", 1))
	require.Len(t, spansOf(t, a, "default"), 1)
}

func TestAnyCutOrChangedArchiveIsRefusedBeforeAWrite(t *testing.T) {
	st, to := memory.New(), memory.New()
	apptest.NewOn(t, st).Put("shop", newSpan("small", 10))
	archive := archiveOf(t, st)
	for length := 1; length < len(archive); length++ {
		_, err := restore(t, archive[:length], to)
		require.ErrorIs(t, err, backup.ErrCut, "at %d bytes", length)
	}
	sound, err := backup.Check(bytes.NewReader(archive))
	require.NoError(t, err)
	for i := range archive {
		changed := slices.Clone(archive)
		changed[i] ^= 0x41
		if contents, err := backup.Check(bytes.NewReader(changed)); err == nil { // the window's size changes no content
			require.Equal(t, sound, contents)
		} else {
			_, err = restore(t, changed, to)
			require.Error(t, err)
		}
	}
	for message, data := range map[string][]byte{
		"it is empty": nil, "not a Spanwell backup": []byte("{}\n"), "damaged": slices.Concat(archive, archive),
		"format version 2": bytes.Replace(archive, []byte("format 1"), []byte("format 2"), 1),
	} {
		_, err := restore(t, data, to)
		require.ErrorContains(t, err, message)
	}
	stamp := store.Item{Key: store.Key{Partition: "format", Sort: "table"}, Version: item.Format + 1}
	_, err = store.WriteOne(t.Context(), st.Table, store.Write{Item: stamp, IfVersion: store.Always})
	require.NoError(t, err)
	_, err = restore(t, archiveOf(t, st), to)
	require.ErrorContains(t, err, fmt.Sprintf("table with format version %d", stamp.Version))

	require.NoError(t, to.Table.Scan(t.Context(), func(it store.Item) error { return fmt.Errorf("%v was written", it.Key) }))
}

func TestOnlyKeysMayBeInTheTarget(t *testing.T) {
	archive := archiveOf(t, populate(t, memory.New()).Store)
	for holds, fill := range map[string]func(*apptest.App){
		"spans":    func(a *apptest.App) { a.Put("default", newSpan("one", 1)) },
		"projects": func(a *apptest.App) { a.Project("other") },
		"files":    func(a *apptest.App) { require.NoError(t, a.Store.Blobs.Put(t.Context(), "segments/other", nil)) },
	} {
		a := apptest.New(t)
		fill(a)
		_, err := restore(t, archive, a.Store)
		require.ErrorIs(t, err, backup.ErrNotEmpty)
		require.ErrorContains(t, err, "it holds "+holds)
	}
	deployed := apptest.New(t, apptest.Closed)
	deployed.RunJob()
	secret, _, err := deployed.Services.Auth.Keys.Create(t.Context(), "first", auth.Grant{Project: auth.AllProjects, Scopes: auth.DefaultScopes}, 0)
	require.NoError(t, err)
	_, err = restore(t, archive, deployed.Store)
	require.NoError(t, err)
	require.EqualValues(t, 1, deployed.Get("/spans", "Authorization", "Bearer "+secret).OK().At("pagination.total").Int())
}

func TestAnInterruptedRestoreGoesOnWithTheSameArchiveOnly(t *testing.T) {
	source, to := populate(t, memory.New()), memory.New()
	archive := archiveOf(t, source.Store)
	failing := backup.Target{Store: to, Reindex: func(context.Context) error { return errors.New("interrupted") }}
	_, err := backup.Restore(t.Context(), bytes.NewReader(archive), failing)
	require.ErrorContains(t, err, "can be run again")
	_, err = restore(t, archiveOf(t, memory.New()), to)
	require.ErrorContains(t, err, "another backup")
	_, err = restore(t, archive, to)
	require.NoError(t, err)
	require.Equal(t, spansOf(t, source, "shop"), spansOf(t, apptest.NewOn(t, to), "shop"))
	_, err = restore(t, archive, to)
	require.ErrorIs(t, err, backup.ErrNotEmpty)
}
