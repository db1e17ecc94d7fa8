//go:build e2e

package cloud_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"
)

// inProject sends requests that must succeed to one project.
func inProject(t *testing.T, cloud server, project string) func(request string, header ...string) gjson.Result {
	return func(request string, header ...string) gjson.Result {
		t.Helper()
		return gjson.Parse(cloud.must(t, request, append(header, "X-Project-Id", project)...).body)
	}
}

func spanPath(id int) string { return fmt.Sprintf("/api/native/v1/traces/%032x/spans/%016[1]x", id) }

// checkLogRecords sends one record before its span and one after it.
func checkLogRecords(t *testing.T, cloud server) {
	send := inProject(t, cloud, "logged")
	record := func(name, content string) string {
		return fmt.Sprintf(`POST /v1/logs {"resourceLogs":[{"scopeLogs":[{"logRecords":[{"traceId":"%032x","spanId":"%016[1]x",
			"timeUnixNano":"1768471200000000000","eventName":%q,
			"body":{"kvlistValue":{"values":[{"key":"content","value":{"stringValue":%q}}]}}}]}]}]}`, 10, name, content)
	}
	send(record("gen_ai.system.message", "sent early"))
	send(export(10, "chat", incompressible()))
	send(record("gen_ai.user.message", "sent late"))
	send(export(10, "chat, sent again", incompressible()))
	assert.JSONEq(t, `["gen_ai.system.message","gen_ai.user.message"]`, send("GET "+spanPath(10)).Get("span.events.#.name").Raw)
}

func checkScoresAndViews(t *testing.T, cloud server) {
	send := inProject(t, cloud, "judged")
	score := func(name string) gjson.Result {
		return send(fmt.Sprintf(`POST /api/native/v1/scores {"trace_id":"%032x","name":%q,"value":1}`, 11, name))
	}
	assert.True(t, score("early").Get("waiting").Bool())
	send(export(11, "judged", incompressible()))
	send(fmt.Sprintf(`PATCH /api/native/v1/scores/%s {"value":0.5}`, score("changed").Get("id").Str))
	send("DELETE /api/native/v1/scores/" + score("removed").Get("id").Str)
	assert.JSONEq(t, `[["early",1],["changed",0.5]]`, send("GET "+spanPath(11)).Get("span.scores.#.[name,value]").Raw)

	view := func(name string) string {
		return fmt.Sprintf(`{"name":%q,"view":"spans","params":{"q":"kind = llm"}}`, name)
	}
	send("PUT /api/native/v1/views/" + send("POST /api/native/v1/views "+view("first")).Get("id").Str + " " + view("renamed"))
	send("DELETE /api/native/v1/views/" + send("POST /api/native/v1/views "+view("second")).Get("id").Str)
	assert.Equal(t, `["renamed"]`, send("GET /api/native/v1/views").Get("views.#.name").Raw)
}

// checkMCP calls each tool, since they share one function and its policy.
func checkMCP(t *testing.T, cloud server) {
	send := inProject(t, cloud, "asked")
	send(export(12, "needle", incompressible()))
	for tool, arguments := range map[string]string{
		"search_spans": `{"query":"name = needle"}`,
		"list_traces":  `{}`,
		"get_trace":    fmt.Sprintf(`{"trace_id":"%032x"}`, 12),
		"get_span":     fmt.Sprintf(`{"span_id":"%016x"}`, 12),
		"get_thread":   `{"thread_id":"12"}`,
		"aggregate":    `{"by":"name"}`,
		"list_fields":  `{}`,
	} {
		call := fmt.Sprintf(`POST /mcp {"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":%q,"arguments":%s}}`, tool, arguments)
		result := send(call, "Accept", "application/json, text/event-stream").Get("result")
		want := "needle"
		if tool == "list_fields" {
			want = "session.id"
		}
		assert.False(t, result.Get("isError").Bool(), "%s: %.500s", tool, result.Raw)
		assert.Contains(t, result.Get("content.0.text").Str, want, tool)
	}
}

// checkUpkeep reprocesses a project, and then deletes from it by query, and deletes all of it.
func checkUpkeep(t *testing.T, cloud server, runJob func(*testing.T) gjson.Result) {
	const admin = "/api/admin/v1/projects/upkept"
	send := inProject(t, cloud, "upkept")
	send(strings.Replace(export(13, "kept", incompressible()), "run.id", "acme.customer", 1))
	send(export(14, "unwanted", incompressible()))

	send("PUT " + admin + `/attributes {"user":["acme.customer"]}`)
	assert.Equal(t, `[2,1,true]`, send("POST "+admin+"/reprocess {}").Get("[examined_spans,changed_spans,done]").Raw)
	assert.Equal(t, `["kept"]`, send("GET /api/native/v1/spans?q=user%3D13").Get("spans.#.name").Raw)

	assert.EqualValues(t, 1, send("POST "+admin+`/deletions {"query":"name = unwanted"}`).Get("deleted_spans").Int())
	assert.EqualValues(t, 1, send("DELETE "+admin+"?dry_run=true").Get("spans").Int())
	send("DELETE " + admin)
	assert.Empty(t, runJob(t).Get("errorMessage").Str)
	assert.Equal(t, http.StatusNotFound, cloud.do(t, "GET "+admin).status)
}
