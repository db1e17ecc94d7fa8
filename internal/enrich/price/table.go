// Package price works out what a model call cost.
package price

import (
	"slices"
	"strings"
	"sync"

	"spanwell/internal/span"
)

const (
	maxCachedNames = 4096
	maxNameBytes   = 512
)

// Table holds the prices of models. It is safe for concurrent use.
type Table struct {
	// own are the user's tables, which are asked in order, and before the built-in one.
	own        []publicTable
	hasBuiltin bool

	mutex sync.RWMutex
	// found remembers look-ups, the failed ones too.
	found map[modelName]match
}

type modelName struct{ provider, model string }

// match is the result of looking a model up.
type match struct {
	// prices is nil for an unknown model.
	prices    *priceHistory
	estimated bool
	// builtin is the model's entry in the built-in table, under which its service tiers are listed.
	builtin *priceHistory
}

// Builtin gives Spanwell's own table. A provider's part is read when the first span needs it.
func Builtin() *Table { return &Table{hasBuiltin: true} }

// Over gives a table that asks t first, and base for the models that t lacks.
func (t *Table) Over(base *Table) *Table {
	return &Table{own: slices.Concat(t.own, base.own), hasBuiltin: t.hasBuiltin || base.hasBuiltin}
}

// Apply sets the cost of a normalised span, at the prices of its start time, unless its sender
// reported one. The cost is nil if the model or the tokens are unknown. It sets or clears the facet
// span.FacetCostEstimated, in a copy of the facets.
func (t *Table) Apply(s *span.Span) { t.apply(s, s.Provider, s.Model, s.RequestModel) }

// ApplyAs is Apply for a span that names no model, with the provider and model of another.
// It reads only the span's start, usage, cost and facets.
func (t *Table) ApplyAs(s *span.Span, provider, model string) { t.apply(s, provider, model, model) }

func (t *Table) apply(s *span.Span, provider, model, requestModel string) {
	if s.Cost != nil && s.Cost.Reported {
		return
	}
	var found match
	if u := s.Usage; u != nil && (u.Total == 0 || u.Input > 0 || u.Output > 0) {
		found = t.find(modelName{provider, model})
		if found.prices == nil && requestModel != model {
			found = t.find(modelName{provider, requestModel})
		}
	}
	if found.prices == nil {
		s.Cost = nil
		markEstimated(s, false)
		return
	}
	tier, tierKnown := factorsOf(found.builtin, s.Facets.Text(span.FacetServiceTier))
	cost, rateMissing := found.prices.at(s.Start).costOf(s.Usage, s.Facets, tier)
	s.Cost = cost
	markEstimated(s, found.estimated || !tierKnown || rateMissing)
}

func markEstimated(s *span.Span, estimated bool) {
	if estimated == s.Facets.Get(span.FacetCostEstimated).Bool() {
		return
	}
	s.Facets = slices.Clone(s.Facets)
	if estimated {
		s.Facets.Set(span.FacetCostEstimated, span.Bool(true))
	} else {
		s.Facets.Delete(span.FacetCostEstimated)
	}
}

func (t *Table) find(name modelName) match {
	if name.model == "" || len(name.model)+len(name.provider) > maxNameBytes {
		return match{}
	}
	t.mutex.RLock()
	found, cached := t.found[name]
	t.mutex.RUnlock()
	if cached {
		return found
	}

	found = t.lookUp(strings.ToLower(name.provider), strings.ToLower(strings.TrimSpace(name.model)))
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.found == nil || len(t.found) == maxCachedNames {
		t.found = map[modelName]match{}
	}
	// The names may be slices of a whole request, which the cache must not keep alive.
	t.found[modelName{strings.Clone(name.provider), strings.Clone(name.model)}] = found
	return found
}

func (t *Table) lookUp(provider, model string) (found match) {
	if t.hasBuiltin {
		found.builtin, found.estimated = findBuiltin(provider, model)
		found.prices = found.builtin
	}
	for _, own := range t.own {
		if prices := own.find(provider, model); prices != nil {
			return match{prices: prices, builtin: found.builtin}
		}
	}
	return found
}
