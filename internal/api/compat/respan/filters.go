package respan

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/filter"
)

// chain folds filters from left to right, each by its own connector. The first one's is ignored.
type chain struct {
	expr    filter.Expr
	started bool
}

func (c *chain) join(name, connector string, next filter.Expr) error {
	isOr := strings.EqualFold(strings.TrimSpace(connector), "OR")
	if !isOr && !isAnd(connector) {
		return api.BadParam("the connector of "+name, "AND or OR", connector)
	}
	anyOf, inOr := c.expr.(filter.Or)
	allOf, inAnd := c.expr.(filter.And)
	switch {
	case !c.started:
		c.expr, c.started = next, true
	case isOr && inOr:
		c.expr = append(anyOf, next)
	case isOr:
		c.expr = filter.Or{c.expr, next}
	case inAnd:
		c.expr = append(allOf, next)
	default:
		c.expr = filter.And{c.expr, next}
	}
	return nil
}

func isAnd(connector string) bool {
	connector = strings.TrimSpace(connector)
	return connector == "" || strings.EqualFold(connector, "AND")
}

// controls are the parameters that are not filters.
var controls = []string{"page", "page_size", "sort_by", "start_time", "end_time", "all_envs", "is_test", "fetch_filters", "include_fields"}

// parseURLFilters reads field=value and field[value], [operator] and [connector], in the order in
// which the fields first appear.
func parseURLFilters(rawQuery string) (filter.Expr, error) {
	var names []string
	parts := map[string]map[string]string{}
	for pair := range strings.SplitSeq(rawQuery, "&") {
		rawKey, rawValue, _ := strings.Cut(pair, "=")
		key, keyErr := url.QueryUnescape(rawKey)
		value, valueErr := url.QueryUnescape(rawValue)
		if err := cmp.Or(keyErr, valueErr); err != nil {
			return nil, api.Errorf(http.StatusBadRequest, "the query string cannot be read: %v", err)
		}
		name, part := key, "value"
		if open := strings.LastIndexByte(key, '['); open >= 0 && strings.HasSuffix(key, "]") {
			name, part = key[:open], key[open+1:len(key)-1]
		} else if value == "" || slices.Contains(controls, key) {
			continue
		}
		if part != "value" && part != "operator" && part != "connector" {
			return nil, api.BadParam("the brackets after "+name, "[value], [operator] or [connector]", "["+part+"]")
		}
		if parts[name] == nil {
			names = append(names, name)
			parts[name] = map[string]string{}
		}
		if before, repeated := parts[name][part]; repeated && before != value {
			return nil, api.Errorf(http.StatusBadRequest, "%.200s can have only one %s in a URL; put several in the body's filters", name, part)
		}
		parts[name][part] = value
	}
	var all chain
	for _, name := range names {
		var value jsontext.Value
		if given, ok := parts[name]["value"]; ok {
			value = jsontext.Value(jsontext.Quote(given))
		}
		expr, err := parseCondition(name, parts[name]["operator"], value)
		if err = cmp.Or(err, all.join(name, parts[name]["connector"], expr)); err != nil {
			return nil, err
		}
	}
	return all.expr, nil
}

// parseBodyFilters reads a body's "filters". An "operator" beside them is the default for theirs,
// or, as AND or OR, for their connectors.
func parseBodyFilters(body *record.Fields) (filter.Expr, error) {
	filters, given := body.Object("filters"), body.Text("operator")
	if err := body.Err(); err != nil {
		return nil, err
	}
	if isAnd(given) || strings.EqualFold(given, "OR") {
		return parseGroup(filters.Members, "", given)
	}
	if _, known := operators[given]; !known {
		return nil, api.BadParam("operator", "AND, OR or a filter's operator", given)
	}
	return parseGroup(filters.Members, given, "")
}

// parseGroup reads an object that maps each field to a condition, a list of conditions, a group
// under "filter_params", or a bare value.
func parseGroup(members jsontext.Object, operatorName, connector string) (filter.Expr, error) {
	var all chain
	for _, member := range members {
		name := jsontext.Unescape(member.Key)
		if member.Value == "null" {
			continue
		}
		items := []jsontext.Value{member.Value}
		if strings.HasPrefix(string(member.Value), "[{") {
			items = slices.Collect(member.Value.Items())
		}
		for _, item := range items {
			expr, err := parseItem(name, item, operatorName)
			if err = cmp.Or(err, all.join(name, cmp.Or(item.Get("connector").Text(), connector), expr)); err != nil {
				return nil, err
			}
		}
	}
	return all.expr, nil
}

func parseItem(name string, item jsontext.Value, operatorName string) (filter.Expr, error) {
	if !item.IsObject() {
		return parseCondition(name, operatorName, item)
	}
	if group := item.Get("filter_params"); group.IsObject() {
		return parseGroup(group.AppendMembers(nil), operatorName, "")
	} else if group != "" {
		return nil, api.BadParam("filter_params of "+name, "a JSON object", string(group))
	}
	if own := item.Get("operator"); own != "" {
		operatorName = own.Text()
	}
	return parseCondition(name, operatorName, item.Get("value"))
}
