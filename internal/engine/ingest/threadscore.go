package ingest

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

const latestTracePrefix = "\x00thread:"

// LatestTraceOf gives a TraceID for a ScoreChange that stands for the latest trace of a thread. If the
// thread has none yet, the score waits for its first.
func LatestTraceOf(thread string) string { return latestTracePrefix + thread }

// thread gives the thread that LatestTraceOf named, if the change is for one.
func (c ScoreChange) thread() (string, bool) { return strings.CutPrefix(c.TraceID, latestTracePrefix) }

// latestRoot gives the first span of a thread's latest trace, or nil if the thread has no span.
func (w *Writer) latestRoot(ctx context.Context, project item.Project, thread string) (*span.Ref, error) {
	found, _, err := item.ReadIndex(ctx, w.store, project, store.ByThread, thread, math.MinInt64, math.MaxInt64, 0)
	if err != nil || len(found) == 0 {
		return nil, err
	}
	latest := slices.MaxFunc(item.SpansOf(found), func(a, b *span.Span) int { return cmp.Compare(a.Start, b.Start) })
	root, err := w.firstRoot(ctx, project, latest.TraceID)
	return new(cmp.Or(root, latest).Ref()), err
}

// threadKeysOf gives the keys on which scores wait for the threads of spans, and adds to roots a span
// of each thread, so that placing them need not wait for the thread index.
func threadKeysOf(spans []*span.Span, roots map[span.Key]span.Ref) (keys []span.Key) {
	for _, s := range spans {
		if s.Thread == "" {
			continue
		}
		key := span.KeyOf(LatestTraceOf(s.Thread))
		_, known := roots[key]
		if !known {
			keys = append(keys, key)
		}
		if !known || s.ParentID == "" {
			roots[key] = s.Ref()
		}
	}
	return keys
}
