// Package cloud_test checks the template, and with the build tag e2e runs the functions in emulators.
package cloud_test

import (
	"flag"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/app"
	"spanwell/test/cloud/stack"
)

var update = flag.Bool("update", false, "write the route table into template.yaml")

var (
	variable     = regexp.MustCompile(`\{[^}]*\}`)
	routeSection = regexp.MustCompile("(?s)( +)# Routes of ([a-z-]+), written by `make routes`.\n.*?# End of routes.\n")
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

// sharedPrefixes hold more of the ingest function's routes than its resource policy has room for. Under
// each it gets one greedy route for a method; the other functions' full routes win over those.
var sharedPrefixes = []string{"/v1/private/", "/api/v1/private/"}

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

func event(key string) string {
	if key == stack.DefaultRoute {
		return "Default: {Type: HttpApi, Properties: {ApiId: !Ref Api}}"
	}
	name := ""
	for _, word := range strings.FieldsFunc(key, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		name += strings.ToUpper(word[:1]) + strings.ToLower(word[1:])
	}
	method, path, _ := strings.Cut(key, " ")
	return fmt.Sprintf("%s: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: %s, Path: %q}}", name, method, path)
}

func TestTemplateHasTheRouteTable(t *testing.T) {
	template, keys := stack.Load(t), routeKeys()
	if *update {
		text, err := os.ReadFile(template.Path)
		require.NoError(t, err)
		rewritten := routeSection.ReplaceAllStringFunc(string(text), func(section string) string {
			found := routeSection.FindStringSubmatch(section)
			lines := []string{strings.TrimSpace(section[:strings.Index(section, "\n")])}
			for _, key := range keys[found[2]] {
				lines = append(lines, event(key))
			}
			return found[1] + strings.Join(append(lines, "# End of routes.\n"), "\n"+found[1])
		})
		require.NoError(t, os.WriteFile(template.Path, []byte(rewritten), 0o644))
		template = stack.Load(t)
	}
	for name, function := range template.Functions {
		require.Equal(t, keys[name], function.Routes(), "the routes of %s; run `make routes`", name)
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
	const (
		maxRoutes      = 300
		maxPolicyBytes = 20 << 10
		// SAM adds a statement to the function's resource policy for each route. This is its size with the
		// longest statement id, region and function name, and without the route's method and path.
		statementBytes = 460
	)
	routes := 0
	for name, function := range stack.Load(t).Functions {
		keys := function.Routes()
		routes += len(keys)
		require.LessOrEqual(t, len(keys)*statementBytes+len(strings.Join(keys, "")), maxPolicyBytes, "%s has %d routes", name, len(keys))
	}
	require.LessOrEqual(t, routes, maxRoutes)
}
