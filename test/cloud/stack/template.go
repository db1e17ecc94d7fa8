// Package stack reads template.yaml, and runs what it describes on one machine.
package stack

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"spanwell/internal/testkit/storetest"
)

// Template is a template as CloudFormation sees it with one set of parameters: functions such as !If
// are evaluated, and what a condition rules out is absent.
type Template struct {
	Path       string
	Parameters map[string]string
	Resources  map[string]map[string]any
	Outputs    map[string]map[string]any
	// Functions are keyed by their folders' names.
	Functions map[string]*Function
}

// Function is one function of the template, with the globals applied.
type Function struct {
	LogicalID     string
	CodeURI       string
	Runtime       string
	Architectures []string
	MemorySize    int
	Timeout       int
	Environment   struct{ Variables map[string]string }
	Policies      []struct{ Statement []Statement }
	// Routes holds the keys of the gateway's routes to the function, such as "GET /runs/{id}", in order.
	Routes []string
}

// Statement is a statement of a policy. Resource is one value or a list.
type Statement struct {
	Effect   string
	Action   []string
	Resource any
}

// DefaultRoute is the key of the route that takes what no other does.
const DefaultRoute = "$default"

// Path returns the path of the repository's template.
func Path(t testing.TB) string { return filepath.Join(storetest.Root(t), "template.yaml") }

// Load reads the repository's template. Parameters are given as NAME=VALUE; the others have their defaults.
func Load(t testing.TB, parameters ...string) *Template {
	text, err := os.ReadFile(Path(t))
	require.NoError(t, err)
	template := Parse(t, text, parameters...)
	template.Path = Path(t)
	return template
}

// Parse reads a template in YAML or JSON.
func Parse(t testing.TB, text []byte, parameters ...string) *Template {
	var root yaml.Node
	require.NoError(t, yaml.Unmarshal(text, &root))
	expandShortForms(&root)
	var tree any
	require.NoError(t, root.Decode(&tree))
	var source struct {
		Parameters          map[string]struct{ Default any }
		Conditions, Globals map[string]any
		Resources, Outputs  map[string]map[string]any
	}
	Convert(t, tree, &source)

	e := &evaluator{t: t, parameters: maps.Clone(pseudoParameters), conditions: source.Conditions, resources: source.Resources}
	for name, parameter := range source.Parameters {
		e.parameters[name] = fmt.Sprint(parameter.Default)
	}
	for _, pair := range parameters {
		name, value, _ := strings.Cut(pair, "=")
		require.Contains(t, source.Parameters, name)
		e.parameters[name] = value
	}
	evaluate := func(entries map[string]map[string]any) map[string]map[string]any {
		included := map[string]map[string]any{}
		for id, entry := range entries {
			if e.included(entry) {
				included[id] = e.value(entry).(map[string]any)
				delete(included[id], "Condition")
			}
		}
		return included
	}
	template := &Template{
		Parameters: e.parameters, Resources: evaluate(source.Resources), Outputs: evaluate(source.Outputs), Functions: map[string]*Function{},
	}
	routes := routesByFunction(t, template.Resources["Api"])
	for id, resource := range template.Resources {
		if resource["Type"] == "AWS::Serverless::Function" {
			function := &Function{LogicalID: id, Routes: routes[id]}
			Convert(t, e.value(source.Globals["Function"]), function)
			Convert(t, resource["Properties"], function)
			template.Functions[path.Base(function.CodeURI)] = function
		}
	}
	return template
}

// Convert copies a value into another type, through JSON.
func Convert(t testing.TB, from, to any) {
	text, err := json.Marshal(from)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, to))
}

var invokedFunction = regexp.MustCompile(`/functions/\$\{(\w+)\.Arn\}/invocations$`)

// routesByFunction reads the route keys from the API's OpenAPI document, by the functions' logical ids.
func routesByFunction(t testing.TB, api map[string]any) map[string][]string {
	var document struct {
		DefinitionBody struct {
			Paths map[string]map[string]struct {
				Integration struct{ URI string } `json:"x-amazon-apigateway-integration"`
			}
		}
	}
	Convert(t, api["Properties"], &document)
	routes := map[string][]string{}
	for routePath, operations := range document.DefinitionBody.Paths {
		for method, operation := range operations {
			found := invokedFunction.FindStringSubmatch(operation.Integration.URI)
			require.NotNil(t, found, "%s %s invokes no function", method, routePath)
			key := strings.ToUpper(method) + " " + routePath
			if routePath == DefaultRoute {
				key = DefaultRoute
			}
			routes[found[1]] = append(routes[found[1]], key)
		}
	}
	for _, keys := range routes {
		slices.Sort(keys)
	}
	return routes
}

// Route picks the route of a request as API Gateway does: a full match, where a fixed segment beats a
// variable, then the longest greedy one, then the default. A trailing slash matches no full route.
func (template *Template) Route(method, path string) (function, key string) {
	best := ""
	for name, f := range template.Functions {
		for _, route := range f.Routes {
			if rank := match(route, method, path); rank > best {
				best, function, key = rank, name, route
			}
		}
	}
	return function, key
}

// match returns "" for no match, and else a text that sorts higher for a better one.
func match(route, method, path string) string {
	if route == DefaultRoute {
		return "0"
	}
	routeMethod, routePath, _ := strings.Cut(route, " ")
	want, got := strings.Split(routePath, "/"), strings.Split(path, "/")
	if (routeMethod != method && routeMethod != "ANY") || len(got) < len(want) {
		return ""
	}
	rank, exactMethod := "", "0"
	if routeMethod == method {
		exactMethod = "1"
	}
	for i, segment := range want {
		switch {
		case strings.HasSuffix(segment, "+}"):
			return "1" + rank + "0" + exactMethod
		case strings.HasPrefix(segment, "{") && got[i] != "":
			rank += "1"
		case segment == got[i]:
			rank += "2"
		default:
			return ""
		}
	}
	if len(got) > len(want) {
		return ""
	}
	return "2" + rank + exactMethod
}
