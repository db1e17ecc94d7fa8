package formats

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/project"
	"spanwell/internal/store"
	"spanwell/internal/testkit/apptest"
)

// The data sets in testdata/format1/traffic were written by release 6e07e3e, with the code beside them.
// Trace N has spans N1 to N5: a root that alone names the user and the thread, two sibling calls that
// record one response (110 tokens each), and a call (220 tokens) with an embedding (7 tokens) below it.
// Traces 4 and 5, one merged and one not, belong to a user whose deletion is recorded and not begun.
const (
	mergedTrace   = 1 // user ada
	unmergedTrace = 2 // user bob
	splitTrace    = 3 // user cy; only the root is unmerged
	quotedTrace   = 6 // user "dee", stored with the quotes
	largeTrace    = 7 // two spans with large payloads and no usage
	lateTrace     = 8 // not stored; scores and an attachment wait for it

	keptSpans = 22
	// agentTokens is the sum of one trace: one of the two siblings, the other call, and the embedding below that.
	agentTokens = 110 + 220 + 7
)

var agentTraces = map[int]string{mergedTrace: "ada", unmergedTrace: "bob", splitTrace: "cy", quotedTrace: "dee"}

func TestReleasedTrafficStillWorks(t *testing.T) {
	for name, backEnd := range backEnds {
		t.Run(name, func(t *testing.T) {
			st := backEnd.load(t, readZip(t, filepath.Join(folderOf(1), "traffic", name)))
			if name != "backup.zip" { // a restore stores its own bytes
				checkTrafficIsStored(t, st, name)
			}
			a := apptest.NewOn(t, st)
			a.SetNow(written)

			require.EqualValues(t, 1, pendingDeletions(a))
			require.Zero(t, countSpans(a, `user = gone`))
			checkTraffic(t, a)

			a.RunJob()
			checkTraffic(t, a)
			checkAgentSums(t, a)
			checkDeletionFinished(t, a)
			checkLateTrace(t, a)
		})
	}
}

// checkTrafficIsStored reads the keys of format 1, before any newer code has opened the store.
func checkTrafficIsStored(t *testing.T, st store.Store, backEnd string) {
	found := map[string]int{}
	require.NoError(t, st.Table.Scan(t.Context(), func(it store.Item) error {
		kind, _, _ := strings.Cut(it.Partition, "#")
		if kind == "c" {
			kind, _, _ = strings.Cut(it.Sort, "#")
		}
		found[kind]++
		return nil
	}))
	for kind, want := range map[string]struct {
		what  string
		count int
	}{
		"s": {"spans, those to delete included", keptSpans + 11},
		"w": {"waiting scores", 2},
		"a": {"owners of attachments", 4},
		"b": {"unmerged batches", 5},
		"m": {"merged days", 1},
	} {
		require.Equal(t, want.count, found[kind], want.what)
	}
	const attachments = 4
	// A data folder keeps a payload of up to 256 KiB in its item.
	payloads := map[string]int{"embedded.zip": 1, "aws.zip": 3}[backEnd]
	blobs, err := st.Blobs.List(t.Context(), "payloads/")
	require.NoError(t, err)
	require.Len(t, blobs, attachments+payloads)
}

// checkTraffic checks what holds both before and after the job's first run.
func checkTraffic(t *testing.T, a *apptest.App) {
	for trace, user := range agentTraces {
		root := trace*10 + 1
		require.Contains(t, getSpan(a, trace, root).At("span.user").Str, user)
		require.Contains(t, getSpan(a, trace, root).At("span.thread").Str, "talk-"+user)
		for _, sibling := range []int{root + 1, root + 2} {
			attributes := getSpan(a, trace, sibling).At("span.attributes").Map()
			require.Equal(t, "first-"+spanID(root), attributes["gen_ai.response.id"].Str)
			require.NotContains(t, attributes, "user.id")
		}
		embedding := getSpan(a, trace, root+4)
		require.Equal(t, "embedding", embedding.At("span.kind").Str)
		require.Equal(t, spanID(root+3), embedding.At("span.parent_id").Str)
	}

	require.Equal(t, []string{"of-trace"}, getSpan(a, mergedTrace, 11).Strings("span.scores.#.id"))
	require.Equal(t, []string{"fair"}, getSpan(a, mergedTrace, 12).Strings("span.scores.#.reason"))
	require.Equal(t, []string{"0.25"}, getSpan(a, mergedTrace, 14).Strings("span.scores.#.value"))
	require.Equal(t, []string{"dry"}, getSpan(a, unmergedTrace, 22).Strings("span.scores.#.label"))
	require.EqualValues(t, 2, countSpans(a, `score.quality > 0`))
	require.EqualValues(t, 1, countSpans(a, `score.quality > 0.3`))

	require.Equal(t, picture+spanID(12), download(a, "span", spanID(12)).OK().Text())
	require.Equal(t, picture+traceID(mergedTrace), download(a, "trace", traceID(mergedTrace)).OK().Text())

	for _, number := range []int{71, 72} {
		large := getSpan(a, largeTrace, number)
		attributes := large.At("span.attributes").Map()
		sum := sha256.Sum256([]byte(attributes["input.value"].Str + large.At("span.events.0.attributes.data").Str))
		require.Equal(t, attributes["sha256"].Str, hex.EncodeToString(sum[:]))
	}
	require.EqualValues(t, 2, countSpans(a, `haystack and trace_id = `+quote(traceID(largeTrace))))
}

