package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

func TestStatsGivesAUsersLocalDayAndMarksWhatHasNoPrice(t *testing.T) {
	// 10:00 UTC is 02:00 in Los Angeles, so the second call is on the same day there, and not in UTC.
	root, unpriced := agentSpan(1, 0, "agent", 0, time.Second, 0), agentSpan(3, 1, "chat two", 20*time.Hour, time.Second, 500)
	root.Attributes.Set("user.id", span.String("ann"))
	unpriced.Attributes.Set("gen_ai.request.model", span.String("home-made"))
	for _, q := range queryTargets(t) {
		q.load(string(otlp.EncodeJSON([]*span.Span{root, agentSpan(2, 1, "chat one", 0, time.Second, 1000), unpriced})))
		q.output("compact") // a user is inherited across UTC days after the job has run
		args := []string{"stats", "kind = llm", "--by", "user", "--every", "day", "--percentiles", "none", "--tz", "America/Los_Angeles"}
		lines := strings.Split(q.output(args...), "\n")
		require.Contains(t, lines[0], "START (America/Los_Angeles)")
		require.Equal(t, "2026-01-26 00:00:00 ann 2 0 1,500 0 1,500 $0.00250+ 500", strings.Join(strings.Fields(lines[1]), " "))
		require.Contains(t, lines[3], "no price")
		require.Contains(t, q.output(append(args, "--format", "csv")...), `"2026-01-26T00:00:00-08:00","ann",2,0,2,1000,0.0025,1500,0,1500,500`)
		require.Contains(t, q.output("trace", agentTraceID), "$0.00250+ · 500 unpriced tokens")
		require.Equal(t, 3, strings.Count(q.output("spans", "user = ann and total(tokens) = 1500", "--format", "jsonl"), `"user":"ann"`))

		status, _, stderr := q.try("", "stats", "--since", "1mo")
		require.Equal(t, 1, status)
		require.Contains(t, stderr, "did you mean 30d?")
	}
}

func TestTotalsAreCompletedInAQueryAndNotAsAGroup(t *testing.T) {
	complete := func(args ...string) string {
		return querying{t: t}.output(append([]string{"__complete", "stats"}, args...)...)
	}
	require.Contains(t, complete("kind = llm and tot"), "kind = llm and total(cost)")
	require.Contains(t, complete("total(er"), "total(errors)")
	require.NotContains(t, complete("--by", "tot"), "total(")
}
