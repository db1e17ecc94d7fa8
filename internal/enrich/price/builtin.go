package price

import (
	_ "embed"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

//go:embed builtin.txt
var builtinText string

// makers are the providers that make models. Their prices apply when a span's own provider lists none.
var makers = []string{"openai", "anthropic", "google", "mistral", "deepseek", "bedrock", "azure"}

// Builtin gives Spanwell's own table. Its text is read when the first span needs a price.
func Builtin() *Table { return &Table{sources: []source{builtin{}}} }

type builtin struct{}

// builtinModel is one entry of builtin.txt.
type builtinModel struct {
	priceHistory
	regional float64
}

// providerModels holds one provider's models by canonical name, a final * included.
type providerModels map[string]*builtinModel

var builtinProviders = sync.OnceValue(func() map[string]providerModels {
	read, err := parseBuiltin(builtinText)
	if err != nil {
		panic(err) // the text is part of the program, and tested
	}
	return read
})

func (builtin) find(provider, model string) *priceHistory {
	if isOpenHost(provider, model) {
		return nil
	}
	profile, id := cutProfile(bareName(model))
	if provider == "bedrock" && strings.HasPrefix(id, "claude-") {
		id = "anthropic." + id
	}
	names := withoutSnapshots(canonical(id))
	for _, provider := range slices.Concat([]string{provider}, makers) {
		if found := builtinProviders()[provider].find(names); found != nil {
			if found.regional != 0 && profile != "global" {
				return found.times(found.regional)
			}
			return &found.priceHistory
		}
	}
	return nil
}

func (c providerModels) find(names []string) *builtinModel {
	for _, name := range names {
		if found := c[name]; found != nil {
			return found
		}
	}
	for stem := names[0]; stem != ""; stem = stem[:len(stem)-1] {
		if found := c[stem+"*"]; found != nil {
			return found
		}
	}
	return nil
}

func (t *priceHistory) times(factor float64) *priceHistory {
	scaled := &priceHistory{slices.Clone(t.periods)}
	for i := range scaled.periods {
		for _, r := range scaled.periods[i].listedRates() {
			*r = slices.Clone(*r)
			for j := range *r {
				(*r)[j].price *= factor
			}
		}
	}
	return scaled
}

// listedRates gives the rates in the order of builtin.txt's columns.
func (p *period) listedRates() []*rate {
	return []*rate{&p.input, &p.output, &p.cacheRead, &p.cacheWrite}
}

func parseBuiltin(text string) (map[string]providerModels, error) {
	all := map[string]providerModels{}
	var section providerModels
	var entry *builtinModel
	for line := range strings.Lines(text) {
		left, right, isEntry := strings.Cut(line, "=")
		words := strings.Fields(left)
		switch {
		case len(words) == 0 || line[0] == '#':
			continue
		case !isEntry:
			section = providerModels{}
			all[strings.Trim(words[0], "[]")] = section
			continue
		case line[0] != ' ':
			entry = &builtinModel{}
			for _, name := range words {
				section[canonical(name)] = entry
			}
			words = []string{"always"}
		}
		if err := entry.add(words, strings.Fields(right)); err != nil {
			return nil, fmt.Errorf("built-in prices: %q: %w", line, err)
		}
	}
	return all, nil
}

// add reads one line's figures, which hold under a condition.
func (l *builtinModel) add(condition, figures []string) (err error) {
	next := period{from: math.MinInt64}
	var over int64
	switch condition[0] {
	case "regional":
		l.regional, err = strconv.ParseFloat(figures[0], 64)
		return err
	case "over":
		over, err = strconv.ParseInt(condition[1], 10, 64)
	case "from":
		next.from, err = parseDate(condition[1])
	case "between":
		next.opens, next.closes, err = parseHours(condition[1]+":00Z", condition[2]+":00Z")
	case "always":
	default:
		err = errors.New("unknown condition")
	}
	if over == 0 {
		l.periods = append(l.periods, next)
	}
	rates := l.periods[len(l.periods)-1].listedRates()
	for i, figure := range figures {
		price, parseErr := strconv.ParseFloat(figure, 64)
		*rates[i], err = append(*rates[i], step{over, price}), errors.Join(err, parseErr)
	}
	return err
}

func parseDate(text string) (int64, error) {
	date, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return 0, fmt.Errorf("%q is not a date such as 2026-03-13", text)
	}
	return int64(date.Sub(time.Unix(0, 0))), nil
}

// parseHours gives two times of day in UTC, which is also the zone of one that names none.
func parseHours(start, end string) (opens, closes time.Duration, err error) {
	var clocks [2]time.Duration
	for i, text := range [...]string{start, end} {
		at, err := time.Parse(time.RFC3339, "2000-01-02T"+text)
		if err != nil {
			at, err = time.Parse(time.RFC3339, "2000-01-02T"+text+"Z")
		}
		if err != nil {
			return 0, 0, fmt.Errorf("%q is not a time of day such as 16:30:00Z", text)
		}
		clocks[i] = time.Duration(at.UnixNano()) % day
	}
	return clocks[0], clocks[1], nil
}
