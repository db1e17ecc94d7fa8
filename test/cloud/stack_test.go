//go:build e2e

package cloud_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/app"
	"spanwell/internal/auth"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/store/embedded"
	"spanwell/internal/testkit/harness"
	"spanwell/internal/testkit/sharedtest"
	"spanwell/internal/testkit/storetest"
	"spanwell/test/cloud/stack"
)

// TestStack runs the template's functions beside `spanwell serve`. The steps build on each other,
// and the last one judges the policies by all that went before.
func TestStack(t *testing.T) {
	t.Parallel()
	traces := sharedtest.TraceFiles(t)
	s := stack.Start(t)
	cloud := server{s.URL, createKey(t, s.Cloud)}
	process := harness.Start(t, "--auth")
	local := server{process.URL, process.AdminKey}
	runJob := func(t *testing.T) gjson.Result {
		reply, err := s.Lambdas["rollup"].Invoke(readEvents(t, "")["rollup"])
		require.NoError(t, err)
		return gjson.ParseBytes(reply)
	}

	t.Run("events", func(t *testing.T) {
		local.must(t, "POST /v1/traces "+gjson.GetBytes(readEvents(t, "")["ingest"], "body").Str)
		checkEvents(t, s.Template, cloud.key, func(function string, event []byte) ([]byte, error) { return s.Lambdas[function].Invoke(event) })
	})
	// Before the import, because moto reads the whole table for each query of an index.
	t.Run("every route", func(t *testing.T) {
		request := export(2, "with a payload", incompressible())
		local.must(t, request)
		cloud.must(t, request)
		checkEveryRoute(t, cloud)
	})
	t.Run("encoded paths and gzip", func(t *testing.T) { checkGatewayHabits(t, s, cloud) })
	t.Run("same answers as serve", func(t *testing.T) {
		for _, each := range []server{local, cloud} {
			harness.Run(t, append([]string{"import", "--url", each.url, "--key", each.key}, traces...)...)
		}
		checkSameAnswers(t, local, cloud)
		report := runJob(t)
		require.Greater(t, report.Get("merged_segments").Int(), int64(len(traces)/2), report.Raw)
		process.Stop()
		runJobOnFolder(t, process.Data)
		local.url = harness.Start(t, "--auth", "--data", process.Data).URL
		checkSameAnswers(t, local, cloud)
		requireSame(t, local, cloud, http.StatusOK, sums...)
	})
	t.Run("large responses", func(t *testing.T) { checkLargeResponses(t, cloud) })
	t.Run("writes and the scheduled job", func(t *testing.T) { checkWritesAndJob(t, s, cloud, runJob) })
	t.Run("alerts", func(t *testing.T) { checkAlertReachesTheTopic(t, cloud, runJob) })
	t.Run("Langfuse and LangSmith", func(t *testing.T) { checkVendors(t, cloud) })
	t.Run("log records", func(t *testing.T) { checkLogRecords(t, cloud) })
	t.Run("scores and views", func(t *testing.T) { checkScoresAndViews(t, cloud) })
	t.Run("MCP", func(t *testing.T) { checkMCP(t, cloud) })
	t.Run("reprocessing and deletion", func(t *testing.T) { checkUpkeep(t, cloud, runJob) })
	t.Run("logs", func(t *testing.T) { checkLogs(t, s, cloud.key) })
	t.Run("policies", func(t *testing.T) {
		for name, guard := range s.Guards {
			refused, unused := guard.Audit()
			assert.Empty(t, refused, "%s made calls that its policy does not allow", name)
			assert.Empty(t, unused, "the policy of %s allows calls that it never made", name)
		}
	})
}

// createKey makes a key for everything.
func createKey(t testing.TB, cloud storetest.Cloud) string {
	a, err := app.New(t.Context(), cloud.Store(t), app.Config{})
	require.NoError(t, err)
	key, _, err := a.Services.Auth.Keys.Create(t.Context(), "", auth.Grant{Project: auth.AllProjects, Scopes: auth.Owner.Scopes}, 0)
	require.NoError(t, err)
	return key
}

func runJobOnFolder(t *testing.T, dir string) {
	db, err := embedded.Open(dir)
	require.NoError(t, err)
	a, err := app.New(t.Context(), db.Store(), app.Config{})
	require.NoError(t, err)
	require.NoError(t, a.Job.Resume(t.Context()))
	_, err = a.Job.Run(t.Context())
	require.NoError(t, err)
	require.NoError(t, db.Close())
}

const allTime = "start_time=2000-01-01&end_time=2100-01-01"

