package sideseat_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/auth"
	"spanwell/internal/testkit/apptest"
)

func TestErrorShapes(t *testing.T) {
	a := apptest.New(t)
	require.JSONEq(t, `{"error":"bad_request","code":"VALIDATION_ERROR","message":"limit must be an integer between 1 and 500, not \"501\""}`,
		a.Get(root+"/spans?limit=501").Expect(http.StatusBadRequest).Text())
	require.JSONEq(t, `{"error":"not_found","code":"SPAN_NOT_FOUND","message":"Span not found: abc/ffff"}`,
		a.Get(root+"/traces/abc/spans/ffff").Expect(http.StatusNotFound).Text())
	for _, path := range []string{"spans", "spans/filter-options", "traces/t/spans", "traces/t/spans/s", "traces/t/spans/s/messages"} {
		require.Equal(t, `["not_found","PROJECT_NOT_FOUND"]`, a.Get("/api/v1/project/nowhere/otel/"+path).Expect(http.StatusNotFound).At("[error,code]").Raw)
	}
}

func TestABadParameterGetsItsCodeAndIsNamed(t *testing.T) {
	a := apptest.New(t)
	for _, c := range []struct{ path, code, named string }{
		{"spans?page=0", "VALIDATION_ERROR", "page"},
		{"spans?limit=0", "VALIDATION_ERROR", "limit"},
		{"spans?page=x", "QUERY_PARSE_ERROR", "page"},
		{"spans?user_id=a&user_id=b", "QUERY_PARSE_ERROR", "user_id"},
		{"spans?is_observation=maybe", "QUERY_PARSE_ERROR", "is_observation"},
		{"spans?user_id=%zz", "QUERY_PARSE_ERROR", "query string"},
		{"spans?to_timestamp=noon", "INVALID_TIMESTAMP", "to_timestamp"},
		{"spans?order_by=span_name:up", "INVALID_ORDER", "order_by"},
		{"spans?order_by=colour:asc", "INVALID_ORDER_COLUMN", "duration_ms"},
		{"spans/filter-options?columns=colour", "INVALID_FILTER_COLUMN", "columns"},
		{"traces/t/spans/s?include_raw_span=2", "QUERY_PARSE_ERROR", "include_raw_span"},
		{"traces/t/spans/s/messages?role=robot", "QUERY_PARSE_ERROR", "role"},
	} {
		r := a.Get(root + "/" + c.path).Expect(http.StatusBadRequest)
		require.Equal(t, []string{"bad_request", c.code}, r.Strings("[error,code]"), c.path)
		require.Contains(t, r.At("message").Str, c.named)
	}
}

func TestABadFilterGetsItsCodeAndIsExplained(t *testing.T) {
	a := apptest.New(t)
	const good = `{"key":"span_name","op":"eq","value":"a"}`
	for _, c := range []struct{ filters, code, says string }{
		{`[{`, "INVALID_FILTER_JSON", "filters must be a JSON array"},
		{good, "INVALID_FILTER_JSON", "filters must be a JSON array"},
		{`[` + good + `,7]`, "INVALID_FILTER_JSON", "filters[1]: must be an object"},
		{`[{"key":"span_name","op":"like","value":"a"}]`, "INVALID_FILTER_JSON", `op must be one of eq, ne,`},
		{`[{"key":"span_name","op":"eq"}]`, "INVALID_FILTER_JSON", "span_name needs a string or a number"},
		{`[{"key":"span_name","op":"in","value":"a"}]`, "INVALID_FILTER_JSON", "span_name needs an array"},
		{`[{"key":"total_cost","op":"gt","value":"much"}]`, "INVALID_FILTER_JSON", `total_cost takes a number, not "much"`},
		{`[{"key":"duration_ms","op":"contains","value":"1"}]`, "INVALID_FILTER_JSON", "duration_ms does not hold text"},
		{`[{"key":"timestamp_end","op":"gt","value":"noon"}]`, "INVALID_FILTER_JSON", "timestamp_end takes an ISO 8601 time"},
		{`[{"key":"finish_reasons","op":"gt","value":"a"}]`, "INVALID_FILTER_JSON", "finish_reasons holds a list"},
		{`[{"type":"text","column":"span_name","operator":"=","value":"a"}]`, "INVALID_FILTER_JSON", "type must be one of boolean,"},
		{`[{"type":"string","column":"span_name","operator":">","value":"a"}]`, "INVALID_FILTER_JSON", "operator must be one of =, contains,"},
		{`[{"key":"colour","op":"eq","value":"a"}]`, "INVALID_FILTER_COLUMN", `cannot filter by column "colour"`},
		{`[` + strings.Repeat(good+",", 50) + good + `]`, "TOO_MANY_FILTERS", "limit of 50"},
		{`[` + strings.Repeat(" ", 64<<10) + `]`, "FILTER_JSON_TOO_LARGE", "limit of 65536 bytes"},
	} {
		r := a.Get(root + "/spans?filters=" + url.QueryEscape(c.filters)).Expect(http.StatusBadRequest)
		require.Equal(t, c.code, r.At("code").Str, "%.100s", c.filters)
		require.Contains(t, r.At("message").Str, c.says)
	}
}

func TestErrorsOfAccess(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	bearer := func(projectName string, scope auth.Scope) []string {
		key, _, err := a.Services.Auth.Keys.Create(t.Context(), "test", auth.Grant{Project: projectName, Scopes: []auth.Scope{scope}}, 0)
		require.NoError(t, err)
		return []string{"Authorization", "Bearer " + key}
	}
	a.Get(root+"/spans", bearer("default", auth.Read)...).OK()
	for _, c := range []struct {
		headers []string
		status  int
		want    string
	}{
		{nil, http.StatusUnauthorized, `["unauthorized","AUTH_REQUIRED"]`},
		{[]string{"Authorization", "Bearer pk-ss-wrong"}, http.StatusUnauthorized, `["unauthorized","API_KEY_INVALID"]`},
		{bearer("default", auth.Write), http.StatusForbidden, `["forbidden","INSUFFICIENT_SCOPE"]`},
		{bearer("other", auth.Read), http.StatusForbidden, `["forbidden","FORBIDDEN"]`},
	} {
		require.Equal(t, c.want, a.Get(root+"/spans", c.headers...).Expect(c.status).At("[error,code]").Raw)
	}
}
