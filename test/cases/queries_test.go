package cases

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	storage "spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
)

func ownTrace(n int) string { return fmt.Sprintf("%032x", n) }

func TestPagesNeitherSkipNorRepeat(t *testing.T) {
	s := newStore(t)
	var want []string
	for n := 1; n <= 30; n++ {
		start := startTime
		if n > 25 {
			start -= int64(n) * 1e9
		}
		s.send(newSpan(n, "one").with("traceId", ownTrace(n)).between(start, start+int64(n%3+1)*1e9))
		want = append(want, ownTrace(n))
	}
	s.beforeAndAfterRollup(func() {
		for _, kind := range []string{"traces", "spans"} {
			for sort, otherSort := range map[string]string{"-start_time": "-duration", "-duration": "-start_time"} {
				path := native + "/" + kind + "?limit=10&sort="
				var listed []string
				cursor := ""
				for page := 1; page <= 3; page++ {
					response := s.Get(path + sort + "&cursor=" + cursor).OK()
					listed = append(listed, response.Strings(kind+".#.trace_id")...)
					if cursor = url.QueryEscape(response.At("next_cursor").Str); page < 3 {
						require.Contains(t, s.Get(path+otherSort+"&cursor="+cursor).Expect(http.StatusBadRequest).Text(), "cursor")
					}
				}
				require.ElementsMatch(t, want, listed, path+sort)
				require.Empty(t, cursor, "the third page is the last")
			}
		}
		for path, ids := range map[string]string{
			"/api/v1/spans?projectId=default&pageSize=10&page=%[1]d":                 "data.#.traceId",
			"/api/v1/spans?projectId=default&pageSize=10&sortBy=duration&page=%[1]d": "data.#.traceId",
			sideseat + "/spans?limit=10&order_by=duration_ms:desc&page=%[1]d":        "data.#.trace_id",
			"/spans?limit=10&offset=%[2]d":                                           "data.#.trace_id",
		} {
			var listed []string
			for page := 1; page <= 4; page++ {
				listed = append(listed, s.Get(fmt.Sprintf(path, page, (page-1)*10)).OK().Strings(ids)...)
			}
			require.ElementsMatch(t, want, listed, path)
		}
	})
}

func TestSearchFindsNonLatinText(t *testing.T) {
	said := func(n int, content string) object {
		return chat(n, "gen_ai.input.messages", `[{"role":"user","parts":[{"type":"text","content":"`+content+`"}]}]`)
	}
	s := newStore(t)
	s.send(newSpan(1, "raw", "input.value", "今天天气很好"), said(2, `\u4eca\u5929\u5929\u6c14\u5f88\u597d`),
		said(3, "气天"), said(4, `\u0627\u0644\u0637\u0642\u0633 \u062c\u0645\u064a\u0644`))
	s.beforeAndAfterRollup(func() {
		for words, want := range map[string][]string{"天气": {id(2), id(1)}, "الطقس": {id(4)}, "u5929": {}} {
			require.Equal(t, want, s.Get("/api/v1/spans/search?projectId=default&q="+url.QueryEscape(words)).OK().Strings("data.#.spanId"), words)
		}
	})
}

// countingTable counts the items read by key, which are those that hold prompts, and the scans.
type countingTable struct {
	storage.Table
	items, scans atomic.Int64
}

func (c *countingTable) Get(ctx context.Context, keys []storage.Key) ([]*storage.Item, error) {
	c.items.Add(int64(len(keys)))
	return c.Table.Get(ctx, keys)
}

func (c *countingTable) Scan(ctx context.Context, visit func(storage.Item) error) error {
	c.scans.Add(1)
	return c.Table.Scan(ctx, visit)
}

// Time at scale is the benchmark's to measure. This holds the reason that it stays flat.
func TestAListReadsOnlyTheSpansThatItShows(t *testing.T) {
	backend := memory.New()
	table := &countingTable{Table: backend.Table}
	backend.Table = table
	s := store{apptest.NewOn(t, backend), t}
	n := 0
	for _, size := range []int{100, 2000} {
		var spans []object
		for n < size {
			n++
			spans = append(spans, chat(n, "session.id", fmt.Sprint("session-", (n-1)/50), "input.value", "a prompt").with("traceId", ownTrace(n)))
		}
		s.send(spans...)
		s.RunJob()
		for path, rows := range map[string]string{
			native + "/traces?limit=50": "traces", "/api/v1/spans?projectId=default&pageSize=50": "data", "/spans?threadIds=session-1": "data",
		} {
			table.items.Store(0)
			table.scans.Store(0)
			require.Len(t, s.Get(path).OK().Strings(rows), 50, path)
			const settings = 5
			require.LessOrEqual(t, table.items.Load(), int64(50+settings), "%s over %d spans", path, size)
			require.Zero(t, table.scans.Load())
		}
	}
}
