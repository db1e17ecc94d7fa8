package query_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
)

func TestAConditionOnTheTraceDoesNotMatchThroughAnExpiredSpan(t *testing.T) {
	r := enginetest.New(t, memory.New())
	old, kept := enginetest.Span(1, 1, 0, enginetest.Midnight.Add(-48*time.Hour)), enginetest.Span(1, 2, 1, enginetest.Midnight)
	old.Failed = true
	r.Put(old, kept)
	inFailedTrace := filter.InTraceWith{Expr: filter.Is(filter.Status, "error")}
	require.EqualValues(t, 2, r.Totals(inFailedTrace).Count)
	_, err := r.Projects.Update(t.Context(), r.Project.ID, func(p *project.Project) { p.RetentionDays = 1 })
	require.NoError(t, err)
	r.Reload()
	require.Zero(t, r.Totals(inFailedTrace).Count)
}

func TestNewSpansMoveNoTraceBetweenPages(t *testing.T) {
	for _, sort := range []filter.Measure{filter.MeasureNewest, filter.MeasureSpans} {
		r := enginetest.New(t, memory.New())
		for trace := 1; trace <= 4; trace++ {
			r.Put(enginetest.Span(trace, 1, 0, enginetest.Midnight.Add(-time.Duration(trace)*time.Minute)))
		}
		q := filter.TraceQuery{Sort: sort, Page: filter.Page{Limit: 1}}
		for trace := 1; trace <= 4; trace++ {
			page, err := r.Engine.Traces(t.Context(), r.Project, q)
			require.NoError(t, err)
			require.Equal(t, fmt.Sprintf("%032x", trace), page.Traces[0].ID)
			q.Page.Cursor = page.Next
			r.Put(enginetest.Span(4, 1+trace, 1, enginetest.Midnight))
			r.RunJob()
		}
		require.Empty(t, q.Page.Cursor)
	}
}

func TestARowTakesItsTextsFromTheSpansThatHaveThem(t *testing.T) {
	r := enginetest.New(t, memory.New())
	var spans []*span.Span
	for id, kind := range []span.Kind{span.KindOther, span.KindLLM, span.KindLLM, span.KindLLM, span.KindTool} {
		s := enginetest.Span(1, id+1, min(id, 1), enginetest.Midnight.Add(time.Duration(id)*time.Minute))
		s.Kind = kind
		spans = append(spans, s)
	}
	spans[0].Thread, spans[0].Failed = "thread", true
	spans[1].InputPreview, spans[2].OutputPreview, spans[2].Tags = "question", "answer", []string{"beta"}
	spans[4].Failed, spans[4].ErrorMessage = true, "timed out"
	for _, s := range spans {
		r.Put(s)
	}
	for range 2 {
		page, err := r.Engine.Traces(t.Context(), r.Project, filter.TraceQuery{Page: filter.Page{Limit: 1}})
		require.NoError(t, err)
		trace := page.Traces[0]
		require.Equal(t, []any{"question", "answer", "timed out", []string{"beta"}}, []any{trace.InputPreview, trace.OutputPreview, trace.Failure, trace.Tags})
		alone, _, err := r.Engine.Outline(t.Context(), r.Project, trace.ID)
		require.NoError(t, err)
		require.Equal(t, trace, alone)
		threads, err := r.Engine.Threads(t.Context(), r.Project, filter.TraceQuery{Page: filter.Page{Limit: 1}})
		require.NoError(t, err)
		require.Equal(t, trace.Summary, threads.Threads[0].Summary)
		r.RunJob()
	}
}

// With many segments, the thread index rules most of them out.
func TestAThreadIsWholeAmongManySegments(t *testing.T) {
	r := enginetest.New(t, memory.New())
	for day := range 40 {
		r.Put(enginetest.Span(100+day, 1, 0, enginetest.Midnight.AddDate(0, 0, -day)))
	}
	root := enginetest.Span(1, 1, 0, enginetest.Midnight.AddDate(0, 0, -20))
	root.Thread = "thread"
	r.Put(root, enginetest.Span(1, 2, 1, enginetest.Midnight.AddDate(0, 0, -30)), enginetest.Span(1, 3, 1, enginetest.Midnight))
	for range 2 {
		page, err := r.Engine.Inherited().List(t.Context(), r.Project, filter.Query{Where: filter.Is(filter.Thread, "thread")})
		require.NoError(t, err)
		require.EqualValues(t, 3, page.Total)
		turns, err := r.Engine.Turns(t.Context(), r.Project, "thread", filter.Page{})
		require.NoError(t, err)
		require.EqualValues(t, 3, turns.Thread.Count)
		r.RunJob()
	}
}
