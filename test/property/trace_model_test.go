package property_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/testkit/enginetest"
)

// traceShape fixes each span's parent and kind, so that a rewrite keeps its place. A model call has
// only tools and embeddings directly below it, which keeps the naive rules short.
type traceShape struct {
	id      string
	start   time.Time
	parents []int
	kinds   []span.Kind
}

func (d dice) traceShape(number, size int) traceShape {
	shape := traceShape{
		id: fmt.Sprintf("%016x%016x", uint64(number)*0x9e3779b97f4a7c15, number), parents: []int{-1}, kinds: []span.Kind{span.KindAgent},
		start: enginetest.Midnight.Add(time.Duration(d.IntN(5)-3) * 20 * time.Minute),
	}
	for len(shape.parents) < size {
		parent := d.IntN(len(shape.parents))
		kind := pick(d, span.KindAgent, span.KindTool, span.KindLLM, span.KindLLM, span.KindEmbedding)
		switch shape.kinds[parent] {
		case span.KindEmbedding:
			continue
		case span.KindLLM:
			kind = pick(d, span.KindTool, span.KindEmbedding)
		}
		shape.parents, shape.kinds = append(shape.parents, parent), append(shape.kinds, kind)
	}
	return shape
}

func (d dice) spanOf(shape traceShape, number int) *span.Span {
	s := enginetest.Span(0, number+1, shape.parents[number]+1, shape.start.Add(time.Duration(d.IntN(50))*time.Minute))
	s.TraceID, s.Kind, s.Failed = shape.id, shape.kinds[number], d.IntN(20) == 0
	if number == 0 || d.IntN(len(shape.kinds)) == 0 {
		s.User, s.Thread = pick(d, "", "ann", "bob", "cy"), pick(d, "", "t1", "t2", "t3", "t4")
	}
	if d.IntN(30) == 0 {
		s.Tags = []string{pick(d, "red", "blue")}
	}
	if s.Kind == span.KindTool || s.Kind == span.KindAgent && d.IntN(2) == 0 {
		s.Model = pick(d, "", enginetest.PricedModel)
		return s
	}
	s.Usage = &span.Usage{Input: int64(1 + d.IntN(1_000_000)), Output: 1}
	s.Usage.Total = s.Usage.Input + 1
	if s.Kind != span.KindAgent {
		s.Model = pick(d, "", "cheap", "unpriced")
	}
	if s.Model == "cheap" {
		s.Cost = &span.Cost{Total: float64(1+d.IntN(4)) / 8}
	}
	if s.Kind == span.KindLLM && d.IntN(2) == 0 {
		s.Call.Response = int64(1 + d.IntN(1+len(shape.kinds)/10))
	}
	return s
}

// resolved gives the model's spans with their inherited fields, by naive walks up and down each trace.
func (m model) resolved() model {
	traces := map[string]map[string]*span.Span{}
	for _, s := range m {
		if traces[s.TraceID] == nil {
			traces[s.TraceID] = map[string]*span.Span{}
		}
		traces[s.TraceID][s.SpanID] = s
	}
	all := model{}
	for _, spans := range traces {
		for _, s := range resolveNaively(spans) {
			all[s.Ref()] = s
		}
	}
	return all
}

// lineOf gives a span and its ancestors, nearest first.
func lineOf(spans map[string]*span.Span, s *span.Span) (line []*span.Span) {
	for ; s != nil; s = spans[s.ParentID] {
		line = append(line, s)
	}
	return line
}

// inTreeOrder sorts by the path from the top: true roots before orphans, and siblings by start and id.
func inTreeOrder(spans map[string]*span.Span) []*span.Span {
	paths := map[*span.Span]string{}
	for _, s := range spans {
		line := lineOf(spans, s)
		for _, step := range line {
			paths[s] = fmt.Sprintf("/%d-%s", step.Start, step.SpanID) + paths[s]
		}
		paths[s] = fmt.Sprint(min(len(line[len(line)-1].ParentID), 1)) + paths[s]
	}
	return slices.SortedFunc(maps.Values(spans), func(a, b *span.Span) int { return strings.Compare(paths[a], paths[b]) })
}

