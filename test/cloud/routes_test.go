// Package cloud_test checks the template, and with the build tag e2e runs the functions in emulators.
package cloud_test

import (
	"flag"
	"fmt"
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/app"
	"spanwell/test/cloud/stack"
)

var update = flag.Bool("update", false, "write the route table into template.yaml")

var (
	variable     = regexp.MustCompile(`\{[^}]*\}`)
	routeSection = regexp.MustCompile("(?s)( +)# Routes, written by `make routes`.\n.*?# End of routes.\n")
)

// gatewayPath names variables by their position, because the gateway refuses two names in one place.
func gatewayPath(pattern string) string {
	count := 0
	return variable.ReplaceAllStringFunc(pattern, func(name string) string {
		count++
		if strings.HasSuffix(name, "...}") {
			return "{proxy+}"
		} else if count == 1 {
			return "{id}"
		}
		return fmt.Sprintf("{id%d}", count)
	})
}

// sharedPrefixes hold many routes of the ingest function. To save on the API's quota of routes, it gets
// one greedy route for each method under them; the other functions' full routes win over those.
var sharedPrefixes = []string{"/v1/private/", "/api/v1/private/", "/api/public/", "/langsmith/"}

func routeKey(route api.Route) string {
	for _, prefix := range sharedPrefixes {
		if route.Function == api.Ingest && route.Method != http.MethodGet && strings.HasPrefix(route.Path, prefix) {
			return route.Method + " " + prefix + "{proxy+}"
		}
	}
	return route.Method + " " + gatewayPath(route.Path)
}

// routeKeys returns each function's route keys.
func routeKeys() map[string][]string {
	keys := map[string][]string{string(api.Admin): {stack.DefaultRoute}}
	for _, a := range app.APIs() {
		for _, route := range a.Routes {
			keys[string(route.Function)] = append(keys[string(route.Function)], routeKey(route))
		}
	}
	for function := range keys {
		slices.Sort(keys[function])
		keys[function] = slices.Compact(keys[function])
	}
	return keys
}

// logicalID turns list-spans into ListSpansFunction.
func logicalID(function string) string {
	id := ""
	for word := range strings.SplitSeq(function, "-") {
		id += strings.ToUpper(word[:1]) + word[1:]
	}
	return id + "Function"
}

// openAPIPaths returns the lines of the API's paths. Each operation is what SAM makes of an HttpApi event.
func openAPIPaths(keys map[string][]string) (lines []string) {
	functions := map[string]map[string]string{} // by path and method
	for function, routeKeys := range keys {
		for _, key := range routeKeys {
			method, path, _ := strings.Cut(key, " ")
			if key == stack.DefaultRoute {
				method, path = "x-amazon-apigateway-any-method", key
			}
			if functions[path] == nil {
				functions[path] = map[string]string{}
			}
			functions[path][strings.ToLower(method)] = function
		}
	}
	// once writes a value with an anchor the first time, and as an alias after that.
	written := map[string]bool{}
	once := func(anchor, value string) string {
		if written[anchor] {
			return "*" + anchor
		}
		written[anchor] = true
		return "&" + anchor + " " + value
	}
	for _, path := range slices.Sorted(maps.Keys(functions)) {
		lines = append(lines, fmt.Sprintf("%q:", path))
		for _, method := range slices.Sorted(maps.Keys(functions[path])) {
			function := functions[path][method]
			fields := []string{"x-amazon-apigateway-integration: " + once(function, fmt.Sprintf(integration, logicalID(function))), "responses: {}"}
			var parameters []string
			for _, found := range variable.FindAllString(path, -1) {
				name := strings.Trim(found, "{}")
				parameters = append(parameters, once(strings.TrimSuffix(name, "+"), fmt.Sprintf("{name: %s, in: path, required: true}", name)))
			}
			if parameters != nil {
				fields = append(fields, "parameters: ["+strings.Join(parameters, ", ")+"]")
			}
			if path == stack.DefaultRoute {
				fields = append(fields, "isDefaultRoute: true")
			}
			lines = append(lines, "  "+method+": {"+strings.Join(fields, ", ")+"}")
		}
	}
	return lines
}

const integration = `{type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", ` +
	`uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${%s.Arn}/invocations"}`

func writeRoutes(t *testing.T, keys map[string][]string) {
	text, err := os.ReadFile(stack.Path(t))
	require.NoError(t, err)
	section := routeSection.FindStringSubmatch(string(text))
	require.NotNil(t, section, "the template lacks the comments around its routes")
	lines := slices.Concat([]string{"# Routes, written by `make routes`."}, openAPIPaths(keys), []string{"# End of routes.\n"})
	indent := section[1]
	rewritten := strings.Replace(string(text), section[0], indent+strings.Join(lines, "\n"+indent), 1)
	require.NoError(t, os.WriteFile(stack.Path(t), []byte(rewritten), 0o644))
}

func TestTemplateHasTheRouteTable(t *testing.T) {
	keys := routeKeys()
	if *update {
		writeRoutes(t, keys)
	}
	template := stack.Load(t)
	for name, function := range template.Functions {
		require.Equal(t, keys[name], function.Routes, "the routes of %s; run `make routes`", name)
	}
	for _, a := range app.APIs() {
		for _, route := range a.Routes {
			path := variable.ReplaceAllString(route.Path, "x")
			function, _ := template.Route(route.Method, path)
			require.EqualValues(t, route.Function, function, "%s %s", route.Method, route.Path)
			// Any function answers a path with a trailing slash, if its policy lets it.
			function, _ = template.Route(route.Method, path+"/")
			require.Subset(t, tableGrants(template.Functions[function]), tableGrants(template.Functions[string(route.Function)]))
		}
	}
}

func tableGrants(function *stack.Function) []stack.Grant {
	return slices.DeleteFunc(function.Grants(), func(grant stack.Grant) bool { return !strings.HasPrefix(grant.Action, "dynamodb:") })
}

func TestRoutesFitTheQuotas(t *testing.T) {
	// An HTTP API may have this many routes, and as many integrations.
	const maxRoutes = 300
	routes := 0
	for _, function := range stack.Load(t).Functions {
		routes += len(function.Routes)
	}
	require.LessOrEqual(t, routes, maxRoutes, "add to sharedPrefixes")
}

func TestEachFunctionWithRoutesHasOnePermission(t *testing.T) {
	template := stack.Load(t)
	permissions := map[any][]any{}
	for _, resource := range template.Resources {
		if resource["Type"] == "AWS::Lambda::Permission" {
			properties := resource["Properties"].(map[string]any)
			permissions[properties["FunctionName"]] = append(permissions[properties["FunctionName"]], properties["SourceArn"])
		}
	}
	for name, function := range template.Functions {
		var want []any
		if len(function.Routes) > 0 {
			want = []any{"arn:aws:execute-api:us-east-1:123456789012:${Api}/*"}
			require.NotContains(t, template.Resources[function.LogicalID]["Properties"], "Events", "SAM adds a permission for each event")
		}
		require.Equal(t, want, permissions["${"+function.LogicalID+"}"], name)
	}
}
