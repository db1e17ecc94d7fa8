package opik_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/span"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/metered"
)

const threadsPath = tracesPath + "/threads"

// withThreads adds to seeded a second turn of t-1, and the thread t-2, which is still active.
func withThreads(t *testing.T) *apptest.App {
	a := seeded(t)
	send(a, "POST", tracesPath+"/batch", `{"traces":[
		{"id":"#7","name":"again","thread_id":"t-1","start_time":"2026-03-01T10:01:00Z","end_time":"2026-03-01T10:01:02Z",
		 "input":{"q":"And back?"},"output":{"a":"By \"bus\""},"tags":["return"]},
		{"id":"#8","name":"hello","thread_id":"t-2","start_time":"2026-03-01T11:50:00Z","end_time":"2026-03-01T11:50:01Z","input":{"q":"And back?"}}]}`)
	return a
}

func searchedThreads(a *apptest.App, body string) (found []string) {
	for line := range strings.Lines(a.Post(threadsPath+"/search", body).OK().Text()) {
		found = append(found, gjson.Get(line, "id").Str)
	}
	return found
}

func retrieved(a *apptest.App, thread, path string) string {
	return a.Post(threadsPath+"/retrieve", map[string]string{"thread_id": thread}).OK().At(path).Raw
}

func TestAThreadSumsItsTracesAndFiltersAsAWhole(t *testing.T) {
	a := withThreads(t)
	send(a, "PUT", threadsPath+"/feedback-scores", `{"scores":[{"thread_id":"t-1","name":"Quality","value":0.5}]}`)
	for range 2 {
		require.JSONEq(t, `[4,62000,1100,0.75,{"a":"By \"bus\""},"inactive",["Alpha","alphabet","beta","return","travel"]]`,
			retrieved(a, "t-1", "[number_of_messages,duration,usage.total_tokens,total_estimated_cost,last_message,status,tags]"))
		for test, want := range map[string]string{
			"id|starts_with|T-": "t-2 t-1", "number_of_messages|>|2": "t-1", "number_of_messages|=|3": "", "duration|<=|1000": "t-2",
			"status|=|active": "t-2", "status|!=|active": "t-1", "start_time|>|2026-03-01T10:00:30Z": "t-2",
			"first_message|contains|back": "t-2", "first_message|not_contains|back": "t-1", `last_message|contains|by "bus"`: "t-1",
			"tags|contains|return": "t-1", "tags|not_contains|return": "t-2", "total_estimated_cost|>|0.5": "t-1",
			"feedback_scores|<|0.6": "t-1", "feedback_scores|>|0.6": "", "feedback_scores|is_empty|": "t-2",
		} {
			parts := strings.Split(test, "|")
			body := fmt.Sprintf(`{"filters":[{"field":%q,"operator":%q,"value":%q,"key":"quality"}]}`, parts[0], parts[1], parts[2])
			require.Equal(t, want, strings.Join(searchedThreads(a, body), " "), test)
		}
		page := a.Get(threadsPath + query("size", "1", "page", "2", "sorting", `[{"field":"number_of_messages","direction":"ASC"}]`)).OK()
		require.Equal(t, `[2,["t-1"]]`, page.At("[total,content.#.id]").Raw)
		a.RunJob()
	}
	a.Post(threadsPath+"/retrieve", `{"thread_id":"none"}`).Expect(http.StatusNotFound)
	a.Post(threadsPath+"/search", `{"filters":[{"field":"status","operator":"=","value":"asleep"}]}`).Expect(http.StatusBadRequest)
}

func TestASearchOfThreadsThatStartTogetherSkipsNone(t *testing.T) {
	a := newApp(t)
	for i, thread := range []string{"b", "a", "d", "c", "e"} {
		start := fmt.Sprintf("2026-03-01T10:0%d:00Z", i/4)
		a.Post(tracesPath, map[string]string{"thread_id": thread, "start_time": start}).Expect(http.StatusCreated)
	}
	for _, name := range []func(string) string{func(id string) string { return id }, func(id string) string { return span.KeyOf(id).UUID() }} {
		found := searchedThreads(a, `{"limit":2}`)
		for range 2 {
			found = append(found, searchedThreads(a, fmt.Sprintf(`{"limit":2,"last_retrieved_thread_model_id":%q}`, name(found[len(found)-1])))...)
		}
		require.Equal(t, []string{"e", "a", "b", "c", "d"}, found)
	}
}

