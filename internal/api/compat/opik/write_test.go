package opik_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/apptest"
)

// create sends span #3 of trace #1 with further fields.
func create(a *apptest.App, fields string) {
	send(a, "POST", spansPath+"/batch", `{"spans":[{"id":"#3","trace_id":"#1","start_time":"2026-03-01T10:00:00Z",`+fields+`}]}`)
}

func patch(a *apptest.App, fields string) {
	send(a, "PATCH", spansPath+"/#3", `{"trace_id":"#1",`+fields+`}`)
}

func stored(a *apptest.App, path string) string {
	return a.Get(ids(spansPath + "/#3")).OK().At(path).Raw
}

func TestEveryFieldRoundTrips(t *testing.T) {
	fields := `"name":"n","type":"llm","end_time":"2026-03-01T10:00:01.000001Z","input":["a",{"b":null}],"output":"text","metadata":[1],
		"model":"m","provider":"Bedrock","tags":["x","y"],"usage":{"prompt_tokens":3,"original_usage.extra":4},"ttft":12.5,
		"error_info":{"exception_type":"E","message":"m","traceback":"t"},"total_estimated_cost":0.125,
		"total_estimated_cost_version":"1.1","source":"experiment","environment":"staging"`
	const path = "{name,type,end_time,input,output,metadata,model,provider,tags,usage,ttft,error_info,total_estimated_cost,total_estimated_cost_version,source,environment}"
	created, patched := newApp(t), newApp(t)
	create(created, fields)
	require.JSONEq(t, "{"+fields+"}", stored(created, path))
	create(patched, `"name":"old","input":{"old":1},"usage":{"completion_tokens":9},"unknown":true`)
	patch(patched, fields)
	require.JSONEq(t, "{"+fields+"}", stored(patched, path))
}

func TestPythonsBodiesSurvive(t *testing.T) {
	a := newApp(t)
	var body bytes.Buffer
	zipper := gzip.NewWriter(&body)
	_, _ = zipper.Write([]byte(ids(`{"spans":[{"id":"#3","trace_id":"#1","start_time":"2026-03-01T10:00:00Z","total_estimated_cost":NaN,
		"input":{"nan": NaN, "low": -Infinity, "big": 123456789012345678901234567890, "text": "\u5929\u0000"},"metadata":{"id":9007199254740993}}]}`)))
	require.NoError(t, zipper.Close())
	a.Post("/api"+spansPath+"/batch", body.Bytes(), "Content-Encoding", "gzip", "Content-Type", "application/json;charset=utf-8").Expect(http.StatusNoContent)
	require.Equal(t, `[{"nan":"NaN","low":"-Infinity","big":123456789012345678901234567890,"text":"天\u0000"},{"id":9007199254740993},"general"]`,
		stored(a, "[input,metadata,type,total_estimated_cost]"))
}

func TestCachedTokensArePriced(t *testing.T) {
	a := newApp(t)
	create(a, `"model":"gpt-4o-mini","usage":{"prompt_tokens":1000,"completion_tokens":100,"original_usage.prompt_tokens_details.cached_tokens":400}`)
	require.InDelta(t, 0.00018, a.Get(ids(spansPath+"/#3")).At("total_estimated_cost").Float(), 1e-12)
}

func TestWritesAgreeInEveryOrder(t *testing.T) {
	writes := []func(*apptest.App){
		func(a *apptest.App) {
			create(a, `"name":"start","input":{"v":1},"tags":["a"],"last_updated_at":"2026-03-01T11:00:00Z"`)
		},
		func(a *apptest.App) {
			create(a, `"name":"end","input":{"v":2},"output":{"by":"create"},"end_time":"2026-03-01T11:00:01Z","last_updated_at":"2026-03-01T11:00:01Z"`)
		},
		func(a *apptest.App) { patch(a, `"output":{"by":"patch"},"metadata":{"m":1}`) },
	}
	for _, order := range []string{"012", "021", "102", "120", "201", "210", "2110", "01210"} {
		a := newApp(t)
		for _, digit := range order {
			writes[digit-'0'](a)
		}
		require.Equal(t, `["end",{"v":2},{"by":"patch"},{"m":1},"2026-03-01T10:00:00Z"]`, stored(a, "[name,input,output,metadata,start_time,tags]"), order)
		require.Equal(t, int64(1), a.Get(spansPath).At("total").Int())
	}
}

func TestAPatchThatOvertakesItsCreate(t *testing.T) {
	a := newApp(t)
	patch(a, `"output":{"by":"patch"},"parent_span_id":"#2"`)
	require.Equal(t, `["",{"by":"patch"}]`, stored(a, "[name,output]"))

	// The create and its retry are dated after the PATCH arrived.
	for range 2 {
		create(a, `"name":"n","output":{"by":"create"},"parent_span_id":"#2","last_updated_at":"2026-03-01T12:00:05Z"`)
		require.Equal(t, ids(`["n",{"by":"patch"},"#2"]`), stored(a, "[name,output,parent_span_id]"))
	}
	a.Advance(time.Minute)
	create(a, `"name":"again","output":{"by":"resend"}`)
	require.Equal(t, `["again",{"by":"resend"}]`, stored(a, "[name,output]"))
}

func TestAtOneInstantTheFinishedSpanWins(t *testing.T) {
	a := newApp(t)
	create(a, `"name":"end","end_time":"2026-03-01T11:00:00Z"`)
	create(a, `"name":"start"`)
	require.Equal(t, `"end"`, stored(a, "name"))
}

