//go:build e2e

package cloud_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
)

// checkVendors writes through Langfuse's and LangSmith's routes, which also read, and reads the result back.
func checkVendors(t *testing.T, cloud server) {
	const run = "0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2b"
	send := inProject(t, cloud, "vendors")
	send(`POST /langsmith/feedback {"id":"early","run_id":"` + run + `","key":"quality","score":1}`)
	part := fmt.Sprintf("--cut\r\nContent-Disposition: form-data; name=\"post.%s\"\r\n\r\n{\"name\":\"agent\"}\r\n--cut--\r\n", run)
	send("POST /langsmith/runs/multipart "+part, "Content-Type", "multipart/form-data; boundary=cut")
	send(`PATCH /langsmith/runs/` + run + ` {"outputs":{"output":"done"}}`)
	assert.JSONEq(t, `["agent",{"output":"done"},["early"]]`, send("GET /api/public/traces/"+run).Get("[name,output,scores.#.id]").Raw)

	ingested := send(`POST /api/public/ingestion {"batch":[{"type":"trace-create","body":{"id":"t","sessionId":"a/b"}},
		{"type":"generation-create","body":{"id":"call","traceId":"t"}},{"type":"score-create","body":{"id":"late","traceId":"t","name":"n","value":1}}]}`)
	assert.Equal(t, "[]", ingested.Get("errors").Raw)
	assert.Equal(t, `["t"]`, send("GET /api/public/sessions/a%2Fb").Get("traces.#.id").Raw)
	send("DELETE /api/public/scores/late")
	assert.Equal(t, `["early"]`, send("GET /api/public/v3/scores").Get("data.#.id").Raw)

	for _, request := range []string{"GET /api/public/v2/prompts/greeting", "POST /langsmith/datasets {}", "POST /api/v1/private/experiments {}"} {
		refused := cloud.do(t, request)
		assert.Equal(t, http.StatusBadRequest, refused.status, request)
		assert.Contains(t, refused.body, "not served", request)
	}
}
