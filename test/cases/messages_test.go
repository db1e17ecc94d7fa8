package cases

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOneExchangeInThreeForms(t *testing.T) {
	event := func(name string, keysAndValues ...any) object {
		return object{"name": name, "timeUnixNano": strconv.FormatInt(startTime, 10), "attributes": attributes(keysAndValues...)}
	}
	exchange := []any{
		"gen_ai.input.messages", `[{"role":"user","parts":[{"type":"text","content":"Capital of France?"}]}]`,
		"gen_ai.output.messages", `[{"role":"assistant","parts":[{"type":"text","content":"Paris."}],"finish_reason":"stop"}]`,
	}
	s := newStore(t)
	s.send(
		chat(1, exchange...),
		chat(2).with("events", []object{
			event("gen_ai.user.message", "content", "Capital of France?"),
			event("gen_ai.choice", "index", 0, "finish_reason", "stop", "message", `{"role":"assistant","content":"Paris."}`),
		}),
		chat(3).with("events", []object{event("gen_ai.client.inference.operation.details", exchange...)}),
	)
	for n := 1; n <= 3; n++ {
		require.JSONEq(t, `[{"role":"user","content":"Capital of France?"}]`, s.span(n).Get("input.messages").Raw, n)
		require.JSONEq(t, `{"role":"assistant","content":"Paris.","finish_reason":"stop"}`, s.span(n).Get("output").Raw, n)
		require.JSONEq(t, s.details(1).Get("conversation").Raw, s.details(n).Get("conversation").Raw, n)
	}
}

func TestALongFlattenedConversationCutByTheAttributeCap(t *testing.T) {
	var pairs [][]any
	var roles, contents []string
	for i := range 64 {
		prefix, role := fmt.Sprintf("llm.input_messages.%d.message.", i), []string{"user", "assistant"}[i%2]
		pairs, roles = append(pairs, []any{prefix + "role", role}), append(roles, role)
		if i < 63 {
			content := fmt.Sprint("message ", i)
			pairs, contents = append(pairs, []any{prefix + "content", content}), append(contents, content)
		}
	}
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
	s := newStore(t)
	s.send(newSpan(1, "llm", slices.Concat(pairs...)...).with("droppedAttributesCount", 7))

	response := s.Get("/api/v1/spans/" + id(1)).OK()
	require.Equal(t, roles, response.Strings("data.input.messages.#.role"))
	require.Equal(t, contents, response.Strings("data.input.messages.#.content")[:63])
	require.Equal(t, `[7,null,null,null]`, response.At("data.[droppedAttributesCount,usage,cost,model]").Raw)
}
