package brokle_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/fixture"
)

const sampleIDs = `"trace_id":"` + sampleTrace + `","span_id":"` + sampleSpan + `"`

func TestAScoreIsRepeatedInTheAnswerAndWaitsForItsSpan(t *testing.T) {
	a := apptest.New(t)
	a.SetNow(span.Time(fixture.Time("2024-01-15T10:31:00Z")))
	const fields = sampleIDs + `,"name":"tone","type":"CATEGORICAL","string_value":"warm","source":"human","reason":"kind words","metadata":{"by":"ann"},"experiment_id":"e1"`
	r := a.Post("/v1/scores", "{"+fields+"}").Expect(http.StatusCreated)
	id := r.At("data.id").Str
	require.True(t, r.At("success").Bool())
	require.JSONEq(t, `{"id":"`+id+`","project_id":"`+a.Project("default").ID+`","timestamp":"2024-01-15T10:31:00Z",`+fields+`,
		"warning":`+r.At("data.warning").Raw+`}`, r.At("data").Raw)
	require.Contains(t, r.At("data.warning").Str, "waits for its span")

	a.Put("default", sampleGeneration())
	require.JSONEq(t, `[{"id":"`+id+`","name":"tone","score":null,"stringValue":"warm","reason":"kind words","createdAt":"2024-01-15T10:31:00Z"}]`,
		a.Get("/api/v1/spans/"+sampleSpan).OK().At("data.evaluations").Raw)
	require.JSONEq(t, `{"by":"ann","experiment_id":"e1"}`, a.Post("/v1/spans/query", `{"filter":"span.id EXISTS"}`).OK().At("data.spans.0.scores.0.metadata").Str)
}

func TestABatchScoresSpansAndTraces(t *testing.T) {
	a := apptest.New(t)
	a.Put("default", sampleGeneration())
	r := a.Post("/v1/scores/batch", "\uFEFF"+`{"scores":[
		{`+sampleIDs+`,"name":"passed","type":"BOOLEAN","value":true},
		{"trace_id":"`+sampleTrace+`","name":"quality","value":0}]}`).Expect(http.StatusCreated)
	require.JSONEq(t, `[true,{"created":2}]`, r.At("[success,data]").Raw)
	require.ElementsMatch(t, []string{`["passed",1]`, `["quality",0]`}, a.Get("/api/v1/spans/"+sampleSpan).Strings("data.evaluations.#.[name,score]"))
}

func TestABatchWithAFaultStoresNothing(t *testing.T) {
	a := apptest.New(t)
	a.Put("default", sampleGeneration())
	r := a.Post("/v1/scores/batch", `{"scores":[{`+sampleIDs+`,"name":"good","value":1},{`+sampleIDs+`,"name":"bad"}]}`).Expect(http.StatusBadRequest)
	require.Equal(t, "scores[1].value is required for a NUMERIC score", r.At("error.message").Str)
	require.Empty(t, a.Get("/api/v1/spans/"+sampleSpan).Strings("data.evaluations"))
}

func TestConcurrentScoresAllSurvive(t *testing.T) {
	a := apptest.New(t)
	a.Put("default", sampleGeneration())
	var group sync.WaitGroup
	names, statuses := make([]string, 12), make([]int, 12)
	for i := range names {
		names[i] = fmt.Sprint("judge ", i)
		group.Go(func() { statuses[i] = a.Post("/v1/scores", `{`+sampleIDs+`,"value":1,"name":"`+names[i]+`"}`).Status })
	}
	group.Wait()
	require.Subset(t, []int{http.StatusCreated}, statuses)
	require.ElementsMatch(t, names, a.Get("/api/v1/spans/"+sampleSpan).Strings("data.evaluations.#.name"))
}
