//go:build e2e

// Package clients drives the built server, with authentication on, by the official SDKs.
// The tests themselves are in python/ and js/. Run them with `make test-clients`.
package clients

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/harness"
)

func TestClients(t *testing.T) {
	python, modules := os.Getenv("SPANWELL_TEST_PYTHON"), os.Getenv("SPANWELL_TEST_NODE_MODULES")
	require.False(t, python == "" || modules == "", "run `make test-clients`, which installs the SDKs")
	server := harness.Start(t, "--auth")

	// Node looks for packages beside the script.
	scripts := t.TempDir()
	require.NoError(t, os.CopyFS(scripts, os.DirFS("js")))
	require.NoError(t, os.Symlink(modules, filepath.Join(scripts, "node_modules")))

	// Each file gets a process, since the SDKs set global tracer providers, and a project with a key.
	runEach := func(pattern string, command ...string) {
		files, err := filepath.Glob(pattern)
		require.NoError(t, err)
		require.NotEmpty(t, files)
		for _, file := range files {
			t.Run(filepath.Base(file), func(t *testing.T) {
				t.Parallel()
				project := strings.NewReplacer(".", "-", "_", "-").Replace(filepath.Base(file))
				key := harness.Run(t, "keys", "create", "--project", project, "--url", server.URL, "--key", server.AdminKey)
				cmd := exec.CommandContext(t.Context(), command[0], append(command[1:], file)...)
				cmd.Env = environment(t, server.URL, key, project)
				output, err := cmd.CombinedOutput()
				require.NoError(t, err, "%s\nThe server said:\n%s", output, server.Output())
				t.Logf("%s", output)
			})
		}
	}
	runEach("python/test_*.py", python, "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider")
	runEach(filepath.Join(scripts, "*.test.js"), "node", "--test-reporter=spec")
}

// environment points every SDK at the server before it is imported, and turns off all else that one
// would send or fetch. It passes on none of the user's settings or keys.
func environment(t *testing.T, url, key, project string) []string {
	return []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir(), "NO_COLOR=1",
		"PYTEST_DISABLE_PLUGIN_AUTOLOAD=1",
		"SPANWELL_URL=" + url, "SPANWELL_KEY=" + key, "SPANWELL_PROJECT=" + project,

		"OPIK_URL_OVERRIDE=" + url + "/api", "OPIK_API_KEY=" + key, "OPIK_WORKSPACE=default",
		"OPIK_SENTRY_ENABLE=false", "OPIK_ANALYTICS_ENABLE=false", "OPIK_ENABLE_LITELLM_MODELS_MONITORING=false",
		"OPIK_SUPPRESS_BATCHING_UPDATE_WARNING=true",
		"LITELLM_LOCAL_MODEL_COST_MAP=True", "HF_HUB_OFFLINE=1", "AWS_EC2_METADATA_DISABLED=true", "DO_NOT_TRACK=1",
		"BROKLE_BASE_URL=" + url, "BROKLE_API_KEY=" + key,
		"RESPAN_BASE_URL=" + url + "/api", "RESPAN_API_KEY=" + key,
		"SIDESEAT_ENDPOINT=" + url, "SIDESEAT_API_KEY=" + key, "SIDESEAT_PROJECT=" + project,
	}
}
