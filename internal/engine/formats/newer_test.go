package formats

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/app"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
	"spanwell/internal/store/embedded"
)

func TestANewerFormatIsRefusedByName(t *testing.T) {
	const newer = 99
	ctx, shopID := t.Context(), project.IDOf(shop)
	rewrite := func(t *testing.T, st store.Store, key store.Key, change func(*store.Item)) {
		it, err := store.GetOne(ctx, st.Table, key)
		require.NoError(t, err)
		change(it)
		_, err = store.WriteOne(ctx, st.Table, store.Write{Item: *it, IfVersion: store.Always})
		require.NoError(t, err)
	}
	manifest := func(t *testing.T, st store.Store) *catalog.Manifest {
		snapshot, err := catalog.New(st, time.Now).ReadAll(ctx, shopID)
		require.NoError(t, err)
		return snapshot.Manifests[segment.DayOf(written.UnixNano())]
	}
	list := func(t *testing.T, st store.Store) error {
		a := openApp(t, st)
		_, err := a.Services.Engine.List(ctx, a.Project(shop), filter.Query{Page: filter.Page{Limit: 100}})
		return err
	}
	for part, open := range map[string]func(*testing.T, store.Store) error{
		"folder": func(t *testing.T, _ store.Store) error {
			folder := t.TempDir()
			require.NoError(t, os.WriteFile(filepath.Join(folder, "FORMAT"), []byte("spanwell data folder, format 99\n"), 0o600))
			_, err := embedded.Open(folder)
			return err
		},
		"table": func(t *testing.T, st store.Store) error {
			rewrite(t, st, store.Key{Partition: "format", Sort: "table"}, func(it *store.Item) { it.Version = newer })
			_, err := app.New(ctx, st, app.Config{})
			return err
		},
		"span": func(t *testing.T, st store.Store) error {
			rewrite(t, st, item.ProjectOf(shopID).Key(span.RefOf(traceID(1), spanID(1))), func(it *store.Item) { it.Body[0] = newer })
			return list(t, st)
		},
		"segment": func(t *testing.T, st store.Store) error {
			m := manifest(t, st)
			m.Segments[0].Format = newer
			_, err := catalog.New(st, time.Now).Replace(ctx, shopID, m)
			require.NoError(t, err)
			return list(t, st)
		},
		"rollup": func(t *testing.T, st store.Store) error {
			m := manifest(t, st)
			require.NoError(t, st.Blobs.Put(ctx, segment.RollupName(shopID, m.Day, m.Segments[0].Rollup), wire.Compress(nil, []byte{newer})))
			return list(t, st)
		},
	} {
		t.Run(part, func(t *testing.T) {
			st := loadFolder(t, readZip(t, filepath.Join(folderOf(item.Format), "embedded.zip")))
			require.ErrorContains(t, open(t, st), "format version 99")
		})
	}
}
