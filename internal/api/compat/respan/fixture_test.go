package respan_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"spanwell/internal/testkit/apptest"
)

const (
	logsPath  = "/api/request-logs/"
	listPath  = logsPath + "list/"
	evaluator = "abc-123-def-456"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func newApp(t testing.TB) *apptest.App {
	a := apptest.New(t)
	a.SetNow(noon)
	return a
}

// create stores a log, and gives its unique_id.
func create(a *apptest.App, body string) string {
	return a.Post(logsPath, body).Expect(http.StatusCreated).At("unique_id").String()
}

func score(a *apptest.App, logID, body string) *apptest.Response {
	return a.Post("/api/logs/"+logID+"/scores/", body)
}

// seeded has the logs a to d in the last hour, newest last; "test" in the test environment; and
// "old" from last summer.
func seeded(t testing.TB) *apptest.App {
	a := newApp(t)
	a.Post(logsPath+"bulk/", `{"logs":[
		{"unique_id":"a","span_name":"a","timestamp":"2026-03-01T11:10:00Z","latency":2,"time_to_first_token":0.25,"model":"gpt-4","provider_id":"openai",
		 "cost":0.02,"prompt_tokens":100,"completion_tokens":50,"customer_identifier":"user_123","thread_identifier":7,"custom_identifier":"Order-1",
		 "temperature":0.5,"max_tokens":64,"stream":true,"prompt_id":"p1","deployment_name":"east","trace_unique_id":"trace-1","span_workflow_name":"flow",
		 "metadata":{"event_id":"xxx","user_type":"premium","priority":"low","user_tier":"premium","department":"sales","name_of_metric":100}},
		{"unique_id":"b","span_name":"b","timestamp":"2026-03-01T11:20:00Z","latency":1,"ttft":0.75,"model":"gpt-4","cost":0.01,
		 "usage":{"prompt_tokens":300,"completion_tokens":10},"customer_identifier":"abc","environment":"production",
		 "metadata":{"event_id":"xxx","priority":"high","name_of_metric":101,"big":9007199254740993}},
		{"unique_id":"c","span_name":"c","timestamp":"2026-03-01T11:30:00Z","generation_time":3,"model":"Claude-X","cost":0.005,"prompt_tokens":20,
		 "completion_tokens":400,"customer_params":{"customer_identifier":"user_123","email":"c@example.com"},"status_code":429,"error_message":"Too many",
		 "metadata":{"priority":"low","name_of_metric":"99"}},
		{"unique_id":"d","span_name":"d","timestamp":"2026-03-01T11:40:00Z","log_type":"tool","environment":"staging","status_code":500},
		{"unique_id":"test","span_name":"test","timestamp":"2026-03-01T11:50:00Z","environment":"test"},
		{"unique_id":"old","span_name":"old","timestamp":"2025-08-15T00:00:00"}]}`).Expect(http.StatusCreated)
	for logID, value := range map[string]string{"a": "4.5", "b": "2", "c": "4"} {
		score(a, logID, `{"evaluator_id":"`+evaluator+`","numerical_value":`+value+`}`).Expect(http.StatusCreated)
	}
	return a
}

func names(response *apptest.Response) string {
	return strings.Join(response.OK().Strings("results.#.span_name"), " ")
}
