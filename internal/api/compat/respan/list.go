package respan

import (
	"cmp"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	defaultPageSize = 100
	maxPageSize     = 1000
)

// readSelection reads what a list and a summary share: the window, the environment and the filters.
func readSelection(c *api.Call, params *api.Params) (scope, where filter.And, err error) {
	body := record.BodyFields(c)
	for _, name := range []string{"start_time", "end_time", "is_test", "all_envs"} {
		if params.Get(name) == "" {
			params.Set(name, body.Text(name))
		}
	}
	now := c.Now()
	from, hasFrom := params.Time("start_time")
	if !hasFrom {
		from = span.Nanos(now.Add(-time.Hour))
	}
	to, hasTo := params.Time("end_time")
	if !hasTo {
		to = span.Nanos(now)
	}
	scope = filter.And{filter.Since(from), filter.Until(to)}

	// By default the test environment is left out. Respan's REST client picks an environment with
	// the plain parameter "environment", so that parameter switches the default off.
	inTest := filter.Is(filter.Environment, testEnvironment)
	switch isTest, allEnvironments := params.Bool("is_test", false), params.Bool("all_envs", false); {
	case isTest:
		scope = append(scope, inTest)
	case strings.TrimSpace(params.Get("is_test")) != "" || !allEnvironments && params.Get("environment") == "":
		scope = append(scope, filter.Not{Expr: inTest})
	}

	inURL, urlErr := parseURLFilters(c.Request.URL.RawQuery)
	inBody, bodyErr := parseBodyFilters(body)
	return scope, slices.Concat(scope, filter.And{inURL, inBody}), cmp.Or(params.Err(), urlErr, bodyErr)
}

func readOrder(params *api.Params) []filter.SortKey {
	given := cmp.Or(strings.TrimSpace(params.Get("sort_by")), "-id")
	name, descending := strings.CutPrefix(strings.TrimPrefix(given, "+"), "-")
	by := func(fields ...filter.Field) (keys []filter.SortKey) {
		for _, f := range fields {
			keys = append(keys, filter.SortKey{Field: f, Descending: descending})
		}
		return keys
	}
	if name == "id" || name == timestampField.name {
		return by(filter.End, filter.Start)
	}
	if key, ok := strings.CutPrefix(name, scoresPrefix); ok && key != "" {
		return by(filter.Score(key))
	}
	if key, ok := strings.CutPrefix(name, metadataPrefix); ok && key != "" {
		return by(filter.MetadataKey(key))
	}
	if f, ok := fieldNamed(name); ok && len(f.sources) > 0 && f.defaults == nil {
		return by(f.sources[len(f.sources)-1])
	}
	params.Fail(api.BadParam("sort_by", "id, timestamp, start_time, cost, time_to_first_token, latency, prompt_tokens, completion_tokens, "+
		"all_tokens, tokens_per_second, model, span_name, scores__<evaluator> or metadata__<key>, with - before it to descend", given))
	return nil
}

// readCount reads a page number or size, which the spec types as a double.
func readCount(params *api.Params, name string, fallback int) int {
	params.Set(name, strings.TrimSuffix(params.Get(name), ".0"))
	return params.Int(name, fallback, 1, math.MaxInt)
}

func listLogs(c *api.Call) error {
	params := c.Params()
	number, size := readCount(params, "page", 1), min(readCount(params, "page_size", defaultPageSize), maxPageSize)
	order, withOptions := readOrder(params), params.Bool("fetch_filters", false)
	included := strings.FieldsFunc(strings.Join(params.Values["include_fields"], ","), func(r rune) bool { return r == ',' || r == ' ' })
	scope, where, err := readSelection(c, params)
	if err != nil {
		return err
	}
	p, err := c.Project("")
	if err != nil {
		return err
	}
	page, err := c.Engine.List(c.Context(), p, filter.Query{Where: where, Sort: order, Page: filter.PageNumber(number, size)})
	if err != nil {
		return err
	}
	logs, err := showLogs(c, p, page.Spans)
	if err != nil {
		return err
	}
	results := make([]span.Value, len(logs))
	for i, log := range logs {
		results[i] = span.Map(only(log, included))
	}
	var next, previous span.Value
	if int64(number) < filter.PageCount(page.Total, size) {
		next = pageURL(c.Request, number+1)
	}
	if number > 1 {
		previous = pageURL(c.Request, number-1)
	}
	reply := span.Attributes{
		{Key: "count", Value: span.Int(page.Total)},
		{Key: "next", Value: next},
		{Key: "previous", Value: previous},
		{Key: "results", Value: span.Array(results...)},
	}
	if withOptions {
		options, err := filterOptions(c, p, scope, page.Spans)
		if err != nil {
			return err
		}
		reply.Set("filters_data", span.Map(options))
	}
	return c.Object(http.StatusOK, reply)
}

// only keeps a log's ids and the named fields, if any are named. One that the log lacks is null.
func only(log span.Attributes, names []string) span.Attributes {
	if len(names) == 0 {
		return log
	}
	var kept span.Attributes
	for _, name := range append([]string{"id", "unique_id"}, names...) {
		value := log.Get(cmp.Or(aliases[name], name))
		if key, ok := strings.CutPrefix(name, metadataPrefix); ok {
			value = log.Get("metadata").Fields().Get(key)
		}
		kept.Set(name, value)
	}
	return kept
}

// pageURL gives the request's URL with another page. The other parameters keep their order, on
// which the meaning of OR depends.
func pageURL(r *http.Request, number int) span.Value {
	page := "page=" + strconv.Itoa(number)
	var pairs []string
	for pair := range strings.SplitSeq(r.URL.RawQuery, "&") {
		key, _, _ := strings.Cut(pair, "=")
		if key, _ = url.QueryUnescape(key); key == "page" {
			pair, page = page, ""
		}
		pairs = append(pairs, pair)
	}
	pairs = slices.DeleteFunc(append(pairs, page), func(pair string) bool { return pair == "" })
	target := url.URL{Scheme: "http", Host: r.Host, Path: r.Header.Get("X-Forwarded-Prefix") + r.URL.Path, RawQuery: strings.Join(pairs, "&")}
	if r.TLS != nil || r.URL.Scheme == "https" || strings.HasPrefix(r.Header.Get("X-Forwarded-Proto"), "https") {
		target.Scheme = "https"
	}
	return span.String(target.String())
}
