// Package formats holds stored data of each format, which every later release must open whole.
// `make formats` writes that of the current format.
package formats

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/engine/backup"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
)

var generate = flag.Bool("generate", false, "write the data sets of the current format before testing")

var backEnds = map[string]struct {
	save func(t *testing.T, path string)
	load func(*testing.T, *zip.Reader) store.Store
}{"embedded.zip": {saveFolder, loadFolder}, "aws.zip": {saveCloud, loadCloud}, "backup.zip": {saveBackup, loadBackup}}

func folderOf(format int) string { return fmt.Sprintf("testdata/format%d", format) }

func TestStoredDataOpensWhole(t *testing.T) {
	if folder := folderOf(item.Format); *generate {
		require.NoError(t, os.MkdirAll(folder, 0o755))
		for name, backEnd := range backEnds {
			backEnd.save(t, filepath.Join(folder, name))
		}
		st := memory.New()
		populate(t, st)
		a := openApp(t, st)
		a.RunJob()
		require.NoError(t, os.WriteFile(filepath.Join(folder, "spans.json"), describeSpans(t, a), 0o644))
	}
	for format := 1; format <= item.Format; format++ {
		want := string(readFile(t, os.DirFS(folderOf(format)), "spans.json"))
		for name, backEnd := range backEnds {
			t.Run(fmt.Sprintf("%d/%s", format, name), func(t *testing.T) {
				archive := readZip(t, filepath.Join(folderOf(format), name))
				a := openApp(t, backEnd.load(t, archive))
				if name != "backup.zip" {
					checkStoredIndex(t, a, format)
					require.NoError(t, a.Job.Resume(t.Context()))
				}
				checkAnswers(t, a, want)
				a.RunJob()
				checkAnswers(t, a, want)
				checkSettings(t, a, readFile(t, archive, credentialsFile))
			})
		}
	}
}

// checkStoredIndex demands that the data set has each thing that an index may hold.
func checkStoredIndex(t *testing.T, a *apptest.App, format int) {
	index := catalog.New(a.Store, a.Now)
	snapshot, err := index.ReadAll(t.Context(), project.IDOf(shop))
	require.NoError(t, err)
	var dead, tombstones int
	for _, manifest := range snapshot.Manifests {
		for _, merged := range manifest.Segments {
			dead, tombstones = dead+merged.Dead, tombstones+merged.Tombstones
		}
	}
	intents, err := index.Format1Intents(t.Context())
	require.NoError(t, err)
	intents = append(intents, snapshot.Intents...)
	payloads, err := a.Store.Blobs.List(t.Context(), "payloads/")
	require.NoError(t, err)
	garbage, err := index.Garbage(t.Context())
	require.NoError(t, err)
	require.NotEmpty(t, garbage)
	require.Equal(t,
		map[string]int{"fresh days": 2, "dead rows": 1, "tombstones": 1, "intents": 1, "payloads": map[int]int{1: 2, 2: 3}[format]},
		map[string]int{"fresh days": len(snapshot.Fresh()), "dead rows": dead, "tombstones": tombstones, "intents": len(intents), "payloads": len(payloads)})
}

func checkAnswers(t *testing.T, a *apptest.App, wantSpans string) {
	ctx, engine, p := t.Context(), a.Services.Engine, a.Project(shop)
	require.JSONEq(t, wantSpans, string(describeSpans(t, a)))
	for _, question := range []struct {
		where filter.Expr
		total int
	}{
		{nil, 15}, {filter.Search{Query: "zebra"}, 1}, {filter.Search{Query: "filler"}, 9}, {filter.Is(filter.Status, "error"), 1},
		{filter.Is(filter.Thread, "thread 0"), 3}, {filter.Is(filter.TraceID, traceID(3)), 10}, {filter.Is(filter.TraceID, traceID(2)), 0},
		{filter.Is(filter.MetadataKey("tier"), "gold"), 1}, {filter.Is(filter.Tags, "beta"), 1}, {filter.Has(filter.Score("quality")), 1},
	} {
		page, err := engine.List(ctx, p, filter.Query{Where: question.where})
		require.NoError(t, err)
		require.EqualValues(t, question.total, page.Total, "%+v", question.where)
	}
	// Each span has its number as its tokens, and span 1 repeats the usage of its child.
	sums, err := engine.Aggregate(ctx, p, filter.Aggregation{Percentiles: true})
	require.NoError(t, err)
	require.EqualValues(t, 2+4+5+7+145, sums.Groups[0].TotalTokens.Int())
	require.InDelta(t, 0.163, sums.Groups[0].Cost(), 1e-9)
	require.InEpsilon(t, 12e6, float64(sums.Groups[0].Percentile(0.5)), 0.01)
	verification, err := a.Job.Verify(ctx)
	require.NoError(t, err)
	require.Empty(t, verification.Examples)
	require.Equal(t, 16, verification.Spans)
}

