package langfuse_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/project"
	"spanwell/internal/testkit/apptest"
)

// filled holds the trace chat, a later one that came by OTLP, and five scores.
func filled(t testing.TB) *apptest.App {
	a := apptest.New(t)
	send(t, a, chat...)
	putOTLPTrace(a)
	send(t, a,
		envelope("score-create", 11, `{"id":"s1","traceId":"`+uuidID+`","name":"quality","value":0.9,"comment":"good","metadata":{"by":"judge"}}`),
		envelope("score-create", 12, `{"id":"s2","traceId":"`+uuidID+`","name":"quality","value":0.2,"configId":"c"}`),
		envelope("score-create", 13, `{"id":"s3","traceId":"`+uuidID+`","observationId":"call","name":"tone","value":"warm"}`),
		envelope("score-create", 14, `{"id":"s4","traceId":"`+otelID+`","name":"solved","value":1,"dataType":"BOOLEAN"}`),
		envelope("score-create", 15, `{"id":"s5","sessionId":"talk","name":"quality","value":0.5}`),
	)
	return a
}

// list gives the ids that a list shows. The query {column|type|operator|value|key} is one condition of filter.
func list(a *apptest.App, path, query string) string {
	if condition, isFilter := strings.CutPrefix(query, "{"); isFilter {
		parts := append(strings.Split(strings.TrimSuffix(condition, "}"), "|"), "")
		query = "filter=" + url.QueryEscape(`[{"column":"`+parts[0]+`","type":"`+parts[1]+`","operator":"`+parts[2]+`","value":`+parts[3]+`,"key":"`+parts[4]+`"}]`)
	}
	ids := strings.Join(a.Get(public+path+"?"+query).OK().Strings("data.#.id"), " ")
	return strings.NewReplacer(uuidID, "chat", otelID, "otel", otelRoot, "agent").Replace(ids)
}

func TestATraceReadsAsItWasWritten(t *testing.T) {
	a := filled(t)
	trace := a.Get(public + "/traces/" + uuidID).OK()
	require.JSONEq(t, `["`+uuidID+`","chat","ada","talk","r1",["a","b"],"Where is my parcel?","Soon.",{"tier":"gold"},5,0.00021,"default"]`,
		trace.At("[id,name,userId,sessionId,release,tags,input,output,metadata,latency,totalCost,environment]").Raw)
	require.JSONEq(t, `[["`+uuidID+`","SPAN",null,"DEFAULT"],["call","GENERATION","`+uuidID+`","DEFAULT"],["done","EVENT",null,"ERROR"]]`,
		trace.At("observations.#.[id,type,parentObservationId,level]").Raw)
	require.ElementsMatch(t, []string{"s1", "s2", "s3"}, trace.Strings("scores.#.id"))
	require.Equal(t, trace.At("observations.1").Raw, a.Get(public+"/observations/call").OK().Text())
	require.JSONEq(t, `[{"input":1000,"output":100,"total":1100},[{"role":"user","content":"Where is my parcel?"}],2]`,
		trace.At("observations.1.[usageDetails,input,latency]").Raw)

	require.Equal(t, `{"q":12345678901234567890}`, a.Get(public+"/traces/"+otelID).OK().At("input").Raw)
	require.JSONEq(t, `[null,[],-1]`, a.Get(public+"/traces/"+uuidID+"?fields=core").OK().At("[input,observations,totalCost]").Raw)
	a.Get(public + "/traces/unknown").Expect(http.StatusNotFound)
}

func TestListsOfTraces(t *testing.T) {
	a := filled(t)
	for query, want := range map[string]string{
		"": "otel chat", "orderBy=timestamp.asc": "chat otel", "orderBy=name.desc": "chat otel", "limit=1&page=2": "chat",
		"userId=ada": "chat", "sessionId=talk": "chat", "name=agent": "otel", "name=ask": "", "tags=a&tags=b": "chat", "tags=a&tags=c": "",
		"release=r1": "chat", "environment=default": "otel chat", "environment=prod": "",
		"fromTimestamp=2026-03-10T12:00:01Z": "otel", "toTimestamp=2026-03-10T12:01:40Z": "chat",
		`{totalCost|number|>|0.0001}`: "chat", `{latency|number|<=|2}`: "otel", `{level|string|=|"DEFAULT"}`: "otel",
		`{tags|arrayOptions|none of|["a"]}`: "otel", `{metadata|stringObject|=|"gold"|tier}`: "chat", `{sessionId|null|is null|""}`: "otel",
		`{scores_avg|numberObject|>|0.5|quality}`: "chat", `{score_booleans|booleanObject|=|true|solved}`: "otel",
	} {
		require.Equal(t, want, list(a, "/traces", query), query)
	}
	require.JSONEq(t, `{"page":2,"limit":1,"totalItems":2,"totalPages":2}`, a.Get(public+"/traces?limit=1&page=2").OK().At("meta").Raw)
}

