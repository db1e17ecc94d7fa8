//go:build e2e

package crash

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/harness"
	"spanwell/internal/testkit/storetest"
)

// format1Commit is the last release that wrote format 1.
const format1Commit = "6e07e3e"

// format1Binary builds that release from the repository's history, once.
func format1Binary(t *testing.T) string {
	root := storetest.Root(t)
	binary := filepath.Join(root, "bin", "test", "spanwell-"+format1Commit)
	if _, err := os.Stat(binary); err == nil {
		return binary
	}
	if exec.Command("git", "-C", root, "cat-file", "-e", format1Commit).Run() != nil {
		t.Skip("this copy lacks the history that the release of format 1 is built from")
	}
	build := exec.Command("sh", "-c", `git -C "$0" archive "$1" | tar x && go build -buildvcs=false -o "$2" ./cmd/spanwell`, root, format1Commit, binary)
	build.Dir = t.TempDir()
	output, err := build.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return binary
}

func TestTheReleaseOfFormat1RefusesAnUpgradedFolderAndItsBackupByName(t *testing.T) {
	old := format1Binary(t)
	server := harness.StartBinary(t, old)
	mustSend(t, server, newSpans(0, 10, 2, 500<<10))
	server.Stop()
	upgraded := harness.Start(t, "--data", server.Data)
	mustSend(t, upgraded, newSpans(5, 10, 3, 20_000))
	upgraded.Stop()
	archive := filepath.Join(t.TempDir(), "backup")
	harness.Run(t, "backup", archive, "--data", server.Data)

	for _, args := range [][]string{{"compact", "--data", server.Data}, {"spans", "--data", server.Data}, {"restore", archive, "--data", t.TempDir()}} {
		output, err := exec.Command(old, args...).CombinedOutput()
		require.Error(t, err, "%v", args)
		require.Contains(t, string(output), "format version 2", "%v", args)
	}
	harness.Run(t, "compact", "--data", server.Data)
	require.Equal(t, "the index agrees with the table: 15 spans", harness.Run(t, "verify", "--data", server.Data))
}

// During a deployment, functions that were started before it go on serving for a moment.
func TestOldAndNewSideBySideGiveNoWrongAnswerAndDamageNothing(t *testing.T) {
	cloud := storetest.NewCloud(t)
	for _, variable := range cloud.Env() {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	onTable := []string{"--table", cloud.Table, "--bucket", cloud.Bucket}
	old := harness.StartBinary(t, format1Binary(t), append(onTable, "--rollup-interval", "0")...)
	current := harness.Start(t, append(onTable, "--rollup-interval", "0")...)
	compactOn := func(s *harness.Server) answer {
		return answerOf(http.Post(s.URL+"/api/admin/v1/compact", "application/json", nil))
	}

	want := map[string]int{}
	write := func(s *harness.Server, first, count, revision, textBytes int) {
		got := send(s, newSpans(first, count, revision, textBytes))
		if s == old && got.status >= http.StatusInternalServerError {
			return // it has refused, before any write, to replace a span of format 2
		}
		require.Equal(t, http.StatusOK, got.status, got.body)
		for number := first; number < first+count; number++ {
			want[spanID(number)] = revision
		}
	}
	check := func() {
		t.Helper()
		require.Equal(t, want, exported(t, "--url", current.URL))
		for path, rightAnswer := range map[string]func(gjson.Result) bool{
			"/spans?limit=1":           func(r gjson.Result) bool { return r.Get("pagination.total").Int() == int64(len(want)) },
			"/api/native/v1/aggregate": func(r gjson.Result) bool { return r.Get("groups.0.totals.spans").Int() == int64(len(want)) },
			"/api/native/v1/traces/" + newSpan(0, 1, 0).TraceID: func(r gjson.Result) bool {
				return r.Get(`spans.#(span_id=="`+spanID(0)+`").name`).Int() == int64(want[spanID(0)])
			},
		} {
			got := get(old, path)
			require.True(t, got.status >= http.StatusInternalServerError || rightAnswer(gjson.Parse(got.body)), "%s: %d %s", path, got.status, got.body)
		}
	}
	for _, step := range []func(){
		func() { write(old, 0, 10, 1, 20_000) },
		func() { require.Equal(t, http.StatusOK, compactOn(old).status) },
		func() { write(old, 10, 5, 1, 10) },
		func() { write(current, 20, 1, 1, 10) },
		func() { write(current, 0, 12, 2, 20_000) },
		func() { write(old, 0, 2, 3, 10) },
		func() { write(old, 12, 5, 2, 20_000) },
		func() { compactOn(old) },
		func() { require.Equal(t, http.StatusOK, compactOn(current).status) },
		func() { write(old, 30, 2, 1, 10) },
		func() { compactOn(old) },
		func() { require.Equal(t, http.StatusOK, compactOn(current).status) },
	} {
		step()
		check()
	}
	require.Contains(t, harness.Run(t, append([]string{"verify"}, onTable...)...), "agrees")
}
