package docs_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/harness"
)

// documentedURL is where `make run` serves.
const documentedURL = "http://127.0.0.1:3000"

// shell runs examples one after another, as a reader would in one terminal beside `make run`.
type shell struct {
	server *harness.Server
	// folder is the working directory, and variables the file that carries exports to the next command.
	folder, variables string
	environment       []string
}

func newShell(t *testing.T) *shell {
	t.Helper()
	_, err := exec.LookPath("curl")
	if err != nil && os.Getenv("SPANWELL_TEST_REQUIRE_TOOLS") == "" {
		t.Skip("the examples need curl")
	}
	s := &shell{server: harness.Start(t, "--demo"), folder: t.TempDir(), variables: filepath.Join(t.TempDir(), "variables")}
	bin := filepath.Join(s.folder, "bin")
	require.NoError(t, os.Mkdir(bin, 0o755))
	require.NoError(t, os.Symlink(harness.Binary(t), filepath.Join(bin, "spanwell")))
	require.NoError(t, os.WriteFile(s.variables, nil, 0o600))
	home := t.TempDir()
	s.environment = []string{"PATH=" + bin + ":" + os.Getenv("PATH"), "HOME=" + home, "XDG_DATA_HOME=" + home, "AWS_EC2_METADATA_DISABLED=true"}
	return s
}

func (s *shell) run(t *testing.T, command string) harness.Result {
	t.Helper()
	script := `set -ea -o pipefail; source "$0"; curl() { command curl --silent --show-error --fail-with-body "$@"; }` + "\n" +
		strings.ReplaceAll(command, documentedURL, s.server.URL) + "\nexport -p > \"$0\""
	var stdout, stderr bytes.Buffer
	cmd := exec.Command("bash", "-c", script, s.variables)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = s.folder, s.environment, &stdout, &stderr
	err := cmd.Run()
	require.NotNil(t, cmd.ProcessState, "%v", err)
	return harness.Result{Stdout: stdout.String(), Stderr: stderr.String(), Status: cmd.ProcessState.ExitCode()}
}

var (
	redirection = regexp.MustCompile(` > ([\w.-]+)$`)
	reading     = regexp.MustCompile(`^(bin/)?spanwell (spans|stats|traces?|threads?) [^|]*$`)
	failure     = regexp.MustCompile(`(?m)^spanwell: `)
)

// check runs an example, and demands the output that the page shows or else some result.
func (s *shell) check(t *testing.T, e example) {
	t.Helper()
	result := s.run(t, e.command)
	printed := result.Stdout + result.Stderr
	for line := range strings.Lines(e.shown) {
		require.Contains(t, outline(printed), outline(line), "%s\nprinted:\n%s", e.command, printed)
	}
	if failure.MatchString(e.shown) {
		return
	}
	require.Zero(t, result.Status, "%s\n%s", e.command, printed)
	require.NotRegexp(t, failure, result.Stderr, e.command) // an export hides the status of a command within it

	output := result.Stdout
	if match := redirection.FindStringSubmatch(e.command); match != nil {
		saved, err := os.ReadFile(filepath.Join(s.folder, match[1]))
		require.NoError(t, err)
		output = string(saved)
	}
	if reading.MatchString(e.command) || strings.HasPrefix(e.command, "curl ") && output != "" {
		require.False(t, isEmpty(output), "%s\nfinds nothing in the sample data:\n%s", e.command, printed)
	}
}

var (
	figures = regexp.MustCompile(`\d[\d.,]*`)
	filler  = regexp.MustCompile(`[\s█▏░·]+`)
)

// outline leaves out what depends on the hour or the terminal's width: figures, spacing and the length of bars.
func outline(text string) string {
	return strings.TrimSpace(filler.ReplaceAllString(figures.ReplaceAllString(text, "0"), " "))
}

var onlyZeros = regexp.MustCompile(`^[0\s,]*$`)

// isEmpty tells whether a list, a table or a CSV file has no entries.
func isEmpty(output string) bool {
	var value any
	if json.Unmarshal([]byte(output), &value) != nil {
		_, rows, _ := strings.Cut(output, "\n")
		return onlyZeros.MatchString(rows)
	}
	object, isObject := value.(map[string]any)
	if !isObject {
		object = map[string]any{"": value}
	}
	lists, entries := 0, 0
	for name, member := range object {
		list, isList := member.([]any)
		if isList && name != "sortable_by" && name != "errors" {
			lists++
			entries += len(list)
		}
	}
	data, wrapped := object["data"].(map[string]any)
	if wrapped {
		inner, _ := json.Marshal(data)
		return isEmpty(string(inner))
	}
	return lists > 0 && entries == 0
}

func TestAnEmptyAnswerIsNoResult(t *testing.T) {
	for _, output := range []string{"", "[]", "a,b\n", "SPANS  ERRORS\n    0       0\n", `{"content":[],"sortable_by":["id"]}`, `{"data":{"spans":[]}}`} {
		require.True(t, isEmpty(output), output)
	}
	for _, output := range []string{"[1]", "a,b\n1,2\n", `{"spans":[{}]}`, "{}\n{}\n"} {
		require.False(t, isEmpty(output), output)
	}
}
