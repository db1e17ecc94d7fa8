package respan_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/apptest"
)

func TestTheSpecsSampleReadsBack(t *testing.T) {
	const messages = `[{"role":"system","content":"You are a helpful assistant"},{"role":"user","content":"What is Respan?"}]`
	const answer = `{"role":"assistant","content":"A platform."}`
	const sent = `"unique_id":"xxxxx","status":"success","log_type":"chat","prompt_messages":` + messages + `,"completion_message":` + answer + `,
		"prompt_tokens":452,"completion_tokens":89,"cost":0.0005869,"latency":1.2114145755767822,"time_to_first_token":null,
		"tokens_per_second":73.4,"routing_time":0.0,"model":"gpt-3.5-turbo","provider_id":"openai","tool_choice":null,"tools":null,"tool_calls":null,
		"timestamp":"2024-06-24T21:33:06.601353Z","metadata":{},"customer_identifier":"123456","customer_email":"","thread_identifier":null,
		"custom_identifier":null,"trace_unique_id":null,"failed":false,"stream":false,"status_code":200,"used_custom_credential":false`
	a := newApp(t)
	require.Equal(t, "xxxxx", create(a, "{"+sent+"}"))
	score(a, "xxxxx", `{"evaluator_id":"evaluator-id-123","evaluator_slug":"response_quality","numerical_value":4.5}`).Expect(http.StatusCreated)

	page := a.Get(listPath + "?start_time=2024-06-24").OK()
	require.Equal(t, "[1,null,null]", page.At("[count,next,previous]").Raw)
	want := fmt.Sprintf(`{%s,"input":%q,"output":%q,"foundation_model":"gpt-3.5-turbo","is_example":false,"total_request_tokens":541,
		"organization":"default","organization_key__name":"default","user":""}`, sent, messages, answer)
	var keys []string
	for key := range gjson.Parse(want).Map() {
		keys = append(keys, key)
	}
	require.JSONEq(t, want, page.At("results.0.{"+strings.Join(keys, ",")+"}").Raw)
	require.Equal(t, `["response_quality","response_quality",4.5]`, page.At("results.0.scores.evaluator-id-123.[evaluator_name,evaluator_slug,score_value]").Raw)
	require.Equal(t, "[1.2114145755767822,true]", a.Get(logsPath+"xxxxx/").OK().At("[latency,limit_info.is_allowed]").Raw)
}

func TestContent(t *testing.T) {
	a := newApp(t)
	const hi = `[{"role":"user","content":"Hi"}]`
	for sent, want := range map[string][]string{
		`"input":"Hi","output":"Yo"`:                              {`"Hi"`, `"Yo"`, hi, `{"role":"assistant","content":"Yo"}`},
		`"messages":` + hi:                                        {hi, "", hi, "{}"},
		fmt.Sprintf(`"input":%q,"prompt_messages":%s`, hi, hi):    {hi, "", hi, "{}"},
		`"input":{"messages":` + hi + `}`:                         {`{"messages":` + hi + `}`, "", hi, "{}"},
		`"input":{"q":1},"prompt_messages":` + hi:                 {`{"q":1}`, "", hi, "{}"},
		`"output":{"choices":[{"message":{"role":"assistant"}}]}`: {"", `{"choices":[{"message":{"role":"assistant"}}]}`, "[]", `{"role":"assistant"}`},
		`"log_type":"task","input":[NaN,12345678901234567890123]`: {`["NaN",12345678901234567890123]`, ""},
	} {
		log := a.Get(logsPath + create(a, "{"+sent+"}")).OK()
		require.Equal(t, want, log.Strings("[input,output,prompt_messages,completion_message]"), sent)
	}
}

func TestFurtherFieldsRoundTripAndCredentialsDoNot(t *testing.T) {
	a := newApp(t)
	const fields = `"tools":[{"type":"function","function":{"name":"f"}}],"tool_choice":"auto","tool_calls":[{"id":"1"}],"variables":{"v":1},
		"full_request":{"n":9007199254740993},"warnings":"slow","stop":["."],"top_p":0.9,"group_identifier":"g","session_identifier":"s","span_path":"x.y"`
	id := create(a, `{`+fields+`,"api_key":"secret-1","respan_params":{"customer_identifier":12,"customer_credentials":{"openai":"secret-2"}},
		"usage":{"prompt_tokens":1000,"completion_tokens":500,"prompt_tokens_details":{"cached_tokens":400}},"prompt_unit_price":2,"completion_unit_price":4}`)
	log := a.Get(logsPath + id).OK()
	require.JSONEq(t, "{"+fields+"}", log.At("{tools,tool_choice,tool_calls,variables,full_request,warnings,stop,top_p,group_identifier,session_identifier,span_path}").Raw)
	require.Equal(t, `["12",400,0.004,true,{"n":9007199254740993}]`, log.At("[customer_identifier,prompt_cache_hit_tokens,cost,has_tool_calls,full_request]").Raw)
	raw := a.Get("/spans").OK().Text()
	require.Contains(t, raw, "slow")
	require.NotContains(t, raw, "secret-")
}

