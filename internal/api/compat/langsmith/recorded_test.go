package langsmith_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/sharedtest"
)

func TestRecordedRunsGiveTheRightTotalsForwardsAndBackwards(t *testing.T) {
	expected := gjson.GetBytes(sharedtest.Read(t, "senders/expected.json"), "langsmith")
	right := expected.Get("right")
	for _, requests := range []string{"requests", "requests|@reverse"} {
		a := apptest.New(t)
		for _, request := range expected.Get(requests).Array() {
			body := sharedtest.Read(t, "senders/"+request.Get("file").Str)
			answer := a.Post(request.Get("route").Str, body, "Content-Type", request.Get("content_type").Str)
			require.Less(t, answer.Status, http.StatusMultipleChoices, answer.Text())
		}
		get := func(path string) *apptest.Response {
			return a.Get("/api/native/v1"+path, "X-Project-Id", "weather").OK()
		}
		thread := get("/thread?id=" + right.Get("session").Str)
		require.JSONEq(t, right.Get("[user,model_calls,failed_model_calls,input_tokens,output_tokens,cached_tokens,cache_write_tokens]").Raw,
			thread.At("thread.[user,totals.llm_calls,totals.errors,totals.usage.input_tokens,totals.usage.output_tokens,totals.usage.cache_read_tokens,totals.usage.cache_write_tokens]").Raw)
		require.InDelta(t, right.Get("cost").Float(), thread.At("thread.totals.cost").Float(), 1e-9)
		parts := thread.At("turns.0.messages.#.parts|@flatten")
		require.Equal(t, right.Get("tool").Str, parts.Get(`#(type=="tool_call").tool_name`).Str)
		require.Equal(t, right.Get("tool_result").Str, parts.Get(`#(type=="tool_result").text`).Str)
		require.Contains(t, thread.At("turns.0.trace.input_preview").Str, right.Get("input_phrase").Str)
		require.Contains(t, thread.At("turns.0.trace.output_preview").Str, right.Get("output_phrase").Str)
		require.Equal(t, []string{"LangGraph"}, get("/spans?q=score.quality%3D0.9").Strings("spans.#.name"))
	}
}
