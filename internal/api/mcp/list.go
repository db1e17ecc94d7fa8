package mcp

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// listedTextBytes bounds each text of a list that is too large, before the list loses rows.
const listedTextBytes = 2000

// list is a request for rows that can be repeated with a lower limit.
type list struct {
	Common
	// rows names the answer's array.
	rows  string
	limit int
	get   func(limit int) ([]byte, error)
}

// pageOf gives a list's get for a route that takes a limit.
func (t tools) pageOf(ctx context.Context, path string, params url.Values) func(int) ([]byte, error) {
	return func(limit int) ([]byte, error) {
		params.Set("limit", strconv.Itoa(limit))
		answer, err := t.fetch(ctx, path, params)
		return bytes.TrimSpace(answer), err
	}
}

// fit gives as many rows as fit in the answer. It asks again for a shorter page, rather than drop rows,
// so that the page's cursor is right.
func (t tools) fit(ctx context.Context, l list) (string, error) {
	size, err := l.answerBytes()
	if err != nil {
		return "", err
	}
	room := size - adviceBytes
	for limit := l.limit; ; {
		whole, err := l.get(limit)
		if err != nil {
			return "", err
		}
		rows := int(gjson.GetBytes(whole, l.rows+".#").Int())
		if rows == 0 {
			return withAdvice(whole, t.adviseOnNothing(ctx, l.Project))
		}
		answer := whole
		if len(answer) > room {
			answer = cut{listedTextBytes, math.MaxInt}.apply(nil, gjson.ParseBytes(whole))
		}
		if len(answer) > room && rows > 1 {
			limit = max(min(rows*room/len(answer), rows-1), 1)
			continue
		}
		if len(answer) > room {
			if answer, err = shorten(whole, room); err != nil {
				return "", err
			}
		}
		return withAdvice(answer, adviseOnPage(answer, size, len(answer) < len(whole)))
	}
}

func adviseOnPage(answer []byte, size int, wasCut bool) (advice []string) {
	for _, argument := range []string{"cursor", "offset"} {
		if gjson.GetBytes(answer, "next_"+argument).Exists() {
			advice = append(advice, fmt.Sprintf(
				"More rows follow (an answer is at most max_bytes, now %d). Call again with the same arguments and %s set to next_%[2]s.", size, argument))
		}
	}
	if wasCut {
		advice = append(advice, fmt.Sprintf("Long texts were cut to fit max_bytes, now %d. get_span reads a span's texts whole.", size))
	}
	return advice
}

// adviseOnNothing names the projects, since an empty answer often comes from asking the wrong one.
func (t tools) adviseOnNothing(ctx context.Context, project string) []string {
	me, err := t.fetch(ctx, "/me", nil)
	names := gjson.GetBytes(me, "projects.#.name")
	if err != nil || project != "" || len(names.Array()) < 2 {
		return nil
	}
	return []string{"Nothing matches. To look in another project, set project to one of " + startOf(strings.TrimSpace(names.Raw), adviceBytes/3)}
}