func TestTimes(t *testing.T) {
	a := newApp(t)
	for sent, want := range map[string]string{
		`"latency":1.5`: "11:59:58.500000Z 12:00:00.000000Z 1.5",
		`"start_time":"2026-03-01T10:00:00","latency":2`:                                 "10:00:00.000000Z 10:00:02.000000Z 2",
		`"timestamp":"2026-03-01T10:00:00","latency":2`:                                  "09:59:58.000000Z 10:00:00.000000Z 2",
		`"start_time":"2026-03-01T10:00:00Z","timestamp":"2026-03-01T11:00:00.25+01:00"`: "10:00:00.000000Z 10:00:00.250000Z 0.25",
	} {
		got := a.Get(logsPath + create(a, "{"+sent+"}")).Strings("[start_time,timestamp,latency]")
		require.Equal(t, want, strings.ReplaceAll(strings.Join(got, " "), "2026-03-01T", ""), sent)
	}
}

func TestTraceIngest(t *testing.T) {
	const spans = `[
		{"trace_unique_id":"T 1","span_unique_id":"root","span_name":"one"},
		{"trace_unique_id":"T 1","span_unique_id":"call","span_parent_id":"root","span_name":"call","model":"gpt-4o"},
		{"timestamp":"soon"},
		{"trace_unique_id":"T 2","span_unique_id":"root","span_name":"two"}]`
	a := newApp(t)
	for path, body := range map[string]string{"/api/v1/traces/ingest": spans, "/api/traces/ingest/": spans, "/api/openai/v1/traces/ingest": `{"data":` + spans + `}`} {
		require.JSONEq(t, `{"status":"ok","message":"Stored 3 of 4 spans.","ingested_spans":3,"created_traces":2,"trace_ids":["T 1","T 2"],
			"errors":[{"index":2,"error":"data[2].timestamp must be an ISO 8601 time such as 2025-01-26T10:12:34Z, not \"soon\""}]}`, a.Post(path, body).OK().Text())
	}
	logs := a.Get(listPath + "?sort_by=span_name").OK()
	require.Equal(t, `[["call","chat","root"],["one","workflow",null],["two","workflow",null]]`, logs.At("results.#.[span_name,log_type,span_parent_id]").Raw)

	// Two spans are called "root", and each has a unique_id of its own.
	for _, log := range logs.At("results").Array() {
		id, name := log.Get("unique_id").String(), log.Get("span_name").String()
		score(a, id, `{"evaluator_slug":"name","string_value":"`+name+`"}`).Expect(http.StatusCreated)
		require.Equal(t, []string{name, name}, a.Get(logsPath+id).OK().Strings("[span_name,scores.name.string_value]"))
		require.Equal(t, name, names(a.Get(listPath+"?unique_id="+id)))
	}
	require.Equal(t, `["one","call"]`, a.Get("/api/v1/traces/T%201/spans").OK().At("data.rootSpan.[name,children.0.name]").Raw)
}

func TestOTLPSpansReadAsLogs(t *testing.T) {
	var attributes []string
	for key, value := range map[string]string{
		"gen_ai.request.model": "gpt-4o-mini", "gen_ai.usage.prompt_tokens": "10", "gen_ai.usage.completion_tokens": "4",
		"gen_ai.prompt.0.role": "user", "gen_ai.prompt.0.content": "Hi", "gen_ai.completion.0.role": "assistant", "gen_ai.completion.0.content": "Yo",
		"respan.customer.identifier": "c-1", "respan.thread.id": "t-1", "respan.metadata.plan": "pro", "shop.region": "eu",
	} {
		attributes = append(attributes, fmt.Sprintf(`{"key":%q,"value":{"stringValue":%q}}`, key, value))
	}
	for _, path := range []string{"/api/v1/traces", "/api/v2/traces"} {
		a := newApp(t)
		a.Post(path, `{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"5b8efff798038103d269b633813fc60c","spanId":"aaaaaaaaaaaaaaa1","name":"call",
			"startTimeUnixNano":"1772366398000000000","endTimeUnixNano":"1772366400000000000","attributes":[`+strings.Join(attributes, ",")+`]}]}]}]}`).OK()
		log := a.Get(listPath + "?shop.region=eu&plan=pro&thread_identifier=t-1&log_type=chat&status_code=200&environment=prod").OK().At("results.0")
		require.JSONEq(t, `{"unique_id":"aaaaaaaaaaaaaaa1","input":"[{\"role\":\"user\",\"content\":\"Hi\"}]","completion_message":{"role":"assistant","content":"Yo"},
			"customer_identifier":"c-1","metadata":{"plan":"pro","shop.region":"eu"},"latency":2,"tokens_per_second":2,"total_request_tokens":14}`,
			log.Get("{unique_id,input,completion_message,customer_identifier,metadata,latency,tokens_per_second,total_request_tokens}").Raw)
	}
}

