package admin

import (
	"cmp"
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/filter/lang"
	"spanwell/internal/span"
)

const maxUnpricedModels = 200

// UnpricedModel is a model whose spans have tokens and no cost.
type UnpricedModel struct {
	// Model is empty for the spans that name none.
	Model        string `json:"model"`
	Provider     string `json:"provider"`
	Spans        int64  `json:"spans"`
	InputTokens  int64  `json:"input_tokens"`
	OutputTokens int64  `json:"output_tokens"`
	// Query selects the spans.
	Query string `json:"query"`
}

func listUnpricedModels(c *api.Call) error {
	since, err := lang.ParseTime(cmp.Or(c.Params().Get("since"), "30d"), c.Now())
	if err != nil {
		return badRequest("since: %v", err)
	}
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	groups, err := c.Engine.Inherited().Aggregate(c.Context(), p, filter.Aggregation{
		Where: filter.And{filter.Since(since), filter.Compare(filter.TotalTokens, filter.Greater, span.Int(0)), filter.Lacks(filter.Cost)},
		By:    []filter.Field{filter.Model, filter.Provider}, Order: filter.ByTokens, Limit: maxUnpricedModels,
	})
	if err != nil {
		return err
	}
	list := List[UnpricedModel]{Data: []UnpricedModel{}}
	for _, g := range groups.Groups {
		if g.WithUsage == 0 { // these spans only repeat the usage of others
			continue
		}
		list.Data = append(list.Data, UnpricedModel{
			Model: g.Values[0].Text(), Provider: g.Values[1].Text(),
			Spans: g.WithUsage, InputTokens: g.InputTokens.Int(), OutputTokens: g.OutputTokens.Int(),
			Query: lang.FormatEqual(filter.Model, g.Values[0]) + " and " + lang.FormatEqual(filter.Provider, g.Values[1]) +
				" and total_tokens > 0 and cost is null",
		})
	}
	return c.JSON(http.StatusOK, list)
}
