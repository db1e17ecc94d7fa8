package native_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/testkit/apptest"
)

func (s *server) score(body map[string]any) *apptest.Response {
	s.t.Helper()
	return s.Post(address("/scores"), body)
}

func (s *server) scoresOf(trace, id int) *apptest.Response {
	s.t.Helper()
	return s.get("/traces/" + traceID(trace) + "/spans/" + spanID(id)).OK()
}

func TestAScoreIsSetChangedAndRemovedByItsID(t *testing.T) {
	s := start(t)
	s.Put("default", newSpan(1, 1, 0, "agent", 0, 10), newSpan(1, 2, 1, "chat", 1, 5))
	first := s.score(map[string]any{"trace_id": traceID(1), "name": "Good", "value": true, "reason": "clear"}).Expect(http.StatusCreated)
	require.JSONEq(t, `{"type":"boolean","value":1,"of_trace":true,"waiting":false}`, first.At("{type,value,of_trace,waiting}").Raw)
	id := first.At("id").Str
	again := s.score(map[string]any{"trace_id": traceID(1), "name": "good", "value": false, "reason": "wrong"}).Expect(http.StatusCreated)
	require.Equal(t, id, again.At("id").Str)
	s.score(map[string]any{"trace_id": traceID(1), "name": "good", "value": true, "author": "ann"}).Expect(http.StatusCreated)
	require.Equal(t, 0.5, s.scoresOf(1, 1).At("span.score_values.good").Float())

	s.Do("PATCH", address("/scores/"+id), `{"label":"off topic"}`).OK()
	require.JSONEq(t, `{"value":0,"label":"off topic","reason":"wrong","of_trace":true}`, s.scoresOf(1, 1).At("span.scores.0.{value,label,reason,of_trace}").Raw)
	s.Do("PATCH", address("/scores/"+id), `{"value":null,"reason":null}`).OK()
	require.JSONEq(t, `{"type":"categorical","label":"off topic"}`, s.scoresOf(1, 1).At("span.scores.0.{type,value,label,reason}").Raw)

	s.Do("DELETE", address("/scores/"+id), nil).Expect(http.StatusNoContent)
	require.Equal(t, []string{"ann"}, s.scoresOf(1, 1).Strings("span.scores.#.author"))
	require.Equal(t, "SCORE_NOT_FOUND", s.Do("DELETE", address("/scores/"+id), nil).Expect(http.StatusNotFound).At("error.code").Str)
}

func TestAScoreForASpanInAnotherProjectSaysThatItWaits(t *testing.T) {
	s := start(t)
	s.Put("shop", newSpan(1, 1, 0, "chat", 0, 10))
	body := map[string]any{"trace_id": traceID(1), "span_id": spanID(1), "name": "tone", "value": 1}
	answer := s.score(body).Expect(http.StatusAccepted)
	require.True(t, answer.At("waiting").Bool())
	require.Contains(t, answer.At("message").Str, `"default" has no such span yet, so the score waits for its span`)

	brokle := s.Post("/v1/scores", body).Expect(http.StatusCreated)
	respan := s.Post("/api/scores", map[string]any{"log_id": spanID(9), "evaluator_slug": "tone", "numerical_value": 1}).Expect(http.StatusCreated)
	opik := s.Do("PUT", "/v1/private/spans/0190babc-62a0-71d2-832a-0feffa4676eb/feedback-scores", `{"name":"tone","value":1}`)
	require.Contains(t, brokle.Text(), "waits for its span")
	require.Contains(t, respan.Text(), "waits for its span")
	require.Equal(t, "1", opik.Header.Get(api.WaitingScoresHeader))

	body["name"] = "withdrawn"
	s.score(body).Expect(http.StatusAccepted)
	s.Do("DELETE", address("/scores", "trace_id", traceID(1), "span_id", spanID(1), "name", "withdrawn"), nil).Expect(http.StatusNoContent)
	s.Put("default", newSpan(1, 1, 0, "chat", 0, 10))
	require.Equal(t, []string{"tone"}, s.scoresOf(1, 1).Strings("span.scores.#.name"))
	require.NotContains(t, s.Post("/v1/scores", body).Expect(http.StatusCreated).Text(), "waits")
}

func TestABadScoreNamesItsFault(t *testing.T) {
	s := start(t)
	for body, fault := range map[string]string{
		`{"name":"a","value":1}`:                                  "trace_id is required",
		`{"trace_id":"t","name":" ","value":1}`:                   "name is required",
		`{"trace_id":"t","name":"a"}`:                             "a value or a label",
		`{"trace_id":"t","name":"a","value":"high"}`:              "give text as label",
		`{"trace_id":"t","name":"a","value":1e999}`:               "finite number",
		`{"trace_id":"t","name":"a","value":2,"type":"boolean"}`:  "0 or 1",
		`{"trace_id":"t","name":"a","value":1,"comment":"wrong"}`: `unknown field "comment"`,
	} {
		require.Contains(t, s.Post(address("/scores"), body).Expect(http.StatusBadRequest).At("error.message").Str, fault)
	}
}

