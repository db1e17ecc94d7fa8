//go:build e2e

package cloud_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/storetest"
	"spanwell/test/cloud/stack"
)

// samTool runs a command of testdata/samtool.py, and reads the JSON that it prints.
func samTool(t *testing.T, result any, arguments ...string) {
	tool := exec.Command(storetest.Tool(t, "python/bin/python"), append([]string{"testdata/samtool.py"}, arguments...)...)
	tool.Env = append(os.Environ(), samEnvironment(t)...)
	var complaints strings.Builder
	tool.Stderr = &complaints
	output, err := tool.Output()
	require.NoError(t, err, complaints.String())
	require.NoError(t, json.Unmarshal(output, result), "%s", output)
}

// samEnvironment keeps SAM from calling AWS, and from looking for its own updates.
func samEnvironment(t *testing.T) []string {
	settings := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(settings, "metadata.json"), []byte(`{"lastVersionCheck": 4102444800, "telemetryEnabled": false}`), 0o600))
	return append([]string{"SAM_CLI_TELEMETRY=0", "__SAM_CLI_APP_DIR=" + settings, "AWS_ENDPOINT_URL=http://127.0.0.1:4566"}, storetest.Environment...)
}

// SAM leaves an expression that it cannot resolve as it is, and the function then gets an empty variable.
func TestSamLocalGivesEveryFunctionTheLocalEndpoint(t *testing.T) {
	t.Parallel()
	var functions map[string]struct {
		Variables     map[string]any
		Architectures []string
		MemorySize    int
	}
	arguments := []string{"resolve", stack.Path(t), "Architecture=x86_64"}
	samTool(t, &functions, append(arguments, environments(t)["local"]...)...)
	require.Len(t, functions, len(stack.Load(t).Functions))
	for id, function := range functions {
		assert.Subset(t, function.Variables, map[string]any{
			"AWS_ENDPOINT_URL": "http://localstack:4566", "SPANWELL_TABLE": "spanwell", "SPANWELL_BUCKET": "spanwell",
		}, id)
		for name, value := range function.Variables {
			assert.IsType(t, "", value, "SAM does not resolve %s of %s", name, id)
		}
		assert.Equal(t, []string{"x86_64"}, function.Architectures)
		assert.Positive(t, function.MemorySize)
	}
}

// `sam validate` takes no parameters, so each set of them becomes the defaults of a copy of the template.
func TestEachEnvironmentAndOptionPassesTheLinter(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile(stack.Path(t))
	require.NoError(t, err)
	variants := environments(t)
	delete(variants, "default") // The same as dev.
	maps.Copy(variants, options)
	variants["all options"] = allOptions()
	variants["wrong"] = []string{"LogRetentionDays=2"}
	dir := t.TempDir()
	arguments := []string{"validate"}
	for name, parameters := range variants {
		variant := string(text)
		for _, pair := range parameters {
			parameter, value, _ := strings.Cut(pair, "=")
			if _, err := strconv.Atoi(value); err != nil {
				value = strconv.Quote(value)
			}
			defaultValue := regexp.MustCompile(`(?m)(^  ` + parameter + `:\n    Type: \w+\n    Default: ).*`)
			require.Regexp(t, defaultValue, variant)
			variant = defaultValue.ReplaceAllString(variant, "${1}"+value)
		}
		path := filepath.Join(dir, name+".yaml")
		require.NoError(t, os.WriteFile(path, []byte(variant), 0o600))
		arguments = append(arguments, path)
	}
	var failures map[string]string
	samTool(t, &failures, arguments...)
	wrong := filepath.Join(dir, "wrong.yaml")
	require.Contains(t, failures, wrong, "the linter does not look at the parameters")
	delete(failures, wrong)
	require.Empty(t, failures)
}

func TestAReleasedStackUpdatesInPlace(t *testing.T) {
	t.Parallel()
	var translated struct {
		Templates []json.RawMessage
		// ReplacingProperties holds, by type, the properties that CloudFormation changes by replacing the resource.
		ReplacingProperties map[string][]string
	}
	samTool(t, &translated, "translate", "testdata/released-template.yaml", stack.Path(t))
	require.Contains(t, translated.ReplacingProperties["AWS::DynamoDB::Table"], "/properties/KeySchema")
	resources := func(template []byte, parameters ...string) gjson.Result {
		text, err := json.Marshal(stack.Parse(t, template, parameters...).Resources)
		require.NoError(t, err)
		return gjson.ParseBytes(text)
	}
	released := resources(translated.Templates[0])

	variants := environments(t)
	delete(variants, "local")
	for name, parameters := range options {
		if name != "existing store" {
			variants[name] = parameters
		}
	}
	for name, parameters := range variants {
		current := resources(translated.Templates[1], parameters...)
		for id, before := range released.Map() {
			kind, after := before.Get("Type").Str, current.Get(id)
			if kind == "AWS::Lambda::Permission" {
				continue
			}
			assert.Equal(t, kind, after.Get("Type").Str, "%s removes %s", name, id)
			for _, pointer := range translated.ReplacingProperties[kind] {
				path := "Properties" + strings.ReplaceAll(strings.TrimPrefix(pointer, "/properties"), "/", ".")
				assert.Equal(t, before.Get(path).Raw, after.Get(path).Raw, "%s replaces %s for its %s", name, id, path)
			}
		}
		for _, path := range []string{"Table.Properties.AttributeDefinitions", "Table.Properties.GlobalSecondaryIndexes", "Api.Properties.Body.info"} {
			assert.JSONEq(t, released.Get(path).Raw, current.Get(path).Raw, "%s changes %s", name, path)
		}
	}

	// `make routes` writes each route just as SAM wrote it from the release's events.
	paths := resources(translated.Templates[1]).Get("Api.Properties.Body.paths").Map()
	withoutFunction := regexp.MustCompile(`\$\{\w+Function\.Arn\}`)
	for path, operations := range released.Get("Api.Properties.Body.paths").Map() {
		for method, before := range operations.Map() {
			after := paths[path].Get(method)
			assert.Equal(t, withoutFunction.ReplaceAllString(before.Raw, ""), withoutFunction.ReplaceAllString(after.Raw, ""), fmt.Sprint(method, " ", path))
		}
	}
}
