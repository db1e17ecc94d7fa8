package property_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
)

// traceWorld sends the spans of a few large traces and many small ones in any order, over midnight.
type traceWorld struct {
	world
	shapes []traceShape
	// want is the model with its inherited fields.
	want model
}

func TestTracesAndThreadsAgreeWithTheModel(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := &traceWorld{world: world{t: t, dice: dice{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}, model: model{}}}
			w.Rig = enginetest.New(t, memory.New())
			w.play()
		})
	}
}

func (w *traceWorld) play() {
	var unsent []*span.Span
	for number, size := range append([]int{200 + w.dice.IntN(200), 100}, w.dice.Perm(14)...) {
		shape := w.dice.traceShape(number+1, 1+size)
		w.shapes = append(w.shapes, shape)
		for i := range shape.kinds {
			unsent = append(unsent, w.dice.spanOf(shape, i))
		}
	}
	// The last traces keep their order, so that some arrive whole in one request.
	w.dice.Shuffle(len(unsent)-30, func(i, j int) { unsent[i], unsent[j] = unsent[j], unsent[i] })
	const rounds = 9
	for round, some := range slices.Collect(slices.Chunk(unsent, len(unsent)/rounds+1)) {
		w.send(some)
		w.askOfTraces(3)
		if round%3 == 1 {
			w.runJobWhile(func() { w.askOfTraces(2) })
			w.askOfTraces(3)
		}
	}
	// Retention now cuts through most traces.
	_, err := w.Projects.Update(w.t.Context(), w.Project.ID, func(p *project.Project) { p.RetentionDays = 1 })
	require.NoError(w.t, err)
	w.Reload()
	cutoff := enginetest.Midnight.Add(-10*time.Minute - 30*time.Second)
	w.Advance(cutoff.AddDate(0, 0, 1).Sub(w.Now()))
	maps.DeleteFunc(w.model, func(_ span.Ref, s *span.Span) bool { return s.Start < cutoff.UnixNano() })
	w.want, w.jobHasRun = w.model.resolved(), false
	w.askOfTraces(4)

	w.Grace = 0
	w.runJobWhile(func() {})
	w.askOfTraces(3)
	w.RequireSound(len(w.model))
	require.Greater(w.t, w.matched, rounds, "too few queries matched anything")
}

// send stores spans in several requests, with rewrites of earlier ones, and sometimes deletes a trace.
func (w *traceWorld) send(spans []*span.Span) {
	w.Advance(pick(w.dice, time.Second, 10*time.Minute))
	spans = slices.Clone(spans)
	for range 6 {
		shape := pick(w.dice, w.shapes...)
		spans = append(spans, w.dice.spanOf(shape, pick(w.dice, 0, w.dice.IntN(len(shape.kinds)))))
	}
	for some := range slices.Chunk(spans, 1+w.dice.IntN(len(spans))) {
		w.Put(some...)
		for _, s := range some {
			w.model[s.Ref()] = s
		}
	}
	if w.dice.IntN(3) == 0 {
		w.deleteTrace(pick(w.dice, w.shapes[1:]...).id)
	}
	w.want, w.jobHasRun = w.model.resolved(), false
}

func (w *traceWorld) askOfTraces(count int) {
	for range count {
		where := pick[filter.Expr](w.dice, nil, nil,
			filter.Is(filter.User, "ann"), filter.Not{Expr: filter.Is(filter.User, "ann")},
			filter.And{filter.Is(filter.User, "bob"), filter.Is(filter.Model, "cheap")}, filter.Is(filter.Thread, "t1", "t2"),
			filter.Since(enginetest.Midnight.UnixNano()), filter.Until(enginetest.Midnight.Add(-30*time.Minute).UnixNano()),
			filter.Compare(filter.Cost, filter.Greater, span.Float(0.4)), filter.Is(filter.Tags, "red"))
		w.checkList(filter.TraceID, where)
		w.checkList(filter.Thread, where)
		w.checkInheritedSpans(filter.And{filter.Is(filter.Thread, pick(w.dice, "t1", "t3")), where})
		w.checkInheritedSpans(filter.And{filter.Is(filter.TraceID, pick(w.dice, w.shapes...).id), where})
		if w.jobHasRun {
			w.checkInheritedSpans(where)
		}
	}
	w.checkOutline(pick(w.dice, w.shapes...).id)
	w.checkTurns(pick(w.dice, "t1", "t2"))
}

func wholeOf(id string, count int, s *traces.Summary) whole {
	return whole{
		id, s.Start, s.End, s.Count, s.Errors, s.TotalTokens.Int(), s.UnpricedTokens.Int(), s.LLMCalls, s.Cost(), count, strings.Join(s.Tags, " "),
	}
}