func TestListsOfObservations(t *testing.T) {
	a := filled(t)
	for query, want := range map[string]string{
		"": "agent done call chat", "traceId=" + uuidID + "&type=GENERATION": "call", "type=SPAN": "chat", "level=ERROR": "done",
		"userId=ada": "done call chat", "parentObservationId=" + uuidID: "call", "parentObservationId=": "agent done chat",
		"isRootObservation=false": "call", "fromStartTime=2026-03-10T12:00:02Z&toStartTime=2026-03-10T12:00:05Z": "call",
		`{latency|number|>=|2}`: "agent call", `{output|string|matches|"soon"}`: "call", `{output|string|matches|"soo"}`: "",
		`{traceName|string|=|"agent"}`: "agent", `{traceTags|arrayOptions|all of|["a","b"]}`: "done call chat",
		`{metadata|numberObject|=|1|kept}`: "call", `{type|stringOptions|none of|["SPAN","EVENT"]}`: "agent call",
	} {
		require.Equal(t, want, list(a, "/observations", query), query)
		require.Equal(t, want, list(a, "/v2/observations", query), query)
	}
	a.RunJob()
	first := a.Get(public + "/v2/observations?limit=3&fields=io,trace_context").OK()
	require.JSONEq(t, `["{\"role\":\"assistant\",\"content\":\"Soon.\"}","chat",["a","b"]]`, first.At("data.2.[output,traceName,tags,name]").Raw)
	last := a.Get(public + "/v2/observations?limit=3&cursor=" + first.At("meta.cursor").Str).OK()
	require.JSONEq(t, `[[["steps","ada","talk",true]],{"limit":3}]`, last.At("[data.#.[name,userId,sessionId,isRootObservation],meta]").Raw)
}

func TestSessions(t *testing.T) {
	a := filled(t)
	require.Equal(t, "talk", list(a, "/sessions", ""))
	require.Empty(t, list(a, "/sessions", "fromTimestamp=2026-03-10T12:00:01Z"))
	session := a.Get(public + "/sessions/talk").OK()
	require.JSONEq(t, `["talk","2026-03-10T12:00:00.000000Z",["chat"]]`, session.At("[id,createdAt,traces.#.name]").Raw)
	a.Get(public + "/sessions/unknown").Expect(http.StatusNotFound)
}

func TestListsOfScores(t *testing.T) {
	a := filled(t)
	for query, want := range map[string]string{
		"": "s5 s4 s3 s2 s1", "limit=2&page=2": "s3 s2", "page=9": "", "name=quality": "s5 s2 s1", "traceId=" + uuidID: "s3 s2 s1",
		"observationId=call": "s3", "sessionId=talk": "s5", "dataType=BOOLEAN": "s4", "userId=bob": "s4", "traceTags=a": "s3 s2 s1",
		"operator=%3C&value=0.6": "s5 s2", "operator=!%3D&value=1": "s5 s2 s1", "scoreIds=s1,s4": "s4 s1", "configId=c": "s2",
		"fromTimestamp=2026-03-10T12:00:12Z&toTimestamp=2026-03-10T12:00:14Z": "s3 s2", `{metadata|stringObject|=|"judge"|by}`: "s1",
	} {
		require.Equal(t, want, list(a, "/v2/scores", query), query)
	}
	for query, want := range map[string]string{
		"name=tone,solved": "s4 s3", "dataType=numeric&valueMin=0.5": "s5 s1", "dataType=BOOLEAN&value=true": "s4", "value=0.20,warm": "s3 s2",
	} {
		require.Equal(t, want, list(a, "/v3/scores", query), query)
	}
	first := a.Get(public + "/v3/scores?limit=3&fields=subject").OK()
	require.JSONEq(t, `[[0.5,"session"],[true,"trace"],["warm","observation"]]`, first.At("data.#.[value,subject.kind]").Raw)
	require.Equal(t, "s2 s1", list(a, "/v3/scores", "cursor="+first.At("meta.cursor").Str))
	require.JSONEq(t, `[0.9,"good",{"by":"judge"},"NUMERIC","API",null]`,
		a.Get(public+"/v2/scores/s1").OK().At("[value,comment,metadata,dataType,source,observationId]").Raw)
	require.Equal(t, "null", a.Get(public+"/v2/scores/s2").OK().At("authorUserId").Raw)
}

