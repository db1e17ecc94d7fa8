package opik

import (
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// statistics gathers the figures of one answer. After a failed query it keeps the error, and further
// ones give nothing.
type statistics struct {
	*request
	items []span.Value
	err   error
}

func (s *statistics) groups(a filter.Aggregation) []*query.Group {
	var found query.Groups
	if s.err == nil {
		found, s.err = s.call.Engine.Aggregate(s.call.Context(), s.project, a)
	}
	return found.Groups
}

// total sums the matches of an aggregation that groups by nothing.
func (s *statistics) total(a filter.Aggregation) *query.Group {
	return append(s.groups(a), &query.Group{})[0]
}

// count counts the selected spans or traces that also match a predicate.
func (s *statistics) count(also filter.Expr) int64 {
	var page query.Page
	if s.err == nil {
		page, s.err = s.call.Engine.List(s.call.Context(), s.project, filter.Query{Where: filter.And{s.where, also}})
	}
	return page.Total
}

func (s *statistics) add(name, kind string, value span.Value) {
	s.items = append(s.items, span.Map(span.Attributes{
		{Key: "name", Value: span.String(name)}, {Key: "type", Value: span.String(kind)}, {Key: "value", Value: value},
	}))
}

func (s *statistics) addCount(name string, n int64) { s.add(name, "COUNT", span.Int(n)) }

func (s *statistics) addMean(name string, sum float64, count int64) {
	s.add(name, "AVG", span.Float(sum/float64(max(count, 1))))
}

// stats answers with counts, percentiles and means of the spans or traces that a list would show.
func (e entity) stats(c *api.Call) error {
	r, err := e.readRequest(c, queryFields(c))
	if err != nil {
		return err
	}
	s := &statistics{request: r}
	own := s.total(filter.Aggregation{Where: r.where, Percentiles: true})
	s.addCount(strings.TrimSuffix(string(e), "s")+"_count", own.Count)
	s.add("duration", "PERCENTAGE", span.Map(span.Attributes{
		{Key: "p50", Value: milliseconds(int64(own.Percentile(0.5)))},
		{Key: "p90", Value: milliseconds(int64(own.Percentile(0.9)))},
		{Key: "p99", Value: milliseconds(int64(own.Percentile(0.99)))},
	}))
	for _, field := range []filter.Field{filter.Input, filter.Output, filter.Metadata} {
		s.addCount(field.Name, s.count(filter.Has(field)))
	}
	var tags int64
	for _, group := range s.groups(filter.Aggregation{Where: filter.And{r.where, filter.Has(filter.Tags)}, By: []filter.Field{filter.Tags}}) {
		tags += group.Count
	}
	s.addMean("tags", float64(tags), own.Count)
	s.addCount("error_count", own.Errors)
	if e == traces {
		s.addTraceSums(own.Count)
	} else {
		s.addUsage(&own.Totals, own.WithCost, own.WithUsage)
	}
	names, means := s.scores(e)
	for _, name := range names {
		s.addMean("feedback_scores."+name, means[name].Sum, means[name].Count)
	}
	if s.err != nil {
		return s.err
	}
	return c.Object(http.StatusOK, span.Attributes{{Key: "stats", Value: span.Array(s.items...)}})
}

// addTraceSums adds what the spans of the selected traces come to.
func (s *statistics) addTraceSums(traceCount int64) {
	var all span.Totals
	var spanCount, llmSpans int64
	for _, group := range s.groups(filter.Aggregation{Where: filter.InTraceWith{Expr: s.where}, By: []filter.Field{filter.Kind, filter.Origin}}) {
		all.Merge(&group.Totals)
		if group.Values[1].Text() != span.OriginOpikTrace {
			spanCount += group.Count
		}
		if typeOf(span.Kind(group.Values[0].Text())) == "llm" {
			llmSpans += group.Count
		}
	}
	s.addMean("span_count", float64(spanCount), traceCount)
	s.addMean("llm_span_count", float64(llmSpans), traceCount)
	having := func(measure filter.Measure) int64 {
		return s.count(filter.Total{Of: measure, Op: filter.Greater, Value: span.Int(0)})
	}
	s.addUsage(&all, having(filter.MeasureCost), having(filter.MeasureTokens))
}

// addUsage adds the sum of the cost, and its mean and those of the tokens over so many that have them.
func (s *statistics) addUsage(totals *span.Totals, withCost, withUsage int64) {
	s.addMean("total_estimated_cost", totals.Cost(), withCost)
	s.addMean("total_estimated_cost_sum", totals.Cost(), 1)
	if withUsage > 0 {
		s.addMean("usage.completion_tokens", totals.OutputTokens.Float(), withUsage)
		s.addMean("usage.prompt_tokens", totals.InputTokens.Float(), withUsage)
		s.addMean("usage.total_tokens", totals.TotalTokens.Float(), withUsage)
	}
}

// scores averages the numeric scores of the selected spans, traces or threads, by sorted name.
func (s *statistics) scores(e entity) (names []string, means map[string]*record.Mean) {
	stored, storedMeans := record.MeanScores(s.groups(filter.Aggregation{
		Where: filter.And{s.where, filter.Has(filter.Scores)}, By: []filter.Field{filter.Scores},
	}))
	means = map[string]*record.Mean{}
	for _, key := range stored {
		if name, ofThread := strings.CutPrefix(key, threadScorePrefix); ofThread == (e == threads) {
			names = append(names, name)
			means[name] = storedMeans[key]
		}
	}
	slices.Sort(names)
	return names, means
}

// scoreNames answers with the names of the scores in use, in lower case.
func (e entity) scoreNames(c *api.Call) error {
	r, err := e.readRequest(c, queryFields(c))
	if err != nil {
		return err
	}
	s := &statistics{request: r}
	names, _ := s.scores(e)
	if s.err != nil {
		return s.err
	}
	type score struct {
		Name string `json:"name"`
	}
	scores := make([]score, len(names))
	for i, name := range names {
		scores[i].Name = name
	}
	return c.JSON(http.StatusOK, map[string][]score{"scores": scores})
}
