package price

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"spanwell/internal/codec/jsontext"
)

// maxPrice keeps every cost finite.
const maxPrice = 1e12

// Parse reads a table in the format of pydantic/genai-prices, as UTF-8 or UTF-16.
// An error names the line, or the provider and the model, at fault.
func Parse(data []byte) (*Table, error) {
	document, err := decode(data)
	if err != nil {
		return nil, err
	}
	if !document.IsArray() && document.Get("models") == "" {
		return nil, errors.New(`a price table is a JSON array of providers, each with "id" and "models"`)
	}
	var table publicTable
	for entry := range document.Items() {
		provider, err := parseProvider(entry)
		if err != nil {
			return nil, fmt.Errorf("provider %s: %w", label(entry, len(table)), err)
		}
		table = append(table, provider)
	}
	return &Table{own: []publicTable{table}}, nil
}

func decode(data []byte) (jsontext.Value, error) {
	unmarked := encoding.Nop
	if len(data) > 1 && (data[0] == 0 || data[1] == 0) {
		unmarked = unicode.UTF16(data[0] != 0, unicode.IgnoreBOM)
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), data)
	if err != nil {
		return "", fmt.Errorf("the price table is neither UTF-8 nor UTF-16: %w", err)
	}
	if text, ok := jsontext.Strict(string(data)); ok {
		return jsontext.Value(text), nil
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return "", errors.New("the price table is empty")
	}
	var syntax *json.SyntaxError
	if errors.As(json.Unmarshal(data, new(json.RawMessage)), &syntax) {
		line := 1 + bytes.Count(data[:max(syntax.Offset-1, 0)], []byte("\n"))
		return "", fmt.Errorf("the price table is not JSON: line %d: %w", line, syntax)
	}
	return "", fmt.Errorf("the price table is nested more than %d deep", jsontext.MaxDepth)
}

// label names an entry by its id, else by its place.
func label(entry jsontext.Value, index int) string {
	return cmp.Or(string(entry.Get("id")), "number "+strconv.Itoa(index+1))
}

func parseProvider(entry jsontext.Value) (p *publicProvider, err error) {
	o := entry.AppendMembers(nil)
	if !o.Get("id").IsString() || !o.Get("models").IsArray() {
		return nil, errors.New(`it needs "id", a string, and "models", an array`)
	}
	p = &publicProvider{id: strings.ToLower(o.Get("id").Text())}
	if p.matchesName, err = parseOptionalMatch(o.Get("provider_match")); err != nil {
		return nil, fmt.Errorf("provider_match: %w", err)
	}
	if p.makesModels, err = parseOptionalMatch(o.Get("model_match")); err != nil {
		return nil, fmt.Errorf("model_match: %w", err)
	}
	for id := range o.Get("fallback_model_providers").Items() {
		p.fallbacks = append(p.fallbacks, strings.ToLower(id.Text()))
	}
	for item := range o.Get("models").Items() {
		var model publicModel
		if model.matches, err = parseMatch(item.Get("match")); err != nil {
			return nil, fmt.Errorf("model %s: match: %w", label(item, len(p.models)), err)
		}
		if model.priceHistory, err = parsePriceHistory(item.Get("prices")); err != nil {
			return nil, fmt.Errorf("model %s: prices: %w", label(item, len(p.models)), err)
		}
		p.models = append(p.models, model)
	}
	return p, nil
}

func parseOptionalMatch(rule jsontext.Value) (matcher, error) {
	if rule == "" {
		return func(string) bool { return false }, nil
	}
	return parseMatch(rule)
}

var textTests = map[string]func(name, text string) bool{
	"equals": strings.EqualFold, "starts_with": strings.HasPrefix, "ends_with": strings.HasSuffix, "contains": strings.Contains,
}

