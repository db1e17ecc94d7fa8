// Package bundle joins the console's modules and style sheets into a few files, with esbuild.
// Only the generator and a test import it, so esbuild is in no binary that is shipped.
package bundle

import (
	"fmt"
	"path/filepath"
	"strings"

	esbuild "github.com/evanw/esbuild/pkg/api"
)

const banner = "/* Generated from internal/console/web by `go generate ./internal/console`. DO NOT EDIT. */"

// Build bundles the source in the folder web below dir, and gives each file's content by its name.
func Build(dir string) (map[string][]byte, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	result := esbuild.Build(esbuild.BuildOptions{
		AbsWorkingDir: dir,
		EntryPoints:   []string{"web/app/main.js", "web/styles/main.css"},
		EntryNames:    "[name]",
		Outdir:        "dist",
		Bundle:        true,
		Format:        esbuild.FormatESModule,
		Charset:       esbuild.CharsetUTF8,
		Banner:        map[string]string{"js": banner, "css": banner},
		// Names stay, so that a stack trace in a bug report can be read.
		MinifyWhitespace: true,
		MinifySyntax:     true,
	})
	problems := append(result.Errors, result.Warnings...)
	if len(problems) > 0 {
		text := strings.Join(esbuild.FormatMessages(problems, esbuild.FormatMessagesOptions{}), "")
		return nil, fmt.Errorf("bundle the console: %s", text)
	}
	files := map[string][]byte{}
	for _, file := range result.OutputFiles {
		files[filepath.Base(file.Path)] = file.Contents
	}
	return files, nil
}