func TestAnEvaluationSetHoldsMessagesOutputAndScores(t *testing.T) {
	s := start(t)
	s.Put("default",
		newSpan(1, 1, 0, "agent", 0, 10, "input.value", "Where is it?", "output.value", `{"eta":3}`),
		newSpan(1, 2, 1, "chat", 1, 5, "gen_ai.request.model", "gpt-4o", "gen_ai.prompt.0.role", "user", "gen_ai.prompt.0.content", "Hi\nthere",
			"gen_ai.completion.0.role", "assistant", "gen_ai.completion.0.content", "Hello"))
	s.score(map[string]any{"trace_id": traceID(1), "span_id": spanID(2), "name": "Tone", "value": 0.25, "reason": "curt"}).Expect(http.StatusCreated)
	lines := strings.Split(strings.TrimSuffix(s.get("/export", "format", "eval", "sort", "start_time").OK().Text(), "\n"), "\n")
	require.Len(t, lines, 2)
	require.JSONEq(t, `{"trace_id":"`+traceID(1)+`","span_id":"`+spanID(1)+`","name":"agent","scores":{},
		"messages":[{"role":"user","content":"Where is it?"}],"output":{"role":"assistant","content":"{\"eta\":3}"}}`, lines[0])
	require.JSONEq(t, `{"trace_id":"`+traceID(1)+`","span_id":"`+spanID(2)+`","name":"chat","model":"gpt-4o","scores":{"tone":0.25},"reasons":{"tone":"curt"},
		"messages":[{"role":"user","content":"Hi\nthere"}],"output":{"role":"assistant","content":"Hello"}}`, lines[1])
}

func TestSavedViewsBelongToTheirProjectAndKeepOneOfEachName(t *testing.T) {
	s := start(t)
	s.Project("other")
	id := s.Post(address("/views"), `{"name":"Slow","view":"spans","params":{"q":"duration > 2s"}}`).Expect(http.StatusCreated).At("id").Str
	require.Equal(t, id, s.Post(address("/views"), `{"name":"slow","view":"traces","params":{"q":"duration > 5s"}}`).OK().At("id").Str)
	other := s.Post(address("/views"), `{"name":"<b>All</b>","view":"spans"}`).Expect(http.StatusCreated).At("id").Str
	require.JSONEq(t, `[{"name":"<b>All</b>","params":{}},{"name":"slow","params":{"q":"duration > 5s"}}]`, s.get("/views").OK().At("views.#.{name,params}").Raw)
	require.JSONEq(t, `{"views":[]}`, s.get("/views", "project", "other").OK().Text())

	s.Do("PUT", address("/views/"+other), `{"name":"SLOW","view":"spans"}`).Expect(http.StatusConflict)
	s.Do("PUT", address("/views/"+other), `{"name":"Everything","view":"spans"}`).OK()
	s.Do("DELETE", address("/views/"+id, "project", "other"), nil).Expect(http.StatusNotFound)
	s.Do("DELETE", address("/views/"+id), nil).Expect(http.StatusNoContent)
	require.Equal(t, []string{"Everything"}, s.get("/views").Strings("views.#.name"))
	for _, body := range []string{`{"name":"","view":"spans"}`, `{"name":"a","view":"javascript:x"}`, `{"name":"a","view":"spans","params":{"q":"kind ="}}`} {
		s.Post(address("/views"), body).Expect(http.StatusBadRequest)
	}
}

func TestScoresAreSummedByNameAndByGroupBeforeAndAfterMerging(t *testing.T) {
	s := start(t)
	for i := 1; i <= 30; i++ {
		s.Put("default", newSpan(i, i, 0, []string{"even", "odd"}[i%2], int64(i), 10))
		s.score(map[string]any{"trace_id": traceID(i), "name": "Tone", "value": i}).Expect(http.StatusCreated)
	}
	for i, label := range []string{"spam", "spam", "rude"} {
		s.score(map[string]any{"trace_id": traceID(i + 1), "name": "flag", "label": label}).Expect(http.StatusCreated)
	}
	for range 2 {
		require.JSONEq(t, `{"scores":[{"name":"flag","count":3,"labels":{"spam":2,"rude":1}},{"name":"tone","count":30,"mean":15.5}]}`, s.get("/scores").OK().Text())
		require.JSONEq(t, `{"scores":[]}`, s.get("/scores", "q", "name = absent").OK().Text())
		require.JSONEq(t, `[{"tone":{"count":15,"mean":16}},{"tone":{"count":15,"mean":15}}]`,
			s.get("/aggregate", "by", "name", "bucket", "day", "scores", "TONE, flag,absent").OK().At("groups.#.scores").Raw)
		s.RunJob()
	}
}
