//go:build e2e

package simulation

import (
	"context"
	"fmt"
	"maps"

	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// listTraces runs at any time, under faults. The order comes from stored summaries and the rows from
// the spans' own columns, so a summary that is stale shows as a list out of order.
func listTraces(ctx context.Context, e *query.Engine, p *project.Project) (observation, error) {
	page, err := e.Traces(ctx, p, filter.TraceQuery{Sort: filter.MeasureTokens, Page: filter.Page{Limit: traceCount + 1}})
	o := observation{covers: func(spanID) bool { return false }}
	for i, trace := range page.Traces {
		if i > 0 && (trace.ID == page.Traces[i-1].ID || trace.TotalTokens.Int() > page.Traces[i-1].TotalTokens.Int()) {
			o.fault = fmt.Errorf("trace %s is out of order", trace.ID)
		}
	}
	return o, err
}

// checkSummaries holds the list of traces, and the sums by inherited user, against the stored spans.
func checkSummaries(ctx context.Context, e *query.Engine, p *project.Project, spans map[spanID]*span.Span) error {
	wantRows, wantByUser := map[string]string{}, map[string]int64{}
	for root := spanID(0); root < spanCount; root += spansPerTrace {
		own := maps.Clone(spans)
		maps.DeleteFunc(own, func(id spanID, _ *span.Span) bool { return id.root() != root })
		user := ""
		if own[root] != nil {
			user = root.user()
		}
		if len(own) > 0 {
			wantRows[root.traceID()] = fmt.Sprint(user, len(own), tokensOnce(own))
			wantByUser[user] += tokensOnce(own)
		}
	}
	page, err := e.Traces(ctx, p, filter.TraceQuery{Sort: filter.MeasureTokens, Page: filter.Page{Limit: traceCount + 1}})
	if err != nil {
		return err
	}
	rows := map[string]string{}
	for _, trace := range page.Traces {
		rows[trace.ID] = fmt.Sprint(trace.User, trace.Count, trace.TotalTokens.Int())
	}
	if !maps.Equal(rows, wantRows) {
		return fmt.Errorf("the traces are %v, not %v", rows, wantRows)
	}
	sums, err := e.Inherited().Aggregate(ctx, p, filter.Aggregation{By: []filter.Field{filter.User}})
	byUser := map[string]int64{}
	for _, group := range sums.Groups {
		byUser[group.Values[0].Text()] = group.TotalTokens.Int()
	}
	if err == nil && !maps.Equal(byUser, wantByUser) {
		return fmt.Errorf("the tokens by user are %v, not %v", byUser, wantByUser)
	}
	return err
}
