//go:build e2e

package differential

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/fixture"
)

// TestTracesAndSessions compares the lists of traces and sessions, and each one's own route.
func TestTracesAndSessions(t *testing.T) {
	t.Parallel()
	p := startPair(t)
	p.send(t, ownSource, workload(20))
	p.awaitListed(t)
	trace := fixture.TraceID(7)

	t.Run("the same traces and sessions match", func(t *testing.T) {
		for _, path := range []string{
			"/traces?limit=7", "/traces?limit=7&page=3", "/traces?limit=7&page=9", "/traces?limit=7&order_by=start_time:asc",
			"/traces?limit=7&order_by=end_time", "/traces?limit=50&session_id=s2", "/traces?limit=50&user_id=ann", "/traces?limit=50&environment=dev",
			"/traces?limit=50&include_nongenai=true", "/traces?limit=50&from_timestamp=2025-03-01T12:00:00Z&to_timestamp=2025-03-01T20:00:00Z",
			"/traces?limit=50&" + serverFilter("string", "trace_name", "starts_with", `"invoke_agent 01"`),
			"/traces?limit=50&" + serverFilter("string", "gen_ai_request_model", "=", `"gpt-4.1"`),
			"/traces?limit=50&" + serverFilter("string_options", "environment", "none of", `["dev"]`),
			"/traces?limit=50&" + serverFilter("string", "trace_id", "=", `"`+trace+`"`),
			"/sessions?limit=2", "/sessions?limit=2&page=2", "/sessions?limit=5&order_by=start_time:asc",
			"/sessions?limit=5&" + serverFilter("string", "session_id", "ends_with", `"2"`),
		} {
			ours, theirs := p.get(t, path)
			require.JSONEq(t, theirs.Get("meta").Raw, ours.Get("meta").Raw, path)
			require.Equal(t, theirs.Get("data.#.[trace_id,session_id]").Value(), ours.Get("data.#.[trace_id,session_id]").Value(), path)
		}
	})
	// SideSeat picks a page by these columns, and then lists it by start time.
	t.Run("the same traces are on a sorted page", func(t *testing.T) {
		for _, order := range []string{"total_cost", "total_cost:asc", "duration_ms", "duration_ms:asc"} {
			ours, theirs := p.get(t, "/traces?limit=5&order_by="+order)
			require.ElementsMatch(t, theirs.Get("data.#.trace_id").Value(), ours.Get("data.#.trace_id").Value(), order)
		}
	})
	t.Run("traces have the same fields", func(t *testing.T) {
		ours, theirs := p.get(t, "/traces?limit=50")
		for i, row := range theirs.Get("data").Array() {
			requireSameSummary(t, ours.Get("data").Array()[i], row)
		}
		ours, theirs = p.get(t, "/traces/"+trace)
		requireSameSummary(t, ours, theirs)
		require.Equal(t, theirs.Get("spans.#.span_id").Raw, ours.Get("spans.#.span_id").Raw)
	})
	// SideSeat's list sums only the spans that name the session, so its own route is the measure of ours.
	t.Run("sessions have the same fields", func(t *testing.T) {
		listed, theirList := p.get(t, "/sessions?limit=5")
		for i, row := range listed.Get("data").Array() {
			require.JSONEq(t, sortedKeys(theirList.Get("data").Array()[i]), sortedKeys(row))
			ours, theirs := p.get(t, "/sessions/"+row.Get("session_id").Str)
			requireSameSummary(t, ours, theirs)
			requireSameSummary(t, row, theirs)
			require.Len(t, ours.Get("traces").Array(), len(theirs.Get("traces").Array()))
			for j, turn := range theirs.Get("traces").Array() {
				requireSameSummary(t, ours.Get("traces").Array()[j], turn)
			}
		}
	})
	t.Run("a trace has the same messages", func(t *testing.T) {
		ours, theirs := p.get(t, "/traces/"+fixture.TraceID(1)+"/messages")
		require.ElementsMatch(t, gists(theirs.Get("messages").Array()), gists(ours.Get("messages").Array()))
		require.Equal(t, theirs.Get("metadata.total_tokens").Int(), ours.Get("metadata.total_tokens").Int())
	})
	t.Run("filter options", func(t *testing.T) {
		for _, path := range []string{"/traces/filter-options?columns=environment,user_id,session_id,trace_name", "/sessions/filter-options"} {
			ours, theirs := p.get(t, path)
			require.InDeltaMapValues(t, optionCounts(theirs), optionCounts(ours), 1, path) // SideSeat estimates these counts
		}
	})
	t.Run("errors", func(t *testing.T) {
		for _, path := range []string{
			"/traces?limit=501", "/traces?order_by=span_name", "/sessions?order_by=duration_ms", "/sessions?from_timestamp=noon",
			"/traces?" + serverFilter("string", "span_name", "=", `"a"`), "/traces/" + fixture.TraceID(999), "/sessions/none",
		} {
			ours, theirs := p.get(t, path)
			require.True(t, theirs.Get("code").Exists(), path)
			require.Equal(t, theirs.Get("[error,code]").Raw, ours.Get("[error,code]").Raw, path)
		}
	})
}

func sortedKeys(object gjson.Result) string { return object.Get(`@pretty:{"sortKeys":true}|@keys`).Raw }

// requireSameSummary compares every field of a trace or session but its list of spans or traces.
func requireSameSummary(t *testing.T, ours, theirs gjson.Result) {
	t.Helper()
	c := comparison{}
	c.objects("", ours, theirs)
	for _, d := range c.found {
		gap := math.Abs(d.ours.Float() - d.theirs.Float())
		switch {
		case slices.Contains([]string{"spans", "traces"}, d.field):
		case strings.HasSuffix(d.field, "_cost") && gap <= 1e-5: // SideSeat rounds each span's cost
		case d.field == "duration_ms" && gap == 1: // SideSeat rounds both ends down, and Spanwell the difference
		case d.field == "output_preview" && d.ours.Str == `It is "sunny".` && d.theirs.Str == "Look it up.": // the answer, not the thinking
		default:
			t.Errorf("%s: %s is %.200s here and %.200s in SideSeat", ours.Get("[trace_id,session_id]").Raw, d.field, d.ours.Raw, d.theirs.Raw)
		}
	}
}