// sums are the requests whose answers change once the scheduled job has found usage that a parent span repeats.
var sums = []string{
	"GET /api/v1/spans/aggregate?groupBy=model&metric=tokens", "GET /api/native/v1/aggregate?by=kind", "GET /runs",
	"GET /api/request-logs/summary/?" + allTime,
}

func checkSameAnswers(t *testing.T, local, cloud server) {
	require.Greater(t, gjson.Get(cloud.must(t, "GET /spans?limit=1").body, "pagination.total").Int(), int64(100))
	slowest := gjson.Get(local.must(t, "GET /api/v1/spans?sortBy=duration&pageSize=1").body, "data.0")
	trace, span := slowest.Get("traceId").Str, slowest.Get("spanId").Str
	requireSame(t, local, cloud, http.StatusOK,
		"GET /spans?limit=30&offset=20", "GET /spans/?threadIds=thread-1", "GET /traces?limit=5", "GET /runs/run-1",
		"GET /api/v1/spans?pageSize=40&page=2&sortBy=name", "GET /api/v1/spans/search?q=weather",
		"GET /api/v1/spans/"+span, "GET /api/v1/traces/"+trace+"/spans", "GET /api/v1/traces/"+trace+"/spans/?format=flat",
		"GET /api/v1/project/default/otel/spans?limit=25&environment=a&environment=b", "GET /api/v1/project/default/otel/spans?limit=25&page=3",
		"GET /api/v1/project/default/otel/traces/"+sampleTrace+"/spans/"+sampleRoot+"/messages",
		"GET /v1/private/spans?project_name=default&size=20", "GET /api/v1/private/traces?project_name=default&size=10",
		`POST /v1/private/spans/search {"project_name":"default","limit":5}`,
		"GET /api/request-logs/list/?page_size=10&page=2&"+allTime,
		"POST /api/request-logs/list?"+allTime+` {"filters":{"prompt_tokens":{"operator":"gt","value":[500]}}}`,
		"GET /api/native/v1/traces/"+trace, "HEAD /spans",
	)
	requireSame(t, local, cloud, http.StatusBadRequest, "GET /api/v1/spans?sortBy=colour", "POST /v1/traces {")
	requireSame(t, local, cloud, http.StatusNotFound, "GET /api/v1/spans/100%25", "GET /no/such/path")
	requireSame(t, local, cloud, http.StatusMethodNotAllowed, "DELETE /spans")
	requireSame(t, server{local.url, ""}, server{cloud.url, ""}, http.StatusUnauthorized, "GET /spans", "POST /v1/traces/ {}")
}

// export is an OTLP request with one span of a trace, thread and run that are all named after its id.
func export(id int, name, input string) string {
	return fmt.Sprintf(`POST /v1/traces {"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"%032[1]x","spanId":"%016[1]x","name":%[2]q,
		"startTimeUnixNano":"1768471200000000000","endTimeUnixNano":"1768471201000000000","attributes":[
		{"key":"session.id","value":{"stringValue":"%[1]d"}},{"key":"run.id","value":{"stringValue":"%[1]d"}},
		{"key":"input.value","value":{"stringValue":%[3]q}}]}]}]}]}`, id, name, input)
}

// incompressible is text that is too long for its item.
func incompressible() string {
	var text strings.Builder
	for text.Len() < 30_000 {
		text.WriteString(rand.Text())
	}
	return text.String()
}

// checkGatewayHabits tries each thing that the real gateway may do to a path or a gzipped body.
func checkGatewayHabits(t *testing.T, s *stack.Stack, cloud server) {
	names := []string{"team/app", "a%20b", "a b"}
	for _, name := range names {
		cloud.must(t, export(7, "of "+name, "text"), "X-Project-Id", name)
	}
	for _, decodesFirst := range []bool{true, false} {
		s.RoutesDecodedPath.Store(decodesFirst)
		for _, name := range names {
			assert.Equal(t, name, gjson.Get(cloud.must(t, "GET /api/admin/v1/projects/"+url.PathEscape(name)).body, "name").Str)
			spans := cloud.must(t, "GET /api/v1/project/"+url.PathEscape(name)+"/otel/spans")
			assert.Equal(t, "of "+name, gjson.Get(spans.body, "data.0.span_name").Str)
		}
	}

	write := export(8, "zipped", incompressible())
	defer s.SetGzipHandling(stack.GzipInBase64)
	s.SetGzipHandling(stack.GzipAsText)
	damaged := cloud.do(t, write, "X-Project-Id", "zipped")
	assert.Equal(t, http.StatusBadRequest, damaged.status)
	assert.Contains(t, damaged.body, "damaged")
	assert.Eventually(t, func() bool { return strings.Contains(s.Lambdas["ingest"].Log(), `"RefusedWrites":1`) }, time.Minute, 5*time.Millisecond)
	s.SetGzipHandling(stack.GzipUnzipped)
	cloud.must(t, write, "X-Project-Id", "zipped")
	assert.Contains(t, cloud.must(t, "GET /api/v1/spans", "X-Project-Id", "zipped").body, `"zipped"`)
}

