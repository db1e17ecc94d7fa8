package ingest_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
)

var midnight = enginetest.Midnight

func stored(t *testing.T, r *enginetest.Rig, s *span.Span) *span.Span {
	got, err := r.Engine.Get(t.Context(), r.Project, s.TraceID, s.SpanID)
	require.NoError(t, err)
	return got
}

func score(t *testing.T, r *enginetest.Rig, change ingest.ScoreChange) []ingest.Refusal {
	result, err := r.Writer.Score(t.Context(), r.Project, []ingest.ScoreChange{change})
	require.NoError(t, err)
	return result.Refused
}

func TestEveryFieldComesBack(t *testing.T) {
	values := span.Attributes{
		{Key: "text", Value: span.String("a\x00b")}, {Key: "big", Value: span.Int(1<<53 + 1)}, {Key: "inf", Value: span.Float(math.Inf(-1))},
		{Key: "nested", Value: span.Array(span.Bool(true), span.Value{}, span.Map(span.Attributes{{Key: "b", Value: span.Bytes([]byte{0xff})}}))},
	}
	for _, name := range []string{"short", strings.Repeat("too long for the index ", 50)} {
		want := &span.Span{
			TraceID: "Free Text", SpanID: "00000000000000ab", ParentID: "p", Name: name, Start: -5, End: 7, OTelKind: 3,
			Status: span.StatusError, HasStatus: true, StatusMessage: "m", TraceState: "k=v", Flags: 1, Attributes: values,
			Events:            []span.Event{{Name: "e", Time: 1, Attributes: values, DroppedAttributes: 2}},
			Links:             []span.Link{{TraceID: "0a", SpanID: "0b", TraceState: "s", Flags: 3, Attributes: values, DroppedAttributes: 4}},
			DroppedAttributes: 5, DroppedEvents: 6, DroppedLinks: 7,
			Resource: span.Resource{Attributes: values, DroppedAttributes: 8, SchemaURL: "r"},
			Scope:    span.Scope{Name: "n", Version: "v", Attributes: values, DroppedAttributes: 9, SchemaURL: "u"},
			Derived: span.Derived{
				Kind: span.KindLLM, Model: "1", RequestModel: "2", Provider: "3", Thread: "4", Run: "5", User: "6", Environment: "7",
				Service: "8", Agent: "9", Framework: "10", Category: "11", Observation: "12", Origin: "13", Failed: true,
				ErrorType: "14", ErrorMessage: "15", TimeToFirstToken: 16, Tags: []string{"17"}, Metadata: values, Facets: values,
				Usage: &span.Usage{Input: 1, Output: 2, Total: 3, CacheRead: 4, CacheWrite: 5, Reasoning: 6},
				Cost:  &span.Cost{Input: 1, Output: 2, CacheRead: 3, CacheWrite: 4, Reasoning: 5, Total: 15, Reported: true},
				Input: `"i"`, Output: `"o"`, InputPreview: "i", OutputPreview: "o",
			},
		}
		r := enginetest.New(t, memory.New())
		r.Put(want)
		got := stored(t, r, want)
		want.ProjectID, want.CreatedAt, want.UpdatedAt = r.Project.ID, got.CreatedAt, got.CreatedAt
		require.Equal(t, want, got)
		require.Equal(t, want, item.Clone(got))

		heads, err := r.Engine.Heads(t.Context(), r.Project, filter.Thread, []string{"4"}, nil)
		require.NoError(t, err)
		for _, field := range filter.Fields {
			if field.InHead {
				require.Equal(t, field.Of(want), field.Of(heads[0]), field.Name)
			}
		}
	}
}

func TestResultCountsEachSpanOnce(t *testing.T) {
	r := enginetest.New(t, memory.New())
	a, b := enginetest.Span(1, 1, 0, midnight), enginetest.Span(1, 2, 1, midnight)
	require.Equal(t, ingest.Result{Created: 2, Unchanged: 1}, r.Put(a, b, a))
	b.Name = "renamed"
	require.Equal(t, ingest.Result{Replaced: 1, Unchanged: 1}, r.Put(a, b))

	huge := enginetest.Span(1, 3, 1, midnight)
	huge.StatusMessage = strings.Repeat("x", limits.SpanBytes)
	result, err := r.Writer.Put(t.Context(), r.Project, []*span.Span{{TraceID: "t"}, enginetest.Span(1, 4, 1, midnight), huge})
	require.NoError(t, err)
	require.Equal(t, 1, result.Created)
	require.Len(t, result.Refused, 2)
	require.ErrorIs(t, result.Refused[0].Err, ingest.ErrInvalid)
	require.Equal(t, 2, result.Refused[1].Index)
	require.ErrorContains(t, result.Refused[1].Err, "limit of 20000000 bytes")
}

func TestOneCallMaySpanManyBatches(t *testing.T) {
	r := enginetest.New(t, memory.New())
	var spans []*span.Span
	for n := 1; n <= 4500; n++ {
		spans = append(spans, enginetest.Span(1, n, 0, midnight.AddDate(0, 0, -max(0, n-4250))))
	}
	require.Equal(t, 4500, r.Put(spans...).Created)
	r.RequireSound(4500)
}

