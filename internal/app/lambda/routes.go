package lambda

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"spanwell/internal/api"
)

// maxJoinedSegments bounds the search for a route whose variables hold slashes.
const maxJoinedSegments = 64

var pathVariable = regexp.MustCompile(`\{[^}+]*\}`)

// findRoute returns the route of a request, or nil, and its path in the escaped form that net/http routes by.
//
// An HTTP API decodes the path, so the project "team/app" in /projects/team%2Fapp/masking arrives as two
// segments. If the gateway's route key, or failing that the route table, shows that several segments
// belong to one variable, their slashes are escaped again.
func findRoute(routes []api.Route, method, routeKey, path string) (*api.Route, string) {
	trimmed := strings.TrimSuffix(path, "/")
	segments := strings.Split((&url.URL{Path: trimmed}).EscapedPath(), "/")
	escaped := func(segments []string) string { return strings.Join(segments, "/") + path[len(trimmed):] }
	if method == http.MethodHead {
		method = http.MethodGet
	}
	gatewayRoute := pathVariable.ReplaceAllString(routeKey, "{}")

	var exact, joined *api.Route
	var joinedSegments []string
	known := false
	for i := range routes {
		route := &routes[i]
		bound := bind(strings.Split(strings.TrimSuffix(route.Path, "/"), "/"), segments)
		if bound == nil {
			continue
		}
		unchanged := len(bound) == len(segments)
		known = known || unchanged
		switch {
		case route.Method != method:
		case method+" "+pathVariable.ReplaceAllString(route.Path, "{}") == gatewayRoute:
			return route, escaped(bound)
		case unchanged && moreSpecific(route, exact):
			exact = route
		case !unchanged && moreSpecific(route, joined):
			joined, joinedSegments = route, bound
		}
	}
	// A path that is a route as it stands keeps that meaning, even under another method.
	if known || joined == nil {
		return exact, escaped(segments)
	}
	return joined, escaped(joinedSegments)
}

func moreSpecific(route, than *api.Route) bool {
	literals := func(r *api.Route) int { return strings.Count(r.Path, "/") - strings.Count(r.Path, "{") }
	return than == nil || literals(route) > literals(than)
}

// bind matches segments to a pattern, and returns them with those of one variable joined by an escaped
// slash. Each variable takes as few as it can. The result is nil if there is no match.
func bind(pattern, segments []string) []string {
	switch {
	case len(pattern) == 0 && len(segments) == 0:
		return []string{}
	case len(pattern) == 0 || len(segments) < len(pattern):
		return nil
	case strings.HasSuffix(pattern[0], "...}"):
		return segments
	}
	most := 1
	if !strings.HasPrefix(pattern[0], "{") {
		if pattern[0] != segments[0] {
			return nil
		}
	} else if len(segments) <= maxJoinedSegments {
		most = len(segments)
	}
	for taken := 1; taken <= most; taken++ {
		if rest := bind(pattern[1:], segments[taken:]); rest != nil {
			return append([]string{strings.Join(segments[:taken], "%2F")}, rest...)
		}
	}
	return nil
}
