package cost_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/enginetest"
	"spanwell/internal/testkit/metered"
)

const nativeAPI = "/api/native/v1"

// conversations gives turns of two spans each: a root that names the thread and the user, and a model call.
func conversations(threads, turns int, end time.Time) (spans []*span.Span) {
	for n := range threads * turns {
		start := end.Add(time.Duration(n-threads*turns) * time.Second)
		root, call := enginetest.Span(n+1, 2*n+1, 0, start), enginetest.Span(n+1, 2*n+2, 2*n+1, start)
		root.Attributes.Set("session.id", span.String(fmt.Sprint("thread-", n%threads)))
		root.Attributes.Set("user.id", span.String(fmt.Sprint("user-", n%threads)))
		call.Attributes.Set("gen_ai.request.model", span.String("gpt-4o"))
		call.Attributes.Set("gen_ai.usage.input_tokens", span.Int(10))
		call.Attributes.Set("gen_ai.input.messages", span.String(fmt.Sprintf(`[{"role":"user","content":"question %d"}]`, n)))
		spans = append(spans, call, root)
	}
	return spans
}

func TestLongThreadsTakeFewTableRequests(t *testing.T) {
	for _, c := range []struct {
		threads, turns int
		path, figure   string
		want, most     int
	}{
		{50, 100, "/threads?limit=50", "threads.49.totals.usage.total_tokens", 1000, 120},
		{1, 12_000, "/thread?id=thread-0&limit=5", "thread.traces", 12_000, 40},
	} {
		meter := metered.New(memory.New())
		a := apptest.NewOn(t, meter.Store)
		a.Put("default", conversations(c.threads, c.turns, a.Now())...)
		for _, state := range []string{"unmerged", "merged"} {
			meter.Take()
			answer := a.Get(nativeAPI + c.path).OK()
			requests := meter.Take().TableRequests
			t.Logf("%s, %s: %d table requests", c.path, state, requests)
			require.EqualValues(t, c.want, answer.At(c.figure).Int(), state)
			require.LessOrEqual(t, requests, c.most, state)
			a.RunJob()
		}
	}
}

func TestFinishedDeletionsCostAReadNothing(t *testing.T) {
	meter := metered.New(memory.New())
	a := apptest.NewOn(t, meter.Store)
	spans := conversations(60, 1, a.Now())
	a.Put("default", spans...)
	last := spans[len(spans)-2]
	read := func() []int {
		cold := apptest.NewOn(t, meter.Store)
		meter.Take()
		cold.Get(nativeAPI + "/traces/" + last.TraceID + "/spans/" + last.SpanID).OK()
		counts := meter.Take()
		return []int{counts.TableRequests, counts.BlobGets}
	}
	before := read()
	for user := range 50 {
		deleted, done, err := a.Job.Delete(t.Context(), a.Project("default"), "user", fmt.Sprint("user-", user))
		require.NoError(t, err)
		require.Equal(t, []any{2, true}, []any{deleted, done})
	}
	require.Equal(t, before, read())
}

func TestALateRootRewritesNoItem(t *testing.T) {
	meter := metered.New(memory.New())
	a := apptest.NewOn(t, meter.Store)
	var byKind [2][]*span.Span
	for i, s := range conversations(1, 500, a.Now()) {
		byKind[i%2] = append(byKind[i%2], s)
	}
	a.Put("default", byKind[0]...)
	a.RunJob()
	a.Put("default", byKind[1]...)
	meter.Take()
	a.RunJob()
	require.Less(t, meter.Take().ItemsWritten, 25)
	byUser := a.Get(nativeAPI + "/aggregate?by=user").OK()
	require.Equal(t, `[["user-0"],5000]`, byUser.At("[groups.#.values.0,groups.0.totals.usage.total_tokens]").Raw)
}

func TestTheLastHourReadsTheSameHoweverLongTheHistory(t *testing.T) {
	gets := func(days int) int {
		meter := metered.New(memory.New())
		a := apptest.NewOn(t, meter.Store)
		a.SetNow(enginetest.Midnight.Add(12 * time.Hour))
		spans := conversations(1, days, a.Now())
		for i, s := range spans {
			s.Start = a.Now().AddDate(0, 0, -i/2).Add(-time.Minute).UnixNano()
			s.End = s.Start
		}
		a.Put("default", spans...)
		a.RunJob()
		cold := apptest.NewOn(t, meter.Store)
		cold.SetNow(a.Now())
		meter.Take()
		require.EqualValues(t, 1, cold.Get(nativeAPI+"/traces?since=1h&sort=-cost").OK().At("total").Int())
		return meter.Take().BlobGets
	}
	require.Equal(t, gets(2), gets(40))
}
