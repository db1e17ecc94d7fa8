package sideseat_test

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/apptest"
)

func namesMatching(a *apptest.App, filters string) []string {
	return a.Get(root + "/spans?filters=" + url.QueryEscape(filters)).OK().Strings("data.#.span_name")
}

func TestTheReferencesFilterGrammar(t *testing.T) {
	a := mixedApp(t)
	const all = "open reply fetch search ask invoke"
	for _, c := range []struct{ key, op, value, want string }{
		{"status_code", "eq", `"ERROR"`, "search"},
		{"status_code", "ne", `"ERROR"`, "open reply fetch ask invoke"},
		{"status_code", "eq", `null`, "open reply ask"},
		{"status_code", "is_null", `null`, "open reply ask"},
		{"user_id", "is_not_null", `null`, "fetch invoke"},
		{"session_id", "eq", `"s1"`, "invoke"},
		{"span_name", "contains", `"ch"`, "fetch search"},
		{"span_name", "contains", `"CH"`, ""},
		{"span_name", "contains", `"%"`, ""},
		{"span_name", "starts_with", `"re"`, "reply"},
		{"span_name", "ends_with", `"k"`, "ask"},
		{"span_name", "gt", `"open"`, "reply search"},
		{"environment", "in", `["dev","prod"]`, "fetch search ask invoke"},
		{"environment", "not_in", `["dev","prod"]`, "open reply"},
		{"environment", "in", `[]`, ""},
		{"environment", "not_in", `[]`, all},
		{"model", "eq", `"gpt-4o-2024-08-06"`, "reply"},
		{"framework", "in", `["StrandsAgents","crewai"]`, "invoke"},
		{"framework", "ne", `"Unknown"`, "invoke"},
		{"framework", "starts_with", `"unk"`, "open reply fetch search ask"},
		{"framework", "is_null", `null`, ""},
		{"finish_reasons", "eq", `"length"`, "ask"},
		{"finish_reasons", "eq", `"end"`, ""},
		{"finish_reasons", "starts_with", `"end"`, "ask"},
		{"finish_reasons", "ends_with", `"end"`, ""},
		{"finish_reasons", "contains", `"d_t"`, "ask"},

		{"duration_ms", "eq", `420`, "ask"},
		{"duration_ms", "eq", `420.5`, ""},
		{"duration_ms", "gt", `420`, "fetch search invoke"},
		{"duration_ms", "gte", `420.5`, "fetch search invoke"},
		{"duration_ms", "lt", `420.5`, "reply ask"},
		{"duration_ms", "lte", `"420"`, "reply ask"},
		{"duration_ms", "in", `[10,421]`, "reply search"},
		{"duration_ms", "lt", `1e300`, "reply fetch search ask invoke"},
		{"duration_ms", "is_null", `null`, "open"},
		{"timestamp_start", "gt", `"2025-01-26T10:00:01.123456Z"`, "open reply fetch search"},
		{"timestamp_end", "lt", `"2025-01-26T10:00:05Z"`, "search ask"},

		{"input_tokens", "gt", `150`, "reply"},
		{"input_tokens", "gte", `0`, all},
		{"input_tokens", "lt", `151`, "open fetch search ask invoke"},
		{"output_tokens", "eq", `0`, "open reply fetch search invoke"},
		{"output_tokens", "ne", `0`, "ask"},
		{"total_tokens", "not_in", `[0,350]`, "reply"},
		{"total_tokens", "is_null", `null`, ""},
		{"total_cost", "lte", `0`, "open fetch search invoke"},
		{"cache_read_cost", "gt", `0.0001`, "reply"},
	} {
		filters := `[{"key":"` + c.key + `","op":"` + c.op + `","value":` + c.value + `}]`
		require.Equal(t, strings.Fields(c.want), namesMatching(a, filters), filters)
	}
}

func TestTheServersFilterGrammar(t *testing.T) {
	a := mixedApp(t)
	const all = "open reply fetch search ask invoke"
	for _, c := range []struct{ kind, column, operator, value, want string }{
		{"string", "status_code", "=", `"ERROR"`, "search"},
		{"string", "gen_ai_agent_name", "contains", `"eat"`, "invoke"},
		{"string", "gen_ai_request_model", "starts_with", `"gpt"`, "reply"},
		{"string", "span_id", "ends_with", `"04"`, "fetch"},
		{"number", "duration_ms", "=", `420`, "ask"},
		{"number", "duration_ms", ">", `5000`, "fetch"},
		{"number", "duration_ms", ">=", `5000`, "fetch invoke"},
		{"number", "duration_ms", "<", `420`, "reply"},
		{"number", "duration_ms", "<=", `420`, "reply ask"},
		{"datetime", "start_time", ">", `"2025-01-27T09:00:01Z"`, "open"},
		{"datetime", "end_time", ">=", `"2025-01-27T09:00:09Z"`, "fetch"},
		{"datetime", "timestamp_start", "<", `"2025-01-26T10:00:02Z"`, "ask invoke"},
		{"datetime", "timestamp_start", "<=", `"2025-01-26T10:00:02Z"`, "search ask invoke"},
		{"string_options", "user_id", "any of", `["ann","bob"]`, "fetch invoke"},
		{"string_options", "user_id", "none of", `["ann"]`, "fetch"},
		{"string_options", "framework", "none of", `["StrandsAgents"]`, "open reply fetch search ask"},
		{"string_options", "user_id", "any of", `[]`, all},
		{"string_options", "user_id", "none of", `[]`, all},
		{"boolean", "user_id", "=", `true`, ""},
		{"boolean", "user_id", "<>", `true`, all},
		{"null", "environment", "is null", `null`, "open"},
		{"null", "session_id", "is not null", `null`, "invoke"},
	} {
		filters := `[{"type":"` + c.kind + `","column":"` + c.column + `","operator":"` + c.operator + `","value":` + c.value + `}]`
		require.Equal(t, strings.Fields(c.want), namesMatching(a, filters), filters)
	}
}

func TestFiltersOfBothGrammarsAllHold(t *testing.T) {
	a := mixedApp(t)
	require.Len(t, namesMatching(a, `[]`), 6)
	require.Equal(t, []string{"ask"}, namesMatching(a, `[{"key":"span_category","op":"eq","value":"llm"},
		{"type":"null","column":"parent_span_id","operator":"is not null"},{"key":"environment","op":"eq","value":"prod"}]`))
}

func TestEveryFieldFiltersAsItIsShown(t *testing.T) {
	a := mixedApp(t)
	rows := a.Get(root + "/spans").OK().At("data").Array()
	for _, row := range rows {
		for key, value := range row.Map() {
			if value.IsArray() {
				continue
			}
			want := []string{}
			for _, other := range rows {
				if other.Get(gjson.Escape(key)).Raw == value.Raw {
					want = append(want, other.Get("span_name").Str)
				}
			}
			filters, err := json.Marshal([]any{map[string]any{"key": key, "op": "eq", "value": json.RawMessage(value.Raw)}})
			require.NoError(t, err)
			require.Equal(t, want, namesMatching(a, string(filters)), string(filters))
		}
	}
}
