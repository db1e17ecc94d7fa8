package respan_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// urlCases gives the names that each query string finds in the seeded logs.
var urlCases = map[string]string{
	// The examples of Respan's documentation.
	"page=1&sort_by=-id&is_test=false&all_envs=false&fetch_filters=false&page_size=1": "d",
	"start_time=2025-08-15T00:00:00&end_time=2025-08-16T00:00:00":                     "old",
	"customer_identifier=user_123":                                                    "c a",
	"status_code[value]=200&status_code[operator]=not":                                "d c",
	"event_id=xxx":                "b a",
	"metadata__user_type=premium": "a",
	"status_code[value]=200&status_code[connector]=OR&priority[value]=low&priority[operator]=not&priority[connector]=OR": "d b a",
	"customer_identifier=abc&event_id=xxx&model=gpt-4":                                                                   "b",
	"customer_identifier=user_123&status_code=200&page_size=10":                                                          "a",
	"customer_identifier=user_123&cost[value]=0.01&cost[operator]=gte":                                                   "a",
	"user_tier=premium&department=sales":                                                                                 "a",
	"sort_by=-scores__" + evaluator:                                                                                      "a c b d", "sort_by=scores__" + evaluator: "b c a d",

	"": "d c b a", "sort_by=id": "a b c d", "sort_by=-timestamp": "d c b a", "sort_by=cost": "c b a d", "sort_by=-cost": "a b c d",
	"sort_by=time_to_first_token&page_size=2": "a b", "sort_by=-latency": "c a b d", "sort_by=prompt_tokens": "c a b d",
	"sort_by=-completion_tokens": "c a b d", "sort_by=all_tokens": "a b c d", "sort_by=-tokens_per_second": "c a b d",
	"sort_by=metadata__name_of_metric": "c a b d", "page=2&page_size=3": "a", "page=2.0&page_size=2.0": "b a", "page=3&page_size=2": "",

	"is_test=true": "test", "all_envs=true": "test d c b a", "all_envs=true&is_test=false": "d c b a", "all_envs=true&is_test=TRUE": "test",
	"environment=test": "test", "environment=prod": "c b a", "environment=production": "c b a", "environment=test&is_test=false": "",
	"start_time=2026-03-01T11:19:59Z&end_time=2026-03-01T12:29:57+01:00": "c b", "start_time=2025-01-01": "d c b a old",

	"custom_identifier=Order-1": "a", "thread_identifier=7": "a", "prompt_id=p1": "a", "unique_id=b": "b", "trace_unique_id=trace-1": "a",
	"span_name=c": "c", "span_workflow_name=flow": "a", "model=gpt-4": "b a", "deployment_name=east": "a", "provider_id=openai": "b a",
	"status=error": "d c", "status=failed": "d c", "status=success": "b a", "error_message=Too+many": "c", "log_type=chat": "c b a",
	"stream=true": "a", "stream=False": "d c b", "temperature=0.50": "a", "max_tokens=64": "a", "cost=0.005": "c", "latency=1": "b",
	"tokens_per_second=25": "a", "time_to_first_token=0.75": "b", "prompt_tokens=20": "c", "completion_tokens=10": "b",
	"total_request_tokens=150": "a", "failed=true": "d c", "customer_email=c%40example.com": "c", "scores__" + evaluator + "=4.0": "c",
	"big=9007199254740993": "b", "big=9007199254740992": "", "model=": "d c b a",

	"name_of_metric[value]=100&name_of_metric[operator]=lt": "c", "span_name%5Bvalue%5D=a,c&span_name%5Boperator%5D=in": "c a",
	"model[operator]=isnull&model[value]=true": "d", "model=gpt-4&model[operator]=not": "d c",
	"span_name=a&log_type=tool&log_type[connector]=OR&failed=true":  "d",
	"failed=true&log_type=tool&span_name=a&span_name[connector]=or": "d a",
}

func TestQueryStrings(t *testing.T) {
	a := seeded(t)
	for query, want := range urlCases {
		require.Equal(t, want, names(a.Get(listPath+"?"+query)), query)
		require.Equal(t, want, names(a.Post("/request-logs/list?"+query, `{"filters": {}}`)), query)
	}
}

