package price

import (
	"slices"
	"strings"
)

// The lists below hold results of providerKey.
var (
	// makers make models. Their prices apply when a span's own provider lists none.
	makers = []string{
		"open", "anthropic", "google", "mistral", "deepseek", "bedrock", "azure", "x", "cohere", "moonshot", "minimax", "voyage",
		"zhipu", "perplexity",
	}
	// clouds make some models, and also sell those of other makers.
	clouds = []string{"google", "bedrock", "azure"}
	// unlistedHosts serve open models at prices that the table lacks, or on the user's own machine. The last
	// are publishers on Hugging Face, whose names show that a host serves the model.
	unlistedHosts = []string{
		"ollama", "ollamachat", "vllm", "hostedvllm", "lmstudio", "llamacpp", "huggingface", "replicate", "deepinfra", "sambanova",
		"nebius", "hyperbolic", "baseten", "nvidianim", "metallama", "minimaxorg", "deepseekorg",
	}
)

var providerAliases = map[string]string{
	"aws": "bedrock", "bedrockconverse": "bedrock", "gemini": "google", "vertex": "google", "coherechat": "cohere", "ovh": "ovhcloud",
}

// providerKey gives the same text for together, together_ai and TogetherAI: the letters and digits of a
// lower-case name, without a final "ai".
func providerKey(name string) string {
	key := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, name)
	key = strings.TrimSuffix(key, "ai")
	if alias := providerAliases[key]; alias != "" {
		return alias
	}
	return key
}

func isSeller(key string) bool {
	return priceLists()[key] != nil || slices.Contains(unlistedHosts, key)
}

// isHost tells whether a seller serves the models of others at prices of its own.
func isHost(key string) bool { return isSeller(key) && !slices.Contains(makers, key) }

// sellerOf gives the key of whoever bills a call, and the model's name there. That is the span's provider,
// unless the name starts with a host, as in groq/llama-3.3-70b-versatile, or the provider is unknown.
func sellerOf(provider, model string) (seller, name string) {
	seller, name = providerKey(provider), model
	if root, _, _ := strings.Cut(provider, "."); !isSeller(seller) { // Vercel names the API too, as in groq.chat
		seller = providerKey(root)
	}
	prefix, rest, routed := strings.Cut(model, "/")
	route := providerKey(prefix)
	switch {
	case prefix == "deepseek-ai" || prefix == "minimaxai":
		route += "org"
	case strings.HasPrefix(model, "accounts/fireworks/"):
		route, rest = "fireworks", model
	}
	if routed && (route == seller || !isHost(seller) && isHost(route) || !isSeller(seller) && isSeller(route)) {
		seller, name = route, rest
	}
	if seller == "huggingface" {
		return huggingFaceSeller(name)
	}
	return seller, name
}

// huggingFaceSeller finds the partner that Hugging Face routes a call to, in PARTNER/ORG/MODEL or ORG/MODEL:PARTNER.
func huggingFaceSeller(model string) (seller, name string) {
	const router = "huggingface"
	if partner, rest, _ := strings.Cut(model, "/"); partner != "" && isSeller(router+providerKey(partner)) {
		return router + providerKey(partner), rest
	}
	name, partner, _ := strings.Cut(model, ":")
	if isSeller(router + providerKey(partner)) {
		return router + providerKey(partner), name
	}
	return router, model
}

// findBuiltin looks a model up in its seller's list, and then in its maker's. estimated is set where a
// maker's price stands in for that of a seller who may charge another.
func findBuiltin(provider, model string) (prices *priceHistory, estimated bool) {
	seller, name := sellerOf(provider, model)
	if isHost(seller) {
		list := priceListOf(seller)
		for _, spelling := range []string{name, model} {
			if prices = list.find(spelling); prices != nil {
				return prices, false
			}
		}
		if list == nil || !isProprietary(name) {
			return nil, false
		}
		return findAtMakers(name), true
	}
	// A prefix such as google/ may name the maker of a model that someone else serves, and not for free.
	if prices = findAt(seller, name); prices != nil && (!prices.isFree() || !strings.HasPrefix(model, "google/")) {
		return prices, false
	}
	if seller == "bedrock" && !isProprietary(name) {
		return nil, false
	}
	return findAtMakers(name), slices.Contains(clouds, seller) && !isProprietary(name)
}

func findAtMakers(model string) *priceHistory {
	for _, maker := range makers {
		if prices := findAt(maker, model); prices != nil && !prices.isFree() {
			return prices
		}
	}
	return nil
}

// findAt looks a model up in the list of a maker. Bedrock lists a price for each inference profile
// where they differ, and an id without one costs what it does in a region.
func findAt(maker, model string) *priceHistory {
	name := bareName(model)
	spellings := []string{name}
	if maker == "bedrock" {
		_, id := cutProfile(name)
		spellings = append(spellings, id, "us."+id, strings.TrimPrefix(id, "anthropic."))
	}
	for _, spelling := range spellings {
		if prices := priceListOf(maker).find(spelling); prices != nil {
			return prices
		}
	}
	return nil
}
