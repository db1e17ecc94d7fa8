package console

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/hex"
	"html"
	"strings"
	"sync"
)

//go:generate go run ./bundle/write

var (
	//go:embed dist/main.js
	script []byte
	//go:embed dist/main.css
	styles []byte
	//go:embed web/app/icon.svg
	icon []byte
	// retryScript stands in the page itself, since its job is to fetch the other files again.
	//
	//go:embed web/app/retry-assets.js
	retryScript string
	//go:embed page.html
	pageTemplate string
)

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
	// version changes with any asset. It is part of their URLs, so browsers may keep them for good.
	version string
	// policy is the content security policy.
	policy string
}

// embeddedSite is built at first use, so the commands and functions that never serve it pay nothing.
var embeddedSite = sync.OnceValue(func() *site { return newSite(script, styles, icon) })

func newSite(script, styles, icon []byte) *site {
	js := newFile(script, "text/javascript; charset=utf-8")
	css := newFile(styles, "text/css; charset=utf-8")
	svg := newFile(icon, "image/svg+xml")
	return &site{
		assets:  map[string]file{"app/main.js": js, "app/main.css": css, "app/icon.svg": svg},
		version: digest([]byte(js.etag + css.etag + svg.etag)),
		policy:  securityPolicy(retryScript),
	}
}

// securityPolicy lets the page run its own files and one inline script, and call its own server.
// With no trusted types, the browser also refuses to turn any string into markup or script.
func securityPolicy(inlineScript string) string {
	sum := sha256.Sum256([]byte(inlineScript))
	return "default-src 'none'; script-src 'self' 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'; " +
		"style-src 'self'; img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; " +
		"frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
}

// page renders the page, with links that start with root. An empty root makes them relative.
// It avoids html/template, whose reflection keeps the linker from dropping unused methods.
func (s *site) page(root string) file {
	base := html.EscapeString(root + "console/" + s.version)
	page := strings.NewReplacer("{{base}}", base, "{{retry}}", retryScript).Replace(pageTemplate)
	return newFile([]byte(page), "text/html; charset=utf-8")
}

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:8])
}
