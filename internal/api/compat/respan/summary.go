package respan

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

func summarize(c *api.Call) error {
	_, where, err := readSelection(c, c.Params())
	if err != nil {
		return err
	}
	p, err := c.Project("")
	if err != nil {
		return err
	}
	// groups does nothing once err is set.
	groups := func(only filter.Expr, by ...filter.Field) []*query.Group {
		var found query.Groups
		if err == nil {
			found, err = c.Engine.Aggregate(c.Context(), p, filter.Aggregation{Where: filter.And{where, only}, By: by})
		}
		return found.Groups
	}
	all := groups(nil)
	generating := groups(filter.And{filter.Has(filter.TokensPerSecond), filter.Is(filter.Kind, string(span.KindLLM))})
	waits := groups(filter.Has(filter.TimeToFirstToken), filter.TimeToFirstToken)
	scored := groups(filter.Has(filter.Scores), filter.Scores)
	if err != nil {
		return err
	}
	var firstToken record.Mean
	for _, group := range waits {
		firstToken.Add(group.Values[0].Float(), group.Count)
	}
	var tokensPerSecond float64
	if seconds := generating[0].Nanoseconds.Float() / 1e9; seconds > 0 {
		tokensPerSecond = generating[0].OutputTokens.Float() / seconds
	}
	totals := all[0]
	return c.Object(http.StatusOK, span.Attributes{
		{Key: "number_of_requests", Value: span.Int(totals.Count)},
		{Key: "total_cost", Value: span.Float(totals.Cost())},
		{Key: "total_tokens", Value: span.Int(totals.TotalTokens.Int())},
		{Key: "total_prompt_tokens", Value: span.Int(totals.InputTokens.Int())},
		{Key: "total_completion_tokens", Value: span.Int(totals.OutputTokens.Int())},
		{Key: "avg_latency", Value: span.Float(float64(totals.MeanDuration()) / 1e9)},
		{Key: "avg_tps", Value: span.Float(tokensPerSecond)},
		{Key: "avg_ttft", Value: span.Float(firstToken.Value() / 1e9)},
		{Key: "scores", Value: meanScores(scored)},
	})
}

// meanScores averages each numeric score over groups of spans that have the same scores.
func meanScores(groups []*query.Group) span.Value {
	names, means := record.MeanScores(groups)
	scores := make(span.Attributes, len(names))
	for i, name := range names {
		scores[i] = span.Attribute{Key: name, Value: span.Map(span.Attributes{
			{Key: "avg_score", Value: span.Float(means[name].Value())},
			{Key: "count", Value: span.Int(means[name].Count)},
		})}
	}
	return span.Map(scores)
}
