package traces

import (
	"cmp"
	"context"
	"slices"

	"spanwell/internal/span"
)

// Loader reads spans in order, with nil for one that has been deleted. They need no more than their
// heads, previews, error messages, tags and scores.
type Loader func(context.Context, []span.Ref) ([]*span.Span, error)

// shortlistSize bounds the spans of one kind whose items are tried for a preview or a reason.
const shortlistSize = 4

// shortlist keeps the spans with the lowest ranks.
type shortlist []listed

type listed struct {
	rank int64
	ref  span.Ref
}

func (l *shortlist) offer(rank int64, ref span.Ref) {
	entry := listed{rank, ref}
	i, _ := slices.BinarySearchFunc(*l, entry, func(a, b listed) int {
		if a.rank != b.rank {
			return cmp.Compare(a.rank, b.rank)
		}
		return a.ref.Compare(b.ref)
	})
	if i < shortlistSize {
		*l = slices.Insert((*l)[:min(len(*l), shortlistSize-1)], i, entry)
	}
}

func refsIn(lists ...shortlist) (refs []span.Ref) {
	for _, entry := range slices.Concat(lists...) {
		refs = append(refs, entry.ref)
	}
	return refs
}

// draft gathers a Trace from the heads of its spans, and notes which items have the texts that it needs.
type draft struct {
	summariser
	service, environment earliest

	root        listed
	rootFacts   span.Facts
	rootFailed  bool
	firstCalls  shortlist
	lastCalls   shortlist
	firstAgents shortlist
	lastAgents  shortlist
	failures    shortlist
}

// add takes a span that has been given its facts. Without the trace's root, the earliest span stands in for it.
func (d *draft) add(s *span.Span, ref span.Ref, isRoot bool) {
	earlier := cmp.Or(cmp.Compare(s.Start, d.root.rank), ref.Compare(d.root.ref)) < 0
	if d.totals.Count == 0 || isRoot || !d.rootFacts.Root && earlier {
		d.root, d.rootFailed = listed{s.Start, ref}, s.Failed
		d.rootFacts = span.Facts{User: s.User, Thread: s.Thread, Root: isRoot}
	}
	d.summariser.add(s)
	d.service.offer(s.Service, s.Start)
	d.environment.offer(s.Environment, s.Start)
	switch s.Kind {
	case span.KindLLM:
		d.firstCalls.offer(s.Start, ref)
		d.lastCalls.offer(^s.Start, ref)
	case span.KindAgent, span.KindChain:
		d.firstAgents.offer(s.Start, ref)
		d.lastAgents.offer(^max(s.Start, s.End), ref)
	}
	if s.Failed {
		d.failures.offer(max(s.Start, s.End), ref) // an error rises from the span that fails first
	}
}

// wantedText is a text of a row, and the spans to take it from: the first of them that has one.
type wantedText struct {
	into *string
	of   func(*span.Span) string
	from []span.Ref
}

func inputPreview(s *span.Span) string  { return s.InputPreview }
func outputPreview(s *span.Span) string { return s.OutputPreview }
func reason(s *span.Span) string        { return cmp.Or(s.ErrorMessage, s.ErrorType) }

// finish gives the trace, and the texts that it still lacks.
func (d *draft) finish() (*Trace, []wantedText) {
	t := &Trace{Thread: d.rootFacts.Thread, Service: d.service.text, Environment: d.environment.text, Summary: d.summary()}
	t.User = d.rootFacts.User
	root := shortlist{d.root}
	failures := d.failures
	if d.rootFailed {
		failures = slices.Concat(root, failures)
	}
	return t, []wantedText{
		{&t.InputPreview, inputPreview, refsIn(root, d.firstCalls, d.firstAgents)},
		{&t.OutputPreview, outputPreview, refsIn(root, d.lastCalls, d.lastAgents)},
		{&t.Failure, reason, refsIn(failures)},
	}
}

// items holds the spans that have been read for a page.
type items struct {
	load  Loader
	spans map[span.Ref]*span.Span
}

func newItems(load Loader) *items { return &items{load, map[span.Ref]*span.Span{}} }

func (it *items) read(ctx context.Context, refs []span.Ref) error {
	var missing []span.Ref
	for _, ref := range refs {
		if _, known := it.spans[ref]; !known {
			it.spans[ref] = nil
			missing = append(missing, ref)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	spans, err := it.load(ctx, missing)
	for i, s := range spans {
		it.spans[missing[i]] = s
	}
	return err
}

// fill finds the texts, in at most three rounds: most are on the first span tried, or the second.
func (it *items) fill(ctx context.Context, texts []wantedText) error {
	for _, tries := range [...]int{1, 1, 2 * shortlistSize} {
		var refs []span.Ref
		for _, text := range texts {
			refs = append(refs, text.from[:min(tries, len(text.from))]...)
		}
		if err := it.read(ctx, refs); err != nil {
			return err
		}
		for i := range texts {
			text := &texts[i]
			for n := 0; n < tries && len(text.from) > 0; n++ {
				if s := it.spans[text.from[0]]; s != nil && text.of(s) != "" {
					*text.into, text.from = text.of(s), nil
				} else {
					text.from = text.from[1:]
				}
			}
		}
	}
	return nil
}

// complete gives the trace of each draft, with its texts. A trace is nil
// if its draft is empty, or if its root has been deleted meanwhile.
func (it *items) complete(ctx context.Context, drafts []*draft) ([]*Trace, error) {
	traces := make([]*Trace, len(drafts))
	var texts []wantedText
	for i, d := range drafts {
		if d.totals.Count > 0 {
			var wanted []wantedText
			traces[i], wanted = d.finish()
			texts = append(texts, wanted...)
		}
	}
	if err := it.fill(ctx, texts); err != nil {
		return nil, err
	}
	for i, t := range traces {
		root := it.spans[drafts[i].root.ref]
		if t == nil || root == nil {
			traces[i] = nil
			continue
		}
		t.ID, t.Root = root.TraceID, root
		t.Service, t.Environment = cmp.Or(root.Service, t.Service), cmp.Or(root.Environment, t.Environment)
		if t.Failure == "" {
			t.Failure = it.nameFailure(drafts[i].failures)
		}
	}
	return traces, nil
}

// nameFailure stands in for a reason where no failed span gives one.
func (it *items) nameFailure(failures shortlist) string {
	for _, failure := range failures {
		if s := it.spans[failure.ref]; s != nil {
			return cmp.Or(s.Name, "a span") + " failed"
		}
	}
	return ""
}

// maxAnnotated bounds the spans of one trace whose items are read for their tags and scores.
const maxAnnotated = 1000

// OfTree summarises a trace from its tree of heads, which have been given their facts.
func OfTree(ctx context.Context, tree *span.Tree, load Loader) (*Trace, error) {
	d, it := &draft{}, newItems(load)
	var annotated []span.Ref
	for _, node := range tree.Nodes {
		ref := node.Ref()
		d.add(node.Span, ref, node.Facts.Root)
		if node.Facts.Root || node.Annotated && len(annotated) < maxAnnotated {
			annotated = append(annotated, ref)
		}
	}
	if err := it.read(ctx, annotated); err != nil {
		return nil, err
	}
	for _, s := range it.spans {
		if s == nil {
			continue
		}
		for _, tag := range s.Tags {
			d.addTag(tag)
		}
		for _, score := range span.ScoreValues(s.Scores) {
			d.addScore(score.Key, score.Value.Text(), s.Start)
		}
	}
	traces, err := it.complete(ctx, []*draft{d})
	if err != nil {
		return nil, err
	}
	return traces[0], nil
}
