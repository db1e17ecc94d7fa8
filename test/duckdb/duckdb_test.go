//go:build e2e

// Package duckdb_test runs the SQL of docs/performance.md over a store's files.
package duckdb_test

import (
	"encoding/json"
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

func documentedSQL(t *testing.T) (query, athenaTable string) {
	page, err := os.ReadFile(filepath.Join(storetest.Root(t), "docs", "performance.md"))
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	require.Len(t, blocks, 2)
	return blocks[0][1], blocks[1][1]
}

func ask(t *testing.T, dir, query string) (rows [][]any) {
	python := exec.Command(filepath.Join(storetest.Root(t), ".tools", "duckdb", "bin", "python"), "-c", runQuery, query)
	python.Dir, python.Stderr = dir, os.Stderr
	output, err := python.Output()
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(output, &rows))
	return rows
}

func TestDuckDBGivesTheTotalsOfTheAPI(t *testing.T) {
	dir := t.TempDir()
	db, err := embedded.Open(dir)
	require.NoError(t, err)
	defer db.Close()
	a := apptest.NewOn(t, db.Store())
	query, athenaTable := documentedSQL(t)
	query = strings.ReplaceAll(query, "PROJECT_ID", a.Project("default").ID)
	compare := func() {
		t.Helper()
		want := a.Get("/api/v1/spans/aggregate?projectId=default&groupBy=model&metric=cost").OK().At("data").Array()
		got := ask(t, dir, query)
		require.Len(t, got, len(workload.Models))
		require.Len(t, want, len(got))
		for i, row := range want {
			require.Equal(t, []any{row.Get("model").Str, row.Get("count").Num, row.Get("totalTokens").Num}, got[i][:3])
			require.InEpsilon(t, row.Get("totalCost").Num, got[i][3], 1e-9)
		}
	}

	w := workload.Workload{Seed: 1, Traces: 400, End: a.Now(), SpanBytes: 1300}
	a.Put("default", w.Spans(0, 400)...)
	compare()
	a.RunJob()

	// Rewrites, moves to another day, a parent that repeats usage, and a deletion, beside files that are replaced but not yet removed.
	changed := w.Spans(0, 40)
	for i, s := range changed {
		s.Attributes.Set("gen_ai.request.model", span.String("gpt-4o"))
		s.Attributes.Set("gen_ai.usage.input_tokens", span.Int(7))
		s.Start -= int64(i%3) * int64(24*time.Hour)
	}
	a.Put("default", changed...)
	compare()
	// So small a write has no file until it is merged.
	_, _, err = a.Job.Delete(t.Context(), a.Project("default"), "trace_id", w.Spans(99, 100)[0].TraceID)
	require.NoError(t, err)
	a.RunJob()
	compare()

	// Athena cannot be run here, so its columns are held against the files' own.
	types := map[string]string{"string": "VARCHAR", "bigint": "BIGINT", "double": "DOUBLE", "boolean": "BOOLEAN",
		"array<string>": "VARCHAR[]", "map<string,string>": "MAP(VARCHAR, VARCHAR)"}
	stored := ask(t, dir, "DESCRIBE FROM read_parquet('blobs/segments/*/*/*.parquet')")
	declared := regexp.MustCompile("`(\\w+)` ([a-z<>,]+?)[,)]?\\s").FindAllStringSubmatch(athenaTable, -1)
	require.Greater(t, len(declared), 20)
	for _, column := range declared {
		require.True(t, slices.ContainsFunc(stored, func(row []any) bool { return row[0] == column[1] && row[1] == types[column[2]] }), column[0])
	}
}