func TestConcurrentChangesAllSurvive(t *testing.T) {
	r := enginetest.New(t, memory.New())
	s := enginetest.Span(1, 1, 0, midnight)
	const writers = 12
	errs := make([]error, 2*writers)
	var all sync.WaitGroup
	for n := range writers {
		all.Go(func() {
			_, errs[n] = r.Writer.Apply(t.Context(), r.Project, []ingest.Change{{TraceID: s.TraceID, SpanID: s.SpanID, Edit: func(current *span.Span) (*span.Span, error) {
				if current == nil {
					current = new(*s)
				}
				current.Attributes.Set(fmt.Sprint(n), span.Bool(true))
				current.Start = midnight.AddDate(0, 0, n%3).UnixNano()
				return current, nil
			}}})
		})
		all.Go(func() {
			change := ingest.ScoreChange{SpanID: s.SpanID, Score: span.Score{Name: fmt.Sprint(n), Value: new(1.0)}}
			_, errs[writers+n] = r.Writer.Score(t.Context(), r.Project, []ingest.ScoreChange{change})
		})
	}
	all.Wait()
	require.Equal(t, make([]error, 2*writers), errs)
	require.Len(t, stored(t, r, s).Attributes, writers)
	require.Len(t, stored(t, r, s).Scores, writers)
	r.RequireSound(1)
}

func TestScoresWaitForTheirSpanAndSurviveAResend(t *testing.T) {
	r := enginetest.New(t, memory.New())
	root, child := enginetest.Span(1, 1, 0, midnight), enginetest.Span(1, 2, 1, midnight)
	score(t, r, ingest.ScoreChange{SpanID: child.SpanID, Score: span.Score{Name: "kept", Value: new(0.1)}})
	score(t, r, ingest.ScoreChange{SpanID: child.SpanID, Score: span.Score{Name: "KEPT", Value: new(0.2)}})
	score(t, r, ingest.ScoreChange{SpanID: child.SpanID, Score: span.Score{Name: "withdrawn"}})
	score(t, r, ingest.ScoreChange{SpanID: child.SpanID, Score: span.Score{Name: "withdrawn"}, Remove: true})
	score(t, r, ingest.ScoreChange{TraceID: root.TraceID, Score: span.Score{Name: "overall", Label: "good"}})
	refused := score(t, r, ingest.ScoreChange{SpanID: child.SpanID, Score: span.Score{Name: "kept"}, IfAbsent: true})
	require.ErrorIs(t, refused[0].Err, ingest.ErrScoreExists)
	require.Zero(t, r.List(filter.Query{}).Total)

	r.Put(child)
	child.Name = "sent again"
	r.Put(child, root)
	require.Equal(t, span.Attributes{{Key: "kept", Value: span.Float(0.2)}}, span.ScoreValues(stored(t, r, child).Scores))
	require.Equal(t, span.Attributes{{Key: "overall", Value: span.String("good")}}, span.ScoreValues(stored(t, r, root).Scores))
}

func TestATracesScoreGoesToAnOrphanOnlyAfterAWait(t *testing.T) {
	r := enginetest.New(t, memory.New())
	orphan := enginetest.Span(1, 2, 1, midnight)
	r.Put(orphan)
	score(t, r, ingest.ScoreChange{TraceID: orphan.TraceID, Score: span.Score{Name: "overall", Value: new(1.0)}})
	r.RunJob()
	require.Empty(t, stored(t, r, orphan).Scores)
	r.Advance(time.Hour)
	r.RunJob()
	require.Len(t, stored(t, r, orphan).Scores, 1)
}

// keepsWaiting fails to delete waiting scores, as a writer does that dies after placing them.
type keepsWaiting struct {
	store.Table
	failing bool
}

func (k *keepsWaiting) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if k.failing && writes[0].Delete && strings.HasPrefix(writes[0].Partition, "w#") {
		return nil, errors.New("the writer died")
	}
	return k.Table.Write(ctx, writes)
}

func TestARemovedScoreDoesNotReturnFromItsWaitingCopy(t *testing.T) {
	root := enginetest.Span(1, 1, 0, midnight)
	for name, change := range map[string]ingest.ScoreChange{
		"of a span":  {SpanID: root.SpanID},
		"of a trace": {TraceID: root.TraceID},
	} {
		t.Run(name, func(t *testing.T) {
			st := memory.New()
			table := &keepsWaiting{Table: st.Table, failing: true}
			st.Table = table
			r := enginetest.New(t, st)
			change.Score = span.Score{Name: "withdrawn", Value: new(1.0)}
			score(t, r, change)
			_, err := r.Writer.Put(t.Context(), r.Project, []*span.Span{root})
			require.ErrorContains(t, err, "the writer died")
			require.Len(t, stored(t, r, root).Scores, 1)

			table.failing, change.Remove = false, true
			score(t, r, change)
			r.RunJob()
			require.Empty(t, stored(t, r, root).Scores)
		})
	}
}
