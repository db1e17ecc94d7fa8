package price

import (
	"slices"
	"strings"
)

// publicTable is a table in the format of pydantic/genai-prices.
type publicTable []*publicProvider

type publicProvider struct {
	id                       string
	matchesName, makesModels matcher
	fallbacks                []string
	models                   []publicModel
}

type publicModel struct {
	matches      matcher
	priceHistory *priceHistory
}

// matcher tests a lower-case name.
type matcher func(name string) bool

func (t publicTable) find(provider, model string) *priceHistory {
	names := []string{model}
	if _, routed, ok := strings.Cut(model, "/"); ok {
		names = append(names, routed, bareName(model))
	}
	for _, p := range t {
		if p.isNamed(provider) {
			if found := t.findWithFallbacks(p, names); found != nil {
				return found
			}
		}
	}
	seller, _ := sellerOf(provider, model)
	if isHost(seller) && !isProprietary(model) {
		return t.findAtSeller(seller, names)
	}

	// The span's provider is not in the table, or lacks the model. Its maker's price is the next best,
	// else that of the only provider to list it.
	var listed []*priceHistory
	for _, p := range t {
		found := p.find(names)
		if found != nil && slices.ContainsFunc(names, p.makesModels) {
			return found
		}
		if found != nil && (!slices.Contains(makers, providerKey(provider)) || !slices.Contains(makers, providerKey(p.id))) {
			listed = append(listed, found)
		}
	}
	if len(listed) == 1 {
		return listed[0]
	}
	return nil
}

func (t publicTable) findAtSeller(seller string, names []string) *priceHistory {
	for _, p := range t {
		if providerKey(p.id) == seller {
			return t.findWithFallbacks(p, names)
		}
	}
	return nil
}

func (t publicTable) findWithFallbacks(first *publicProvider, names []string) *priceHistory {
	found := first.find(names)
	for _, id := range first.fallbacks {
		for _, p := range t {
			if found == nil && p.id == id {
				found = p.find(names)
			}
		}
	}
	return found
}

func (p *publicProvider) isNamed(provider string) bool {
	return provider != "" && (providerKey(p.id) == providerKey(provider) || p.matchesName(provider))
}

func (p *publicProvider) find(names []string) *priceHistory {
	for _, name := range names {
		for _, model := range p.models {
			if model.matches(name) {
				return model.priceHistory
			}
		}
	}
	return nil
}
