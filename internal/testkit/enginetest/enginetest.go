// Package enginetest wires the write path, the read path and the scheduled job together for tests,
// with no normalisation: a test sets the derived fields itself.
package enginetest

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// Midnight is when a Rig's clock starts.
var Midnight = time.Date(2026, 3, 10, 0, 0, 0, 0, time.UTC)

// PricedModel is the one model that Price knows.
const PricedModel = "priced"

// Price is a Rig's span.Pricer: half a dollar a call.
func Price(_ *span.Span, _, model string) *span.Cost {
	if model != PricedModel {
		return nil
	}
	return &span.Cost{Total: 0.5}
}

// Rig is the engine on one store and project, with a clock that moves only when told, or read.
type Rig struct {
	*maintain.Job
	Project *project.Project

	t     testing.TB
	clock atomic.Int64
}

// New wires a rig. Its job has the default grace period.
func New(t testing.TB, st store.Store) *Rig {
	r := &Rig{t: t}
	r.clock.Store(Midnight.UnixNano())
	now := func() time.Time { return span.Time(r.clock.Add(1)) }
	options := engine.Options{Now: now}
	options.Resolver.Pricer = func(context.Context) (span.Pricer, error) { return Price, nil }
	if _, folder := st.Table.(store.Scrubber); folder {
		options.Packing.QuickBytes = engine.FolderPacking.QuickBytes
	}
	parts, err := engine.Open(t.Context(), st, options)
	require.NoError(t, err)
	r.Job = parts.Job
	r.Project, err = r.Projects.Ensure(t.Context(), "test")
	require.NoError(t, err)
	return r
}

// Span makes a span of one second with numbered ids. Parent 0 is none.
func Span(trace, id, parent int, start time.Time) *span.Span {
	s := &span.Span{
		TraceID: fmt.Sprintf("%032x", trace), SpanID: fmt.Sprintf("%016x", id), Name: fmt.Sprint("span ", id),
		Start: start.UnixNano(), End: start.Add(time.Second).UnixNano(),
	}
	if parent != 0 {
		s.ParentID = fmt.Sprintf("%016x", parent)
	}
	return s
}

// Advance moves the clock.
func (r *Rig) Advance(by time.Duration) { r.clock.Add(int64(by)) }

// Reload reads the project's settings again.
func (r *Rig) Reload() {
	r.t.Helper()
	var err error
	r.Project, err = r.Projects.Find(r.t.Context(), r.Project.ID)
	require.NoError(r.t, err)
}

// Put stores copies of spans, none of which may be refused.
func (r *Rig) Put(spans ...*span.Span) ingest.Result {
	r.t.Helper()
	copies := make([]*span.Span, len(spans))
	for i, s := range spans {
		copies[i] = new(*s)
	}
	result, err := r.Writer.Put(r.t.Context(), r.Project, copies)
	require.NoError(r.t, err)
	require.Empty(r.t, result.Refused)
	return result
}

// RunJob runs the job once.
func (r *Rig) RunJob() maintain.Report {
	r.t.Helper()
	report, err := r.Run(r.t.Context())
	require.NoError(r.t, err)
	r.Reload()
	return report
}

// List gives a page.
func (r *Rig) List(q filter.Query) query.Page {
	r.t.Helper()
	page, err := r.Engine.List(r.t.Context(), r.Project, q)
	require.NoError(r.t, err)
	return page
}

// Totals sums the matches.
func (r *Rig) Totals(where filter.Expr) span.Totals {
	r.t.Helper()
	groups, err := r.Engine.Aggregate(r.t.Context(), r.Project, filter.Aggregation{Where: where})
	require.NoError(r.t, err)
	return groups.Groups[0].Totals
}

// RequireSound fails unless the index agrees with the table, which holds this many spans.
func (r *Rig) RequireSound(spans int) {
	r.t.Helper()
	result, err := r.Verify(r.t.Context())
	require.NoError(r.t, err)
	require.Equal(r.t, maintain.Verification{Spans: spans, Examples: []string{}}, result)
}
