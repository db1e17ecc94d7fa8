package query_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
)

// crowd stores enough spans, on two days, for thousands of them to tie on each field.
func crowd(t *testing.T) (*enginetest.Rig, []*span.Span) {
	r := enginetest.New(t, memory.New())
	spans := make([]*span.Span, 5000)
	for i := range spans {
		s := enginetest.Span(1+i/3, 1+i*7919%5003, 0, enginetest.Midnight.Add(time.Duration(i%2-1)*time.Hour))
		s.Service, s.Model, s.User = "one service", []string{"", "a", "b"}[i%3], fmt.Sprint("user-", i%700)
		s.Input, s.Failed = fmt.Sprintf(`"%s%d"`, strings.Repeat("x", 300), i%1200), i%11 == 0
		if i%100 == 0 {
			s.Usage, s.Cost = &span.Usage{Total: int64(i % 7)}, &span.Cost{Total: float64(i % 3)}
		}
		spans[i] = s
	}
	r.Put(spans[:4000]...)
	r.RunJob()
	r.Put(spans[4000:]...)
	return r, spans
}

func TestThousandsOfTiesStillPageInOrder(t *testing.T) {
	r, spans := crowd(t)
	for _, keys := range [][]filter.SortKey{
		{filter.Asc(filter.Agent)}, {filter.Desc(filter.Service)}, {filter.Desc(filter.Cost)}, {filter.Asc(filter.Elapsed), filter.Desc(filter.Model)},
		{filter.Desc(filter.Start)}, {filter.Asc(filter.Model), filter.Asc(filter.Start), filter.Desc(filter.User)}, {filter.Asc(filter.ParentID)},
	} {
		order := filter.Order(keys)
		slices.SortFunc(spans, func(a, b *span.Span) int { return order.Compare(order.PositionOf(a), order.PositionOf(b)) })
		for _, offset := range []int{0, 1650} {
			q := filter.Query{Sort: keys, Page: filter.Page{Limit: 30, Offset: offset}}
			for page := range 3 {
				got := r.List(q)
				require.Equal(t, namesOf(spans[offset+30*page:][:30]), namesOf(got.Spans), "%v at %d", keys, offset+30*page)
				q.Page.Cursor, q.Page.Offset = got.Next, 0
			}
		}
	}
}

func TestTheFirstGroupsAreThoseOfTheWholeAggregate(t *testing.T) {
	r, _ := crowd(t)
	for _, by := range []filter.Field{filter.User, filter.Model, filter.Agent, filter.Input, filter.TraceID, filter.TotalTokens} {
		for _, order := range []filter.GroupOrder{filter.ByKey, filter.ByCount, filter.ByErrors, filter.ByTokens, filter.ByCost} {
			a := filter.Aggregation{Where: filter.Not{Expr: filter.Is(filter.User, "user-3")}, By: []filter.Field{by}, Order: order}
			all, err := r.Engine.Aggregate(t.Context(), r.Project, a)
			require.NoError(t, err)
			a.Offset, a.Limit = 1, 5
			first, err := r.Engine.Aggregate(t.Context(), r.Project, a)
			require.NoError(t, err)
			require.Equal(t, all.Total, first.Total, "%s by %d", by, order)
			require.Equal(t, all.Groups[1:min(6, len(all.Groups))], first.Groups, "%s by %d", by, order)
		}
	}
}

func TestGroupsOfHugeValuesAreBoundedInBytes(t *testing.T) {
	r := enginetest.New(t, memory.New())
	for i := range 9 {
		s := enginetest.Span(1, 1+i, 0, enginetest.Midnight)
		s.Metadata = span.Attributes{{Key: "document", Value: span.String(strings.Repeat(fmt.Sprint(i), 8<<20))}}
		r.Put(s)
	}
	a := filter.Aggregation{By: []filter.Field{filter.MetadataKey("document")}, Order: filter.ByCount, Limit: 2}
	groups, err := r.Engine.Aggregate(t.Context(), r.Project, a)
	require.NoError(t, err)
	require.EqualValues(t, 9, groups.Total)
	a.Limit = 0
	_, err = r.Engine.Aggregate(t.Context(), r.Project, a)
	require.ErrorAs(t, err, new(*limits.Error))
}