func TestAThreadScoreWaitsIsReplacedAcrossTurnsAndIsNoTracesScore(t *testing.T) {
	a := newApp(t)
	score := func(value string) {
		send(a, "PUT", threadsPath+"/feedback-scores", `{"scores":[{"thread_id":"t","name":"Polite","reason":"why","value":`+value+`}]}`)
	}
	turn := func(n int) {
		send(a, "POST", tracesPath+"/batch", fmt.Sprintf(`{"traces":[{"id":"#%d","thread_id":"t","start_time":"2026-03-01T10:0%[1]d:00Z"}]}`, n))
	}
	score("0.25")
	turn(1)
	require.Equal(t, `[["Polite",0.25,"why"]]`, retrieved(a, "t", "feedback_scores.#.[name,value,reason]"))
	turn(2)
	score("1")
	send(a, "PUT", tracesPath+"/#1/feedback-scores", `{"name":"polite","value":0}`)
	require.Equal(t, `[1]`, retrieved(a, "t", "feedback_scores.#.value"))
	require.Equal(t, `[0]`, a.Get(ids(tracesPath+"/#1")).OK().At("feedback_scores.#.value").Raw)
	require.Equal(t, []string{"polite"}, a.Get(threadsPath+"/feedback-scores/names").OK().Strings("scores.#.name"))

	send(a, "POST", threadsPath+"/feedback-scores/delete", `{"thread_id":"t","names":["polite"]}`)
	require.Empty(t, retrieved(a, "t", "feedback_scores"))
	require.Equal(t, `[0]`, a.Get(ids(tracesPath+"/#1")).OK().At("feedback_scores.#.value").Raw)
}

func TestStatisticsCountEachCallOnce(t *testing.T) {
	a := withThreads(t)
	send(a, "PUT", tracesPath+"/feedback-scores", `{"scores":[{"id":"#1","name":"good","value":1},{"id":"#7","name":"good","value":0.5}]}`)
	send(a, "PUT", threadsPath+"/feedback-scores", `{"scores":[{"thread_id":"t-1","name":"good","value":0}]}`)
	a.RunJob()
	for path, want := range map[string]map[string]float64{
		tracesPath + "/stats": {
			"trace_count": 4, "input": 2, "output": 1, "tags": 0.5, "span_count": 1, "llm_span_count": 0.25, "error_count": 0,
			"total_estimated_cost": 0.75, "total_estimated_cost_sum": 0.75, "usage.total_tokens": 1100, "feedback_scores.good": 0.75,
		},
		tracesPath + "/stats" + query("filters", `[{"field":"name","operator":"=","value":"again"}]`): {"trace_count": 1, "total_estimated_cost_sum": 0},
		spansPath + "/stats": {"span_count": 4, "error_count": 1, "total_estimated_cost": 0.375, "feedback_scores.quality": 0.55},
	} {
		stats := a.Get(path).OK()
		for name, value := range want {
			found := stats.At(fmt.Sprintf(`stats.#(name=%q).value`, name))
			require.True(t, found.Exists(), "%s: %s", path, name)
			require.InDelta(t, value, found.Float(), 1e-9, "%s: %s", path, name)
		}
		require.NotContains(t, stats.Text(), "thread:")
	}
	require.InEpsilon(t, 2000, a.Get(tracesPath+"/stats").At(`stats.#(name="duration").value.p50`).Float(), 0.01)
}

func TestAUsageFilterTakesNoMoreRequestsThanAnotherFilter(t *testing.T) {
	const traceCount, wanted = 12_000, 12
	meter := metered.New(memory.New())
	a := apptest.NewOn(t, meter.Store)
	var all []*span.Span
	for n := range traceCount {
		start := span.Nanos(noon.Add(time.Duration(n) * time.Second))
		root := &span.Span{TraceID: fmt.Sprintf("%032x", n+1), SpanID: fmt.Sprintf("%016x", 2*n+1), Name: "usual", Start: start, End: start + 1e9}
		call := &span.Span{TraceID: root.TraceID, SpanID: fmt.Sprintf("%016x", 2*n+2), ParentID: root.SpanID, Name: "chat", Start: start, End: start + 1e9}
		tokens := int64(10)
		if n%(traceCount/wanted) == 0 {
			root.Name, tokens = "large", 5000
		}
		call.Attributes.Set("gen_ai.usage.input_tokens", span.Int(tokens))
		all = append(all, root, call)
	}
	a.Put("default", all...)
	a.RunJob()
	requests := func(filter string) int {
		meter.Take()
		require.Equal(t, wanted, strings.Count(a.Post(tracesPath+"/search", `{"filters":[`+filter+`]}`).OK().Text(), "\n"))
		return meter.Take().TableRequests
	}
	const byUsage = `{"field":"usage.total_tokens","operator":">","value":"1000"}`
	usage, name := requests(byUsage), requests(`{"field":"name","operator":"=","value":"large"}`)
	t.Logf("table requests: %d by usage, %d by name", usage, name)
	require.LessOrEqual(t, usage, name+2)
	require.Equal(t, int64(wanted), a.Get(tracesPath+query("filters", "["+byUsage+"]")).OK().At("total").Int())
}

func TestATraceWithNoUsageHasNoneToCompare(t *testing.T) {
	a := seeded(t)
	for test, want := range map[string][]string{`"<","value":"2000"`: {"trip"}, `"=","value":"0"`: {}, `"!=","value":"1100"`: {"check"}} {
		filters := `[{"field":"usage.total_tokens","operator":` + test + `}]`
		require.Equal(t, want, a.Get(tracesPath+query("filters", filters)).OK().Strings("content.#.name"), test)
	}
}
