// Package query is the read path: it plans and answers every query of every API.
package query

import (
	"context"
	"errors"
	"iter"
	"time"

	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// ErrNotFound reports a span that does not exist.
var ErrNotFound = errors.New("span not found")

// Options configures an Engine.
type Options struct {
	// CacheBytes bounds the cache of decoded segment parts. Zero takes a default.
	CacheBytes int64
	Now        func() time.Time
}

// Engine answers queries. Every answer is exact, leaves out what retention or a deletion hides,
// and is an error rather than partial. Ids may be in any spelling. A query at fault gets a
// *filter.Error or a *limits.Error.
type Engine struct{}

// New makes an engine over a store.
func New(st store.Store, options Options) *Engine { return &Engine{} }

// Page is one page of spans.
type Page struct {
	Spans []*span.Span
	// Total counts all matches, on every page.
	Total int64
	// Next is the cursor of the following page, and empty on the last.
	Next string
}

// Group is the totals of the spans that share some values.
type Group struct {
	// Values has one value for each field grouped by. An id is given as span.NormalizeID gives it.
	Values []span.Value
	// Bucket is the start of the time bucket, in Unix nanoseconds.
	Bucket int64
	span.Totals
}

// Percentile gives the duration below which the share q of the finished spans lies, within 1%.
// It is 0 for a group with none, or when percentiles were not asked for.
func (g *Group) Percentile(q float64) time.Duration { return 0 }

// Groups is a window on the groups of an aggregate.
type Groups struct {
	Groups []*Group
	// Total counts all groups.
	Total int64
}

// List returns a page of whole spans.
func (e *Engine) List(ctx context.Context, p *project.Project, q filter.Query) (Page, error) {
	return Page{}, errors.ErrUnsupported
}

// Each yields every match in order, a page at a time, and ends after an error.
func (e *Engine) Each(ctx context.Context, p *project.Project, where filter.Expr, sort []filter.SortKey) iter.Seq2[*span.Span, error] {
	return func(yield func(*span.Span, error) bool) { yield(nil, errors.ErrUnsupported) }
}

// Get returns one span, or ErrNotFound.
func (e *Engine) Get(ctx context.Context, p *project.Project, traceID, spanID string) (*span.Span, error) {
	return nil, errors.ErrUnsupported
}

// FindByID returns the span with this id in a project that allowed accepts, or ErrNotFound.
// Of several it returns the one that started last.
func (e *Engine) FindByID(ctx context.Context, spanID string, allowed func(projectID string) bool) (*span.Span, error) {
	return nil, errors.ErrUnsupported
}

// Trace returns all spans of a trace, whole. An unknown trace gives an empty tree.
func (e *Engine) Trace(ctx context.Context, p *project.Project, traceID string) (*span.Tree, error) {
	return nil, errors.ErrUnsupported
}

// Summaries returns, by start time, every span whose field (filter.TraceID, Thread or Run) is one of
// ids and that matches where. It reads the index alone, so the spans hold only UsageRepeated and the
// fields that filter.Column.Summary marks. span.NewTree takes them.
func (e *Engine) Summaries(ctx context.Context, p *project.Project, by filter.Field, ids []string, where filter.Expr) ([]*span.Span, error) {
	return nil, errors.ErrUnsupported
}

// Load returns the whole spans behind summaries, in order, leaving out any deleted since.
func (e *Engine) Load(ctx context.Context, p *project.Project, summaries []*span.Span) ([]*span.Span, error) {
	return nil, errors.ErrUnsupported
}

// FirstChildren returns for each parent its earliest child with the preferred name, else its
// earliest child, else nil.
func (e *Engine) FirstChildren(ctx context.Context, p *project.Project, parents []*span.Span, preferred string) ([]*span.Span, error) {
	return nil, errors.ErrUnsupported
}

// Aggregate returns the totals of groups of spans. Usage is counted once: at once when the filter
// names traces, threads or runs, and otherwise after the next rollup at the latest.
func (e *Engine) Aggregate(ctx context.Context, p *project.Project, a filter.Aggregation) (Groups, error) {
	return Groups{}, errors.ErrUnsupported
}

// Recent pages through the distinct values of filter.TraceID, Thread or Run among the matches,
// ordered by each one's newest match. Its time does not grow with the data. The cursor pins the
// spans stored when the first page was read, so later writes neither skip nor repeat a value.
func (e *Engine) Recent(ctx context.Context, p *project.Project, by filter.Field, where filter.Expr, limit int, cursor string) (ids []string, next string, err error) {
	return nil, "", errors.ErrUnsupported
}
