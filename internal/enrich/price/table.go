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
	// sources are asked in order.
	sources []source

	mutex sync.RWMutex
	// found remembers look-ups, the failed ones too.
	found map[modelName]*priceHistory
}

// source finds a model's prices, or gives nil. Names are in lower case.
type source interface {
	find(provider, model string) *priceHistory
}

type modelName struct{ provider, model string }

// Over gives a table that asks t first, and base for the models that t lacks.
func (t *Table) Over(base *Table) *Table {
	return &Table{sources: slices.Concat(t.sources, base.sources)}
}

// Apply sets the cost of a normalised span, at the prices of its start time, unless its sender
// reported one. The cost is nil if the model or the tokens are unknown.
func (t *Table) Apply(s *span.Span) {
	if s.Cost != nil && s.Cost.Reported {
		return
	}
	s.Cost = nil
	if s.Usage == nil || s.Usage.Total > 0 && s.Usage.Input == 0 && s.Usage.Output == 0 {
		return
	}
	found := t.find(modelName{s.Provider, s.Model})
	if found == nil && s.RequestModel != s.Model {
		found = t.find(modelName{s.Provider, s.RequestModel})
	}
	if found != nil {
		s.Cost = found.at(s.Start).cost(s.Usage)
	}
}

func (t *Table) find(name modelName) *priceHistory {
	if name.model == "" || len(name.model)+len(name.provider) > maxNameBytes {
		return nil
	}
	t.mutex.RLock()
	found, cached := t.found[name]
	t.mutex.RUnlock()
	if cached {
		return found
	}

	provider, model := strings.ToLower(name.provider), strings.ToLower(strings.TrimSpace(name.model))
	for _, source := range t.sources {
		found = source.find(provider, model)
		if found != nil {
			break
		}
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.found == nil || len(t.found) == maxCachedNames {
		t.found = map[modelName]*priceHistory{}
	}
	// The names may be slices of a whole request, which the cache must not keep alive.
	t.found[modelName{strings.Clone(name.provider), strings.Clone(name.model)}] = found
	return found
}
