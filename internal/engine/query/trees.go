package query

import (
	"context"
	"slices"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Trees returns the tree of each trace that has a span, in order. Rely only on the nodes' Facts, and on
// the fields that filter.Column.InHead marks.
func (e *Engine) Trees(ctx context.Context, p *project.Project, traceIDs []string) ([]*span.Tree, error) {
	plan, err := e.newPlanner(ctx, p)
	if err != nil {
		return nil, err
	}
	byKey, err := plan.trees(ctx, traceIDs, 0)
	var trees []*span.Tree
	for _, id := range traceIDs {
		if tree := byKey[span.KeyOf(id)]; tree != nil {
			trees = append(trees, tree)
			e.giveFacts(tree)
		}
	}
	return trees, err
}

// giveFacts gives each span of a tree its facts, if the engine inherits.
func (e *Engine) giveFacts(tree *span.Tree) {
	for _, node := range tree.Nodes {
		if e.inherit {
			node.Facts.Inherit(node.Span)
		}
	}
}

// trees reads traces from the trace index, or gives errTooMany past a limit of spans above zero.
func (p planner) trees(ctx context.Context, traceIDs []string, limit int) (map[span.Key]*span.Tree, error) {
	spans, err := p.fetch(ctx, lookupsOf(filter.TraceID, traceIDs), filter.Always, limit)
	if err != nil {
		return nil, err
	}
	spans = keepMatching(p.visible(), spans)
	if err := p.readCalls(ctx, spans); err != nil {
		return nil, err
	}
	return p.resolver.Trees(ctx, spans)
}

// readCalls completes the heads of model calls that were stored in format 1, in the traces that have
// several calls, by reading the spans whole.
func (p planner) readCalls(ctx context.Context, heads []*span.Span) error {
	calls := map[string]int{}
	for _, s := range heads {
		if s.IsModelCall() {
			calls[s.TraceID]++
		}
	}
	unread := slices.DeleteFunc(slices.Clone(heads), func(s *span.Span) bool { return !s.Call.Unread || !s.IsModelCall() || calls[s.TraceID] < 2 })
	const spansAtOnce = 64
	for chunk := range slices.Chunk(unread, spansAtOnce) {
		whole, err := item.Load(ctx, p.store, item.ProjectOf(p.projectID), refsOfSpans(chunk))
		if err != nil {
			return err
		}
		for i, s := range whole {
			if s != nil {
				chunk[i].Call, chunk[i].Cost = p.resolver.ReadCall(s), s.Cost
			}
		}
	}
	return nil
}

// Trace returns all spans of a trace, whole. An unknown trace gives an empty tree.
func (e *Engine) Trace(ctx context.Context, p *project.Project, traceID string) (*span.Tree, error) {
	spans, err := e.plain().Heads(ctx, p, filter.TraceID, []string{traceID}, nil)
	if err == nil {
		spans, err = e.load(ctx, p, refsOfSpans(spans))
	}
	if err != nil {
		return nil, err
	}
	for _, s := range spans {
		s.Call = e.resolver.ReadCall(s)
	}
	tree, err := e.resolver.Tree(ctx, spans)
	if err != nil {
		return nil, err
	}
	e.giveFacts(tree)
	return tree, nil
}

// Outline returns a trace's summary and its tree, as Trees gives it with inherited fields. An unknown
// trace gives nil and an empty tree.
func (e *Engine) Outline(ctx context.Context, p *project.Project, traceID string) (*traces.Trace, *span.Tree, error) {
	trees, err := e.Inherited().Trees(ctx, p, []string{traceID})
	if err != nil || len(trees) == 0 {
		return nil, &span.Tree{}, err
	}
	trace, err := traces.OfTree(ctx, trees[0], e.loader(p))
	if trace == nil {
		return nil, &span.Tree{}, err
	}
	return trace, trees[0], err
}

// loader reads the few spans whose texts a row of a trace or thread shows.
func (e *Engine) loader(p *project.Project) traces.Loader {
	return func(ctx context.Context, refs []span.Ref) ([]*span.Span, error) {
		return item.Loading{Light: true}.Load(ctx, e.store, item.ProjectOf(p.ID), refs)
	}
}

// inheritFromTrace gives one whole span its facts.
func (p planner) inheritFromTrace(ctx context.Context, s *span.Span) error {
	needsNothing := s.User != "" && s.Thread != "" && s.Usage == nil && s.Cost == nil
	if !p.inherit || needsNothing {
		return nil
	}
	trees, err := p.trees(ctx, []string{s.TraceID}, 0)
	if tree := trees[span.KeyOf(s.TraceID)]; tree != nil {
		for _, node := range tree.Nodes {
			if node.SpanID == s.SpanID {
				node.Facts.Inherit(s)
			}
		}
	}
	return err
}

// factsOf gives the facts of a head that has been given them.
func factsOf(head *span.Span) span.Facts {
	return span.Facts{User: head.User, Thread: head.Thread, Cost: head.Cost, Repeated: head.UsageRepeated}
}

func refsOfSpans(spans []*span.Span) []span.Ref {
	refs := make([]span.Ref, len(spans))
	for i, s := range spans {
		refs[i] = s.Ref()
	}
	return refs
}
