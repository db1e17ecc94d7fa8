//go:build e2e

// Package duckdb_test runs the SQL of docs/sql.md over a store's files.
package duckdb_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/store/embedded"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/storetest"
	"spanwell/test/bench/workload"
)

const runQuery = `
import duckdb, json, sys
db = duckdb.connect(config={"autoinstall_known_extensions": "false"})
print(json.dumps(db.sql(sys.argv[1]).fetchall()))`

// releasedQuery is what release 6e07e3e documented, and users may have kept.
const releasedQuery = `
SELECT model, count(*) AS spans,
       sum(CASE WHEN NOT usage_repeated THEN total_tokens END) AS tokens,
       sum(CASE WHEN NOT usage_repeated THEN cost END) AS cost
FROM (
  SELECT model, total_tokens, cost, usage_repeated, deleted,
         row_number() OVER (PARTITION BY trace_id, span_id ORDER BY version DESC, deleted) AS place
  FROM read_parquet('blobs/segments/project=PROJECT_ID/*/*.parquet')
)
WHERE place = 1 AND NOT deleted AND model IS NOT NULL
GROUP BY model ORDER BY cost DESC`

// store is a data folder, with the statements of the page.
type store struct {
	*apptest.App
	t                              *testing.T
	dir                            string
	views, byModel, byUser, athena string
}

func newStore(t *testing.T) *store {
	page, err := os.ReadFile(filepath.Join(storetest.Root(t), "docs", "sql.md"))
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	require.Len(t, blocks, 5)
	dir := t.TempDir()
	db, err := embedded.Open(dir)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return &store{apptest.NewOn(t, db.Store()), t, dir, blocks[0][1] + blocks[1][1], blocks[2][1], blocks[3][1], blocks[4][1]}
}

func (s *store) ask(query string) (rows [][]any) {
	query = strings.ReplaceAll(s.views+query, "PROJECT_ID", s.Project("default").ID)
	python := exec.Command(filepath.Join(storetest.Root(s.t), ".tools", "duckdb", "bin", "python"), "-c", runQuery, query)
	python.Dir, python.Stderr = s.dir, os.Stderr
	output, err := python.Output()
	require.NoError(s.t, err)
	require.NoError(s.t, json.Unmarshal(output, &rows))
	return rows
}

// requireTotals holds a query's rows against the native API's groups by a field.
func (s *store) requireTotals(query, field string, groups int) {
	s.t.Helper()
	want := s.Get("/api/native/v1/aggregate?order=cost&by=" + field + "&q=" + field + "+is+not+null").OK().At("groups").Array()
	got := s.ask(query)
	require.Len(s.t, got, groups)
	require.Len(s.t, want, groups)
	for i, group := range want {
		require.Equal(s.t, []any{group.Get("values.0").Str, group.Get("totals.spans").Num, group.Get("totals.usage.total_tokens").Num}, got[i][:3])
		require.InEpsilon(s.t, group.Get("totals.cost").Num, got[i][3], 1e-9)
	}
}

func TestDuckDBGivesTheCostByModelOfTheAPI(t *testing.T) {
	s := newStore(t)
	compare := func() {
		t.Helper()
		s.requireTotals(s.byModel, "model", len(workload.Models))
		s.requireTotals(releasedQuery, "model", len(workload.Models))
	}

	w := workload.Workload{Seed: 1, Traces: 400, End: s.Now(), SpanBytes: 1300}
	s.Put("default", w.Spans(0, 400)...)
	compare()
	s.RunJob()

	// Rewrites, moves to another day, a parent that repeats usage, and a deletion, beside files that are replaced but not yet removed.
	changed := w.Spans(0, 40)
	for i, each := range changed {
		each.Attributes.Set("gen_ai.request.model", span.String("gpt-4o"))
		each.Attributes.Set("gen_ai.usage.input_tokens", span.Int(7))
		each.Start -= int64(i%3) * int64(24*time.Hour)
	}
	s.Put("default", changed...)
	s.RunJob()
	compare()
	_, _, err := s.Job.Delete(t.Context(), s.Project("default"), "trace_id", w.Spans(99, 100)[0].TraceID)
	require.NoError(t, err)
	s.RunJob()
	compare()
}

// The calls are merged before their root comes, which names the user and the model and starts on the next day.
func TestDuckDBGivesTheCostByUserOfTheAPI(t *testing.T) {
	s := newStore(t)
	midnight := s.Now().Truncate(24 * time.Hour).UnixNano()
	var calls, roots []*span.Span
	for i := range 30 {
		root := &span.Span{TraceID: fmt.Sprintf("%032x", i+1), SpanID: "00000000000000a1", Name: "turn", Start: midnight + 1, End: midnight + 9}
		root.Attributes.Set("user.id", span.String(fmt.Sprint("user-", i%3)))
		root.Attributes.Set("gen_ai.request.model", span.String("gpt-4o"))
		call := &span.Span{TraceID: root.TraceID, SpanID: "00000000000000a2", ParentID: root.SpanID, Name: "chat", Start: midnight - 1, End: midnight + 5}
		call.Attributes.Set("gen_ai.usage.input_tokens", span.Int(int64(100*(i+1))))
		call.Attributes.Set("input.value", span.String("Where is my parcel?"))
		calls = append(calls, call)
		roots = append(roots, root)
	}
	s.Put("default", calls...)
	s.RunJob()
	s.Put("default", roots...)
	s.RunJob()
	s.requireTotals(s.byUser, "user", 3)
	require.Equal(t, [][]any{{30.0}}, s.ask("SELECT count(*) FROM current_spans WHERE text['input'] LIKE '%my parcel%'"))
}

// Athena cannot be run here, so its columns are held against the files' own.
func TestTheAthenaTableHasColumnsOfTheFiles(t *testing.T) {
	s := newStore(t)
	s.Put("default", workload.Workload{Seed: 1, Traces: 10, End: s.Now(), SpanBytes: 1300}.Spans(0, 10)...)
	s.RunJob()
	types := map[string]string{"string": "VARCHAR", "bigint": "BIGINT", "double": "DOUBLE", "boolean": "BOOLEAN",
		"array<string>": "VARCHAR[]", "map<string,string>": "MAP(VARCHAR, VARCHAR)"}
	stored := s.ask("DESCRIBE spans")
	declared := regexp.MustCompile("`(\\w+)` ([a-z<>,]+?)[,)]?\\s").FindAllStringSubmatch(s.athena, -1)
	require.Greater(t, len(declared), 20)
	for _, column := range declared {
		require.True(t, slices.ContainsFunc(stored, func(row []any) bool { return row[0] == column[1] && row[1] == types[column[2]] }), column[0])
	}
}
