//go:build e2e

package crash

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/harness"
)

// copyOf copies one part of a folder, or with "." all of it, into a new folder.
func copyOf(t *testing.T, folder, part string) string {
	copied := t.TempDir()
	require.NoError(t, os.CopyFS(filepath.Join(copied, part), os.DirFS(filepath.Join(folder, part))))
	return copied
}

var questions = []string{
	"/api/native/v1/spans?limit=5",
	"/api/native/v1/spans?limit=5&q=model%3Dmodel1",
	"/api/native/v1/spans?limit=5&q=needle",
	"/api/native/v1/spans?limit=5&q=%22needle+absent%22",
	"/api/native/v1/aggregate?by=model",
	"/api/native/v1/aggregate?by=name",
}

// cursor holds the time of asking.
var cursor = regexp.MustCompile(`"next\w*":"[^"]*"`)

func ask(t *testing.T, data string) (answers []answer) {
	server := harness.Start(t, "--data", data, "--rollup-interval", "0")
	defer server.Stop()
	for _, question := range questions {
		got := get(server, question)
		got.body = cursor.ReplaceAllString(got.body, "")
		answers = append(answers, got)
	}
	return answers
}

var damages = map[string]func(path string, data []byte) error{
	"missing": func(path string, _ []byte) error { return os.Remove(path) },
	"cut":     func(path string, data []byte) error { return os.WriteFile(path, data[:len(data)/3], 0o600) },
	"flipped": func(path string, data []byte) error {
		for i := 40; i < len(data); i += 61 {
			data[i] ^= 0x10
		}
		return os.WriteFile(path, data, 0o600)
	},
}

func TestDamageGivesAnErrorAndReindexMendsIt(t *testing.T) {
	server := harness.Start(t, "--rollup-interval", "0")
	mustSend(t, server, newSpans(0, 600, 2, 200))
	server.Stop()
	harness.Run(t, "compact", "--data", server.Data)
	indexFiles := func(pattern string) []string {
		paths, err := filepath.Glob(filepath.Join(server.Data, "blobs/segments/*/*", pattern))
		require.NoError(t, err)
		return paths
	}
	files := map[string]string{"merged segment": indexFiles("*.parquet")[0], "rollup": indexFiles("*.rollup")[0]}
	server = harness.Start(t, "--data", server.Data, "--rollup-interval", "0")
	mustSend(t, server, newSpans(600, 20, 2, 2000))
	server.Stop()
	for _, path := range indexFiles("*.parquet") {
		if path != files["merged segment"] {
			files["fresh segment"] = path
		}
	}
	require.Len(t, files, 3)
	right := ask(t, server.Data)
	for _, a := range right {
		require.Equal(t, http.StatusOK, a.status, a.body)
	}

	for file, original := range files {
		for how, damage := range damages {
			t.Run(how+" "+file, func(t *testing.T) {
				data := copyOf(t, server.Data, ".")
				path := data + original[len(server.Data):]
				content, err := os.ReadFile(path)
				require.NoError(t, err)
				require.NoError(t, damage(path, content))

				refused := 0
				for i, got := range ask(t, data) {
					if got != right[i] {
						refused++
						require.Equal(t, http.StatusInternalServerError, got.status, "%s gives a wrong answer", questions[i])
						require.Contains(t, got.body, filepath.Base(path))
						require.Contains(t, got.body, "spanwell reindex")
					}
				}
				require.Positive(t, refused)
				fails(t, filepath.Base(path), "verify", "--data", data)
				require.Equal(t, "indexed 620 spans", harness.Run(t, "reindex", "--data", data))
				require.Equal(t, "the index agrees with the table: 620 spans", harness.Run(t, "verify", "--data", data))
				require.Equal(t, right, ask(t, data))
				require.NoFileExists(t, path)
			})
		}
	}
}
