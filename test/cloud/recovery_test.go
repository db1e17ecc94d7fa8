//go:build e2e

package cloud_test

import (
	"errors"
	"fmt"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"spanwell/internal/app"
	"spanwell/internal/store"
	"spanwell/internal/testkit/harness"
	"spanwell/internal/testkit/storetest"
	"spanwell/test/cloud/stack"
)

// serveStore serves a store to its owner. Its job removes unused files at once.
func serveStore(t *testing.T, cloud storetest.Cloud) (*app.App, server) {
	a, err := app.New(t.Context(), cloud.Store(t), app.Config{})
	require.NoError(t, err)
	a.Job.Grace = 0
	running := httptest.NewServer(a.OwnerHandler())
	t.Cleanup(running.Close)
	return a, server{url: running.URL}
}

// command runs the program on a table and bucket, and returns its output and exit status.
func command(t *testing.T, cloud storetest.Cloud, arguments ...string) (string, int) {
	cmd := harness.Command(t, arguments...)
	cmd.Env = append(cmd.Env, cloud.Env()...)
	output, err := cmd.CombinedOutput()
	if !errors.As(err, new(*exec.ExitError)) {
		require.NoError(t, err)
	}
	return string(output), cmd.ProcessState.ExitCode()
}

// copyTable makes what DynamoDB's point-in-time recovery would: a new table with the items of this moment.
func copyTable(t *testing.T, cloud storetest.Cloud) storetest.Cloud {
	copied := cloud
	copied.Table, copied.DynamoURL = storetest.NewTable(t), storetest.Dynalite(t)
	target := copied.Store(t).Table
	require.NoError(t, cloud.Store(t).Table.Scan(t.Context(), func(item store.Item) error {
		_, err := store.WriteOne(t.Context(), target, store.Write{Item: item})
		return err
	}))
	return copied
}

// TestRecoveryFromAPointInTime follows docs/recovery.md.
func TestRecoveryFromAPointInTime(t *testing.T) {
	t.Parallel()
	const short, kept, deleted, replaced, later = 1, 2, 3, 4, 5
	for versionDays, lost := range map[int][]int{0: {deleted, replaced}, 7: nil} {
		t.Run(fmt.Sprintf("PayloadVersionDays=%d", versionDays), func(t *testing.T) {
			live := stack.Load(t, fmt.Sprint("PayloadVersionDays=", versionDays)).CreateStore(t)
			a, before := serveStore(t, live)
			runJob := func() {
				for range 2 {
					_, err := a.Job.Run(t.Context())
					require.NoError(t, err)
				}
			}
			inputs := map[int]string{short: "a short text", kept: incompressible(), deleted: incompressible(), replaced: incompressible()}
			for id, input := range inputs {
				before.must(t, export(id, "span", input))
			}
			runJob()
			recovered, moment := copyTable(t, live), time.Now()
			time.Sleep(time.Until(moment.Truncate(time.Second).Add(time.Second))) // S3 dates versions in whole seconds.

			for _, id := range []int{short, deleted} {
				before.must(t, fmt.Sprintf(`POST /api/admin/v1/projects/default/deletions {"trace_id":"%032x"}`, id))
			}
			before.must(t, export(replaced, "span", incompressible()))
			before.must(t, export(later, "span", incompressible()))
			runJob()

			archive := filepath.Join(t.TempDir(), "recovered.backup")
			output, status := command(t, recovered, "backup", archive, "--bucket-as-of", moment.Format(time.RFC3339))
			require.Equal(t, min(len(lost), 1), status, output)
			for _, id := range lost {
				assert.Contains(t, output, fmt.Sprintf("%016x", id), "a lost span is named")
				delete(inputs, id)
			}
			fresh := storetest.NewCloud(t)
			for _, arguments := range [][]string{{"restore", archive}, {"verify"}} {
				output, status = command(t, fresh, arguments...)
				require.Zero(t, status, output)
			}
			_, after := serveStore(t, fresh)
			assert.Contains(t, after.must(t, "GET /api/native/v1/spans").body, fmt.Sprintf(`"total":%d`, len(inputs)))
			for id, input := range inputs {
				assert.Contains(t, after.must(t, fmt.Sprintf("GET /api/v1/spans/%016x", id)).body, input)
			}
		})
	}
}

// A restored table lists segments that merges have since removed.
func TestARestoredTableServesInPlaceAfterAReindex(t *testing.T) {
	t.Parallel()
	live := storetest.NewCloud(t)
	a, before := serveStore(t, live)
	input := incompressible()
	before.must(t, export(1, "before", input))
	recovered := copyTable(t, live)
	before.must(t, export(2, "later", incompressible()))
	for range 2 {
		_, err := a.Job.Run(t.Context())
		require.NoError(t, err)
	}

	for _, step := range []string{"reindex", "verify"} {
		output, status := command(t, recovered, step)
		require.Zero(t, status, output)
	}
	_, after := serveStore(t, recovered)
	listed := after.must(t, "GET /api/v1/spans").body
	assert.Contains(t, listed, input)
	assert.NotContains(t, listed, `"later"`)
}