func resolveNaively(spans map[string]*span.Span) (resolved []*span.Span) {
	ordered := inTreeOrder(spans)
	reportsBelow := map[*span.Span]bool{}
	for _, s := range ordered {
		for _, above := range lineOf(spans, s)[1:] {
			reportsBelow[above] = reportsBelow[above] || s.Usage != nil && s.Kind != span.KindEmbedding
		}
	}
	for _, s := range ordered {
		r := *s
		for _, other := range slices.Concat(lineOf(spans, s), ordered) {
			r.User, r.Thread = cmp.Or(r.User, other.User), cmp.Or(r.Thread, other.Thread)
		}
		line := lineOf(spans, s)
		if i := slices.IndexFunc(line, func(above *span.Span) bool { return above.Model != "" }); i > 0 && s.Usage != nil && s.Kind != span.KindEmbedding {
			r.Cost = enginetest.Price(s, "", line[i].Model)
		}
		r.UsageRepeated = s.Kind == span.KindAgent && s.Usage != nil && reportsBelow[s]
		resolved = append(resolved, &r)
	}
	copies := map[int64][]*span.Span{}
	for _, r := range resolved {
		if r.Call.Response != 0 {
			copies[r.Call.Response] = append(copies[r.Call.Response], r)
		}
	}
	for _, same := range copies {
		slices.SortFunc(same, func(a, b *span.Span) int { return cmp.Compare(b.Usage.Total, a.Usage.Total) })
		for _, other := range same[1:] {
			other.UsageRepeated, same[0].Cost = true, cmp.Or(same[0].Cost, other.Cost)
		}
	}
	return resolved
}

// whole is the naive row of a trace or thread.
type whole struct {
	ID                                     string
	Start, End                             int64
	Spans, Errors, Tokens, Unpriced, Calls int64
	Cost                                   float64
	Traces                                 int
	Tags                                   string
}

// wholes sums a resolved model by trace or by thread.
func (m model) wholes(by filter.Field) map[string]*whole {
	groups := map[string][]*span.Span{}
	for _, s := range m {
		if id := by.Of(s).Text(); id != "" {
			groups[id] = append(groups[id], s)
		}
	}
	wholes := map[string]*whole{}
	for id, spans := range groups {
		w, traces, tags := &whole{ID: id, Start: spans[0].Start}, map[string]bool{}, map[string]bool{}
		for _, s := range spans {
			w.Start, w.End, traces[s.TraceID] = min(w.Start, s.Start), max(w.End, s.End), true
			w.Spans++
			if s.Failed {
				w.Errors++
			}
			for _, tag := range s.Tags {
				tags[tag] = true
			}
			if s.UsageRepeated || s.Usage == nil {
				continue
			}
			w.Tokens += s.Usage.Total
			w.Cost += filter.Cost.Of(s).Float()
			if s.Cost == nil {
				w.Unpriced += s.Usage.Total
			}
			if s.Kind == span.KindLLM {
				w.Calls++
			}
		}
		w.Traces, w.Tags = len(traces), strings.Join(slices.Sorted(maps.Keys(tags)), " ")
		wholes[id] = w
	}
	return wholes
}

func (w *whole) measure(of filter.Measure) float64 {
	return map[filter.Measure]float64{
		filter.MeasureStart: float64(w.Start), filter.MeasureEnd: float64(w.End), filter.MeasureDuration: float64(w.End - w.Start),
		filter.MeasureSpans: float64(w.Spans), filter.MeasureErrors: float64(w.Errors), filter.MeasureTokens: float64(w.Tokens),
		filter.MeasureCost: w.Cost, filter.MeasureTraces: float64(w.Traces),
	}[of]
}
