// Package stack reads template.yaml, and runs what it describes on one machine.
package stack

import (
	"encoding/json"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"spanwell/internal/testkit/storetest"
)

// Template is template.yaml, with short forms such as !Ref written out.
type Template struct {
	Path      string
	Resources map[string]map[string]any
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
	Environment   struct{ Variables map[string]any }
	Policies      []struct{ Statement []Statement }
	Events        map[string]struct {
		Type       string
		Properties struct{ Method, Path string }
	}
}

// Statement is a statement of a policy. Resource is one value or a list.
type Statement struct {
	Effect   string
	Action   []string
	Resource any
}

// DefaultRoute is the key of the route that takes what no other does.
const DefaultRoute = "$default"

// Load reads the repository's template.
func Load(t testing.TB) *Template {
	template := &Template{Path: filepath.Join(storetest.Root(t), "template.yaml"), Functions: map[string]*Function{}}
	text, err := os.ReadFile(template.Path)
	require.NoError(t, err)
	var root yaml.Node
	require.NoError(t, yaml.Unmarshal(text, &root))
	expand(&root)
	var whole struct {
		Globals   map[string]any
		Resources map[string]map[string]any
	}
	var tree any
	require.NoError(t, root.Decode(&tree))
	Convert(t, tree, &whole)
	template.Resources = whole.Resources
	for id, resource := range whole.Resources {
		if resource["Type"] == "AWS::Serverless::Function" {
			function := &Function{LogicalID: id}
			Convert(t, whole.Globals["Function"], function)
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

func expand(node *yaml.Node) {
	for _, child := range node.Content {
		expand(child)
	}
	if name, short := strings.CutPrefix(node.Tag, "!"); short && !strings.HasPrefix(name, "!") {
		if name != "Ref" {
			name = "Fn::" + name
		}
		argument := *node
		argument.Tag = ""
		*node = yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{{Kind: yaml.ScalarNode, Value: name}, &argument}}
	}
}

// Routes returns the function's route keys, such as "GET /runs/{id}", in order.
func (f *Function) Routes() []string {
	var keys []string
	for _, event := range f.Events {
		if event.Type == "HttpApi" && event.Properties.Path == "" {
			keys = append(keys, DefaultRoute)
		} else if event.Type == "HttpApi" {
			keys = append(keys, event.Properties.Method+" "+event.Properties.Path)
		}
	}
	slices.Sort(keys)
	return keys
}

// Route picks the route of a request as API Gateway does: a full match, where a fixed segment beats a
// variable, then the longest greedy one, then the default. A trailing slash matches no full route.
func (template *Template) Route(method, path string) (function, key string) {
	best := ""
	for name, f := range template.Functions {
		for _, route := range f.Routes() {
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