func checkSettings(t *testing.T, a *apptest.App, credentialsJSON []byte) {
	require.Equal(t, 30, a.Project(shop).RetentionDays)
	var credentials []string
	require.NoError(t, json.Unmarshal(credentialsJSON, &credentials))
	require.Len(t, credentials, 2)
	for _, credential := range credentials {
		require.EqualValues(t, 15, a.Get("/spans", "Authorization", "Bearer "+credential).OK().At("pagination.total").Int())
	}
	file := a.Get("/v1/private/attachment/download?entity_type=span&file_name=dot.gif&entity_id="+spanID(2), "X-API-Key", credentials[0]).OK()
	require.Equal(t, []string{"image/gif", picture}, []string{file.Header.Get("Content-Type"), file.Text()})
	a.Put(shop, newSpan(7, 99, 0, "late"))
	late, err := a.Services.Engine.Get(t.Context(), a.Project(shop), traceID(7), spanID(99))
	require.NoError(t, err)
	require.Len(t, late.Scores, 1)
	require.Equal(t, "warm", late.Scores[0].Label)
	require.InDelta(t, 0.099, late.Cost.Total, 1e-9)
}

// describeSpans gives all that was sent of each span, as OTLP, beside what was derived. Long text is a checksum.
func describeSpans(t *testing.T, a *apptest.App) []byte {
	short := func(text string) string {
		if len(text) > 200 {
			return fmt.Sprintf("%d bytes with CRC-32 %08x", len(text), crc32.ChecksumIEEE([]byte(text)))
		}
		return text
	}
	var lines [][]byte
	for _, name := range []string{shop, project.DefaultName} {
		for s, err := range a.Services.Engine.Each(t.Context(), a.Project(name), nil, []filter.SortKey{filter.Asc(filter.SpanID)}) {
			require.NoError(t, err)
			inTrace, err := a.Services.Engine.Inherited().Get(t.Context(), a.Project(name), s.TraceID, s.SpanID)
			require.NoError(t, err)
			sent := *s
			sent.Name, sent.Attributes = short(s.Name), slices.Clone(s.Attributes)
			for i, attribute := range s.Attributes {
				if attribute.Key == span.AttrInput {
					sent.Attributes[i].Value = span.String(short(attribute.Value.Text()))
				}
			}
			var scores []any
			for _, score := range s.Scores {
				scores = append(scores, []any{score.ID, score.Name, score.Type, score.Value, score.Reason, score.Author, score.CreatedAt})
			}
			line, err := json.Marshal(map[string]any{
				"project": name, "sent": json.RawMessage(otlp.EncodeJSON([]*span.Span{&sent})), "scores": scores,
				"kind": s.Kind, "model": s.Model, "thread": s.Thread, "service": s.Service, "failed": s.Failed, "tags": s.Tags,
				"input": short(s.Input), "tokens": s.Usage.Total, "cost": s.Cost.Total, "repeated": inTrace.UsageRepeated, "created": span.Time(s.CreatedAt),
			})
			require.NoError(t, err)
			lines = append(lines, line)
		}
	}
	return fmt.Appendf(nil, "[\n%s\n]\n", bytes.Join(lines, []byte(",\n")))
}

func saveBackup(t *testing.T, path string) {
	st := memory.New()
	credentials := populate(t, st)
	var archive bytes.Buffer
	_, err := backup.Write(t.Context(), st, &archive, func(damage error) { t.Error(damage) })
	require.NoError(t, err)
	writeZip(t, path, credentials, fstest.MapFS{"backup": {Data: archive.Bytes()}})
}

func loadBackup(t *testing.T, archive *zip.Reader) store.Store {
	st := memory.New()
	_, err := backup.Restore(t.Context(), bytes.NewReader(readFile(t, archive, "backup")), backup.Target{
		Store: st,
		Reindex: func(ctx context.Context) error {
			_, err := openApp(t, st).Job.Reindex(ctx)
			return err
		},
	})
	require.NoError(t, err)
	return st
}
