package brokle_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/apptest"
)

func TestErrorShape(t *testing.T) {
	r := apptest.New(t).Get("/api/v1/spans?sortOrder=up").Expect(http.StatusBadRequest)
	stamp := r.At("meta.timestamp").Str
	_, err := time.Parse(time.RFC3339, stamp)
	require.NoError(t, err)
	require.NotEmpty(t, r.Header.Get("X-Request-Id"))
	require.JSONEq(t, `{"success":false,
		"error":{"code":"VALIDATION_ERROR","type":"VALIDATION_ERROR","message":"sortOrder must be one of asc, desc, not \"up\"","details":"sortOrder"},
		"meta":{"request_id":"`+r.Header.Get("X-Request-Id")+`","timestamp":"`+stamp+`","version":"v1"}}`, r.Text())
}

func TestABadParameterIsNamed(t *testing.T) {
	a := apptest.New(t)
	for path, parameter := range map[string]string{
		"spans?type=llm": "type", "spans?status=fine": "status", "spans?level=loud": "level",
		"spans?startTime=yesterday": "startTime", "spans?end_time=2024-13-01": "end_time",
		"spans?minDuration=fast": "minDuration", "spans?maxDuration=-1": "maxDuration",
		"spans?page=0": "page", "spans?pageSize=0": "pageSize", "spans?limit=x": "limit", "spans?sortBy=colour": "sortBy",
		"spans/search": "q", "spans/search?q=+": "q", "spans/search?q=a&searchIn=name": "searchIn",
		"spans/aggregate?groupBy=week": "groupBy", "spans/aggregate?metric=mood": "metric",
		"spans/abc?includeInput=maybe": "includeInput", "traces/abc/spans?flat=2": "flat",
	} {
		r := a.Get("/api/v1/" + path).Expect(http.StatusBadRequest)
		require.Equal(t, []string{"VALIDATION_ERROR", parameter}, r.Strings("error.[code,details]"), path)
		require.Contains(t, r.At("error.message").Str, parameter)
	}
}

func TestABadBodyIsExplained(t *testing.T) {
	a := apptest.New(t)
	for _, c := range []struct{ path, body, want string }{
		{"scores", `{`, "the body is not valid JSON: unexpected end of JSON input"},
		{"scores", `[]`, "the body must be a JSON object, not a JSON array"},
		{"scores", `{"name":7}`, "name cannot be a JSON number"},
		{"scores", `{"trace_id":"t","value":1}`, "name is required"},
		{"scores", `{"name":"n","value":1}`, "trace_id or span_id is required"},
		{"scores", `{"trace_id":"t","name":"n","value":1e999}`, "value must be a finite number, not 1e999"},
		{"scores", `{"trace_id":"t","name":"n","value":2,"type":"BOOLEAN"}`, "value must be 0 or 1 for a BOOLEAN score"},
		{"scores", `{"trace_id":"t","name":"n","type":"CATEGORICAL"}`, "string_value is required for a CATEGORICAL score"},
		{"scores", `{"trace_id":"t","name":"n","value":1,"type":"stars"}`, `type must be one of NUMERIC, CATEGORICAL, BOOLEAN, not "stars"`},
		{"scores", `{"trace_id":"t","name":"n","value":1,"metadata":[1]}`, "metadata must be a JSON object"},
		{"scores/batch", `{"scores":[]}`, "scores must be an array of at least one score"},
		{"spans/query", `{"filter":"a=1","limit":10001}`, "limit must be an integer from 1 to 10000, not 10001"},
		{"spans/query", `{"filter":"a=1","page":-1}`, "page must be an integer of at least 1, not -1"},
		{"spans/query", `{"filter":"a=1","end_time":"soon"}`, `end_time must be an ISO 8601 time such as 2025-01-26T10:12:34Z, not "soon"`},
	} {
		require.Equal(t, c.want, a.Post("/v1/"+c.path, c.body).Expect(http.StatusBadRequest).At("error.message").Str)
	}
}

func TestWhatDoesNotExistIsNotFound(t *testing.T) {
	a := apptest.New(t)
	for path, named := range map[string]string{
		"spans/" + sampleSpan: sampleSpan, "traces/" + sampleTrace + "/spans": sampleTrace,
		"spans?projectId=nowhere": "nowhere", "spans/search?q=a&projectId=nowhere": "nowhere", "spans/aggregate?projectId=nowhere": "nowhere",
	} {
		r := a.Get("/api/v1/" + path).Expect(http.StatusNotFound)
		require.Equal(t, `[false,"NOT_FOUND_ERROR"]`, r.At("[success,error.code]").Raw)
		require.Contains(t, r.At("error.message").Str, named)
	}
}
