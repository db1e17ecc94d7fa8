package release_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// script is one file of requests/. README.md gives its grammar.
type script struct {
	name       string
	serveFlags []string
	steps      []step
}

// step is one HTTP request, or one run of the program.
type step struct {
	name string
	// line is "METHOD PATH", or a command line with any variables before it.
	line    string
	headers []string
	body    string
	// keeps maps a name to the place in the answer whose value later steps use as {{name}}.
	keeps map[string]string
	// grows marks an answer whose lists may gain entries.
	grows bool
}

var (
	stepStart   = regexp.MustCompile(`^([a-z0-9-]+): (.+)$`)
	requestLine = regexp.MustCompile(`^(GET|POST|PUT|PATCH|DELETE|OPTIONS) (/.*)$`)
)

func loadScripts(t *testing.T) []script {
	paths, err := filepath.Glob("requests/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	var scripts []script
	for _, path := range paths {
		scripts = append(scripts, loadScript(t, path))
	}
	return scripts
}

func loadScript(t *testing.T, path string) script {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	s := script{name: strings.TrimSuffix(filepath.Base(path), ".txt")}
	names := map[string]bool{}
	for line := range strings.Lines(string(text)) {
		line = strings.TrimRight(line, "\r\n")
		start := stepStart.FindStringSubmatch(line)
		switch {
		case line == "" || line[0] == '#':
		case strings.HasPrefix(line, "serve "):
			s.serveFlags = strings.Fields(line)[1:]
		case start != nil:
			require.False(t, names[start[1]], "%s has two steps named %s", path, start[1])
			names[start[1]] = true
			s.steps = append(s.steps, step{name: start[1], line: start[2], keeps: map[string]string{}})
		default:
			require.NotEmpty(t, s.steps, "%s: %s", path, line)
			require.True(t, s.steps[len(s.steps)-1].addDetail(strings.TrimSpace(line)), "%s: cannot read %q", path, line)
		}
	}
	return s
}

// addDetail reads an indented line, and reports whether it is one.
func (s *step) addDetail(line string) bool {
	word, rest, _ := strings.Cut(line, " ")
	switch word {
	case "header":
		s.headers = append(s.headers, rest)
	case "body":
		s.body += rest
	case "keep":
		name, place, _ := strings.Cut(rest, " ")
		s.keeps[name] = place
	case "grows":
		s.grows = true
	default:
		return false
	}
	return true
}
