//go:build e2e

package crash

import (
	"bytes"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/harness"
)

func TestASecondProcessIsRefusedAndHarmsNothing(t *testing.T) {
	server := harness.Start(t)
	mustSend(t, server, newSpans(0, 10, 1, 10))
	for _, command := range [][]string{{"serve", "--addr", "127.0.0.1:0"}, {"compact"}, {"verify"}, {"reindex"}, {"backup", "-"}} {
		result := fails(t, "is in use by another process", append(command, "--data", server.Data)...)
		require.Contains(t, result.Stderr, "--url "+server.URL)
	}
	mustSend(t, server, newSpans(10, 10, 1, 10))
	server.Stop()
	require.Equal(t, "the index agrees with the table: 20 spans", harness.Run(t, "verify", "--data", server.Data))
}

const smallDiskVariable = "CRASH_TEST_SMALL_DISK"

// onSmallDisk gives a folder on a disk of 32 MB. It first runs the test again in a mount namespace of
// its own, where it mounts one, and so gives "" to the outer run.
func onSmallDisk(t *testing.T) string {
	if disk := os.Getenv(smallDiskVariable); disk != "" {
		return disk
	}
	const mount = `mount -t tmpfs -o size=32m tmpfs "$0" && exec "$@"`
	disk := t.TempDir()
	if output, err := exec.Command("unshare", "-rm", "sh", "-c", mount, disk, "true").CombinedOutput(); err != nil {
		t.Skipf("a small tmpfs cannot be mounted here: %v %s", err, output)
	}
	again := exec.Command("unshare", "-rm", "sh", "-c", mount, disk, os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	again.Env = append(os.Environ(), smallDiskVariable+"="+disk, "SPANWELL_TEST_BINARY="+harness.Binary(t))
	output, err := again.CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.Contains(t, string(output), "--- PASS: "+t.Name())
	return ""
}

func TestAFullDiskRefusesWritesAndLosesNothing(t *testing.T) {
	disk := onSmallDisk(t)
	if disk == "" {
		return
	}
	data, ballast := filepath.Join(disk, "data"), filepath.Join(disk, "ballast")
	require.NoError(t, os.WriteFile(ballast, bytes.Repeat([]byte{1}, 20<<20), 0o600))
	server := harness.Start(t, "--data", data, "--rollup-interval", "50ms")
	stored, last := 0, answer{status: http.StatusOK}
	for ; last.status == http.StatusOK; stored += 50 {
		require.Less(t, stored, 20_000, "the disk never filled")
		last = send(server, newSpans(stored, 50, 1, 4000))
	}
	stored -= 50
	require.Equal(t, http.StatusServiceUnavailable, last.status, last.body)
	require.Eventually(t, func() bool { return strings.Contains(server.Output(), "the disk is full") }, time.Minute, 5*time.Millisecond)
	require.GreaterOrEqual(t, total(t, server), stored)

	// Another program takes the last byte too.
	require.Error(t, os.WriteFile(ballast+"2", bytes.Repeat([]byte{1}, 32<<20), 0o600))
	require.Equal(t, http.StatusServiceUnavailable, send(server, newSpans(stored, 50, 1, 4000)).status)
	require.GreaterOrEqual(t, total(t, server), stored)
	fails(t, "no space left", "backup", "--url", server.URL, filepath.Join(disk, "backup"))
	require.NoFileExists(t, filepath.Join(disk, "backup"))

	require.NoError(t, os.Remove(ballast))
	require.NoError(t, os.Remove(ballast+"2"))
	mustSend(t, server, newSpans(stored, 50, 1, 4000))
	require.Equal(t, stored+50, total(t, server))
	server.Kill()
	require.Contains(t, harness.Run(t, "verify", "--data", data), "agrees")
	require.Len(t, exported(t, "--data", data), stored+50)
}
