package cases

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestASpanSentRepeatedlyIsOneSpan(t *testing.T) {
	s := newStore(t)
	for range 3 {
		s.send(chat(1, in, 100))
		s.requireSums(1, 100)
	}
	s.send(chat(1, in, 100, "output.value", "done").between(startTime, startTime+5e9))
	s.beforeAndAfterRollup(func() {
		s.requireSums(1, 100)
		require.Equal(t, `[[5000,100]]`, s.list("").At("data.#.[duration,usage.promptTokens]").Raw)
		require.Equal(t, "done", s.span(1).Get("output").Str)
		require.Equal(t, `[1,100]`, s.trace().Get("totals.[spans,usage.total_tokens]").Raw)
	})
}

func TestAChildIsShownBeforeItsParentArrives(t *testing.T) {
	s := newStore(t)
	s.send(chat(2, in, 100, out, 10).under(1))
	require.Equal(t, `[["chat",110]]`, s.list("").At("data.#.[name,usage.totalTokens]").Raw)
	require.Equal(t, `[["chat",110]]`, s.Get(native+"/traces").OK().At("traces.#.[name,totals.usage.total_tokens]").Raw)
	require.Equal(t, "chat", s.tree().Get("rootSpan.name").Str)

	s.send(newSpan(1, "workflow"))
	s.beforeAndAfterRollup(func() {
		require.Equal(t, `[["workflow",110]]`, s.Get(native+"/traces").OK().At("traces.#.[name,totals.usage.total_tokens]").Raw)
		require.Equal(t, `["workflow",["chat"],2]`, s.tree().Get("[rootSpan.name,rootSpan.children.#.name,spanCount]").Raw)
		s.requireSums(2, 110)
	})
}

func TestParentCyclesShowEachSpanOnce(t *testing.T) {
	s := newStore(t)
	s.send(chat(1, in, 7).under(1), newSpan(2, "B").under(3), chat(3, in, 30).under(2))
	want := []string{id(1), id(2), id(3)}
	s.beforeAndAfterRollup(func() {
		require.ElementsMatch(t, want, treeIDs(s.tree()))
		require.ElementsMatch(t, want, s.Get("/api/v1/traces/"+traceID+"/spans?flat=true").OK().Strings("data.#.spanId"))
		require.ElementsMatch(t, want, s.Get(native+"/traces/"+traceID).OK().Strings("spans.#.span_id"))
		require.ElementsMatch(t, want, s.Get("/spans").OK().Strings("data.#.span_id"))
		require.EqualValues(t, 37, s.trace().Get("totals.usage.total_tokens").Int(), "no span is its own descendant")
		s.requireSums(3, 37)
	})
}

func TestATraceOf1500Spans(t *testing.T) {
	s := newStore(t)
	spans, want := []object{newSpan(1, "root")}, []string{id(1)}
	for n := 2; n <= 1500; n++ {
		spans, want = append(spans, chat(n, in, 2).under(1)), append(want, id(n))
	}
	for batch := range slices.Chunk(spans, 512) {
		s.send(batch...)
	}
	require.Equal(t, want, treeIDs(s.tree()))
	require.EqualValues(t, 1500, s.tree().Get("spanCount").Int())
	require.Equal(t, `[1500,2998]`, s.trace().Get("totals.[spans,usage.total_tokens]").Raw)
	require.Equal(t, `[1000,1500]`, s.Get(native+"/traces/"+traceID+"?limit=1000").OK().At("[next_offset,trace.totals.spans]").Raw, "a cut is stated")

	var paged []string
	for page := 1; page <= 16; page++ {
		paged = append(paged, s.list(fmt.Sprintf("traceId=%s&sortOrder=asc&pageSize=100&page=%d", traceID, page)).Strings("data.#.spanId")...)
	}
	require.Equal(t, want, paged)
	s.requireSums(1500, 2998)
}
