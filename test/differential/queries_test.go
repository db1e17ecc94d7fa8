//go:build e2e

package differential

import (
	"fmt"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/fixture"
)

// TestQueries demands the same spans, in the same order, with the same totals and the same errors.
func TestQueries(t *testing.T) {
	t.Parallel()
	p := startPair(t)
	p.send(t, "workload", workload(40))
	p.awaitListed(t)

	t.Run("lists", func(t *testing.T) {
		for _, path := range listPaths(p) {
			ours, theirs := p.get(t, path)
			require.JSONEq(t, theirs.Get("meta").Raw, ours.Get("meta").Raw, path)
			require.Equal(t, theirs.Get("data.#.span_name").Value(), ours.Get("data.#.span_name").Value(), path)
		}
	})
	t.Run("filter options", func(t *testing.T) {
		for _, query := range []string{"", "observations_only=false", "columns=environment,status_code&from_timestamp=2025-03-02T00:00:00Z&to_timestamp=2025-03-03T00:00:00Z"} {
			ours, theirs := p.get(t, "/spans/filter-options?"+query)
			require.Equal(t, optionCounts(theirs), optionCounts(ours), query)
		}
	})
	t.Run("errors", func(t *testing.T) {
		for _, path := range []string{
			"/spans?limit=0", "/spans?limit=501", "/spans?limit=x", "/spans?limit=-1", "/spans?page=0", "/spans?user_id=a&user_id=b",
			"/spans?order_by=total_cost", "/spans?order_by=span_name:up", "/spans?from_timestamp=noon", "/spans?is_observation=maybe",
			"/spans?filters=" + url.QueryEscape(`[{`), "/spans?" + serverFilter("string", "colour", "=", `"red"`),
			"/spans?" + serverFilter("string", "span_name", ">", `"a"`), "/traces/" + fixture.TraceID(1) + "/spans/ffff",
		} {
			ours, theirs := p.get(t, path)
			require.True(t, theirs.Get("code").Exists(), path)
			require.Equal(t, theirs.Get("[error,code]").Raw, ours.Get("[error,code]").Raw, path)
		}
	})
}

func listPaths(p *pair) []string {
	middle := p.sent[len(p.sent)/2]
	start, length := fixture.Format(middle.Start), fmt.Sprint((middle.End-middle.Start)/1e6)
	queries := []string{
		"", "page=2", "page=100", "trace_id=" + middle.TraceID, "trace_id=none", "session_id=s2", "session_id=s1&span_category=llm&status_code=ERROR",
		"user_id=ann", "user_id=Ann", "environment=dev", "framework=StrandsAgents", "framework=Unknown", "gen_ai_request_model=gpt-4o",
		"from_timestamp=" + start, "to_timestamp=" + start, "from_timestamp=" + url.QueryEscape("2025-03-02T02:00:00+02:00"),
		"is_observation=true", "is_observation=false",
		serverFilter("string", "session_id", "=", `"s1"`), serverFilter("string", "span_name", "contains", `"_tool 0"`),
		serverFilter("string", "span_name", "contains", `"%"`), serverFilter("string", "gen_ai_request_model", "starts_with", `"gpt-4o"`),
		serverFilter("string", "gen_ai_agent_name", "ends_with", `"el"`), serverFilter("string", "span_id", "=", `"`+middle.SpanID+`"`),
		serverFilter("null", "environment", "is null", "null"), serverFilter("null", "status_code", "is not null", "null"),
	}
	for parameter, values := range map[string][]string{
		"span_category": {"llm", "tool", "agent", "db", "http", "other"}, "observation_type": {"generation", "tool", "agent", "span"},
		"status_code": {"OK", "ERROR", "UNSET"},
	} {
		for _, value := range values {
			queries = append(queries, parameter+"="+value)
		}
	}
	for _, column := range []string{"timestamp_start", "timestamp_end", "start_time", "end_time", "duration_ms", "span_name"} {
		queries = append(queries, "order_by="+column, "page=3&order_by="+column+":asc")
	}
	for _, operator := range []string{"<", "<=", ">", ">="} {
		queries = append(queries, serverFilter("number", "duration_ms", operator, length), serverFilter("datetime", "start_time", operator, `"`+start+`"`),
			serverFilter("datetime", "timestamp_end", operator, `"`+fixture.Format(middle.End)+`"`))
	}
	for _, operator := range []string{"any of", "none of"} {
		queries = append(queries, serverFilter("string_options", "environment", operator, `["dev","none"]`),
			serverFilter("string_options", "framework", operator, `["Unknown"]`), serverFilter("string_options", "user_id", operator, `[]`))
	}
	queries = append(queries, serverFilter("number", "duration_ms", "=", length))

	var paths []string
	for _, query := range queries {
		paths = append(paths, "/spans?limit=30&"+query, "/traces/"+middle.TraceID+"/spans?limit=3&"+query)
	}
	return paths
}

func serverFilter(kind, column, operator, value string) string {
	return "filters=" + url.QueryEscape(fmt.Sprintf(`[{"type":%q,"column":%q,"operator":%q,"value":%s}]`, kind, column, operator, value))
}

// optionCounts gives the counts by column and value, with frameworks in Spanwell's spelling.
func optionCounts(answer gjson.Result) map[[2]string]int64 {
	counts := map[[2]string]int64{}
	for column, options := range answer.Get("options").Map() {
		for _, option := range options.Array() {
			value := option.Get("value").Str
			if column == "framework" {
				value = foldFramework(value)
			}
			counts[[2]string{column, value}] = option.Get("count").Int()
		}
	}
	return counts
}
