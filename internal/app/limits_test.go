package app_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
	"spanwell/internal/testkit/apptest"
)

// bomb inflates to a gigabyte: gzip members may follow one another.
func bomb(t *testing.T) []byte {
	var member bytes.Buffer
	writer := gzip.NewWriter(&member)
	_, err := writer.Write(bytes.Repeat([]byte{' '}, 8<<20))
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	return bytes.Repeat(member.Bytes(), 128)
}

// takesBody tells whether a route reads its body, by its answer to one that is not gzip at all.
func takesBody(a *apptest.App, r route) bool {
	return r.Method != http.MethodGet && strings.Contains(a.Do(r.Method, r.path(), "junk", "Content-Encoding", "gzip").Text(), "gzip")
}

func TestEveryRouteWithABodyRefusesOneTooLargeOrTooDeep(t *testing.T) {
	a := apptest.New(t)
	putFixture(t, a)
	gigabyte, tried, bombed := bomb(t), 0, map[string]bool{}
	deep := strings.Repeat(`{"a":[`, 5000) + strings.Repeat("]}", 5000)
	for r := range routes() {
		if !takesBody(a, r) {
			continue
		}
		tried++
		if !bombed[r.owner.Name] { // the routes of an API read their bodies alike
			bombed[r.owner.Name] = true
			response := a.Do(r.Method, r.path(), gigabyte, "Content-Encoding", "gzip").Expect(http.StatusRequestEntityTooLarge)
			require.Contains(t, response.Text(), "over the limit of", r)
		}
		require.Less(t, a.Do(r.Method, r.path(), deep).Status, http.StatusInternalServerError, r)
	}
	require.Greater(t, tried, 50)
}

func TestOneSpanTooLargeDoesNotSinkItsBatch(t *testing.T) {
	a := apptest.New(t)
	large := chatSpan(traceID, rootID[:16], "", "large")
	large.Attributes.Set("blob", span.String(strings.Repeat("x", limits.SpanBytes)))
	answer := a.Post("/v1/traces", otlp.EncodeJSON([]*span.Span{large, chatSpan(traceID, spanID[16:], "", "small")})).OK()
	require.EqualValues(t, 1, answer.At("partialSuccess.rejectedSpans").Int())
	require.Contains(t, answer.Text(), fmt.Sprint(limits.SpanBytes))
	require.Equal(t, []string{"small"}, a.Get("/api/v1/spans?projectId=default").OK().Strings("data.#.name"))
}

func TestAQueryPastALimitIsRefusedByName(t *testing.T) {
	a := apptest.New(t)
	var terms []string
	for i := range limits.FilterTerms + 1 {
		terms = append(terms, fmt.Sprint("word", i))
	}
	nested := strings.Repeat("(", 10_000) + "a" + strings.Repeat(")", 10_000)
	for path, limit := range map[string]int{
		"/api/v1/spans/search?projectId=default&q=" + strings.Join(terms, "+"): limits.FilterTerms,
		"/api/native/v1/spans?q=" + strings.Join(terms, "+"):                   limits.FilterTerms,
		"/api/native/v1/spans?q=" + url.QueryEscape(nested[9900:10101]):        limits.NestingDepth,
	} {
		require.Contains(t, a.Get(path).Expect(http.StatusBadRequest).Text(), fmt.Sprint(limit), path[:30])
	}
	a.Post("/v1/private/spans/search", `{"project_name":"default","limit":2000}`).OK()
}

func TestATreeFiftyThousandDeepPassesThroughEveryRouteForATrace(t *testing.T) {
	t.Parallel()
	const depth = 50_000
	a := apptest.New(t)
	spans := make([]*span.Span, depth)
	start := a.Now().UnixNano() - 1e9
	for i := range spans {
		spans[i] = &span.Span{TraceID: traceID, SpanID: fmt.Sprintf("%016x", i), Name: "step", Start: start + int64(i), End: start + depth}
		if i == 0 {
			spans[i].SpanID, spans[i].Attributes = spanID, attributes("session.id", "thread-1", "run.id", "run-1")
		} else {
			spans[i].ParentID = spans[i-1].SpanID
		}
	}
	a.Put(owned, spans...)
	for r := range routes() {
		if r.Function == api.TraceSpans && !strings.HasPrefix(r.Path, "/api/v1/private") && r.owner.Name != "brokle" {
			requireServed(t, a, r, r.requests(""), "")
		}
	}
	a.Get("/api/native/v1/traces?project=" + owned).OK()
	tree := a.Get("/api/v1/traces/"+traceID+"/spans", "X-Project-Id", owned).OK().Text()
	require.Equal(t, depth, strings.Count(tree, `"name":"step"`))
}