func checkAgentSums(t *testing.T, a *apptest.App) {
	for trace := range agentTraces {
		sums := native(a, "/traces/"+traceID(trace), "").OK()
		require.EqualValues(t, agentTokens, sums.At("trace.totals.usage.total_tokens").Int(), "trace %d", trace)
	}
	sums := native(a, "/aggregate", "").OK()
	require.EqualValues(t, len(agentTraces)*agentTokens, sums.At("groups.0.totals.usage.total_tokens").Int())
	ofAda := native(a, "/aggregate", "user = ada").OK()
	require.EqualValues(t, 5, ofAda.At("groups.0.totals.spans").Int())
	require.EqualValues(t, agentTokens, ofAda.At("groups.0.totals.usage.total_tokens").Int())
}

func checkDeletionFinished(t *testing.T, a *apptest.App) {
	require.Zero(t, pendingDeletions(a))
	require.EqualValues(t, keptSpans, countSpans(a, ""))
	for _, trace := range []int{4, 5} {
		native(a, "/traces/"+traceID(trace), "").Expect(http.StatusNotFound)
	}
	blobs, err := a.Store.Blobs.List(t.Context(), "payloads/"+project.IDOf(shop))
	require.NoError(t, err)
	for _, name := range blobs {
		data, err := a.Store.Blobs.Get(t.Context(), name)
		require.NoError(t, err)
		require.NotEqual(t, picture+spanID(42), string(data), "the deleted span's attachment")
		require.NotContains(t, name, traceID(4), "the deleted span's payload")
	}
	verification, err := a.Job.Verify(t.Context())
	require.NoError(t, err)
	require.Empty(t, verification.Examples)
	require.Equal(t, keptSpans, verification.Spans)
}

func checkLateTrace(t *testing.T, a *apptest.App) {
	child := newSpan(lateTrace, 82, time.Minute, "late child")
	child.ParentID = spanID(81)
	a.Put(shop, newSpan(lateTrace, 81, time.Minute, "late root"), child)
	require.Equal(t, []string{"waits-for-trace"}, getSpan(a, lateTrace, 81).Strings("span.scores.#.id"))
	require.Equal(t, []string{"warm"}, getSpan(a, lateTrace, 82).Strings("span.scores.#.label"))
	require.Equal(t, picture+spanID(82), download(a, "span", spanID(82)).OK().Text())
}

func quote(text string) string { return `"` + text + `"` }

func native(a *apptest.App, path, query string) *apptest.Response {
	params := url.Values{"project": {shop}}
	if query != "" {
		params.Set("q", query)
	}
	return a.Get("/api/native/v1" + path + "?" + params.Encode())
}

func getSpan(a *apptest.App, trace, number int) *apptest.Response {
	return native(a, fmt.Sprintf("/traces/%s/spans/%s", traceID(trace), spanID(number)), "").OK()
}

func countSpans(a *apptest.App, query string) int64 {
	return native(a, "/spans", query).OK().At("total").Int()
}

func pendingDeletions(a *apptest.App) int64 {
	return a.Get("/api/admin/v1/projects/" + shop).OK().At("pending_deletions").Int()
}

func download(a *apptest.App, kind, id string) *apptest.Response {
	params := url.Values{"project_name": {shop}, "entity_type": {kind}, "entity_id": {id}, "file_name": {"dot.gif"}}
	return a.Get("/v1/private/attachment/download?" + params.Encode())
}
