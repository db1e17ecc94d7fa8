package export

import (
	"time"

	"spanwell/internal/api/native/view"
	"spanwell/internal/span"
)

// AggregateCSV gives groups as CSV, with the percentiles of these names. If there is a zone, a
// bucket's start is written in it.
func AggregateCSV(aggregate view.Aggregate, percentiles []string, zone *time.Location) []byte {
	var names []string
	if aggregate.Bucket > 0 {
		names = append(names, "bucket")
	}
	names = append(append(names, aggregate.By...), "spans", "errors", "llm_calls", "mean_duration_ms")
	names = append(names, view.Each(percentiles, func(name string) string { return name + "_ms" })...)
	out := appendRow(nil, view.Each(append(names, "cost", "input_tokens", "output_tokens", "total_tokens", "unpriced_tokens"), span.String))
	for _, group := range aggregate.Groups {
		var row []span.Value
		if aggregate.Bucket > 0 {
			row = append(row, span.String(inZone(group.Bucket, zone)))
		}
		for _, value := range group.Values {
			row = append(row, optional(value, span.String))
		}
		totals := group.Totals
		row = append(row, span.Int(totals.Spans), span.Int(totals.Errors), span.Int(totals.LLMCalls), optional(group.MeanDuration, span.Float))
		for _, name := range percentiles {
			var value span.Value
			if milliseconds, ok := group.Percentiles[name]; ok {
				value = span.Float(milliseconds)
			}
			row = append(row, value)
		}
		tokens := make([]span.Value, 3)
		if u := totals.Usage; u != nil {
			tokens = []span.Value{span.Int(int64(u.Input)), span.Int(int64(u.Output)), span.Int(int64(u.Total))}
		}
		row = append(append(row, optional(totals.Cost, span.Float)), tokens...)
		out = appendRow(out, append(row, span.Int(int64(totals.UnpricedTokens))))
	}
	return out
}

func inZone(text string, zone *time.Location) string {
	t, err := time.Parse(time.RFC3339Nano, text)
	if err != nil || zone == nil {
		return text
	}
	return t.In(zone).Format(time.RFC3339Nano)
}

func optional[T any](value *T, convert func(T) span.Value) span.Value {
	if value == nil {
		return span.Value{}
	}
	return convert(*value)
}
