package item

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
)

var testProject = ProjectOf("6f1d6c0e-5b0a-4c56-9a53-7370616e776c")

func sample() *span.Span {
	s := &span.Span{
		TraceID: "0af7651916cd43dd8448eb211c80319c", SpanID: "free text", ParentID: "b7ad6b7169203331", Name: "chat",
		Start: 1000, End: 3000, Status: span.StatusError, HasStatus: true, StatusMessage: "boom", ProjectID: testProject.ID(),
		Attributes: span.Attributes{{Key: "digits", Value: span.Int(1<<53 + 1)}, {Key: "list", Value: span.Array(span.Bool(true), span.Bytes([]byte{0}))}},
		Events:     []span.Event{{Name: "first_token", Time: 1500}},
		Scores:     []span.Score{{ID: "1", Name: "quality", Value: new(0.5)}},
	}
	s.Model, s.Thread, s.Input = "gpt-4o", "thread", `"a\u0000b"`
	s.Usage, s.Cost = &span.Usage{Input: 3, Output: 4, Total: 7}, &span.Cost{Input: 0.25, Total: 0.25}
	return s
}

// storedTogether writes the items and the shared object of one batch, as the write path does.
func storedTogether(t *testing.T, spans ...*span.Span) (store.Store, []*Record) {
	st, name := memory.New(), testProject.SharedName("00ff", 0)
	var records []*Record
	for _, s := range spans {
		records = append(records, &Record{Project: testProject, Ref: s.Ref(), Version: 7, Batch: "00ff", Start: s.Start, Span: s})
	}
	items, object := Packing{}.Pack(records, name)
	if object != nil {
		require.NoError(t, st.Blobs.Put(t.Context(), name, object))
	}
	for _, it := range items {
		_, err := store.WriteOne(t.Context(), st.Table, store.Write{Item: it})
		require.NoError(t, err)
	}
	return st, records
}

func stored(t *testing.T, s *span.Span) (store.Store, *Record) {
	st, records := storedTogether(t, s)
	return st, records[0]
}

func withNoise(s *span.Span) *span.Span {
	noise := make([]byte, 20_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	s.Attributes.Set("noise", span.Bytes(noise))
	return s
}

func TestASpanReadsBackWholeWhateverItsSize(t *testing.T) {
	longHead := sample()
	longHead.Name = strings.Repeat("n", maxHead)
	largeWithLongHead, hugeHead := withNoise(sample()), withNoise(sample())
	largeWithLongHead.Name, hugeHead.Name = longHead.Name, strings.Repeat("n", maxLightBytes)
	for name, s := range map[string]*span.Span{
		"small": sample(), "long head": longHead, "large": withNoise(sample()), "large with a long head": largeWithLongHead, "huge head": hugeHead,
	} {
		st, _ := stored(t, s)
		loaded, err := Load(t.Context(), st, testProject, []span.Ref{s.Ref(), {}})
		require.NoError(t, err, name)
		require.Equal(t, []*span.Span{s, nil}, loaded, name)

		entries, _, err := ReadIndex(t.Context(), st, testProject, store.ByThread, "thread", 0, 2000, 0)
		require.NoError(t, err, name)
		require.Len(t, entries, 1, name)
		require.Equal(t, []any{s.Name, s.Usage}, []any{entries[0].Span.Name, entries[0].Span.Usage}, name)
	}
}

func TestAMissingPayloadIsDamageRatherThanAnEmptySpan(t *testing.T) {
	st, record := stored(t, withNoise(sample()))
	require.NoError(t, st.Blobs.Delete(t.Context(), []string{record.Payload}))
	_, err := Load(t.Context(), st, testProject, []span.Ref{record.Ref})
	require.ErrorAs(t, err, new(*store.DamagedError))
}

func TestAnItemCutShortIsDamage(t *testing.T) {
	st, record := stored(t, sample())
	it, err := store.GetOne(t.Context(), st.Table, testProject.Key(record.Ref))
	require.NoError(t, err)
	for length := range len(it.Body) {
		cut := *it
		cut.Body = it.Body[:length:length]
		decoded, err := Decode(&cut)
		if err == nil {
			err = Open(t.Context(), st.Blobs, []*Record{decoded})
		}
		require.ErrorAs(t, err, new(*store.DamagedError), "%d bytes", length)
	}
}

func TestAKeyNamesItsSpanAndNoOtherItemPassesForOne(t *testing.T) {
	ref := sample().Ref()
	project, parsed, ok := ParseKey(testProject.Key(ref))
	require.Equal(t, []any{testProject, ref, true}, []any{project, parsed, ok})
	_, _, ok = ParseKey(store.Key{Partition: "projects", Sort: testProject.Key(ref).Sort})
	require.False(t, ok)
	require.NotEqual(t, testProject.IndexKey(store.ByThread, "t"), ProjectOf("other").IndexKey(store.ByThread, "t"))
}

func TestWorkThatAnUnfinishedBatchLeftPassesToTheNextVersion(t *testing.T) {
	previous := &Record{Version: 9, Start: 2, FormerStarts: []int64{1, 3}}
	for committed, want := range map[bool][]int64{true: {2}, false: {1, 2}} {
		next := &Record{Version: 5, Start: 3}
		next.Supersede(previous, committed)
		require.Equal(t, want, next.FormerStarts)
		require.EqualValues(t, 10, next.Version)
	}
}