var bodyCases = map[string]string{
	// The examples of Respan's documentation.
	`"cost":{"operator":"gt","value":[0.01]}`:                    "a",
	`"name_of_metric":{"operator":"gt","value":[100]}`:           "b",
	`"name_of_metric":{"operator":"","value":[100]}`:             "a",
	`"scores__abc-123-def-456":{"operator":"gt","value":[4.0]}`:  "a",
	`"scores__abc-123-def-456":{"operator":"lte","value":[2.0]}`: "b",

	`"scores__abc-123-def-456":{"operator":"","value":[4]}`:    "c",
	`"scores__abc-123-def-456":{"operator":"gte","value":[4]}`: "c a",
	`"scores__abc-123-def-456":{"operator":"lt","value":[4]}`:  "b",
	`"scores__abc-123-def-456":{"operator":"not","value":[4]}`: "d b a",

	`"model":{"operator":"","value":["claude-x"]}`:                   "",
	`"model":{"operator":"iexact","value":["claude-x"]}`:             "c",
	`"latency":{"operator":"lt","value":[2]}`:                        "d b",
	`"latency":{"operator":"lte","value":["2"]}`:                     "d b a",
	`"total_tokens":{"operator":"gte","value":310}`:                  "c b",
	`"model":{"operator":"contains","value":["PT"]}`:                 "",
	`"model":{"operator":"icontains","value":["PT"]}`:                "b a",
	`"model":{"operator":"endswith","value":["-X"]}`:                 "c",
	`"model":{"operator":"startswith","value":["gpt"]}`:              "b a",
	`"model":{"operator":"not_startswith","value":["gpt"]}`:          "d c",
	`"status_code":{"operator":"in","value":[200,500]}`:              "d b a",
	`"status_code":{"operator":"in","value":[]}`:                     "",
	`"model":{"operator":"in","value":"gpt-4, other"}`:               "b a",
	`"model":{"operator":"not","value":["gpt-4","Claude-X"]}`:        "d",
	`"cost":{"operator":"isnull","value":[true]}`:                    "d",
	`"metadata__big":{"operator":"isnull","value":[false]}`:          "b",
	`"status":{"operator":"isnull","value":[true]}`:                  "",
	`"customer_email":{"operator":"not","value":[""]}`:               "c",
	`"model":{"operator":"regex","value":["^[A-Z]"]}`:                "c",
	`"model":{"operator":"ilike","value":["c_aude%"]}`:               "c",
	`"trace_unique_id":{"operator":"isnull","value":[true]}`:         "d c b",
	`"stream":{"value":[true]}`:                                      "a",
	`"timestamp":{"operator":"gt","value":["2026-03-01T11:30:00Z"]}`: "d",

	`"cost":[{"operator":"gt","value":[0.005]},{"operator":"lt","value":[0.02]}]`:                                          "b",
	`"span_name":{"value":["d"]},"model":{"value":["gpt-4"],"connector":"OR"},"failed":{"value":[false]}`:                  "b a",
	`"failed":true,"either":{"connector":"AND","filter_params":{"model":"gpt-4","cost":{"value":0.005,"connector":"OR"}}}`: "c",
}

func TestBodyFilters(t *testing.T) {
	a := seeded(t)
	for filters, want := range bodyCases {
		require.Equal(t, want, names(a.Post(listPath, `{"filters":{`+filters+`}}`)), filters)
	}
	require.Equal(t, "a", names(a.Post(listPath+"?customer_identifier=user_123&event_id=xxx", `{"filters":{"cost":{"operator":"gte","value":[0.01]}}}`)))
	require.Equal(t, "d a", names(a.Post(listPath, `{"operator":"OR","filters":{"span_name":["a"],"log_type":["tool"]}}`)))
	require.Equal(t, "a", names(a.Post(listPath, `{"operator":"gt","filters":{"cost":{"value":[0.01]}}}`)))
	require.Equal(t, "d c b a", names(a.Post(listPath, "")))
}

