//go:build e2e

package cloud_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/storetest"
	"spanwell/test/cloud/stack"
)

// localParameters returns the NAME=VALUE pairs that samconfig.toml gives `sam local`.
func localParameters(t *testing.T) []string {
	config, err := os.ReadFile(filepath.Join(storetest.Root(t), "samconfig.toml"))
	require.NoError(t, err)
	list := regexp.MustCompile(`(?s)\[local\.global\.parameters\].*?parameter_overrides = (\[.*?\])`).FindSubmatch(config)
	require.NotNil(t, list)
	var pairs []string
	require.NoError(t, json.Unmarshal(list[1], &pairs))
	return pairs
}

// SAM leaves an expression that it cannot resolve as it is, and the function then gets an empty variable.
func TestSamLocalGivesEveryFunctionTheLocalEndpoint(t *testing.T) {
	template := stack.Load(t)
	arguments := append([]string{"testdata/resolve_functions.py", template.Path}, localParameters(t)...)
	resolver := exec.Command(storetest.Tool(t, "python/bin/python"), arguments...)
	resolver.Env = append(os.Environ(), storetest.Environment...)
	var complaints strings.Builder
	resolver.Stderr = &complaints
	output, err := resolver.Output()
	require.NoError(t, err, complaints.String())

	var functions map[string]struct{ Variables map[string]any }
	require.NoError(t, json.Unmarshal(output, &functions))
	require.Len(t, functions, len(template.Functions))
	for id, function := range functions {
		assert.Subset(t, function.Variables, map[string]any{
			"AWS_ENDPOINT_URL": "http://localstack:4566", "SPANWELL_TABLE": "spanwell", "SPANWELL_BUCKET": "spanwell",
		}, id)
		for name, value := range function.Variables {
			assert.IsType(t, "", value, "SAM does not resolve %s of %s", name, id)
		}
	}
}
