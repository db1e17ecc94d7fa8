package price

import (
	_ "embed"
	"fmt"
	"strings"
	"sync"
)

//go:embed tiers.txt
var tiersText string

// tierFactors is what a service tier costs, as multiples of the standard rates. Cache writes follow
// the input, and reasoning the output.
type tierFactors struct{ input, output, cacheRead float64 }

var standardTier = tierFactors{1, 1, 1}

type modelTier struct {
	model *priceHistory
	tier  string
}

// builtinTiers is read when the first call in another tier than the standard one needs a price.
var builtinTiers = sync.OnceValue(func() map[modelTier]tierFactors {
	tiers := map[modelTier]tierFactors{}
	for line := range strings.Lines(tiersText) {
		var provider, name, tier string
		var f tierFactors
		if line[0] == '#' {
			continue
		}
		if _, err := fmt.Sscanf(line, "%s %s %s = %g %g %g", &provider, &name, &tier, &f.input, &f.output, &f.cacheRead); err != nil {
			panic(fmt.Errorf("built-in tiers: %q: %w", line, err)) // the text is part of the program, and tested
		}
		if model := priceListOf(providerKey(provider)).find(name); model != nil {
			tiers[modelTier{model, tier}] = f
		}
	}
	return tiers
})

// factorsOf gives the factors of a tier for a model of the built-in table, which may be nil. Where they
// are not known it gives those of the standard tier, and false.
func factorsOf(model *priceHistory, tier string) (tierFactors, bool) {
	if tier == "" {
		return standardTier, true
	}
	if factors, known := builtinTiers()[modelTier{model, tier}]; known {
		return factors, true
	}
	return standardTier, false
}
