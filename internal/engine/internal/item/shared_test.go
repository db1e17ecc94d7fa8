package item

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/testkit/leaktest"
	"spanwell/internal/testkit/metered"
)

func noiseText(seed uint64, length int) string {
	var text []byte
	for dice := rand.New(rand.NewPCG(seed, 0)); len(text) < length; {
		text = append(strconv.AppendUint(text, dice.Uint64(), 36), ' ')
	}
	return string(text)
}

// calls gives spans that share a prompt, and each have some text of their own, which starts with their secret.
func calls(count, ownBytes int) (spans []*span.Span, refs []span.Ref) {
	for n := range count {
		s := sample()
		s.SpanID, s.InputPreview = fmt.Sprintf("%016x", n+1), "preview"
		s.Input = noiseText(0, 20_000) + secret(n) + noiseText(uint64(n+1), ownBytes)
		spans, refs = append(spans, s), append(refs, s.Ref())
	}
	return spans, refs
}

func secret(n int) string { return fmt.Sprintf("secret-%d-", n) }

func objectOf(t *testing.T, st store.Store, record *Record) []byte {
	object, err := st.Blobs.Get(t.Context(), record.Payload)
	require.NoError(t, err)
	return object
}

func TestARepeatedPromptIsStoredOnceAndReadWithOneRequest(t *testing.T) {
	spans, refs := calls(100, 50)
	st, records := storedTogether(t, spans...)
	require.Less(t, len(objectOf(t, st, records[0])), 25_000)

	meter := metered.New(st)
	loaded, err := Load(t.Context(), meter.Store, testProject, refs)
	require.NoError(t, err)
	require.Equal(t, spans, loaded)
	require.Equal(t, 1, meter.Take().BlobGets)

	light, err := Loading{Light: true}.Load(t.Context(), meter.Store, testProject, refs)
	require.NoError(t, err)
	require.Zero(t, meter.Take().BlobGets)
	require.Equal(t, []any{"preview", spans[0].Scores, "", 1}, []any{light[0].InputPreview, light[0].Scores, light[0].Input, len(light[0].Events)})
}

func TestALongHistoryIsNotStoredAgainWithEachCall(t *testing.T) {
	spans, _ := calls(8, 50)
	for _, s := range spans {
		s.Input = noiseText(99, 400_000) + s.Input
	}
	st, records := storedTogether(t, spans...)
	require.Less(t, len(objectOf(t, st, records[0])), 600_000, "eight copies take 2 MB")
}

func TestOneSpanIsReadWithoutItsUnlikeNeighbours(t *testing.T) {
	spans, refs := calls(64, 30_000)
	st, records := storedTogether(t, spans...)
	meter := metered.New(st)
	loaded, err := Load(t.Context(), meter.Store, testProject, refs[40:41])
	require.NoError(t, err)
	require.Equal(t, spans[40:41], loaded)
	require.Less(t, meter.Take().BlobBytesRead, len(objectOf(t, st, records[0]))/10)

	loaded, err = Loading{MaxBytes: 160_000}.Load(t.Context(), meter.Store, testProject, refs)
	require.NoError(t, err)
	require.Equal(t, spans[:3], loaded)
}

func TestPruningRemovesOnlyTheTextOfSpansThatHaveGone(t *testing.T) {
	spans, refs := calls(12, 30_000)
	st, records := storedTogether(t, spans...)
	name, gone := records[0].Payload, map[int]bool{}
	for _, n := range rand.New(rand.NewPCG(1, 1)).Perm(len(spans)) {
		require.True(t, leaktest.Holds(t, objectOf(t, st, records[0]), secret(n)))
		require.NoError(t, store.DeleteKeys(t.Context(), st.Table, testProject.Key(refs[n])))
		gone[n], spans[n] = true, nil
		removed, err := Prune(t.Context(), st, testProject, name, func(span.Ref) bool { return true })
		require.NoError(t, err)
		require.Equal(t, len(gone) == len(spans), removed)
		if !removed {
			require.False(t, leaktest.Holds(t, objectOf(t, st, records[0]), secret(n)))
		}
		meter := metered.New(st)
		for i := range refs {
			loaded, err := Load(t.Context(), meter.Store, testProject, refs[i:i+1])
			require.NoError(t, err)
			require.Equal(t, spans[i], loaded[0])
		}
		require.Equal(t, len(spans)-len(gone), meter.Take().BlobGets)
	}
	_, err := st.Blobs.Get(t.Context(), name)
	require.ErrorIs(t, err, store.ErrNotFound)
}

func TestABlockThatOutgrowsItsRoomIsStillFound(t *testing.T) {
	spans, refs := calls(12, 30_000)
	st, records := storedTogether(t, spans...)
	// As a rewrite leaves it: the first block is empty, and its members are at the end.
	object := objectOf(t, st, records[0])
	first := bytes.Clone(object[:records[0].Place.Length])
	clear(object[4:len(first)])
	require.NoError(t, st.Blobs.Put(t.Context(), records[0].Payload, append(object, first...)))
	loaded, err := Load(t.Context(), st, testProject, refs)
	require.NoError(t, err)
	require.Equal(t, spans, loaded)
}

func TestAChangedByteOfASharedObjectNeverGivesAnotherSpan(t *testing.T) {
	spans, refs := calls(3, 50)
	st, records := storedTogether(t, spans...)
	object := objectOf(t, st, records[0])
	for at := 0; at < len(object); at += 1 + at/8 {
		changed := bytes.Clone(object)
		changed[at] ^= 0x11
		for _, damaged := range [][]byte{changed, object[:at]} {
			require.NoError(t, st.Blobs.Put(t.Context(), records[0].Payload, damaged))
			if loaded, err := Load(t.Context(), st, testProject, refs); err == nil {
				require.Equal(t, spans, loaded, "byte %d", at)
			} else {
				require.True(t, store.IsDamage(err), "byte %d: %v", at, err)
			}
		}
	}
}
