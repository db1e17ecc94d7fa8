package native

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/api"
	"spanwell/internal/api/native/view"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
)

const (
	maxScoreMeans = 10
	// maxScoreSummaries bounds the names that /scores tells of, and maxLabels the labels of each.
	maxScoreSummaries, maxLabels = 30, 20
)

// scoreFields reads the parameter scores: names with commas between.
func (r *request) scoreFields() []filter.Field {
	text := r.params.Get("scores")
	var fields []filter.Field
	for name := range strings.SplitSeq(text, ",") {
		name = strings.TrimSpace(name)
		if name != "" && !slices.Contains(fields, filter.Score(name)) {
			fields = append(fields, filter.Score(name))
		}
	}
	if len(fields) > maxScoreMeans {
		r.params.Fail(api.BadParam("scores", "up to 10 names of scores, with commas between", text))
	}
	return fields
}

// scoreMeansOf gives a group's mean of each score for which some span has a number.
func scoreMeansOf(g *query.Group, scores []filter.Field) map[string]view.ScoreMean {
	means := map[string]view.ScoreMean{}
	for i, mean := range g.Means {
		if mean.Count > 0 {
			means[scores[i].Key] = view.ScoreMean{Count: mean.Count, Mean: new(mean.Value())}
		}
	}
	return means
}

func summarizeScores(r *request) error {
	where := r.where()
	if err := r.open(); err != nil {
		return err
	}
	names, err := r.scoreNames(where)
	if err != nil {
		return err
	}
	summaries := make([]view.ScoreSummary, len(names))
	for i, name := range names {
		if summaries[i], err = r.summarizeScore(where, filter.Score(name)); err != nil {
			return err
		}
	}
	return r.ok(struct {
		Scores []view.ScoreSummary `json:"scores"`
	}{summaries})
}

// scoreNames gives the commonest names among the newest spans that have a score.
func (r *request) scoreNames(where filter.And) ([]string, error) {
	const newest = 20_000
	scored := filter.And{where, filter.Has(filter.Scores)}
	oldest, err := r.Engine.List(r.Context(), r.project, filter.Query{Where: scored, Page: filter.Page{Offset: newest, Limit: 1}})
	if err != nil {
		return nil, err
	}
	if len(oldest.Spans) > 0 {
		scored = append(scored, filter.Since(oldest.Spans[0].Start))
	}
	// As a value to group by, a span's scores are one JSON object.
	combinations, err := r.Engine.Aggregate(r.Context(), r.project, filter.Aggregation{Where: scored, By: []filter.Field{filter.Scores}})
	if err != nil {
		return nil, err
	}
	counts := map[string]int64{}
	for _, g := range combinations.Groups {
		for name := range gjson.Parse(g.Values[0].Text()).ForEach {
			counts[name.Str] += g.Count
		}
	}
	names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
	return slices.Sorted(slices.Values(names[:min(len(names), maxScoreSummaries)])), nil
}

func (r *request) summarizeScore(where filter.And, score filter.Field) (view.ScoreSummary, error) {
	a := filter.Aggregation{Where: filter.And{where, filter.Has(score)}, MeanOf: []filter.Field{score}}
	all, err := r.Engine.Aggregate(r.Context(), r.project, a)
	if err != nil {
		return view.ScoreSummary{}, err
	}
	numbers := scoreMeansOf(all.Groups[0], a.MeanOf)[score.Key]
	summary := view.ScoreSummary{Name: score.Key, ScoreMean: view.ScoreMean{Count: all.Groups[0].Count, Mean: numbers.Mean}}
	if numbers.Count == summary.Count {
		return summary, nil
	}
	byValue, err := r.Engine.Aggregate(r.Context(), r.project, filter.Aggregation{Where: a.Where, By: a.MeanOf, Order: filter.ByCount})
	summary.Labels = map[string]int64{}
	for _, g := range byValue.Groups {
		label := g.Values[0].Text()
		if _, notNumber := strconv.ParseFloat(label, 64); notNumber != nil && len(summary.Labels) < maxLabels {
			summary.Labels[label] = g.Count
		}
	}
	return summary, err
}
