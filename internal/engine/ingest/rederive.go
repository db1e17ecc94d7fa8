package ingest

import (
	"bytes"
	"context"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Revision is a stored span, and what preparing it again makes of it.
type Revision struct{ Before, After *span.Span }

// Rederive prepares the stored spans with the ids of these again, and gives those that this changes. It
// stores them unless dryRun is set, and never writes the others. A span that has been deleted is skipped,
// and one that cannot be stored again is in refused.
func (w *Writer) Rederive(ctx context.Context, p *project.Project, spans []*span.Span, dryRun bool) (revisions []Revision, refused []Refusal, err error) {
	prepare, err := w.preparer(p)
	if err != nil || prepare.Span == nil {
		return nil, nil, err
	}
	found := make([]Revision, len(spans))
	changes := make([]Change, len(spans))
	for i, s := range spans {
		changes[i] = Change{TraceID: s.TraceID, SpanID: s.SpanID, Edit: func(current *span.Span) (*span.Span, error) {
			if current == nil {
				return nil, nil
			}
			next := item.Clone(current)
			prepare.Span(next)
			if bytes.Equal(item.Marshal(next), item.Marshal(current)) {
				return nil, nil
			}
			found[i] = Revision{current, next}
			if dryRun {
				return nil, nil
			}
			return next, nil
		}}
	}
	result, err := w.Apply(ctx, p, changes)
	if err != nil {
		return nil, nil, err
	}
	for _, refusal := range result.Refused {
		found[refusal.Index] = Revision{}
	}
	for _, revision := range found {
		if revision.After != nil {
			revisions = append(revisions, revision)
		}
	}
	return revisions, result.Refused, nil
}
