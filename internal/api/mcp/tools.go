package mcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"
)

// The rows of a list unless its limit is given: few where a row holds texts, and more where it holds figures.
const (
	fewRows  = 20
	manyRows = 200
)

type tools struct{ fetch Fetch }

func (t tools) searchSpans(ctx context.Context, in spanSearch) (string, error) {
	params := in.params("sort", in.Sort, "cursor", in.Cursor)
	return t.fit(ctx, list{in.Common, "spans", cmp.Or(in.Limit, fewRows), t.pageOf(ctx, "/spans", params)})
}

func (t tools) listTraces(ctx context.Context, in traceSearch) (string, error) {
	params := in.params("sort", in.Sort, "cursor", in.Cursor, "count", "true")
	return t.fit(ctx, list{in.Common, "traces", cmp.Or(in.Limit, fewRows), t.pageOf(ctx, "/traces", params)})
}

// pathSegment escapes an id. Its dots are escaped too, or the id ".." would be read as part of the path.
func pathSegment(id string) string { return strings.ReplaceAll(url.PathEscape(id), ".", "%2E") }

func (t tools) getTrace(ctx context.Context, in traceLookup) (string, error) {
	if strings.TrimSpace(in.TraceID) == "" {
		return "", errors.New("trace_id must name a trace; list_traces gives some")
	}
	page := t.pageOf(ctx, "/traces/"+pathSegment(in.TraceID), in.params("offset", strconv.Itoa(in.Offset)))
	return t.fit(ctx, list{in.Common, "spans", cmp.Or(in.Limit, manyRows), page})
}

func (t tools) getThread(ctx context.Context, in threadLookup) (string, error) {
	if strings.TrimSpace(in.ThreadID) == "" {
		return "", errors.New("thread_id must name a thread; aggregate by thread gives some")
	}
	params := in.params("id", in.ThreadID, "cursor", in.Cursor)
	return t.fit(ctx, list{in.Common, "turns", cmp.Or(in.Limit, fewRows), t.pageOf(ctx, "/thread", params)})
}

func (t tools) aggregate(ctx context.Context, in aggregation) (string, error) {
	page := t.pageOf(ctx, "/aggregate", in.params(
		"by", in.By, "bucket", in.Bucket, "order", in.Order, "percentiles", in.Percentiles, "scores", in.Scores, "offset", strconv.Itoa(in.Offset)))
	return t.fit(ctx, list{in.Common, "groups", cmp.Or(in.Limit, manyRows), func(limit int) ([]byte, error) {
		answer, err := page(limit)
		next := int64(in.Offset) + gjson.GetBytes(answer, "groups.#").Int()
		if err != nil || next >= gjson.GetBytes(answer, "total").Int() {
			return answer, err
		}
		return sjson.SetBytes(answer, "next_offset", next)
	}})
}

func (t tools) listFields(ctx context.Context, in fieldSearch) (string, error) {
	if in.Offset < 0 || in.Limit < 0 {
		return "", errors.New("offset and limit cannot be negative")
	}
	known, err := t.fetch(ctx, "/fields", in.params())
	if err != nil {
		return "", err
	}
	me, err := t.fetch(ctx, "/me", nil)
	if err != nil {
		return "", err
	}
	var fields []string
	for _, field := range gjson.GetBytes(known, "fields").Array() {
		if strings.Contains(strings.ToLower(field.Get("name").Str), strings.ToLower(in.Contains)) {
			fields = append(fields, field.Raw)
		}
	}
	projects := cut{textBytes: manyRows, items: fewRows}.apply(nil, gjson.GetBytes(me, "projects.#.name"))
	rest := fields[min(in.Offset, len(fields)):]
	return t.fit(ctx, list{in.Common, "fields", cmp.Or(in.Limit, manyRows), func(limit int) ([]byte, error) {
		answer := fmt.Appendf(nil, `{"projects":%s,"fields":[%s],"total":%d}`, projects, strings.Join(rest[:min(limit, len(rest))], ","), len(fields))
		if limit >= len(rest) {
			return answer, nil
		}
		return sjson.SetBytes(answer, "next_offset", in.Offset+limit)
	}})
}