func checkLargeResponses(t *testing.T, cloud server) {
	name := strings.Repeat("long ", 1_300_000)
	cloud.must(t, export(1, name, incompressible()), "X-Project-Id", "large")
	for _, path := range []string{
		"/api/v1/spans", "/api/v1/spans/", fmt.Sprintf("/api/v1/spans/%016x", 1), fmt.Sprintf("/api/v1/traces/%032x/spans", 1),
		"/api/native/v1/aggregate?by=name",
	} {
		plain := cloud.must(t, "GET "+path, "X-Project-Id", "large", "Accept-Encoding", "identity")
		assert.True(t, plain.redirected && strings.Contains(plain.body, name), "%s: %.300s", path, plain.body)
	}
	zipped := cloud.must(t, "GET /api/v1/spans", "X-Project-Id", "large")
	require.True(t, !zipped.redirected && strings.Contains(zipped.body, name))
}

// checkEveryRoute shows that each route reaches a function that has it, and that no read lacks a right.
func checkEveryRoute(t *testing.T, cloud server) {
	values := strings.NewReplacer("{trace_id}", fmt.Sprintf("%032x", 2), "{traceId}", fmt.Sprintf("%032x", 2), "{run_id}", "2",
		"{project}", "default", "{project_id}", "default")
	for _, a := range app.APIs() {
		for _, route := range a.Routes {
			path := variable.ReplaceAllString(values.Replace(route.Path), fmt.Sprintf("%016x", 2))
			// Without a key, the route's own function refuses, and any other knows no such path.
			anonymous := server{url: cloud.url}.do(t, route.Method+" "+path)
			if route.Scope != auth.Public {
				assert.Equal(t, http.StatusUnauthorized, anonymous.status, "%s %s", route.Method, path)
			}
			if route.Method == http.MethodGet {
				got := cloud.do(t, "GET "+path)
				assert.Less(t, got.status, 500, "%s: %s", path, got.body)
			}
		}
	}
}

func opikID(trace int) string { return fmt.Sprintf("00000000-0000-0000-0000-%012x", trace) }

// anHourAgo serves the stack's store with a clock that is behind.
func anHourAgo(t *testing.T, s *stack.Stack) (*app.App, server) {
	past, err := app.New(t.Context(), s.Cloud.Store(t), app.Config{Now: func() time.Time { return time.Now().Add(-time.Hour) }})
	require.NoError(t, err)
	earlier := httptest.NewServer(past.OwnerHandler())
	t.Cleanup(earlier.Close)
	return past, server{url: earlier.URL}
}

// leaveGarbage replaces a span and merges its segments so long ago that their files are past the grace period.
func leaveGarbage(t *testing.T, s *stack.Stack) {
	past, earlier := anHourAgo(t, s)
	for range 2 {
		earlier.must(t, export(3, "replaced", incompressible()), "X-Project-Id", "old")
	}
	// A later run looks for the trace of this attachment in the table's index.
	old, err := past.Services.Projects.Find(t.Context(), "old")
	require.NoError(t, err)
	file := attachment.File{Name: "note.txt", Data: []byte("text")}
	require.NoError(t, past.Services.Writer.Attach(t.Context(), old, attachment.Trace, fmt.Sprintf("%032x", 3), file))
	_, err = past.Job.Run(t.Context())
	require.NoError(t, err)
}

