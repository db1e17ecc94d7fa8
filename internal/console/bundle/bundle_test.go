package bundle_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/console/bundle"
)

func TestTheEmbeddedBundleIsNotStale(t *testing.T) {
	files, err := bundle.Build("..")
	require.NoError(t, err)
	require.Len(t, files, 2)
	for name, built := range files {
		embedded, err := os.ReadFile(filepath.Join("..", "dist", name))
		require.NoError(t, err)
		require.True(t, bytes.Equal(built, embedded), "dist/%s is out of date: run `go generate ./internal/console`", name)
	}
}

func TestNoStyleSheetIsLeftOut(t *testing.T) {
	list, err := os.ReadFile("../web/styles/main.css")
	require.NoError(t, err)
	sheets, err := os.ReadDir("../web/styles")
	require.NoError(t, err)
	for _, sheet := range sheets {
		if sheet.Name() != "main.css" {
			require.Contains(t, string(list), `@import "./`+sheet.Name()+`";`)
		}
	}
}

func TestNoShippedBinaryHoldsTheBundler(t *testing.T) {
	packages, err := exec.Command("go", "list", "-deps", "spanwell/cmd/...", "spanwell/functions/...").Output()
	require.NoError(t, err)
	require.Contains(t, string(packages), "spanwell/internal/console\n")
	require.NotContains(t, string(packages), "esbuild")
}
