package release_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"spanwell/internal/testkit/harness"
)

var (
	wildcard    = regexp.MustCompile(`\{\w+`)
	commandLine = regexp.MustCompile(`(?m)^  ([a-z][\w-]*) `)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:-(\w), )?--([\w-]+)( \S+)?  .*$`)
	flagDefault = regexp.MustCompile(`\(default ("[^"]*"|[\d.]+\w*)\)$`)
)

// describeRoutes maps each route to the scope that it needs. A line is "METHOD PATH SCOPE".
func describeRoutes(lines []string) map[string]any {
	routes := map[string]any{}
	for _, line := range lines {
		method, rest, _ := strings.Cut(line, " ")
		path, scope, _ := strings.Cut(rest, " ")
		routes[method+" "+wildcard.ReplaceAllString(path, "{")] = scope
	}
	return routes
}

// describeCommands adds a command and all those below it, with their flags, as their help shows them.
func describeCommands(t *testing.T, commands map[string]any, words ...string) {
	help := harness.Run(t, append(slices.Clone(words), "--help")...) + "\n"
	_, flagLines, _ := strings.Cut(help, "Flags:\n")
	flags := map[string]any{}
	for _, match := range flagLine.FindAllStringSubmatch(flagLines, -1) {
		flag := map[string]any{"takes_value": match[3] != ""}
		if match[1] != "" {
			flag["short"] = match[1]
		}
		if value := flagDefault.FindStringSubmatch(match[0]); value != nil {
			flag["default"] = strings.Trim(value[1], `"`)
		}
		flags["--"+match[2]] = flag
	}
	commands[strings.Join(append([]string{"spanwell"}, words...), " ")] = flags

	_, children, _ := strings.Cut(help, "Available Commands:\n")
	children, _, _ = strings.Cut(children, "\n\n")
	for _, match := range commandLine.FindAllStringSubmatch(children, -1) {
		describeCommands(t, commands, append(slices.Clone(words), match[1])...)
	}
}

// describeTemplate gives a template's parameters, its outputs and the variables that it sets.
func describeTemplate(t *testing.T, path string) map[string]any {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	var template struct {
		Parameters map[string]map[string]any `yaml:"Parameters"`
		Outputs    map[string]any            `yaml:"Outputs"`
	}
	require.NoError(t, yaml.Unmarshal(text, &template))
	for _, parameter := range template.Parameters {
		delete(parameter, "Description")
	}
	outputs, variables := map[string]any{}, map[string]any{}
	for name := range template.Outputs {
		outputs[name] = true
	}
	for _, name := range regexp.MustCompile(`SPANWELL_\w+`).FindAllString(string(text), -1) {
		variables[name] = true
	}
	description := map[string]any{"parameters": template.Parameters, "outputs": outputs, "variables": variables}
	return decodeJSON([]byte(encodeJSON(description))).(map[string]any)
}