func checkWritesAndJob(t *testing.T, s *stack.Stack, cloud server, runJob func(*testing.T) gjson.Result) {
	leaveGarbage(t, s)
	require.GreaterOrEqual(t, runJob(t).Get("removed_files").Int(), int64(2))
	leaveGarbage(t, s)
	assert.GreaterOrEqual(t, gjson.Get(cloud.must(t, "POST /api/admin/v1/compact {}").body, "removed_files").Int(), int64(2))

	// The ingest function takes writes without a trailing slash, and the admin function those with one.
	for i, slash := range []string{"", "/"} {
		id := 4 + i
		cloud.must(t, fmt.Sprintf(`POST /v1/scores%s {"trace_id":"%032x","span_id":"%016[2]x","name":"early","value":1}`, slash, id))
		for range 2 {
			cloud.must(t, strings.Replace(export(id, "scored", incompressible()), " {", slash+" {", 1))
		}
		require.Contains(t, cloud.must(t, "GET "+spanPath(id)).body, `"early"`)
		cloud.must(t, fmt.Sprintf(`POST /v1/scores%s {"trace_id":"%032x","span_id":"%016[2]x","name":"late","value":1}`, slash, id))
	}

	// Opik's routes find a span by its id alone, and a trace's root through the index.
	const id = "0194a7c2-0000-7000-8000-00000000000"
	cloud.must(t, `POST /v1/private/traces {"id":"`+id+`1","name":"t","start_time":"2026-01-15T10:00:00Z"}`)
	cloud.must(t, `POST /v1/private/spans {"id":"`+id+`2","trace_id":"`+id+`1","name":"s","type":"llm","start_time":"2026-01-15T10:00:00Z"}`)
	cloud.must(t, `PATCH /v1/private/spans/`+id+`2 {"trace_id":"`+id+`1","output":{"a":"b"}}`)
	cloud.must(t, `PUT /v1/private/traces/`+opikID(4)+`/feedback-scores {"name":"n","value":1,"source":"sdk"}`)
	require.Contains(t, cloud.must(t, `GET /v1/private/spans/`+id+`2`).body, `"a":"b"`)
	cloud.must(t, "GET /api/request-logs/"+id+"2")
	require.Equal(t, http.StatusNotFound, cloud.do(t, "GET /api/request-logs/"+strings.Repeat("e", 32)).status)
	cloud.must(t, `POST /api/request-logs/create {"model":"gpt-4o-mini","input":"a","output":"b"}`)

	cloud.must(t, `PUT /api/admin/v1/projects/large/retention {"days":1}`)
	cloud.must(t, `POST /api/admin/v1/projects/default/deletions {"thread_id":"5"}`)
	require.Equal(t, http.StatusNotFound, cloud.do(t, fmt.Sprintf("GET /api/v1/spans/%016x", 5)).status)
	// A score that was still on its way when its trace was deleted is left to the scheduled job.
	cloud.must(t, fmt.Sprintf(`POST /api/admin/v1/projects/default/deletions {"trace_id":"%032x"}`, 6))
	_, earlier := anHourAgo(t, s)
	earlier.must(t, fmt.Sprintf(`POST /v1/scores {"trace_id":"%032x","span_id":"%016[1]x","name":"stray","value":1}`, 6))
	require.Positive(t, runJob(t).Get("deleted_spans").Int())
}

func checkAlertReachesTheTopic(t *testing.T, cloud server, runJob func(*testing.T) gjson.Result) {
	require.Contains(t, stack.CallMoto(t, "sns", url.Values{"Action": {"CreateTopic"}, "Name": {"alarms"}}), stack.TopicARN)
	const queue = "arn:aws:sqs:us-east-1:123456789012:alerts"
	stack.CallMoto(t, "sqs", url.Values{"Action": {"CreateQueue"}, "QueueName": {"alerts"}})
	stack.CallMoto(t, "sns", url.Values{"Action": {"Subscribe"}, "TopicArn": {stack.TopicARN}, "Protocol": {"sqs"}, "Endpoint": {queue}})

	recent := strings.ReplaceAll(export(9, "recent", "text"), "176847120", fmt.Sprint(time.Now().Add(-10*time.Minute).Unix()/10))
	cloud.must(t, recent, "X-Project-Id", "watched")
	cloud.must(t, `POST /api/admin/v1/projects/watched/alerts {"name":"any traffic","metric":"spans","window":"1h","above":0,"webhook":"sns"}`)
	report := runJob(t)
	received := stack.CallMoto(t, "sqs", url.Values{"Action": {"ReceiveMessage"}, "QueueUrl": {storetest.Moto(t) + "/123456789012/alerts"}})
	require.Contains(t, received, "any traffic", report.Raw)
}

func checkLogs(t *testing.T, s *stack.Stack, key string) {
	for name, function := range s.Lambdas {
		log, metric := function.Log(), "Latency"
		for _, secret := range []string{key, "answer question", "parcel", "gpt-4o-mini", "thread-1", "long long"} {
			require.NotContains(t, log, secret, name)
		}
		if name == "rollup" {
			metric = "RollupLag"
		}
		record := gjson.Parse(regexp.MustCompile(`(?m)^\{.*"_aws".*$`).FindString(log))
		require.Equal(t, metric, record.Get("_aws.CloudWatchMetrics.0.Metrics.0.Name").Str, "%s: %s", name, log)
		require.Equal(t, gjson.Number, record.Get(metric).Type)
		require.Equal(t, "test", record.Get("Stack").Str)
		require.NotEmpty(t, record.Get("lambda_request_id").Str)
	}
}
