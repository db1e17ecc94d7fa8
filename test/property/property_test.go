// Package property_test holds the engine against a naive model, over random writes and queries.
package property_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
	"spanwell/internal/testkit/storetest"
)

var seeds = flag.Int("seeds", 6, "seeds to run in memory")

type world struct {
	*enginetest.Rig
	t     *testing.T
	dice  dice
	model model
	// jobHasRun is set while nothing has been written since a run of the job.
	jobHasRun bool
	matched   int
}

func TestEveryBackEndAgreesWithTheModel(t *testing.T) {
	storetest.EachBackend(t, func(t *testing.T, st store.Store) { play(t, st, 1, 12, 8, 30) })
}

func TestManySeedsAgreeWithTheModel(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if seed%6 == 5 { // enough rows for several blocks of ids and text
				play(t, memory.New(), uint64(100+seed), 120, 6, 500)
			} else {
				play(t, memory.New(), uint64(100+seed), 15, 16, 40)
			}
		})
	}
}

func play(t *testing.T, st store.Store, seed uint64, traces, rounds, batch int) {
	w := &world{t: t, dice: dice{rand.New(rand.NewPCG(seed, 0)), traces}, model: model{}}
	w.Rig = enginetest.New(t, st)
	for round := range rounds {
		w.write(1 + w.dice.IntN(batch))
		w.ask(5)
		if round%3 == 2 || round == rounds-1 {
			w.runJobWhile(func() { w.ask(4) })
			w.ask(8)
		}
	}
	w.RequireSound(len(w.model))
	require.Greater(t, w.matched, rounds, "too few queries matched anything")

	_, err := w.Reindex(t.Context())
	require.NoError(t, err)
	w.ask(5)
	w.RequireSound(len(w.model))
}

func (w *world) write(count int) {
	w.jobHasRun = false
	w.Advance(pick(w.dice, time.Second, 10*time.Minute))
	spans := make([]*span.Span, count)
	for i := range spans {
		s := w.dice.span()
		if old := w.model[s.Ref()]; old != nil {
			s.Scores, s.Start = old.Scores, pick(w.dice, old.Start, old.Start, s.Start)
			s = pick(w.dice, s, s, old)
		}
		spans[i], w.model[s.Ref()] = s, s
	}
	w.Put(spans...)

	for _, s := range spans[:min(3, count)] {
		score := span.Score{Name: pick(w.dice, "quality", "tone"), Value: new(pick(w.dice, 0, 0.5, 1)), Author: pick(w.dice, "a", "b")}
		_, err := w.Writer.Score(w.t.Context(), w.Project, []ingest.ScoreChange{{TraceID: s.TraceID, SpanID: s.SpanID, Score: score}})
		require.NoError(w.t, err)
		scored := *w.model[s.Ref()]
		scored.Scores = append(slices.DeleteFunc(slices.Clone(scored.Scores), score.SameSlot), score)
		w.model[s.Ref()] = &scored
	}
	if w.dice.IntN(3) == 0 {
		w.deleteTrace(w.dice.traceID())
	}
}

func (w *world) deleteTrace(trace string) {
	_, done, err := w.Delete(w.t.Context(), w.Project, "trace_id", trace)
	require.NoError(w.t, err)
	require.True(w.t, done)
	w.Reload()
	for _, s := range w.model.matching(filter.Is(filter.TraceID, trace)) {
		delete(w.model, s.Ref())
	}
}

func (w *world) runJobWhile(ask func()) {
	finished := make(chan error)
	go func() {
		_, err := w.Run(w.t.Context())
		finished <- err
	}()
	ask()
	require.NoError(w.t, <-finished)
	w.Reload()
	w.jobHasRun = true
}

func (w *world) ask(count int) {
	for range count {
		where := w.dice.where()
		matching := w.model.matching(where)
		if len(matching) > 0 {
			w.matched++
		}
		w.checkPages(where, w.dice.sort(), matching)
		w.checkAggregate(pick[filter.Expr](w.dice, where, filter.And{filter.Since(w.dice.start()), filter.Not{Expr: filter.Is(filter.Model, "claude")}}))
	}
}

