package native_test

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api/native/view"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
)

func (s *server) exportPages(params ...string) (pages []string) {
	for cursor := ""; ; {
		page := s.get("/export", append([]string{"cursor", cursor}, params...)...).OK()
		pages = append(pages, page.Text())
		if cursor = page.Header.Get(view.NextCursorHeader); cursor == "" {
			return pages
		}
	}
}

func TestExportPagesJoinToTheStream(t *testing.T) {
	s := start(t)
	s.putShop()
	for format, lines := range map[string]int{"jsonl": 5, "otlp": 5, "csv": 6} {
		whole := s.get("/export", "format", format, "sort", "name").OK()
		require.Equal(t, "5", whole.Header.Get(view.TotalHeader))
		require.Equal(t, lines, strings.Count(whole.Text(), "\n"))
		pages := s.exportPages("format", format, "sort", "name", "limit", "2")
		require.Len(t, pages, 3)
		require.Equal(t, whole.Text(), strings.Join(pages, ""))
	}
	line := s.get("/export", "q", "name = first").OK()
	require.JSONEq(t, s.get("/traces/"+traceID(1)+"/spans/"+spanID(3)).OK().At("span").Raw, line.Text())
	var decoded any
	require.NoError(t, json.Unmarshal(line.Body, &decoded))
	require.NoError(t, s.doc.Components.Schemas["Span"].Value.VisitJSON(decoded))
}

func TestExportPagesStaySmall(t *testing.T) {
	s := start(t)
	for n, megabytes := range []int{1, 1, 1, 1, 5, 1} {
		s.Put("default", newSpan(1, n+1, 0, "large", int64(n), 1, "blob", strings.Repeat("x", megabytes<<20)))
	}
	pages := s.exportPages("sort", "start", "limit", "1000", "format", "otlp")
	require.Equal(t, []int{3, 1, 1, 1}, view.Each(pages, func(page string) int { return strings.Count(page, "\n") }))
}

// failingTable fails after it has given some items.
type failingTable struct {
	store.Table
	itemsLeft atomic.Int64
}

func (f *failingTable) Get(ctx context.Context, keys []store.Key) ([]*store.Item, error) {
	if f.itemsLeft.Add(-int64(len(keys))) < 0 {
		return nil, store.ErrUnavailable
	}
	return f.Table.Get(ctx, keys)
}

func TestFailedExportIsNoCompleteFile(t *testing.T) {
	st := memory.New()
	table := &failingTable{Table: st.Table}
	table.itemsLeft.Store(1 << 40)
	st.Table = table
	s := wrap(t, apptest.NewOn(t, st))
	spans := make([]*span.Span, 3000)
	for i := range spans {
		spans[i] = newSpan(1, i+1, 0, "step", int64(i), 1)
	}
	s.Put("default", spans...)

	table.itemsLeft.Store(2500)
	response, err := http.Get(s.URL() + address("/export"))
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.Equal(t, http.StatusOK, response.StatusCode)
	require.NotEmpty(t, body)
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)

	require.Equal(t, "SERVICE_UNAVAILABLE", s.get("/export").Expect(http.StatusServiceUnavailable).At("error.code").Str)
}
