package langfuse_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/auth"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

const (
	public   = "/api/public"
	uuidID   = "0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2b"
	otelID   = "0190a1b2c3d47e5f8a6b7c8d9e0f1a2c"
	otelRoot = "00000000000000a1"
)

// envelope wraps a body in an event at a second of one minute.
func envelope(eventType string, second int, body string) string {
	return fmt.Sprintf(`{"id":"%s-%d","type":%[1]q,"timestamp":"2026-03-10T12:00:%02[2]dZ","body":%[3]s}`, eventType, second, body)
}

func send(t testing.TB, a *apptest.App, events ...string) {
	t.Helper()
	answer := a.Post(public+"/ingestion", `{"batch":[`+strings.Join(events, ",")+`]}`).Expect(http.StatusMultiStatus)
	require.Equal(t, "[]", answer.At("errors").Raw)
	require.Len(t, answer.At("successes").Array(), len(events))
}

func stored(a *apptest.App, traceID, spanID string) *apptest.Response {
	return a.Get("/api/native/v1/traces/" + traceID + "/spans/" + spanID).OK()
}

// chat is a trace whose first observation has the trace's own id, as LangChain's handler sends it.
var chat = []string{
	envelope("trace-create", 0, `{"id":"`+uuidID+`","name":"chat","userId":"ada","tags":["a"],"input":"Where is my parcel?","metadata":{"tier":"tin"}}`),
	envelope("span-create", 1, `{"id":"`+uuidID+`","traceId":"`+uuidID+`","name":"steps","startTime":"2026-03-10T12:00:01Z"}`),
	envelope("generation-create", 2, `{"id":"call","traceId":"`+uuidID+`","parentObservationId":"`+uuidID+`","name":"ask","model":"gpt-4o-mini",
		"startTime":"2026-03-10T12:00:02Z","input":[{"role":"user","content":"Where is my parcel?"}],"output":"nothing yet","metadata":{"step":"begun","kept":1}}`),
	envelope("generation-update", 2, `{"id":"call","traceId":"`+uuidID+`","name":null,"startTime":"2026-03-10T12:00:04Z","endTime":"2026-03-10T12:00:04Z",
		"output":{"role":"assistant","content":"Soon."},"usage":{"promptTokens":1000,"completionTokens":100},"metadata":{"step":"ended"}}`),
	envelope("event-create", 5, `{"id":"done","traceId":"`+uuidID+`","name":"done","level":"ERROR","statusMessage":"late"}`),
	envelope("trace-create", 6, `{"id":"`+uuidID+`","sessionId":"talk","tags":["b"],"output":"Soon.","metadata":{"tier":"gold"},"release":"r1"}`),
}

func TestEventsGiveTheSameTraceInAnyOrder(t *testing.T) {
	reversed := slices.Clone(chat)
	slices.Reverse(reversed)
	for name, events := range map[string][]string{"in order": chat, "reversed": reversed, "retried": slices.Concat(chat, chat[:3])} {
		for _, perRequest := range []int{1, len(events)} {
			t.Run(fmt.Sprint(name, perRequest), func(t *testing.T) {
				a := apptest.New(t)
				for batch := range slices.Chunk(events, perRequest) {
					send(t, a, batch...)
				}
				trace := a.Get("/api/native/v1/traces/" + uuidID).OK()
				require.JSONEq(t, `["chat","ada","talk",1100,1,1]`, trace.At("trace.[name,user,thread,totals.usage.total_tokens,totals.llm_calls,totals.errors]").Raw)
				require.JSONEq(t, `[["chat",0],["steps",1],["ask",2],["done",1]]`, trace.At("spans.#.[name,depth]").Raw)

				call := stored(a, uuidID, "call")
				require.JSONEq(t, `["llm",2000,{"step":"ended","kept":1},"Soon."]`, call.At("span.[kind,duration_ms,metadata,output_preview]").Raw)
				require.InDelta(t, 0.00021, call.At("span.cost").Float(), 1e-12)
				root := stored(a, uuidID, trace.At("trace.root_span_id").Str)
				require.JSONEq(t, `[["a","b"],{"tier":"gold"},"Where is my parcel?","Soon."]`, root.At("span.[tags,metadata,input_preview,output_preview]").Raw)
			})
		}
	}
}

func TestEachFormOfUsageIsRead(t *testing.T) {
	for fields, want := range map[string]string{
		`"usage":{"input":10,"output":2,"unit":"TOKENS","totalCost":0.5}`:                                          `[10,2,0.5]`,
		`"usage":{"input":10,"unit":"CHARACTERS","inputCost":0.25}`:                                                `[0.25]`,
		`"usage":{"input":1},"usageDetails":{"input":6,"input_cached_tokens":4,"output":2}`:                        `[10,2,4]`,
		`"usageDetails":{"prompt_tokens":10,"completion_tokens":2,"prompt_tokens_details":{"cached_tokens":4}}`:    `[10,2,4]`,
		`"usage":{"input":null,"unit":null},"usageDetails":{"input":10,"output":2},"costDetails":{"total":0.0625}`: `[10,2,0.0625]`,
	} {
		a := apptest.New(t)
		send(t, a, envelope("observation-create", 0, `{"id":"call","type":"GENERATION",`+fields+`}`))
		got := stored(a, "call", "call").At("span.[usage.input_tokens,usage.output_tokens,usage.cache_read_tokens,cost]")
		require.JSONEq(t, want, strings.Replace(got.Raw, ",0,", ",", 1), fields)
	}
}

