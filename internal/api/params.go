package api

import (
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"spanwell/internal/span"
)

// Params reads query parameters. It keeps the first fault for Err, so a handler reads them all and
// checks once. An empty value counts as absent, and of a repeated one the first counts.
type Params struct {
	url.Values
	err *Error
}

// Params parses the request's query string.
func (c *Call) Params() *Params {
	values, err := url.ParseQuery(strings.ReplaceAll(c.Request.URL.RawQuery, ";", "%3B"))
	params := &Params{Values: values}
	if err != nil {
		params.Fail(Errorf(http.StatusBadRequest, "the query string cannot be read: %v", err))
	}
	return params
}

// Fail records a fault, unless there is one already.
func (p *Params) Fail(e *Error) {
	if p.err == nil {
		p.err = e
	}
}

// Err gives the first fault, as an *Error, or nil.
func (p *Params) Err() error {
	if p.err == nil {
		return nil
	}
	return p.err
}

// Int reads a whole number within bounds. Pass math.MaxInt for no upper one.
func (p *Params) Int(name string, fallback, least, most int) int {
	text := strings.TrimSpace(p.Get(name))
	if text == "" {
		return fallback
	}
	n, err := strconv.Atoi(text)
	if err == nil && n >= least && n <= most {
		return n
	}
	accepts := fmt.Sprintf("an integer from %d to %d", least, most)
	if most == math.MaxInt {
		accepts = fmt.Sprintf("an integer of at least %d", least)
	}
	p.Fail(BadParam(name, accepts, text))
	return fallback
}

// Bool reads true or false, in any case.
func (p *Params) Bool(name string, fallback bool) bool {
	text := strings.TrimSpace(p.Get(name))
	if text == "" {
		return fallback
	}
	b, err := strconv.ParseBool(strings.ToLower(text))
	if err != nil {
		p.Fail(BadParam(name, "true or false", text))
	}
	return b
}

// Choice reads one of the given words, in any case, and returns it as choices spells it.
func (p *Params) Choice(name, fallback string, choices ...string) string {
	text := strings.TrimSpace(p.Get(name))
	if text == "" {
		return fallback
	}
	if i := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, text) }); i >= 0 {
		return choices[i]
	}
	p.Fail(BadParam(name, "one of "+strings.Join(choices, ", "), text))
	return fallback
}

// Time reads an ISO 8601 time as Unix nanoseconds, and tells whether there was one.
func (p *Params) Time(name string) (int64, bool) {
	text := p.Get(name)
	if text == "" {
		return 0, false
	}
	nanos, ok := span.ParseTime(text)
	if !ok {
		p.Fail(BadParam(name, "an ISO 8601 time such as 2025-01-26T10:12:34Z", text))
	}
	return nanos, ok
}
