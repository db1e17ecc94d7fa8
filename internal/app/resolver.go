package app

import (
	"context"

	"spanwell/internal/engine/traces"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/enrich/price"
	"spanwell/internal/span"
)

// newResolver gives the engine what it needs to know of conventions and prices to work out a trace.
func newResolver(prices *price.Book) traces.Resolver {
	return traces.Resolver{CallOf: genai.CallOf, Pricer: func(ctx context.Context) (span.Pricer, error) {
		table, err := prices.Current(ctx)
		return func(s *span.Span, provider, model string) *span.Cost {
			// Only what a head has, so that every plan comes to the same cost.
			call := &span.Span{Start: s.Start, Derived: span.Derived{Usage: s.Usage}}
			table.ApplyAs(call, provider, model)
			return call.Cost
		}, err
	}}
}