func TestTraceTagsAreAddedAndRemoved(t *testing.T) {
	a := newApp(t)
	send(a, "PATCH", tracesPath+"/#1", `{"tags_to_add":["early"],"tags_to_remove":["b"],"thread_id":"t"}`)
	a.Post(tracesPath, ids(`{"id":"#1","name":"n","start_time":"2026-03-01","tags":["a","b","c"]}`)).Expect(http.StatusCreated)
	send(a, "PATCH", tracesPath+"/#1", `{"tags_to_add":["late","a"],"tags_to_remove":["c"]}`)
	require.Equal(t, `["n","t",["a","early","late"]]`, a.Get(ids(tracesPath+"/#1")).At("[name,thread_id,tags]").Raw)
}

func TestOTLPSpansAndTracesTakePatchesAndScores(t *testing.T) {
	a := newApp(t)
	putOTel(a, "otel")
	send(a, "PATCH", spansPath+"/00000000-0000-0000-aaaa-aaaaaaaaaaa2", `{"trace_id":"`+otelTrace+`","model":"other","tags":["seen"]}`)
	send(a, "PATCH", tracesPath+"/"+otelTrace, `{"name":"renamed"}`)
	send(a, "PUT", tracesPath+"/"+otelTrace+"/feedback-scores", `{"name":"ok","value":1}`)
	require.Equal(t, "call renamed", names(a, "project_name", "otel"))
	require.Equal(t, `["other",["seen"],1100]`, a.Get(spansPath+"/aaaaaaaaaaaaaaa2").At("[model,tags,usage.total_tokens]").Raw)
	require.Equal(t, `["ok"]`, a.Get(tracesPath+"/"+otelTrace).At("feedback_scores.#.name").Raw)
	require.Empty(t, names(a))
}

func TestConcurrentWritesToOneSpanAllSurvive(t *testing.T) {
	for range 10 {
		a := newApp(t)
		var group sync.WaitGroup
		for _, fields := range []string{`"output":{"o":1}`, `"metadata":{"m":1}`, `"tags":["t"]`, `"model":"m"`, `"end_time":"2026-03-01T10:00:01Z"`} {
			group.Go(func() { patch(a, fields) })
		}
		for n := range 8 {
			group.Go(func() {
				send(a, "PUT", spansPath+"/feedback-scores", fmt.Sprintf(`{"scores":[{"id":"#3","name":"s%d","value":%d}]}`, n, n))
			})
		}
		group.Go(func() { create(a, `"name":"n","input":{"i":1}`) })
		group.Wait()
		require.Equal(t, `["n",{"i":1},{"o":1},{"m":1},["t"],"m",1000,[0,1,2,3,4,5,6,7]]`,
			stored(a, "[name,input,output,metadata,tags,model,duration,feedback_scores.#.value]"))
		require.Equal(t, "n", names(a, "filters", "["+filterJSON("feedback_scores:s7 = 7")+","+filterJSON("tags = t")+"]"))
	}
}

func TestScores(t *testing.T) {
	a := newApp(t)
	score := func(fields string) {
		send(a, "PUT", spansPath+"/feedback-scores", `{"scores":[{"id":"#3",`+fields+`}]}`)
	}
	score(`"name":"quality","value":1,"author":"ann"`)
	a.Get(ids(spansPath + "/#3")).Expect(http.StatusNotFound)
	create(a, `"name":"n"`)
	require.Equal(t, "[1]", stored(a, "feedback_scores.#.value"), "a score waits for its span")

	a.Advance(time.Second)
	score(`"name":"quality","value":2,"author":"ann"`)
	a.Advance(time.Second)
	score(`"name":"Quality","value":5,"author":"bo","reason":"good"`)
	score(`"name":"size","value":-1000000000`)
	create(a, `"name":"resent"`)
	require.Equal(t, `[[3.5,"good","ann","bo"],[-1000000000,"spanwell","spanwell"]]`, stored(a, "feedback_scores.#.[value,reason,created_by,last_updated_by]"))

	send(a, "POST", spansPath+"/#3/feedback-scores/delete", `{"name":"quality"}`)
	require.Equal(t, `["size"]`, stored(a, "feedback_scores.#.name"))
}

func TestABatchMaySpanProjects(t *testing.T) {
	a := newApp(t)
	send(a, "POST", spansPath+"/batch", `{"spans":[
		{"trace_id":"#1","name":"one","start_time":"2026-03-01","project_name":"Shop"},
		{"trace_id":"#2","name":"two","start_time":"2026-03-01","project_name":"Default Project"}]}`)
	require.Equal(t, []string{"one", "two"}, []string{names(a, "project_name", "shop"), names(a, "project_name", "default")})
}

func TestOtherAPIsSeeOneTree(t *testing.T) {
	a := seeded(t)
	hex := strings.ReplaceAll(id(1), "-", "")
	require.Equal(t, `[4,"trip",["plan"],["chat","search"]]`,
		a.Get("/api/v1/traces/"+hex+"/spans").OK().At("data.[spanCount,rootSpan.name,rootSpan.children.#.name,rootSpan.children.0.children.#.name]").Raw)
	require.ElementsMatch(t, []string{"trip", "plan", "chat", "search"}, a.Get("/api/v1/project/default/otel/spans?session_id=t-1").OK().Strings("data.#.span_name"))
	logs := a.Get("/api/request-logs/list/?thread_identifier=t-1&start_time=2026-03-01&sort_by=start_time&failed=true").OK()
	require.Equal(t, `[["search","tool","t-1","slow",0.25]]`, logs.At("results.#.[span_name,log_type,thread_identifier,error_message,cost]").Raw)
	a.Get(ids(spansPath + "/#1")).Expect(http.StatusNotFound)
}