func TestScores(t *testing.T) {
	a := newApp(t)
	created := score(a, "log-1", `{"evaluator_slug":"safe","boolean_value":true}`).Expect(http.StatusCreated)
	require.Equal(t, `[null,"safe",true,null,"log-1","2026-03-01T12:00:00.000000Z"]`,
		created.At("[evaluator_id,evaluator_slug,boolean_value,numerical_value,log_id,created_at]").Raw)
	create(a, `{"unique_id":"log-1","span_name":"n"}`)
	a.Post("/api/scores/", `{"log_id":"log-1","evaluator_slug":"topics","categorical_value":["a","b"]}`).Expect(http.StatusCreated)
	create(a, `{"unique_id":"log-1","span_name":"resent"}`)
	require.Equal(t, `[1,["a","b"]]`, a.Get(logsPath+"log-1").At("scores.[safe.score_value,topics.categorical_value]").Raw, "scores wait for a span, and outlast a re-send")
	require.Equal(t, "resent", names(a.Get(listPath+"?scores__safe=true")))

	conflict := score(a, "log-1", `{"evaluator_slug":"SAFE","boolean_value":false}`).Expect(http.StatusConflict)
	require.Equal(t, `the span already has a score from the evaluator "SAFE"`, conflict.At("error").String())

	path := "/api/logs/log-1/scores/" + created.At("id").String()
	a.Do("PATCH", path, `{"numerical_value":0.5,"string_value":"so-so"}`).OK()
	require.Equal(t, `[0.5,"so-so",null]`, a.Get(path).OK().At("[numerical_value,string_value,boolean_value]").Raw)
	a.Do("DELETE", path, nil).Expect(http.StatusNoContent)
	a.Get(path).Expect(http.StatusNotFound)
	require.Equal(t, `[1,["topics"]]`, a.Get("/api/logs/log-1/scores/").At("[count,results.#.evaluator_slug]").Raw)
}

func TestOfConcurrentScoresOneForEachEvaluatorWins(t *testing.T) {
	a := newApp(t)
	id := create(a, `{"input":"x"}`)
	statuses := make([]int, 12)
	var group sync.WaitGroup
	for n := range statuses {
		group.Go(func() {
			statuses[n] = score(a, id, fmt.Sprintf(`{"evaluator_slug":"e%d","numerical_value":%d}`, n%4, n)).Status
		})
	}
	group.Wait()
	var winners []string
	for n, status := range statuses {
		if status != http.StatusConflict {
			require.Equal(t, http.StatusCreated, status)
			winners = append(winners, fmt.Sprint(n))
		}
	}
	require.Len(t, winners, 4)
	require.ElementsMatch(t, winners, a.Get("/v1/private/spans/"+id).Strings("feedback_scores.#.value"))
}

func TestErrorShapes(t *testing.T) {
	a := seeded(t)
	for query, want := range map[string]string{
		"page=0":                        `page must be an integer of at least 1, not "0"`,
		"page_size=1.5":                 `page_size must be an integer of at least 1, not "1.5"`,
		"is_test=maybe":                 `is_test must be true or false, not "maybe"`,
		"start_time=today":              "start_time must be an ISO 8601 time",
		"sort_by=-colour":               "sort_by must be id, timestamp,",
		"cost=cheap":                    `the value of cost must be a number, not "cheap"`,
		"cost[operator]=gt":             "the value of cost must be given",
		"cost=1&cost[operator]=about":   `the operator of cost must be "" or one of`,
		"cost=1&cost[connector]=XOR":    `the connector of cost must be AND or OR, not "XOR"`,
		"cost[gt]=1":                    "the brackets after cost must be [value], [operator] or [connector]",
		"model=a&model=b":               "model can have only one value in a URL",
		"model=(&model[operator]=regex": "the pattern for model is not a regular expression",
	} {
		body := a.Get(listPath + "?" + query).Expect(http.StatusBadRequest).JSON()
		require.Len(t, body, 1)
		require.Contains(t, body["detail"], want, query)
	}
	for body, want := range map[string]string{
		`{"filters":`:                       "the body is not valid JSON",
		`{"filters":[]}`:                    "filters must be a JSON object",
		`{"filters":{"a":{"value":[[1]]}}}`: "the value of a must be a list of strings, numbers or booleans",
		`{"operator":"XOR","filters":{}}`:   "operator must be AND, OR or a filter's operator",
	} {
		require.Contains(t, a.Post(listPath, body).Expect(http.StatusBadRequest).At("detail").String(), want)
	}
	require.JSONEq(t, `{"detail":"cost must be a number of at least 0, not \"-1\""}`, a.Post(logsPath, `{"cost":-1}`).Expect(http.StatusBadRequest).Text())
	require.JSONEq(t, `{"detail":"Not found."}`, a.Get(logsPath+"nothing/").Expect(http.StatusNotFound).Text())
	require.JSONEq(t, `{"detail":"log_id is required","errors":{"log_id":["log_id is required"]}}`,
		a.Post("/api/scores", `{"evaluator_slug":"e","numerical_value":1}`).Expect(http.StatusUnprocessableEntity).Text())
	require.JSONEq(t, `{"detail":"Authentication credentials were not provided."}`,
		apptest.New(t, apptest.Closed).Post(listPath, "{}").Expect(http.StatusUnauthorized).Text())
}