func TestPages(t *testing.T) {
	a := newApp(t)
	a.Post(logsPath+"bulk", "["+strings.Repeat(`{"input":"x"},`, 1000)+`{"input":"x"}]`).Expect(http.StatusCreated)
	require.Equal(t, `[1001,100,"http://127.0.0.1:3000/api/request-logs/list/?page=2",null]`, a.Get(listPath).At("[count,results.#,next,previous]").Raw)
	require.Equal(t, `[1001,1,null]`, a.Get(listPath+"?page_size=5000&page=2").At("[count,results.#,next]").Raw)

	const query = "?z[value]=1&z[operator]=not&page=%&a=b%20c&a[connector]=OR"
	at := func(page string) string { return listPath + strings.Replace(query, "%", page, 1) }
	middle := a.Get(at("2"), "X-Forwarded-Proto", "https", "X-Forwarded-Prefix", "/stage")
	require.Equal(t, []string{"https://127.0.0.1:3000/stage" + at("1"), "https://127.0.0.1:3000/stage" + at("3")}, middle.Strings("[previous,next]"))
}

func TestIncludeFields(t *testing.T) {
	a := seeded(t)
	require.Equal(t, `[{"id":"a","unique_id":"a","custom_identifier":"Order-1","customer_identifier":"user_123","latency":2,"metadata__priority":"low","unheard":null}]`,
		a.Get(listPath+"?span_name=a&include_fields=custom_identifier,customer_identifier,id,latency,metadata__priority,unheard").At("results").Raw)
}

func TestFetchFilters(t *testing.T) {
	a := seeded(t)
	require.False(t, a.Get(listPath).At("filters_data").Exists())
	options := a.Get(listPath + "?fetch_filters=true").OK().At("filters_data")
	require.Equal(t, `["Model","model",{"name":"is","value":""},["gpt-4","Claude-X"],"text",false]`,
		options.Get("model.[display_name,metric,operator_choices.0,value_choices.#.value,value_field_type,hidden]").Raw)
	require.Equal(t, `["text","number"]`, options.Get("[metadata__priority.value_field_type,scores__"+evaluator+".value_field_type]").Raw)

	samples := map[string]string{"text": `"x"`, "number": "1", "boolean": "true", "datetime": `"2026-03-01"`}
	for name, option := range options.Map() {
		for _, operator := range option.Get("operator_choices.#.value").Array() {
			value := samples[option.Get("value_field_type").String()]
			if operator.String() == "isnull" {
				value = "true"
			}
			a.Post(listPath, `{"filters":{"`+name+`":{"operator":`+operator.Raw+`,"value":[`+value+`]}}}`).OK()
		}
	}
}

func TestSummary(t *testing.T) {
	a := seeded(t)
	require.JSONEq(t, `{"number_of_requests":2,"total_cost":0.03,"total_tokens":460,"total_prompt_tokens":400,"total_completion_tokens":60,
		"avg_latency":1.5,"avg_tps":20,"avg_ttft":0.5,"scores":{"`+evaluator+`":{"avg_score":3.25,"count":2}}}`,
		a.Post(logsPath+"summary/", `{"filters":{"model":{"operator":"","value":["gpt-4"]}}}`).OK().Text())
	require.Equal(t, "[5,880]", a.Post(logsPath+"summary", `{"start_time":"2025-01-01"}`).OK().At("[number_of_requests,total_tokens]").Raw)
	require.Equal(t, "[0,0,0,{}]", a.Get(logsPath+"summary?model=none").OK().At("[number_of_requests,total_cost,avg_ttft,scores]").Raw)
}

// FuzzFilters demands an answer or a 400 for any query string and body, with a count that fits the page.
func FuzzFilters(f *testing.F) {
	for query := range urlCases {
		f.Add(query, "")
	}
	for filters := range bodyCases {
		f.Add("", `{"filters":{`+filters+`}}`)
	}
	app := seeded(f)
	f.Fuzz(func(t *testing.T, query, body string) {
		if strings.ContainsFunc(query, func(r rune) bool { return r <= ' ' || r >= 0x7f || r == '#' }) {
			t.Skip("not part of a request line")
		}
		response := app.For(t).Post(listPath+"?"+query, body)
		require.Contains(t, []int{http.StatusOK, http.StatusBadRequest}, response.Status, response.Text())
		require.True(t, json.Valid(response.Body))
		if response.Status == http.StatusOK && !strings.Contains(query, "page") && !strings.Contains(query, "%") {
			require.Equal(t, response.At("count").Int(), response.At("results.#").Int())
		}
	})
}