func TestDeletingAScoreKeepsTheOthersOfItsName(t *testing.T) {
	for deleted, want := range map[string]string{"s1": "s5 s2", "s2": "s5 s1", "s5": "s2 s1"} {
		a := filled(t)
		a.Do(http.MethodDelete, public+"/scores/"+deleted, nil).Expect(http.StatusNoContent)
		require.Equal(t, want, list(a, "/v2/scores", "name=quality"))
		a.Do(http.MethodDelete, public+"/scores/"+deleted, nil).Expect(http.StatusNotFound)
	}
}

func TestABadParameterIsNamed(t *testing.T) {
	a := filled(t)
	condition := func(members string) string { return "/traces?filter=" + url.QueryEscape("[{"+members+"}]") }
	for path, want := range map[string]string{
		"/traces?orderBy=cost.asc": "orderBy", "/traces?limit=101": "limit", "/traces?fields=all": "fields", "/traces?filter=%5B": "filter is not valid JSON",
		"/observations?type=CALL": "type", "/sessions?toTimestamp=noon": "toTimestamp", "/v3/scores?valueMin=x": "valueMin", "/v3/scores?cursor=x": "cursor",
		condition(`"column":"mood","type":"string","operator":"=","value":"x"`):    "filter[0].column must be one of",
		condition(`"column":"latency","type":"string","operator":"=","value":"x"`): "filter[0].type must be one of number",
		condition(`"column":"latency","type":"number","operator":"~","value":1`):   "filter[0].operator",
		condition(`"column":"latency","type":"number","operator":"=","value":""`):  "filter[0].value",
		condition(`"column":"metadata","type":"stringObject","operator":"is set"`): "filter[0].key is required",
	} {
		require.Contains(t, a.Get(public+path).Expect(http.StatusBadRequest).At("message").Str, want, path)
	}
}

func TestTheLinkOfATraceOpensTheConsole(t *testing.T) {
	a := filled(t)
	path := a.Get(public + "/traces/" + otelID).OK().At("htmlPath").Str
	target := a.Get(path).Expect(http.StatusFound).Header.Get("Location")
	require.Equal(t, "../../../#/trace?id="+otelID+"&project="+project.IDOf("default"), target)
}

var readPaths = []string{"/traces", "/observations", "/v2/observations", "/sessions", "/v2/scores", "/v3/scores"}

// Whatever the ingestion API takes, every list can show.
func FuzzIngestion(f *testing.F) {
	f.Add(`{"batch":[` + strings.Join(chat, ",") + `]}`)
	f.Add(`{"batch":[` + envelope("score-create", 0, `{"sessionId":"s","name":"n","value":true,"metadata":[1]}`) + `,` +
		envelope("observation-update", 1, `{"id":"a","traceId":"b","type":"EVENT","modelParameters":{"a":[{}]},"usageDetails":{"input":1},"costDetails":{"total":1}}`) + `]}`)
	f.Fuzz(func(t *testing.T, body string) {
		a := apptest.New(t)
		for _, path := range []string{"/ingestion", "/scores"} {
			answer := a.Post(public+path, body)
			require.Less(t, answer.Status, http.StatusInternalServerError, answer.Text())
		}
		for _, path := range readPaths {
			require.True(t, gjson.ValidBytes(a.Get(public+path).OK().Body), path)
		}
	})
}

func FuzzFilter(f *testing.F) {
	f.Add(uint8(0), `[{"column":"latency","type":"number","operator":">","value":1},{"column":"score_booleans","type":"booleanObject","operator":"<>","value":true,"key":"k"}]`)
	f.Add(uint8(1), `[{"column":"input","type":"string","operator":"matches","value":"a"},{"column":"tags","type":"arrayOptions","operator":"all of","value":["a"]}]`)
	f.Add(uint8(3), `[{"column":"createdAt","type":"datetime","operator":">=","value":"2026-01-01"},{"column":"environment","type":"null","operator":"is null"}]`)
	a := filled(f)
	f.Fuzz(func(t *testing.T, route uint8, conditions string) {
		answer := a.For(t).Get(public + readPaths[int(route)%len(readPaths)] + "?filter=" + url.QueryEscape(conditions))
		require.Contains(t, []int{http.StatusOK, http.StatusBadRequest}, answer.Status, answer.Text())
		require.True(t, gjson.ValidBytes(answer.Body))
	})
}
