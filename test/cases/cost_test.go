package cases

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

const cacheRead = "gen_ai.usage.cache_read.input_tokens"

func permutations(items []object) (orders [][]object) {
	if len(items) <= 1 {
		return [][]object{items}
	}
	for i, first := range items {
		for _, rest := range permutations(slices.Concat(items[:i], items[i+1:])) {
			orders = append(orders, append([]object{first}, rest...))
		}
	}
	return orders
}

func TestParentTotalsAreNotAddedToTheirChildrens(t *testing.T) {
	const cost = 300*0.15e-6 + 30*0.60e-6
	spans := []object{
		newSpan(1, "agent", operation, "invoke_agent", model, "gpt-4o-mini", in, 300, out, 30),
		newSpan(2, "cycle").under(1),
		chat(3, model, "gpt-4o-mini", in, 100, out, 10).under(2),
		chat(4, model, "gpt-4o-mini", in, 200, out, 20).under(2),
	}
	for i, order := range permutations(spans) {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			s := newStore(t)
			for _, one := range order {
				s.send(one)
				if i%2 == 1 { // the job may also run between the requests
					s.RunJob()
				}
			}
			s.beforeAndAfterRollup(func() {
				require.Equal(t, `[300,30]`, s.trace().Get("totals.usage.[input_tokens,output_tokens]").Raw)
				require.InDelta(t, cost, s.trace().Get("totals.cost").Float(), 1e-12)
				require.EqualValues(t, 330, s.span(1).Get("usage.totalTokens").Int(), "the parent shows its own usage")
			})
			s.requireSums(4, 330)
			_, _, summed := s.sums()
			require.InDelta(t, cost, summed, 1e-12)
		})
	}
}

func TestAParentWithNoUsageBelowItCounts(t *testing.T) {
	s := newStore(t)
	s.send(newSpan(1, "agent", operation, "invoke_agent", in, 300, out, 30), newSpan(2, "tool").under(1))
	s.beforeAndAfterRollup(func() {
		require.EqualValues(t, 330, s.trace().Get("totals.usage.total_tokens").Int())
		s.requireSums(2, 330)
	})
}

func TestCachedTokensCountOnceAtTheirOwnPrice(t *testing.T) {
	for _, key := range []string{cacheRead, "gen_ai.usage.cache_read_input_tokens"} {
		s := newStore(t)
		s.send(chat(1, model, "gpt-4o-mini", in, 1000, key, 400, out, 100))
		require.Equal(t, `[1000,1100]`, s.span(1).Get("usage.[promptTokens,totalTokens]").Raw, key)
		require.InDelta(t, 0.00018, s.span(1).Get("cost").Float(), 1e-12, key)
	}
}

func TestCacheIsNotTakenFromAnInputThatNeverHeldIt(t *testing.T) {
	s := newStore(t)
	s.send(
		chat(1, model, "gpt-4o-mini", in, 5, cacheRead, 1000, out, 10),
		chat(2, model, "gpt-4o-mini", in, 5000, cacheRead, 1000, out, 100, "gen_ai.usage.total_tokens", 6100),
	)
	const counts = "span.usage.[input_tokens,cache_read_tokens,total_tokens]"
	require.Equal(t, `[1005,1000,1015]`, s.details(1).Get(counts).Raw)
	require.InDelta(t, 5*0.15e-6+1000*0.075e-6+10*0.60e-6, s.span(1).Get("cost").Float(), 1e-12)
	require.Equal(t, `[6000,1000,6100]`, s.details(2).Get(counts).Raw)
	require.InDelta(t, 5000*0.15e-6+1000*0.075e-6+100*0.60e-6, s.span(2).Get("cost").Float(), 1e-12)
}

func TestBedrockIsPricedAndAnUnknownModelIsNotFree(t *testing.T) {
	s := newStore(t)
	s.send(chat(1, model, "us.anthropic.claude-sonnet-4-5-20250929-v1:0", in, 1000, out, 100), chat(2, model, "no-such-model", in, 1000, out, 100))
	require.InDelta(t, 1000*3.3e-6+100*16.5e-6, s.span(1).Get("cost").Float(), 1e-12)
	unknown := s.span(2).Get("cost")
	require.True(t, unknown.Exists())
	require.Equal(t, gjson.Null, unknown.Type)
}
