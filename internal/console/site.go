package console

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"fmt"
	"html"
	"io/fs"
	"path"
	"strings"
	"sync"
)

var (
	//go:embed web/*/*.js web/*/*.css web/*/*.svg
	webFiles embed.FS
	//go:embed page.html
	pageTemplate string
)

// The system's table of types differs between machines, and a browser refuses a module of the wrong type.
var contentTypes = map[string]string{
	".js":  "text/javascript; charset=utf-8",
	".css": "text/css; charset=utf-8",
	".svg": "image/svg+xml",
}

// file is something to serve.
type file struct {
	body        []byte
	contentType string
	etag        string
}

func newFile(body []byte, contentType string) file {
	return file{body: body, contentType: contentType, etag: `"` + digest(body) + `"`}
}

// site is the page and its assets.
type site struct {
	// assets are named as in "app/main.js".
	assets map[string]file
	// names lists the assets by extension.
	names map[string][]string
	// version changes with any asset. It is part of their URLs, so browsers may keep them for good.
	version string
}

// embeddedSite is built at first use, so the commands and functions that never serve it pay nothing.
var embeddedSite = sync.OnceValues(func() (*site, error) { return newSite(webFiles) })

func newSite(files fs.FS) (*site, error) {
	paths, err := fs.Glob(files, "web/*/*")
	if err != nil {
		return nil, fmt.Errorf("list the console's files: %w", err)
	}
	s := &site{assets: make(map[string]file, len(paths)), names: map[string][]string{}}
	var manifest []byte
	for _, source := range paths {
		body, err := fs.ReadFile(files, source)
		if err != nil {
			return nil, fmt.Errorf("read the console's files: %w", err)
		}
		name, extension := strings.TrimPrefix(source, "web/"), path.Ext(source)
		s.assets[name] = newFile(body, contentTypes[extension])
		s.names[extension] = append(s.names[extension], name)
		manifest = append(manifest, name+s.assets[name].etag...)
	}
	s.version = digest(manifest)

	return s, nil
}

// page renders the page, with links that start with root. An empty root makes them relative.
// It avoids html/template, whose reflection keeps the linker from dropping unused methods.
func (s *site) page(root string) file {
	base := html.EscapeString(root + "console/" + s.version)
	links := func(relation, extension string) string {
		var tags []string
		for _, name := range s.names[extension] {
			tags = append(tags, fmt.Sprintf(`<link rel="%s" href="%s/%s">`, relation, base, html.EscapeString(name)))
		}
		return strings.Join(tags, "\n    ")
	}
	page := strings.NewReplacer(
		"{{base}}", base, "{{styles}}", links("stylesheet", ".css"), "{{modules}}", links("modulepreload", ".js"),
	).Replace(pageTemplate)
	return newFile([]byte(page), "text/html; charset=utf-8")
}

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:8])
}