func describe(spans []*span.Span) []string {
	described := []string{}
	for _, s := range spans {
		described = append(described, fmt.Sprintf("%s/%s %d %.8s %s", s.TraceID, s.SpanID, s.Start, s.Name, s.Input))
	}
	return described
}

func (w *world) checkPages(where filter.Expr, sort []filter.SortKey, matching []*span.Span) {
	want := describe(sorted(matching, sort))
	q := filter.Query{Where: where, Sort: sort, Page: filter.Page{Limit: 1 + w.dice.IntN(3+len(want)/3), Offset: w.dice.IntN(len(want) + 2)}}
	for range 3 {
		page := w.List(q)
		want = want[min(q.Page.Offset, len(want)):]
		require.EqualValues(w.t, len(matching), page.Total, "%+v", q)
		require.Equal(w.t, want[:min(q.Page.Limit, len(want))], describe(page.Spans), "%+v", q)
		want = want[len(page.Spans):]
		if require.Equal(w.t, len(want) > 0, page.Next != "", "%+v", q); page.Next == "" {
			return
		}
		q.Page.Cursor, q.Page.Offset = page.Next, pick(w.dice, 0, 0, 2)
	}
}

func (w *world) checkAggregate(where filter.Expr) {
	field, _ := w.dice.field()
	a := filter.Aggregation{
		Where: where, Percentiles: true, Bucket: pick(w.dice, 0, 0, time.Hour, 24*time.Hour, 10*time.Minute),
		By: pick(w.dice, []filter.Field{filter.Model}, []filter.Field{filter.Kind, filter.Status}, []filter.Field{field}),
	}
	type figures struct {
		count, errors, tokens int64
		cost                  float64
	}
	keyOf := func(bucket int64, values []span.Value) string {
		return fmt.Sprint(bucket, span.Array(values...).Text())
	}
	want, durations := map[string]figures{}, map[string][]time.Duration{}
	for _, s := range w.model.matching(where) {
		var values []span.Value
		for _, f := range a.By {
			values = append(values, f.Of(s))
		}
		combinations := [][]span.Value{values}
		if tags := values[0].Items(); tags != nil {
			combinations = slices.Collect(slices.Chunk(tags, 1))
		}
		for _, values := range combinations {
			key := keyOf(0, values)
			if a.Bucket > 0 {
				key = keyOf(s.Start-s.Start%int64(a.Bucket), values)
			}
			sum := want[key]
			if sum.count++; s.Failed {
				sum.errors++
			}
			if counted := w.model.counted(s); w.jobHasRun && !counted.UsageRepeated {
				sum.tokens, sum.cost = sum.tokens+filter.TotalTokens.Of(s).Int(), sum.cost+filter.Cost.Of(counted).Float()
			}
			if duration, finished := s.Duration(); finished {
				durations[key] = append(durations[key], duration)
			}
			want[key] = sum
		}
	}

	groups, err := w.Engine.Aggregate(w.t.Context(), w.Project, a)
	require.NoError(w.t, err)
	got := map[string]figures{}
	for _, g := range groups.Groups {
		key, sum := keyOf(g.Bucket, g.Values), figures{count: g.Count, errors: g.Errors}
		if w.jobHasRun {
			sum.tokens, sum.cost = g.TotalTokens.Int(), g.Cost()
		}
		if got[key] = sum; len(durations[key]) > 0 {
			slices.Sort(durations[key])
			for _, q := range []float64{0.5, 0.95} {
				exact := float64(durations[key][int(math.Ceil(q*float64(len(durations[key]))))-1])
				require.InDelta(w.t, exact, float64(g.Percentile(q)), exact/100, "%+v", a)
			}
		}
	}
	require.Equal(w.t, want, got, "%+v", a)
}