func (w *traceWorld) checkList(by filter.Field, where filter.Expr) {
	q := filter.TraceQuery{Where: where, Ascending: w.dice.IntN(4) == 0, Count: w.dice.IntN(2) == 0}
	q.Sort = pick(w.dice, filter.MeasureNewest, filter.MeasureNewest, filter.MeasureStart, filter.MeasureEnd, filter.MeasureDuration,
		filter.MeasureSpans, filter.MeasureErrors, filter.MeasureTokens, filter.MeasureCost, filter.MeasureTraces, filter.MeasureID)
	wholes, newest := w.want.wholes(by), map[string]int64{}
	for _, s := range w.want.matching(where) {
		if id := by.Of(s).Text(); id != "" {
			newest[id] = max(newest[id], s.Start)
		}
	}
	if w.dice.IntN(3) == 0 {
		total := pick(w.dice, filter.Total{Of: filter.MeasureSpans, Value: span.Int(6)}, filter.Total{Of: filter.MeasureCost, Value: span.Float(0.3)})
		total.Op = filter.Greater
		q.Where = filter.And{where, total}
		maps.DeleteFunc(newest, func(id string, _ int64) bool { return wholes[id].measure(total.Of) <= total.Value.Float() })
	}
	want := []whole{}
	for id := range newest {
		want = append(want, *wholes[id])
	}
	slices.SortFunc(want, func(a, b whole) int {
		byRank, byID := cmp.Compare(a.measure(q.Sort), b.measure(q.Sort)), strings.Compare(a.ID, b.ID)
		if q.Sort == filter.MeasureNewest {
			byRank = cmp.Compare(newest[a.ID], newest[b.ID])
		}
		if !q.Ascending && (q.Sort == filter.MeasureNewest || q.Sort == filter.MeasureID) {
			byID = -byID
		}
		return cmp.Or(map[bool]int{true: byRank, false: -byRank}[q.Ascending], byID)
	})
	w.matched += min(len(want), 1)

	q.Page = filter.Page{Limit: 1 + len(want)/3, Offset: w.dice.IntN(2)}
	skipped, got := min(q.Page.Offset, len(want)), []whole{}
	for more := true; more; more = q.Page.Cursor != "" {
		rows, total, next := w.page(by, q)
		if q.Count || q.Sort != filter.MeasureNewest {
			require.EqualValues(w.t, len(want), total, "%s %+v", by, q)
		}
		got, q.Page.Cursor, q.Page.Offset = append(got, rows...), next, 0
		require.LessOrEqual(w.t, len(got), len(want), "%s %+v", by, q)
	}
	require.Equal(w.t, want[skipped:], got, "%s %+v", by, q)
}

func (w *traceWorld) page(by filter.Field, q filter.TraceQuery) (rows []whole, total int64, next string) {
	if by == filter.Thread {
		page, err := w.Engine.Threads(w.t.Context(), w.Project, q)
		require.NoError(w.t, err)
		for _, t := range page.Threads {
			rows = append(rows, wholeOf(t.ID, t.Traces, &t.Summary))
		}
		return rows, page.Total, page.Next
	}
	page, err := w.Engine.Traces(w.t.Context(), w.Project, q)
	require.NoError(w.t, err)
	for _, t := range page.Traces {
		rows = append(rows, wholeOf(t.ID, 1, &t.Summary))
		root := w.rootOf(t.ID)
		require.Equal(w.t, []any{root.SpanID, root.User, root.Thread, t.Errors > 0}, []any{t.Root.SpanID, t.User, t.Thread, t.Failure != ""})
	}
	return rows, page.Total, page.Next
}

func (w *traceWorld) rootOf(trace string) *span.Span {
	spans := map[string]*span.Span{}
	for _, s := range w.want {
		if s.TraceID == trace {
			spans[s.SpanID] = s
		}
	}
	return inTreeOrder(spans)[0]
}

// checkInheritedSpans holds a list sorted by user, and the sums by user, against the model.
func (w *traceWorld) checkInheritedSpans(where filter.Expr) {
	describe := func(spans []*span.Span) (lines []string) {
		for _, s := range spans {
			lines = append(lines, fmt.Sprint(s.TraceID, s.SpanID, s.User, s.Thread, s.UsageRepeated, filter.Cost.Of(s).Text()))
		}
		return lines
	}
	engine, sort := w.Engine.Inherited(), []filter.SortKey{filter.Asc(filter.User)}
	want := sorted(w.want.matching(where), sort)
	page, err := engine.List(w.t.Context(), w.Project, filter.Query{Where: where, Sort: sort, Page: filter.Page{Limit: 40}})
	require.NoError(w.t, err)
	require.EqualValues(w.t, len(want), page.Total, "%+v", where)
	require.Equal(w.t, describe(want[:min(40, len(want))]), describe(page.Spans), "%+v", where)

	wantCosts, gotCosts := map[string]float64{}, map[string]float64{}
	for _, s := range want {
		wantCosts[s.User] += map[bool]float64{false: filter.Cost.Of(s).Float()}[s.UsageRepeated]
	}
	groups, err := engine.Aggregate(w.t.Context(), w.Project, filter.Aggregation{Where: where, By: []filter.Field{filter.User}})
	require.NoError(w.t, err)
	for _, group := range groups.Groups {
		gotCosts[group.Values[0].Text()] = group.Cost()
	}
	require.Equal(w.t, wantCosts, gotCosts, "%+v", where)
}

func (w *traceWorld) checkOutline(id string) {
	trace, _, err := w.Engine.Outline(w.t.Context(), w.Project, id)
	require.NoError(w.t, err)
	want := w.want.wholes(filter.TraceID)[id]
	require.Equal(w.t, want == nil, trace == nil)
	if want != nil {
		require.Equal(w.t, *want, wholeOf(id, 1, &trace.Summary))
	}
}

func (w *traceWorld) checkTurns(thread string) {
	inThread := model{}
	for _, s := range w.want.matching(filter.Is(filter.Thread, thread)) {
		inThread[s.Ref()] = s
	}
	var want, got []whole
	for _, turn := range inThread.wholes(filter.TraceID) {
		want = append(want, *turn)
	}
	slices.SortFunc(want, func(a, b whole) int { return cmp.Or(cmp.Compare(a.Start, b.Start), strings.Compare(a.ID, b.ID)) })
	for cursor, more := "", true; more; more = cursor != "" {
		page, err := w.Engine.Turns(w.t.Context(), w.Project, thread, filter.Page{Limit: 2, Cursor: cursor})
		require.NoError(w.t, err)
		for _, turn := range page.Turns {
			got = append(got, wholeOf(turn.ID, 1, &turn.Summary))
		}
		cursor = page.Next
	}
	require.Equal(w.t, want, got)
}
