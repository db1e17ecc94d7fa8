package traces

import (
	"cmp"
	"maps"
	"slices"

	"spanwell/internal/engine/tally"
	"spanwell/internal/span"
)

// Summary is what a trace and a thread both tell of their spans.
type Summary struct {
	span.Totals
	// Models holds those of the spans that count, and Tags those of all spans. Both are sorted.
	Models, Tags []string
	User         string
	// Scores has, under each name, the mean over the spans, or else the latest label.
	Scores span.Attributes
	// Failure tells why it failed, and is empty if no span did.
	Failure                     string
	InputPreview, OutputPreview string
}

// Trace is a trace in a list, or the part of a trace that belongs to one thread.
type Trace struct {
	ID string
	// Root is the span that its tree starts with. Rely on its head, previews, tags and scores.
	Root                         *span.Span
	Thread, Service, Environment string
	Summary
}

// Thread is a thread in a list.
type Thread struct {
	ID     string
	Traces int
	// First and Last are its earliest and its latest turn.
	First, Last *Trace
	Summary
}

// earliest keeps the text of the earliest span that has one.
type earliest struct {
	text  string
	start int64
}

func (e *earliest) offer(text string, start int64) {
	if text != "" && (e.text == "" || cmp.Or(cmp.Compare(start, e.start), cmp.Compare(text, e.text)) < 0) {
		e.text, e.start = text, start
	}
}

// scoreSum gathers the values that spans have under one score's name.
type scoreSum struct {
	mean tally.Mean
	// label is kept by inverted start, so the latest wins.
	label earliest
}

// summariser gathers a Summary from spans in any order.
type summariser struct {
	totals       span.Totals
	models, tags map[string]bool
	scores       map[string]*scoreSum
	user         earliest
}

// add takes a span that has been given its facts.
func (b *summariser) add(s *span.Span) {
	b.totals.Add(s, !s.UsageRepeated)
	b.user.offer(s.User, s.Start)
	if s.Model != "" && !s.UsageRepeated {
		include(&b.models, s.Model)
	}
}

func include(set *map[string]bool, text string) {
	if *set == nil {
		*set = map[string]bool{}
	}
	(*set)[text] = true
}

func (b *summariser) addTag(tag string) { include(&b.tags, tag) }

// addScore takes one of span.ScoreValues, as text.
func (b *summariser) addScore(name, value string, start int64) {
	if b.scores == nil {
		b.scores = map[string]*scoreSum{}
	}
	if b.scores[name] == nil {
		b.scores[name] = &scoreSum{}
	}
	b.scores[name].mean.Add(span.String(value))
	b.scores[name].label.offer(value, ^start)
}

func (b *summariser) summary() Summary {
	summary := Summary{Totals: b.totals, User: b.user.text, Models: slices.Sorted(maps.Keys(b.models)), Tags: slices.Sorted(maps.Keys(b.tags))}
	for _, name := range slices.Sorted(maps.Keys(b.scores)) {
		value := span.String(b.scores[name].label.text)
		if mean := b.scores[name].mean; mean.Count > 0 {
			value = span.Float(mean.Value())
		}
		summary.Scores = append(summary.Scores, span.Attribute{Key: name, Value: value})
	}
	return summary
}
