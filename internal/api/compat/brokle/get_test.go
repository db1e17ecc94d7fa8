package brokle_test

import (
	"math"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

func TestGetShowsTheReferenceSample(t *testing.T) {
	a := apptest.New(t)
	a.Put("proj_123", sampleGeneration())
	a.SetNow(span.Time(fixture.Time("2024-01-15T10:31:00Z")))
	scoreID := a.Post("/v1/scores", `{"span_id":"`+sampleSpan+`","name":"relevance","type":"NUMERIC","value":0.95}`, "X-Project-Id", "proj_123").
		Expect(http.StatusCreated).At("data.id").Str

	r := a.Get("/api/v1/spans/" + sampleSpan).OK()
	require.JSONEq(t, `{
		"id":"b7ad6b7169203331","spanId":"b7ad6b7169203331","traceId":"0af7651916cd43dd8448eb211c80319c","parentSpanId":null,
		"name":"chat_completion","type":"generation","startTime":"2024-01-15T10:30:00Z","endTime":"2024-01-15T10:30:01.5Z",
		"duration":1500,"status":"ok","statusMessage":null,"model":"gpt-4","provider":"openai",
		"input":{
			"messages":[{"role":"system","content":"You are a helpful assistant."},{"role":"user","content":"What is artificial intelligence?"}],
			"model":"gpt-4","temperature":0.7,"max_tokens":1000},
		"output":{"role":"assistant","content":"Artificial intelligence (AI) is...","finish_reason":"stop"},
		"usage":{"promptTokens":150,"completionTokens":75,"totalTokens":225},"cost":0.0045,
		"attributes":`+r.At("data.attributes").Raw+`,
		"events":[{"name":"first_token","timestamp":"2024-01-15T10:30:00.5Z","attributes":{}}],
		"evaluations":[{"id":"`+scoreID+`","name":"relevance","score":0.95,"createdAt":"2024-01-15T10:31:00Z"}]}`, r.At("data").Raw)
	require.JSONEq(t, `{"temperature":0.7,"max_tokens":1000,"top_p":1.0,"frequency_penalty":0,"presence_penalty":0}`,
		r.At("data.attributes.{temperature,max_tokens,top_p,frequency_penalty,presence_penalty}").Raw)
}

func TestGetTakesAnySpellingAndKeepsToANamedProject(t *testing.T) {
	a := apptest.New(t)
	a.Put("proj_123", sampleGeneration())
	for _, path := range []string{strings.ToUpper(sampleSpan), span.KeyOf(sampleSpan).UUID(), sampleSpan + "/", sampleSpan + "?projectId=PROJ_123"} {
		require.Equal(t, sampleSpan, a.Get("/api/v1/spans/"+path).OK().At("data.spanId").Str)
	}
	a.Get("/api/v1/spans/" + sampleSpan + "?projectId=default").Expect(http.StatusNotFound)
}

func TestIncludeParametersLeaveTheirTextOutEverywhere(t *testing.T) {
	a := apptest.New(t)
	s := sampleGeneration()
	s.Events = append(s.Events, fixture.Event("gen_ai.user.message", "2024-01-15T10:30:00Z", "content", "What is artificial intelligence?"))
	a.Put("default", s)
	for path, at := range map[string]string{
		"/api/v1/spans/" + sampleSpan + "?":                   "data",
		"/api/v1/traces/" + sampleTrace + "/spans?":           "data.rootSpan",
		"/api/v1/traces/" + sampleTrace + "/spans?flat=true&": "data.0",
	} {
		for parameter, left := range map[string]struct{ field, text string }{
			"includeInput":   {"input", "What is artificial"},
			"include_output": {"output", "(AI) is"},
			"includeEvents":  {"events", "first_token"},
		} {
			require.Contains(t, a.Get(path+parameter+"=true").OK().At(at+"."+left.field).Raw, left.text)
			r := a.Get(path + parameter + "=false").OK()
			require.NotContains(t, r.Text(), left.text)
			for _, field := range []string{"input", "output", "events"} {
				require.Equal(t, field != left.field, r.At(at+"."+field).Exists(), "%s with %s=false", field, parameter)
			}
			require.Equal(t, int64(150), r.At(at+`.attributes.gen_ai\.usage\.input_tokens`).Int())
		}
	}
}

func TestEventsAndAttributesKeepTheirTypes(t *testing.T) {
	a := apptest.New(t)
	s := fixture.Span(sampleTrace, sampleSpan, "", "step \"one\"\n", "2024-01-15T10:30:00Z", ms,
		"big", 9007199254740993, "nan", math.NaN(), "nul", "a\x00b", "temperature", "mine", "gen_ai.request.temperature", 0.2)
	s.DroppedAttributes = 7
	s.Events = []span.Event{
		fixture.Event("first_token", "2024-01-15T10:30:00.5Z", "time_to_first_token_ms", 500),
		fixture.Event("tool_call", "2024-01-15T10:30:01.0Z", "tool_name", "calculator", "arguments", span.Map(fixture.Attributes("expression", "2 + 2"))),
	}
	a.Put("default", fixture.WithStatus(s, span.StatusError, "timeout"))
	r := a.Get("/api/v1/spans/" + sampleSpan).OK()
	require.Equal(t, `{"big":9007199254740993,"nan":"NaN","nul":"a\u0000b","temperature":"mine","gen_ai.request.temperature":0.2}`, r.At("data.attributes").Raw)
	require.JSONEq(t, `[
		{"name":"first_token","timestamp":"2024-01-15T10:30:00.5Z","attributes":{"time_to_first_token_ms":500}},
		{"name":"tool_call","timestamp":"2024-01-15T10:30:01Z","attributes":{"tool_name":"calculator","arguments":{"expression":"2 + 2"}}}]`, r.At("data.events").Raw)
	require.JSONEq(t, `["step \"one\"\n","error","timeout",7,null,[]]`, r.At("data.[name,status,statusMessage,droppedAttributesCount,input,evaluations]").Raw)
}

func TestAnInputStatedOutrightIsLeftAsItIs(t *testing.T) {
	a := apptest.New(t)
	const input = `{"messages":[{"role":"user","content":"Hi"}]}`
	a.Put("default", fixture.Span(sampleTrace, sampleSpan, "", "call", "2024-01-15T10:30:00Z", ms,
		span.AttrKind, "llm", span.AttrInput, input, "gen_ai.request.model", "gpt-4"))
	require.Equal(t, input, a.Get("/api/v1/spans/"+sampleSpan).OK().At("data.input").Raw)
}
