// Package traces is the engine's knowledge of whole traces and threads. It works out what follows for
// a span from the rest of its trace, keeps that right as traces spread over segments, and ranks and
// summarises traces and threads.
package traces

import (
	"context"

	"spanwell/internal/span"
)

// Resolver builds the trees of traces. Either field may be nil.
type Resolver struct {
	// Pricer gives the prices in force. It is called only for a trace that needs them.
	Pricer func(context.Context) (span.Pricer, error)
	// CallOf derives span.Call from a span's kind and attributes, for spans stored in format 1.
	CallOf func(*span.Span) span.Call
}

// Tree arranges the spans of one trace, with their facts.
func (r Resolver) Tree(ctx context.Context, spans []*span.Span) (*span.Tree, error) {
	tree := span.NewTree(spans)
	if !tree.NeedsPricer() || r.Pricer == nil {
		return tree, nil
	}
	price, err := r.Pricer(ctx)
	if err != nil {
		return nil, err
	}
	tree.Resolve(price)
	return tree, nil
}

// Trees gives a tree for each trace among distinct spans.
func (r Resolver) Trees(ctx context.Context, spans []*span.Span) (map[span.Key]*span.Tree, error) {
	byTrace := map[span.Key][]*span.Span{}
	for _, s := range spans {
		key := span.KeyOf(s.TraceID)
		byTrace[key] = append(byTrace[key], s)
	}
	trees := make(map[span.Key]*span.Tree, len(byTrace))
	for key, members := range byTrace {
		var err error
		if trees[key], err = r.Tree(ctx, members); err != nil {
			return nil, err
		}
	}
	return trees, nil
}

// ReadCall gives a whole span its Call, if it was stored without one.
func (r Resolver) ReadCall(s *span.Span) span.Call {
	switch {
	case !s.Call.Unread:
		return s.Call
	case r.CallOf == nil:
		return span.Call{}
	default:
		return r.CallOf(s)
	}
}
