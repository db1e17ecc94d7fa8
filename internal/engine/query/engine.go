// Package query is the read path: it plans and answers every query of every API.
package query

import (
	"errors"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/project"
	"spanwell/internal/store"
)

// ErrNotFound reports a span that does not exist.
var ErrNotFound = errors.New("span not found")

// DefaultCacheBytes is the size of the cache unless Options gives another.
const DefaultCacheBytes = 256 << 20

// Options configures an Engine.
type Options struct {
	// CacheBytes bounds the cache of decoded segment parts. Zero takes a default.
	CacheBytes int64
	Now        func() time.Time
	// Projects gives FindByID the settings of a span's project. Without it the engine reads them itself.
	Projects *project.Registry
}

// Engine answers queries. Every answer is exact, leaves out what retention or a deletion hides,
// and is an error rather than partial. Ids may be in any spelling. A query at fault gets a
// *filter.Error or a *limits.Error.
type Engine struct {
	store    store.Store
	catalog  *catalog.Catalog
	segments *segment.Reader
	projects *project.Registry
	now      func() time.Time
}

// New makes an engine over a store.
func New(st store.Store, options Options) *Engine {
	if options.CacheBytes <= 0 {
		options.CacheBytes = DefaultCacheBytes
	}
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Projects == nil {
		options.Projects = project.NewRegistry(st.Table, options.Now)
	}
	return &Engine{st, catalog.New(st.Table), segment.NewReader(st.Blobs, options.CacheBytes), options.Projects, options.Now}
}

// Segments gives the engine's reader of segments, so that the scheduled job shares its cache.
func (e *Engine) Segments() *segment.Reader { return e.segments }
