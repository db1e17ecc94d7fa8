//go:build e2e

// Package crash puts the real program through kills, damaged files and a full disk, and through its upkeep commands.
package crash

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/harness"
)

const tokensPerSpan = 3

var origin = time.Now().Add(-time.Hour)

func spanID(number int) string { return fmt.Sprintf("%016x", number+1) }

// newSpan gives a revision of a span. Each revision starts on another day than the one before.
func newSpan(number, revision, textBytes int) *span.Span {
	var text strings.Builder
	for dice := rand.New(rand.NewPCG(uint64(number), 0)); text.Len() < textBytes; {
		text.WriteString(" " + strconv.FormatUint(dice.Uint64(), 36))
	}
	start := origin.AddDate(0, 0, -revision%2).UnixNano() + int64(number)
	return &span.Span{
		TraceID: fmt.Sprintf("%032x", number/5+1), SpanID: spanID(number), Name: strconv.Itoa(revision), Start: start, End: start + 1e6,
		Attributes: span.Attributes{
			{Key: "gen_ai.request.model", Value: span.String("model" + strconv.Itoa(number%3))},
			{Key: "user.id", Value: span.String("sender")},
			{Key: "gen_ai.usage.input_tokens", Value: span.Int(tokensPerSpan)},
			{Key: span.AttrInput, Value: span.String(strconv.Quote("needle" + text.String()))},
		},
	}
}

func newSpans(first, count, revision, textBytes int) (spans []*span.Span) {
	for number := first; number < first+count; number++ {
		spans = append(spans, newSpan(number, revision, textBytes))
	}
	return spans
}

// answer has a status of zero if none came.
type answer struct {
	status int
	body   string
}

func answerOf(response *http.Response, err error) answer {
	if err != nil {
		return answer{body: err.Error()}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return answer{body: err.Error()}
	}
	return answer{response.StatusCode, string(body)}
}

func send(s *harness.Server, spans []*span.Span) answer {
	return answerOf(http.Post(s.URL+"/v1/traces", "application/x-protobuf", bytes.NewReader(otlp.EncodeProto(spans))))
}

func mustSend(t *testing.T, s *harness.Server, spans []*span.Span) {
	t.Helper()
	got := send(s, spans)
	require.Equal(t, http.StatusOK, got.status, got.body)
}

func get(s *harness.Server, path string) answer { return answerOf(http.Get(s.URL + path)) }

// total is the number of spans that a list counts.
func total(t *testing.T, s *harness.Server) int {
	t.Helper()
	got := get(s, "/spans?limit=1")
	require.Equal(t, http.StatusOK, got.status, got.body)
	return int(gjson.Get(got.body, "pagination.total").Int())
}

// exported gives the revision of each span, by id, and demands that none comes twice.
func exported(t *testing.T, target ...string) map[string]int {
	t.Helper()
	revisions := map[string]int{}
	for line := range strings.Lines(harness.Run(t, append([]string{"spans", "--format", "jsonl"}, target...)...)) {
		fields := gjson.GetMany(line, "span_id", "name")
		_, seen := revisions[fields[0].Str]
		require.False(t, seen, "span %s is listed twice", fields[0].Str)
		revisions[fields[0].Str] = int(fields[1].Int())
	}
	return revisions
}

func fails(t *testing.T, message string, args ...string) harness.Result {
	t.Helper()
	result := harness.Try(t, args...)
	require.Equal(t, 1, result.Status, "spanwell %v: %s", args, result.Stdout)
	require.Contains(t, result.Stdout+result.Stderr, message)
	return result
}