func parseMatch(rule jsontext.Value) (matcher, error) {
	errShape := errors.New(`a rule has one key: equals, starts_with, ends_with, contains or regex with a string, or "or" or "and" with an array`)
	members := rule.AppendMembers(nil)
	if len(members) != 1 {
		return nil, errShape
	}
	switch key, value := members[0].Key, members[0].Value; {
	case textTests[key] != nil && value.IsString():
		test, text := textTests[key], strings.ToLower(value.Text())
		return func(name string) bool { return test(name, text) }, nil
	case key == "regex" && value.IsString():
		pattern, err := regexp.Compile("(?i)" + value.Text())
		if err != nil {
			return nil, err
		}
		return pattern.MatchString, nil
	case (key == "or" || key == "and") && value.IsArray():
		var parts []matcher
		for item := range value.Items() {
			part, err := parseMatch(item)
			if err != nil {
				return nil, err
			}
			parts = append(parts, part)
		}
		decisive := key == "or"
		return func(name string) bool {
			return slices.ContainsFunc(parts, func(part matcher) bool { return part(name) == decisive }) == decisive
		}, nil
	default:
		return nil, errShape
	}
}

func parsePriceHistory(prices jsontext.Value) (*priceHistory, error) {
	if !prices.IsArray() || prices.IsEmpty() {
		only, err := parsePeriod("", prices)
		return &priceHistory{[]period{only}}, err
	}
	t := &priceHistory{}
	for item := range prices.Items() {
		next, err := parsePeriod(item.Get("constraint"), item.Get("prices"))
		if err != nil {
			return nil, err
		}
		t.periods = append(t.periods, next)
	}
	return t, nil
}

func parsePeriod(constraint, prices jsontext.Value) (p period, err error) {
	p.from = math.MinInt64
	switch {
	case !prices.IsObject():
		err = errors.New(`give an object such as {"input_mtok": 3}, or an array of {"constraint", "prices"}`)
	case constraint.Get("start_date") != "":
		p.from, err = parseDate(constraint.Get("start_date").Text())
	case constraint.Get("start_time", "end_time") != "":
		p.opens, p.closes, err = parseHours(constraint.Get("start_time").Text(), constraint.Get("end_time").Text())
	case !constraint.IsEmpty():
		err = errors.New("a constraint has start_date, or start_time and end_time")
	}
	if err != nil {
		return p, err
	}
	for _, member := range prices.AppendMembers(nil) {
		kind, known := rateKeys[member.Key]
		switch {
		case known && member.Value != "null":
			if p.rates[kind], err = parseRate(member.Value); err != nil {
				return p, fmt.Errorf("%s: %w", member.Key, err)
			}
		case !known && !isUnusedPrice(member.Key):
			return p, fmt.Errorf("unknown key %q; the usual ones are input_mtok, output_mtok, cache_read_mtok and cache_write_mtok", member.Key)
		}
	}
	return p, nil
}

// isUnusedPrice tells a price of something that spans do not count, such as web searches, from a
// misspelt key, which would make a model free.
func isUnusedPrice(key string) bool {
	return strings.Count(key, "_") > 1 && strings.HasSuffix(key, "_mtok") || slices.ContainsFunc(
		[]string{"count", "_hours", "_minutes", "_seconds", "pixels", "pages", "chars"},
		func(unit string) bool { return strings.HasSuffix(key, unit) })
}

func parseRate(value jsontext.Value) (rate, error) {
	base, err := parsePrice(cmp.Or(value.Get("base"), value))
	if err != nil {
		return nil, err
	}
	steps := rate{{price: base}}
	for tier := range value.Get("tiers").Items() {
		start, err := strconv.ParseInt(string(tier.Get("start")), 10, 64)
		if err != nil || start < 0 {
			return nil, fmt.Errorf("the tier %s needs a start, in whole tokens", tier)
		}
		price, err := parsePrice(tier.Get("price"))
		if err != nil {
			return nil, err
		}
		steps = append(steps, step{start, price})
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.over, b.over) })
	return steps, nil
}

func parsePrice(value jsontext.Value) (float64, error) {
	price, err := strconv.ParseFloat(value.Text(), 64)
	if err != nil || math.IsNaN(price) || price < 0 || price > maxPrice {
		return 0, fmt.Errorf("%s is not a price: give a number of dollars, zero or more", cmp.Or(value, "nothing"))
	}
	return price, nil
}
