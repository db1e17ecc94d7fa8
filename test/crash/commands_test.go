//go:build e2e

package crash

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/harness"
	"spanwell/internal/testkit/storetest"
)

func TestUpkeepThroughAServerAndOnATable(t *testing.T) {
	server := harness.Start(t, "--rollup-interval", "0")
	url, archive := "--url="+server.URL, filepath.Join(t.TempDir(), "backup")
	mustSend(t, server, newSpans(0, 10, 1, 10))
	mustSend(t, server, newSpans(10, 2, 1, 500<<10))
	want := exported(t, url)
	require.Contains(t, harness.Run(t, "compact", url), "merged 2 segments into 1,")
	require.Equal(t, "indexed 12 spans", harness.Run(t, "reindex", url))
	require.Equal(t, "the index agrees with the table: 12 spans", harness.Run(t, "verify", url))
	require.Equal(t, "backed up 12 spans and 0 keys", harness.Run(t, "backup", archive, url))
	fails(t, "in place of --url", "restore", archive, url)

	cloud := storetest.NewCloud(t)
	for _, variable := range cloud.Env() {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	onTable := func(args ...string) []string { return append(args, "--table", cloud.Table, "--bucket", cloud.Bucket) }
	require.Equal(t, "restored 12 spans and 0 keys", harness.Run(t, onTable("restore", archive)...))
	fails(t, "the store is not empty", onTable("restore", archive)...)
	require.Equal(t, want, exported(t, onTable()...))
	require.Equal(t, "indexed 12 spans", harness.Run(t, onTable("reindex")...))
	require.Contains(t, harness.Run(t, onTable("compact")...), "removed 0 files")
	require.Contains(t, harness.Run(t, onTable("verify")...), "12 spans")
	onAWS := harness.Start(t, onTable("--rollup-interval", "0")...)
	for _, command := range [][]string{{"verify"}, {"reindex"}, {"backup", archive}} {
		fails(t, "with --table and --bucket", append(command, "--url", onAWS.URL)...)
	}

	data := t.TempDir()
	restore := harness.Command(t, "restore", "-", "--data", data)
	restore.Stdin = bytes.NewReader([]byte(harness.Try(t, onTable("backup", "-")...).Stdout))
	output, err := restore.CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.Equal(t, want, exported(t, "--data", data))
}

func TestUpkeepNeedsAnAdminOfAllProjects(t *testing.T) {
	server := harness.Start(t, "--auth")
	as := func(key string, args ...string) []string { return append(args, "--url", server.URL, "--key", key) }
	ofOne := harness.Run(t, as(server.AdminKey, "keys", "create", "--project", "default", "--scope", "read,write,admin")...)
	writer := harness.Run(t, as(server.AdminKey, "keys", "create", "--project", "*")...)
	for _, command := range [][]string{{"compact"}, {"verify"}, {"reindex"}, {"backup", "-"}} {
		fails(t, "a credential for all projects", as(ofOne, command...)...)
		fails(t, "lacks the scope", as(writer, command...)...)
		harness.Run(t, as(server.AdminKey, command...)...)
	}
}

func TestBackupAndRestoreNameAMistake(t *testing.T) {
	data, notes, archive := t.TempDir(), filepath.Join(t.TempDir(), "notes"), filepath.Join(t.TempDir(), "backup")
	require.NoError(t, os.WriteFile(notes, []byte("mine"), 0o600))
	fails(t, "is not a Spanwell backup; choose another name", "backup", notes, "--data", data)
	fails(t, "it is not a Spanwell backup", "restore", notes, "--data", data)
	fails(t, "does not exist", "backup", archive, "--data", filepath.Join(data, "typo"))
	harness.Run(t, "backup", archive, "--data", data)
	harness.Run(t, "backup", archive, "--data", data)
	require.NoError(t, os.Truncate(archive, 40))
	fails(t, "the backup is cut short", "restore", archive, "--data", data)
}
