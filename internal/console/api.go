// Package console serves the web console: one page, and the bundle in dist/ that is made from web/.
// Every URL in them is relative, so the console works below any path.
package console

import (
	"bytes"
	"net/http"
	"regexp"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/auth"
)

const (
	revalidate  = "no-cache"
	keepForGood = "public, max-age=31536000, immutable"
)

// prefixHeader holds what a gateway or proxy took off the front of the path.
const prefixHeader = "X-Forwarded-Prefix"

var plainPath = regexp.MustCompile(`^(/[\w-][\w.-]*)+$`)

// API gives the routes. They are public: the files hold no data, and the page asks for a key.
func API() api.API {
	route := func(path string, handle func(*api.Call) error) api.Route {
		return api.Route{Method: http.MethodGet, Path: path, Function: api.Console, Scope: auth.Public, Handle: handle}
	}
	return api.API{
		Name:   "console",
		Routes: []api.Route{route("/", servePage), route("/console/{version}/{folder}/{file}", serveAsset)},
		WriteError: func(w http.ResponseWriter, _ *http.Request, e *api.Error) {
			http.Error(w, e.Message, e.Status)
		},
	}
}

func servePage(c *api.Call) error {
	s := embeddedSite()
	// A stage's page is also served at /prod, where a relative link would lose the stage.
	root := ""
	if prefix := c.Request.Header.Get(prefixHeader); plainPath.MatchString(prefix) {
		root = prefix + "/"
	}
	c.Response.Header().Add("Vary", prefixHeader)
	serve(c, s.page(root), revalidate)
	return nil
}

func serveAsset(c *api.Call) error {
	s := embeddedSite()
	name := c.Request.PathValue("folder") + "/" + c.Request.PathValue("file")
	asset, ok := s.assets[name]
	if !ok {
		return api.Errorf(http.StatusNotFound, "the console has no file %.200q", name)
	}
	// During a deployment a page may ask for another version's file, which must not be kept as that.
	caching := revalidate
	if c.Request.PathValue("version") == s.version {
		caching = keepForGood
	}
	serve(c, asset, caching)
	return nil
}

func serve(c *api.Call, f file, caching string) {
	header := c.Response.Header()
	header.Set("Content-Type", f.contentType)
	header.Set("Content-Security-Policy", embeddedSite().policy)
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", caching)
	header.Set("ETag", f.etag)
	http.ServeContent(c.Response, c.Request, "", time.Time{}, bytes.NewReader(f.body))
}
