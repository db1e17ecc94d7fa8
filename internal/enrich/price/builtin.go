package price

import (
	"cmp"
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

// priceList is one provider's part of builtin.txt. A nil list has no models.
type priceList struct {
	// models is keyed by canonical name.
	models   map[string]listedName
	families []family
}

type listedName struct {
	prices *priceHistory
	// numbered is set if the name also stands for its numbered releases.
	numbered bool
}

// family stands for every name that starts with a prefix.
type family struct {
	prefix string
	prices *priceHistory
}

// priceLists is keyed by providerKey. Each list is parsed on first use, which keeps a cold start short.
var priceLists = sync.OnceValue(func() map[string]func() *priceList {
	lists := map[string]func() *priceList{}
	for _, section := range strings.Split(builtinText, "\n[")[1:] {
		provider, lines, _ := strings.Cut(section, "]\n")
		lists[providerKey(provider)] = sync.OnceValue(func() *priceList {
			list, err := parsePriceList(lines)
			if err != nil {
				panic(err) // the text is part of the program, and tested
			}
			return list
		})
	}
	return lists
})

func priceListOf(key string) *priceList {
	if parse := priceLists()[key]; parse != nil {
		return parse()
	}
	return nil
}

// find gives the prices of a model, or of the model of which the name is a release.
func (l *priceList) find(model string) *priceHistory {
	if l == nil {
		return nil
	}
	name := canonical(model)
	for stem, numbered := range stemsOf(name) {
		if listed := l.models[stem]; listed.prices != nil && (listed.numbered || !numbered) {
			return listed.prices
		}
	}
	for _, f := range l.families {
		if strings.HasPrefix(name, f.prefix) {
			return f.prices
		}
	}
	return nil
}

func parsePriceList(text string) (*priceList, error) {
	list := &priceList{models: map[string]listedName{}}
	var prices *priceHistory
	for line := range strings.Lines(text) {
		left, rates, isEntry := strings.Cut(line, "=")
		if !isEntry {
			continue
		}
		condition := strings.Fields(left)
		if line[0] != ' ' {
			prices = &priceHistory{}
			list.add(condition, prices)
			condition = []string{"always"}
		}
		next, err := parseListedPeriod(condition, strings.Fields(rates))
		if err != nil {
			return nil, fmt.Errorf("built-in prices: %q: %w", line, err)
		}
		prices.periods = append(prices.periods, next)
	}
	return list, nil
}

func (l *priceList) add(names []string, prices *priceHistory) {
	for _, name := range names {
		stem := canonical(strings.TrimRight(name, "~*"))
		if strings.HasSuffix(name, "*") {
			l.families = append(l.families, family{stem, prices})
		}
		// Two spellings may have one canonical name. The first keeps it.
		if listed := l.models[stem]; listed.prices == nil || listed.prices == prices {
			l.models[stem] = listedName{prices, listed.numbered || strings.HasSuffix(name, "~")}
		}
	}
}

func parseListedPeriod(condition, rates []string) (p period, err error) {
	p.from = math.MinInt64
	switch condition[0] {
	case "from":
		p.from, err = parseDate(condition[1])
	case "between":
		p.opens, p.closes, err = parseHours(condition[1], condition[2])
	}
	for pair := range slices.Chunk(rates, 2) {
		kind, known := rateKeys[pair[0]+"_mtok"]
		if !known {
			kind = requestRate
		}
		for text := range strings.SplitSeq(pair[1], ",") {
			next, stepErr := parseListedStep(text)
			p.rates[kind] = append(p.rates[kind], next)
			err = errors.Join(err, stepErr)
		}
		slices.SortStableFunc(p.rates[kind], func(a, b step) int { return cmp.Compare(a.over, b.over) })
	}
	return p, err
}

// parseListedStep reads a price, or TOKENS:PRICE.
func parseListedStep(text string) (s step, err error) {
	if over, price, found := strings.Cut(text, ":"); found {
		text = price
		if s.over, err = strconv.ParseInt(over, 10, 64); err != nil {
			return s, err
		}
	}
	s.price, err = strconv.ParseFloat(text, 64)
	return s, err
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
