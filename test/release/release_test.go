// Package release_test holds every build to what the release offered. See README.md.
package release_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"spanwell/internal/app"
)

func recordPath(name string) string { return filepath.Join("record", name+".json") }

func loadRecord(t *testing.T, name string) map[string]any {
	text, err := os.ReadFile(recordPath(name))
	require.NoError(t, err)
	record, _ := decodeJSON(text).(map[string]any)
	require.NotEmpty(t, record)
	return record
}

func requireCorrected(t *testing.T, name string, differences []difference) {
	t.Helper()
	if list := complaints(differences, loadCorrections(t, name)); len(list) > 0 {
		t.Fatalf("This build breaks programs written against the release. If the release was wrong, "+
			"list these lines in a file of test/release/corrections, below the reason.\n%s", strings.Join(list, "\n"))
	}
}

func TestNoRouteIsRemovedOrNeedsAnotherScope(t *testing.T) {
	var lines []string
	for _, api := range app.APIs() {
		for _, route := range api.Routes {
			lines = append(lines, fmt.Sprint(route.Method, " ", route.Path, " ", route.Scope))
		}
	}
	requireCorrected(t, "routes", compare("routes", loadRecord(t, "routes"), describeRoutes(lines), false))
}

func TestNoCommandOrFlagIsRemovedOrChanged(t *testing.T) {
	t.Parallel()
	commands := map[string]any{}
	describeCommands(t, commands)
	requireCorrected(t, "flags", compare("flags", loadRecord(t, "flags"), commands, false))
}

func TestADeploymentOfTheReleaseStillFitsTheTemplate(t *testing.T) {
	released, now := loadRecord(t, "template"), describeTemplate(t, "../../template.yaml")
	for name, parameter := range now["parameters"].(map[string]any) {
		assert.Contains(t, parameter, "Default", "an existing deployment gives no value for %s", name)
	}
	requireCorrected(t, "template", compare("template", released, now, true))
}

func TestNoAnswerLosesOrChangesAValue(t *testing.T) {
	t.Parallel()
	for _, s := range loadScripts(t) {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			released, now := loadRecord(t, s.name), play(t, s)
			require.Len(t, released, len(s.steps), "the requests have changed: run `make release-record`")
			var differences []difference
			for _, step := range s.steps {
				differences = append(differences, compare(s.name+"/"+step.name, released[step.name], now[step.name], step.grows)...)
			}
			requireCorrected(t, s.name, differences)
		})
	}
}

// Opik's and Respan's routes exist with and without /api. A request to either form counts for both.
func TestEveryReleasedRouteHasARequest(t *testing.T) {
	mux := http.NewServeMux()
	unused := map[string]bool{}
	for route := range loadRecord(t, "routes") {
		for i := 0; strings.Contains(route, "{}"); i++ {
			route = strings.Replace(route, "{}", fmt.Sprintf("{w%d}", i), 1)
		}
		mux.Handle(route, http.NotFoundHandler())
		unused[route] = true
	}
	for _, s := range loadScripts(t) {
		for _, step := range s.steps {
			request := requestLine.FindStringSubmatch(step.line)
			if request == nil {
				continue
			}
			path, _, _ := strings.Cut(placeholder.ReplaceAllString(request[2], "x"), "?")
			path = "/" + strings.Trim(path, "/")
			for _, form := range []string{path, "/api" + path, "/" + strings.TrimPrefix(path, "/api/")} {
				_, route := mux.Handler(httptest.NewRequest(request[1], form, nil))
				delete(unused, route)
			}
		}
	}
	require.Empty(t, unused)
}
