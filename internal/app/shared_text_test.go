package app_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/maintain"
	"spanwell/internal/span"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/metered"
)

func noise(seed uint64, bytes int) string {
	var text strings.Builder
	for random := rand.New(rand.NewPCG(seed, 2)); text.Len() < bytes; {
		fmt.Fprintf(&text, " %x", random.Uint64())
	}
	return text.String()
}

// longCall gives a trace of one model call with a long prompt.
func longCall(id, prompt string) *span.Span {
	s := chatSpan(id, id, "", "call")
	s.Attributes.Set("gen_ai.prompt.0.content", span.String(prompt))
	s.Attributes.Delete("session.id")
	return s
}

func (f *folder) runJobPastGrace() {
	for range 3 {
		_, err := f.Job.Run(f.t.Context())
		require.NoError(f.t, err)
		f.Advance(maintain.DefaultGrace + time.Second)
	}
}

func TestDeletingOneSpanOfASharedObjectRemovesItsTextAndSparesItsNeighbours(t *testing.T) {
	t.Parallel()
	f := openFolder(t)
	system := "zqsystem" + noise(1, 20_000)
	f.Put(owned, longCall("first", system+" zqfirst"), longCall("second", system+" zqreplaced"), longCall("third", system+" zqthird"))
	f.Put(owned, longCall("second", "zqsecond"))
	f.Post("/api/admin/v1/projects/owned/deletions", `{"trace_id":"first"}`).OK()
	f.runJobPastGrace()

	require.Empty(t, placesHolding(t, f.Store, "zqfirst"))
	require.Empty(t, placesHolding(t, f.Store, "zqreplaced"))
	require.Contains(t, strings.Join(placesHolding(t, f.Store, "zqsystem"), "\n"), "/shared/")
	require.Contains(t, f.Get("/api/native/v1/traces/third/spans/third?project=owned").OK().At("span.input").Str, system+" zqthird")

	// This one's text is in a catalog entry too, until the job has merged that.
	f.Put(owned, longCall("tiny", "zqtiny"))
	for _, trace := range []string{"third", "tiny"} {
		f.Post("/api/admin/v1/projects/owned/deletions", `{"trace_id":"`+trace+`"}`).OK()
	}
	f.runJobPastGrace()
	objects, err := f.Store.Blobs.List(t.Context(), "payloads/")
	require.NoError(t, err)
	require.Empty(t, objects)
	for _, text := range []string{"zqsystem", "zqfirst", "zqreplaced", "zqthird", "zqtiny"} {
		require.Empty(t, f.closeAndSearch(text), text)
	}
}

func TestMaskedTextReachesNoSharedObjectOrCatalogEntry(t *testing.T) {
	t.Parallel()
	f := openFolder(t)
	f.Project(owned)
	setMasking(f.App, specPatterns)
	f.Put(owned, longCall("long", "zqkept zqsecret77@example.com"+noise(1, 20_000)))
	f.Put(owned, longCall("tiny", "zqkept zqsecret77@example.com"))
	kept := strings.Join(placesHolding(t, f.Store, "zqkept"), "\n")
	require.Contains(t, kept, "/shared/")
	require.Contains(t, kept, "item {c#")
	require.Empty(t, placesHolding(t, f.Store, "zqsecret77"))
	require.Empty(t, f.closeAndSearch("zqsecret77"))
}

func TestLightRowsAndScoresTouchNoPayloadAndAnExportPageOnlyItsOwn(t *testing.T) {
	t.Parallel()
	const count, promptBytes = 40, 200_000
	meter := metered.New(memory.New())
	a := apptest.NewOn(t, meter.Store)
	var scores []string
	for n := range count {
		id := fmt.Sprintf("%032x", n+1)
		a.Put("default", longCall(id, fmt.Sprint("needle", n, strings.Repeat(noise(uint64(n), promptBytes/10), 10))))
		scores = append(scores, fmt.Sprintf(`{"id":"%s","name":"quality","value":%d,"source":"sdk"}`, span.KeyOf(id).UUID(), n))
	}
	a.RunJob()
	payloadReads := 0
	meter.OnBlobRead = func(name string) {
		if strings.HasPrefix(name, "payloads/") {
			payloadReads++
		}
	}
	total := func(query string) int64 { return a.Get("/api/native/v1/spans?q=" + query).OK().At("total").Int() }

	meter.Take()
	a.Do("PUT", "/v1/private/spans/feedback-scores", `{"scores":[`+strings.Join(scores, ",")+`]}`).Expect(204)
	require.Zero(t, meter.Take().BlobPuts)
	rows := a.Get("/api/native/v1/spans?limit=100&sort=-score.quality").OK()
	require.Len(t, rows.Strings("spans.#.input_preview"), count)
	require.EqualValues(t, count-1, rows.At("spans.0.score_values.quality").Int())
	require.EqualValues(t, 10, total("score.quality<10"))
	a.Get("/api/native/v1/traces").OK()
	require.Zero(t, payloadReads)

	for range 2 { // before and after the scored rows are merged
		require.EqualValues(t, 1, total("needle7+score.quality=7"))
		require.EqualValues(t, 1, total("input+contains+eedle39"))
		require.EqualValues(t, count, total("attributes.gen_ai.prompt.0.content+contains+needle"))
		verification, err := a.Job.Verify(t.Context())
		require.NoError(t, err)
		require.Empty(t, verification.Examples)
		a.RunJob()
	}

	payloadReads = 0
	sent := strings.Count(a.Get("/api/native/v1/export?limit=1000").OK().Text(), "\n")
	require.Less(t, sent, count/2)
	require.LessOrEqual(t, payloadReads, 2*sent+1)
}
