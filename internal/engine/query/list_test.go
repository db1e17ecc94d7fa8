package query_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
)

func namesOf(spans []*span.Span) (names []string) {
	for _, s := range spans {
		names = append(names, s.Name)
	}
	return names
}

func TestPagesOfTiedSpansNeitherSkipNorRepeat(t *testing.T) {
	r := enginetest.New(t, memory.New())
	var want []string
	for id := 9; id > 0; id-- {
		s := enginetest.Span(id, id, 0, enginetest.Midnight)
		r.Put(s)
		want = append(want, s.Name)
	}
	var got []string
	q := filter.Query{Page: filter.Page{Limit: 2}}
	for {
		page := r.List(q)
		require.EqualValues(t, 9, page.Total)
		got = append(got, namesOf(page.Spans)...)
		if page.Next == "" {
			break
		}
		q.Page.Cursor = page.Next
		r.RunJob()
	}
	require.Equal(t, want, got)
}

func TestACursorOfAnotherSortIsRefused(t *testing.T) {
	r := enginetest.New(t, memory.New())
	r.Put(enginetest.Span(1, 1, 0, enginetest.Midnight), enginetest.Span(1, 2, 1, enginetest.Midnight))
	next := r.List(filter.Query{Page: filter.Page{Limit: 1}}).Next
	_, err := r.Engine.List(t.Context(), r.Project, filter.Query{Sort: []filter.SortKey{filter.Asc(filter.Name)}, Page: filter.Page{Limit: 1, Cursor: next}})
	require.ErrorAs(t, err, new(*filter.Error))
}

func TestRetentionHidesASpanFromEveryReadBeforeTheJobRemovesIt(t *testing.T) {
	r := enginetest.New(t, memory.New())
	old, kept := enginetest.Span(1, 1, 0, enginetest.Midnight.Add(-48*time.Hour)), enginetest.Span(1, 2, 1, enginetest.Midnight)
	r.Put(old, kept)
	_, err := r.Projects.Update(t.Context(), r.Project.ID, func(p *project.Project) { p.RetentionDays = 1 })
	require.NoError(t, err)
	r.Reload()

	for _, where := range []filter.Expr{nil, filter.Is(filter.TraceID, old.TraceID)} {
		require.Equal(t, []string{kept.Name}, namesOf(r.List(filter.Query{Where: where, Page: filter.Page{Limit: 9}}).Spans))
		require.EqualValues(t, 1, r.Totals(where).Count)
	}
	_, err = r.Engine.Get(t.Context(), r.Project, old.TraceID, old.SpanID)
	require.ErrorIs(t, err, query.ErrNotFound)
	tree, err := r.Engine.Trace(t.Context(), r.Project, old.TraceID)
	require.NoError(t, err)
	require.Len(t, tree.Nodes, 1)
}

func TestAProjectSeesNoSpanOfAnother(t *testing.T) {
	r := enginetest.New(t, memory.New())
	s := enginetest.Span(1, 1, 0, enginetest.Midnight)
	s.Thread = "shared name"
	r.Put(s)
	other, err := r.Projects.Ensure(t.Context(), "other")
	require.NoError(t, err)
	for _, where := range []filter.Expr{nil, filter.Is(filter.Thread, s.Thread), filter.Is(filter.SpanID, s.SpanID)} {
		page, err := r.Engine.List(t.Context(), other, filter.Query{Where: where})
		require.NoError(t, err)
		require.Zero(t, page.Total)
	}
}
