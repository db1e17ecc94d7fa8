package cases

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/sharedtest"
)

func withRecorded(t *testing.T, name string) store {
	s := store{apptest.New(t), t}
	s.Post("/v1/traces", sharedtest.Read(t, "traces/"+name+".json")).OK()
	return s
}

func TestListsOfRecordedTracesShowTheQuestionAndTheAnswer(t *testing.T) {
	for name, want := range map[string][2]string{
		"agntcy-langgraph":          {"Could you generate a random number between 2 and 3?", "approximately 2.995"},
		"agntcy-multi-agent":        {"what time is it in paris?", "Paris"},
		"strandsevals-adk":          {"What is 15 multiplied by 37?", "is 555"},
		"strandsevals-claude-agent": {"What is 42 * 7, and how many miles is that in kilometers?", "Here are your results"},
	} {
		t.Run(name, func(t *testing.T) {
			s := withRecorded(t, name)
			s.beforeAndAfterRollup(func() {
				trace := s.Get(native + "/traces?limit=200").OK().At(`traces.#(input_preview=="` + want[0] + `")`)
				require.Contains(t, trace.Get("output_preview").Str, want[1])
			})
		})
	}
}

func TestRecordedThreadHasAResultAfterEachToolCall(t *testing.T) {
	s := withRecorded(t, "strandsevals-claude-agent")
	id := s.Get(native + "/threads").OK().At("threads.0.thread").Str
	parts := s.Get(native + "/thread?id=" + url.QueryEscape(id)).OK().At("turns.0.messages.#.parts|@flatten")
	calls := parts.Get(`#(type=="tool_call")#.tool_call_id`)
	require.Len(t, calls.Array(), 2)
	require.Equal(t, calls.Raw, parts.Get(`#(type=="tool_result")#.tool_call_id`).Raw)
}

func TestRecordedModelCallsReadWell(t *testing.T) {
	eachCall := func(name string, check func(conversation gjson.Result)) {
		s := withRecorded(t, name)
		calls := s.Get(native + "/spans?q=kind%3Dllm").OK().At("spans").Array()
		require.NotEmpty(t, calls)
		for _, call := range calls {
			check(s.Get(native + "/traces/" + call.Get("trace_id").Str + "/spans/" + call.Get("span_id").Str).OK().At("conversation"))
		}
	}
	eachCall("langfuse-beeai", func(c gjson.Result) { require.LessOrEqual(t, len(c.Get("output").Array()), 1) })
	eachCall("strandsevals-openai-agents-genai", func(c gjson.Result) {
		parts := c.Get("input.#.parts|@flatten")
		require.Equal(t, parts.Get(`#(type=="tool_call")#.tool_call_id`).Raw, parts.Get(`#(type=="tool_result")#.tool_call_id`).Raw)
	})
	failed := withRecorded(t, "agentevals-helm3").Get(native + "/spans?q=status%3Derror").OK()
	require.Equal(t, []string{"HTTP 404 Not Found"}, failed.Strings("spans.#.error_message"))
	// 5 tokens at $0.30 a million, and 845 of output and 1,173 of thinking at $2.50.
	require.Equal(t, 0.0050465, withRecorded(t, "langfuse-vertex-ai").Get(native+"/spans").OK().At("spans.0.cost").Num)
}

func TestAThreadHasTheAgentsAnswerWhereItsModelCallsHaveNone(t *testing.T) {
	s := newStore(t)
	s.send(newSpan(1, "agent", operation, "invoke_agent", "session.id", "t", "mastra.span.type", "agent_run", "mastra.agent_run.output", `{"text":"High."}`),
		chat(2, "gen_ai.input.messages", `[{"role":"user","parts":[{"type":"text","content":"Tide?"}]}]`).under(1))
	require.Equal(t, []string{"Tide?", "High."}, s.Get(native+"/thread?id=t").OK().Strings("turns.0.messages.#.parts.0.text"))
}
