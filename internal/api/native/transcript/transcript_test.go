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
