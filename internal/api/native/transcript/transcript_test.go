package transcript

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/enrich/genai"
)

func text(role genai.Role, text string) genai.Message {
	return genai.Message{Role: role, Parts: []genai.Part{{Type: genai.PartText, Text: text}}}
}

func user(said string) genai.Message      { return text(genai.RoleUser, said) }
func assistant(said string) genai.Message { return text(genai.RoleAssistant, said) }

// call takes the input, and last the output.
func call(messages ...genai.Message) Call {
	last := len(messages) - 1
	return Call{Conversation: genai.Conversation{Input: messages[:last], Output: messages[last:]}}
}

func said(entries []Entry) (texts []string) {
	for _, entry := range entries {
		for _, part := range entry.Parts {
			texts = append(texts, part.Text+part.JSON)
		}
	}
	return texts
}

func TestToolLoopIsToldOnce(t *testing.T) {
	asked := genai.Part{Type: genai.PartToolCall, ID: "c1", Name: "add", JSON: `{"a":1,"b":2}`}
	recalled := genai.Part{Type: genai.PartToolCall, Name: "add", JSON: `{"b":2,"a":1}`}
	result := genai.Message{Role: genai.RoleTool, Parts: []genai.Part{{Type: genai.PartToolResult, ID: "c1", JSON: "3"}}}
	answer := assistant("Adding.\n")
	answer.Parts = append(answer.Parts, asked)
	history := []genai.Message{user("1+2?"), assistant("Adding."), {Role: genai.RoleAssistant, Parts: []genai.Part{recalled}}, result}

	var transcript Transcript
	require.Equal(t, []string{"1+2?", "Adding.\n", asked.JSON, "3", "It is 3."},
		said(transcript.Turn([]Call{call(user("1+2?"), answer), call(append(history, assistant("It is 3."))...)})))
	require.Equal(t, []string{"Thanks", "Bye"},
		said(transcript.Turn([]Call{call(append(history, assistant("It is 3."), user("Thanks"), assistant("Bye"))...)})))
}

func TestRepeatedWordsSurviveWithoutHistory(t *testing.T) {
	var transcript Transcript
	system := text(genai.RoleSystem, "Be brief.")
	require.Equal(t, []string{"Be brief.", "next", "ok"}, said(transcript.Turn([]Call{call(system, user("next"), assistant("ok"))})))
	require.Equal(t, []string{"next", "ok"}, said(transcript.Turn([]Call{call(system, user("next"), assistant("ok"))})))
}

func TestSlidingWindowOfHistory(t *testing.T) {
	var transcript Transcript
	transcript.Turn([]Call{call(user("a"), assistant("A"))})
	transcript.Turn([]Call{call(user("a"), assistant("A"), user("b"), assistant("B"))})
	require.Equal(t, []string{"a", "C"}, said(transcript.Turn([]Call{call(user("b"), assistant("B"), user("a"), assistant("C"))})))
}

func TestCallRecordedTwice(t *testing.T) {
	var transcript Transcript
	same := call(user("hi"), assistant("hello"))
	require.Equal(t, []string{"hi", "hello", "hey"}, said(transcript.Turn([]Call{same, same, call(user("hi"), assistant("hey"))})))
}

func TestPromptOfATurn(t *testing.T) {
	var transcript Transcript
	transcript.Turn([]Call{call(user("go"), assistant("Step 1"))})
	require.Equal(t, []string{"Step 2"}, said(transcript.Turn([]Call{call(user("go"), assistant("Step 1"), assistant("Step 2"))})))
	require.Equal(t, []string{"go", "Thought:", "Again"}, said(transcript.Turn([]Call{call(user("go"), assistant("Thought:"), assistant("Again"))})))
}

func TestAResultThatNoHistoryHoldsComesFromItsToolsSpan(t *testing.T) {
	part := func(kind genai.PartType, id, json string) genai.Message {
		return genai.Message{Role: genai.RoleAssistant, Parts: []genai.Part{{Type: kind, ID: id, Name: "add", JSON: json}}}
	}
	asked := []genai.Message{part(genai.PartToolCall, "c1", `{"a":1}`), part(genai.PartToolCall, "c2", `{"a":2}`), assistant("Done.")}
	var transcript Transcript
	entries := transcript.Turn([]Call{{Conversation: genai.Conversation{Output: asked}}})
	require.True(t, LacksResults(entries))
	entries = transcript.AddToolResults(entries, []Call{
		call(part(genai.PartToolCall, "", `{"a": 2}`), part(genai.PartToolResult, "", "20")),
		call(part(genai.PartToolCall, "other", `{"a":1}`), part(genai.PartToolResult, "other", "99")),
		call(part(genai.PartToolCall, "c1", `{}`), part(genai.PartToolResult, "c1", "10")),
	})
	require.Equal(t, []string{`{"a":1}`, "10", `{"a":2}`, "20", "Done."}, said(entries))
	require.False(t, LacksResults(entries))

	later := call(asked[0], part(genai.PartToolResult, "c1", `"ten"`), user("Thanks"), assistant("Bye"))
	require.Equal(t, []string{"Thanks", "Bye"}, said(transcript.Turn([]Call{later})))
}