func TestAnUpdateWithNoTraceIDFindsItsObservation(t *testing.T) {
	a := apptest.New(t)
	send(t, a, envelope("tool-create", 0, `{"id":"find","traceId":"t"}`))
	send(t, a, envelope("span-update", 1, `{"id":"find","output":"found"}`))
	require.JSONEq(t, `["tool","found"]`, stored(a, "t", "find").At("span.[kind,output_preview]").Raw)
}

func TestOneBadEventIsNamedAndTheOthersAreStored(t *testing.T) {
	a := apptest.New(t)
	answer := a.Post(public+"/ingestion", `{"batch":[`+strings.Join([]string{
		envelope("span-create", 1, `{"id":"bad","startTime":"noon"}`), envelope("span-remove", 2, `{}`), `7`,
		envelope("span-update", 3, `{"id":"unknown"}`), envelope("dataset-run-item-create", 4, `{}`),
		envelope("score-create", 5, `{"traceId":"t","name":"ok","value":2,"dataType":"BOOLEAN"}`),
		envelope("sdk-log", 6, `{"log":"x"}`), envelope("span-create", 7, `{"id":"good","traceId":"t"}`),
	}, ",")+`]}`).Expect(http.StatusMultiStatus)
	require.Equal(t, []string{"sdk-log-6", "span-create-7"}, answer.Strings("successes.#.id"))
	for i, want := range []string{"batch[0].body.startTime", "batch[1].type", "batch[2] must be a JSON object", "has no traceId", "not served", "0 or 1"} {
		require.Contains(t, answer.Strings("errors.#.message")[i], want)
	}
	stored(a, "t", "good")
	require.Contains(t, a.Post(public+"/ingestion", `{}`).Expect(http.StatusBadRequest).At("message").Str, "batch must be an array")
}

func putOTLPTrace(a *apptest.App) {
	start := int64(1773144100e9)
	a.Put("default", &span.Span{TraceID: otelID, SpanID: otelRoot, Name: "agent", Start: start, End: start + 2e9, Attributes: span.Attributes{
		{Key: "langfuse.observation.type", Value: span.String("agent")}, {Key: "user.id", Value: span.String("bob")},
		{Key: "langfuse.observation.input", Value: span.String(`{"q":12345678901234567890}`)},
	}})
}

func TestTagsForAnOTLPTraceAddNoSecondRoot(t *testing.T) {
	a := apptest.New(t)
	putOTLPTrace(a)
	send(t, a, envelope("trace-create", 0, `{"id":"`+otelID+`","tags":["late"]}`))
	require.Equal(t, []string{"agent"}, a.Get("/api/native/v1/traces/"+otelID).OK().Strings("spans.#.name"))
	require.Equal(t, []string{"late"}, stored(a, otelID, otelRoot).Strings("span.tags"))
}

func TestScoresOfOneNameAreAllKeptAndAnIDReplacesItsOwn(t *testing.T) {
	a := apptest.New(t)
	score := func(id string, value any) string {
		return fmt.Sprintf(`{"id":%q,"traceId":%q,"name":"thumbs","value":%v}`, id, otelID, value)
	}
	a.Post(public+"/scores", "["+score("a", 1)+","+score("b", 1)+"]").Expect(http.StatusAccepted)
	putOTLPTrace(a)
	require.Equal(t, "b", a.Post(public+"/scores", score("b", 0)).OK().At("id").Str)
	require.JSONEq(t, `[["a",1],["b",0]]`, stored(a, otelID, otelRoot).At("span.scores.#.[id,value]").Raw)

	mixed := a.Post(public+"/scores", "["+score("c", 1)+`,{"name":"x","value":1}]`).Expect(http.StatusMultiStatus)
	require.JSONEq(t, `{"accepted":1,"rejected":1,"errors":[{"message":"scores[1].traceId is required, or else sessionId"}]}`, mixed.Text())
}

func TestTheKeyCheckPassesBeforeTheFirstWrite(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	key, _, err := a.Services.Auth.Keys.Create(t.Context(), "app", auth.Grant{Project: "shop", Scopes: []auth.Scope{auth.Write}}, 0)
	require.NoError(t, err)
	basic := func(secret string) string {
		return "Basic " + base64.StdEncoding.EncodeToString([]byte("pk-lf-any:"+secret))
	}
	require.Equal(t, []string{"shop"}, a.Get(public+"/projects", "Authorization", basic(key)).OK().Strings("data.#.name"))
	require.NotEmpty(t, a.Get(public+"/projects", "Authorization", basic("sk-lf-wrong")).Expect(http.StatusUnauthorized).At("message").Str)
}
