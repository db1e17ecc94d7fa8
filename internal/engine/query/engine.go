// Package query is the read path: it plans and answers every query of every API.
package query

import (
	"errors"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/traces"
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
	Resolver traces.Resolver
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
	resolver traces.Resolver
	inherit  bool
	pin      *pin
	loading  item.Loading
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
	return &Engine{
		store: st, catalog: catalog.New(st, options.Now), segments: segment.NewReader(st.Blobs, options.CacheBytes),
		projects: options.Projects, now: options.Now, resolver: options.Resolver,
	}
}

// Segments gives the engine's reader of segments, so that the scheduled job shares its cache.
func (e *Engine) Segments() *segment.Reader { return e.segments }

// Resolver gives what the engine builds the trees of traces with.
func (e *Engine) Resolver() traces.Resolver { return e.resolver }

// Inherited gives the same engine, on which filter.User, filter.Thread and filter.Cost are what a span
// has in its trace (see span.Facts), and which gives spans their facts. That holds at once for a query
// that names a trace or thread, and for any other after the next run of the scheduled job.
func (e *Engine) Inherited() *Engine { return e.inheriting(true) }

// Light gives the same engine, which reads no payload for the spans that it returns. Rely only on their
// heads, previews, tags, scores and cost, and on the first 500 characters of an error message.
func (e *Engine) Light() *Engine {
	other := *e
	other.loading.Light = true
	return &other
}

// Within gives the same engine, on which List ends a page early, with a cursor, once its spans take about
// this many bytes. A page has at least one span.
func (e *Engine) Within(bytes int) *Engine {
	other := *e
	other.loading.MaxBytes = bytes
	return &other
}

func (e *Engine) plain() *Engine { return e.inheriting(false) }

func (e *Engine) inheriting(inherit bool) *Engine {
	other := *e
	other.inherit = inherit
	return &other
}
