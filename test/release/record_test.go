package release_test

import (
	"encoding/json"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var releasedSource = flag.String("record", "", "write record/ from the released source in this `FOLDER`; see record.sh")

// opaque names the members whose text is not promised: prose for people, cursors and the version.
var opaque = []string{"message", "detail", "errorMessage", "next_cursor", "Spanwell-Next-Cursor", "version"}

func TestRecordTheRelease(t *testing.T) {
	if *releasedSource == "" {
		t.Skip("run by `make release-record`")
	}
	require.Equal(t, filepath.Join(*releasedSource, "spanwell"), os.Getenv("SPANWELL_TEST_BINARY"))
	routes, err := os.ReadFile(filepath.Join(*releasedSource, "routes.txt"))
	require.NoError(t, err)
	writeRecord(t, "routes", describeRoutes(strings.Split(strings.TrimSpace(string(routes)), "\n")))
	writeRecord(t, "template", describeTemplate(t, filepath.Join(*releasedSource, "template.yaml")))
	commands := map[string]any{}
	describeCommands(t, commands)
	writeRecord(t, "flags", commands)

	// What differs between two runs, such as a random id or the time of a write, is recorded by its type.
	scripts := loadScripts(t)
	var firstRuns []map[string]any
	for _, s := range scripts {
		firstRuns = append(firstRuns, play(t, s))
	}
	time.Sleep(time.Second) // some times are in whole seconds
	for i, s := range scripts {
		answers := generalize(firstRuns[i], play(t, s)).(map[string]any)
		for _, answer := range answers {
			loosenProse(answer.(map[string]any))
		}
		writeRecord(t, s.name, answers)
	}
}

// generalize gives what two answers to one request have in common.
func generalize(a, b any) any {
	switch a := a.(type) {
	case map[string]any:
		if other, ok := b.(map[string]any); ok {
			for key := range a {
				a[key] = generalize(a[key], other[key])
			}
			return a
		}
	case []any:
		if other, ok := b.([]any); ok && len(a) == len(other) {
			for i := range a {
				a[i] = generalize(a[i], other[i])
			}
			return a
		}
	case string:
		if a != b {
			return anyString
		}
	case json.Number:
		if a != b {
			return anyNumber
		}
	}
	if encodeJSON(a) != encodeJSON(b) {
		return anything
	}
	return a
}

// loosenProse frees what is written for people or is not text: an error's wording, a table in a
// terminal, a page, an archive.
func loosenProse(answer map[string]any) {
	if _, isText := answer["stdout"].(string); isText {
		answer["stdout"] = anyString
	}
	switch answer["type"] {
	case "text/html", "text/plain", "application/yaml", "application/octet-stream", "application/x-protobuf":
		if _, isJSONLines := answer["body"].([]any); !isJSONLines && answer["body"] != nil {
			answer["body"] = anything
		}
	}
	loosenMembers(answer)
	body, _ := answer["body"].(map[string]any)
	loosenMembers(body)
	for _, envelope := range []string{"error", "partialSuccess"} {
		inner, _ := body[envelope].(map[string]any)
		loosenMembers(inner)
	}
}

func loosenMembers(object map[string]any) {
	for _, key := range opaque {
		if _, isText := object[key].(string); isText {
			object[key] = anyString
		}
	}
}

// writeRecord puts each member on a line of its own.
func writeRecord(t *testing.T, name string, record map[string]any) {
	var lines []string
	for _, key := range slices.Sorted(maps.Keys(record)) {
		lines = append(lines, encodeJSON(key)+": "+encodeJSON(record[key]))
	}
	require.NoError(t, os.WriteFile(recordPath(name), []byte("{\n"+strings.Join(lines, ",\n")+"\n}\n"), 0o644))
}
