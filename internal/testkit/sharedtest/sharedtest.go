// Package sharedtest finds the reference files that tests read from the folder "shared" beside
// the repository.
package sharedtest

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// Path gives the absolute path of a shared file or folder, such as "traces/expected.json".
// Where it is absent the test is skipped, or fails if CI is "true".
func Path(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(repositoryRoot(t), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("CI needs the shared files beside the repository: %v", err)
		}
		t.Skipf("this test needs the shared files beside the repository: %v", err)
	}
	return path
}

// Read gives the content of a shared file.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// TraceFiles gives the absolute paths of the recorded OTLP files, in order of name.
func TraceFiles(t testing.TB) []string {
	t.Helper()
	folder := Path(t, "traces")
	entries, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	var paths []string
	for _, entry := range entries {
		name := entry.Name()
		if name != "expected.json" && slices.Contains([]string{".json", ".jsonl", ".pb"}, filepath.Ext(name)) {
			paths = append(paths, filepath.Join(folder, name))
		}
	}
	if len(paths) == 0 {
		t.Fatalf("%s holds no OTLP file", folder)
	}
	return paths
}

func repositoryRoot(t testing.TB) string {
	t.Helper()
	folder, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder
		}
		parent := filepath.Dir(folder)
		if parent == folder {
			t.Fatal("the test does not run inside the repository")
		}
		folder = parent
	}
}
