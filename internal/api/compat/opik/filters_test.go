package opik_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// filterCases gives the names that each filter finds in the seeded spans. A filter is written as
// field[:key] operator value.
var filterCases = map[string]string{
	"name = CHAT": "chat", "name != chat": "guard search plan", "name contains AR": "guard search", "name not_contains ar": "chat plan",
	"name starts_with P": "plan", "name ends_with CH": "search", "name > Plan": "search", "name < GUARD": "chat",
	"id = #4": "chat", "id != #4": "guard search plan", "id > #4": "guard search", "id < #4": "plan", "id ends_with 8000-000000000005": "search",
	"trace_id = #2": "guard", "input contains zÜrich": "plan", "output contains train": "chat", "output not_contains train": "guard search plan",
	"model starts_with GPT": "chat", "model != gpt-4o-mini": "guard search plan", "provider = google_vertexai": "chat", "provider = google": "chat",
	"error_type = timeout": "search", "thread_id = T-1": "search chat plan",

	"start_time = 2026-03-01T10:00:01Z": "chat", "start_time != 2026-03-01T10:00:01Z": "guard search plan",
	"start_time > 2026-03-01T10:00:01Z": "guard search", "start_time >= 2026-03-01T10%3A00%3A03Z": "guard search",
	"start_time < 2026-03-01T11:00:01+01:00": "plan", "end_time <= 2026-03-01T10:00:03.25Z": "search chat",
	"created_at = 2026-03-01T12:00:00Z": "guard search chat plan", "last_updated_at > 2026-03-01T12:00:00Z": "",

	"duration = 1500": "chat", "duration > 250": "chat plan", "duration >= 250": "search chat plan", "duration < 250.5": "guard search",
	"duration = 0": "guard", "duration != 0": "search chat plan", "ttft <= 120.5": "chat", "total_estimated_cost > 0.25": "chat",
	"usage.prompt_tokens = 5": "plan", "usage.completion_tokens >= 100": "chat", "usage.total_tokens != 6": "guard search chat",

	"metadata:tier = gold": "plan", "metadata:$.tier != gold": "guard search chat", "metadata:tier contains L": "chat plan",
	"metadata:tier starts_with s": "chat", "metadata:tier ends_with LD": "plan", "metadata:n > 9": "chat", "metadata:n < 10": "plan",
	"metadata:a.b = dotted": "plan", `metadata:$["a.b"] = dotted`: "plan", "metadata:deep.x[1] = two": "plan",
	"metadata:big = 9007199254740993": "chat", "metadata:big = 9007199254740992": "", "metadata:big > 9007199254740992": "chat",
	"metadata:tier is_empty": "guard search", "metadata:tier is_not_empty": "chat plan",
	"input_json:stops[1].days > 9": "plan", "input_json:stops.0.days > 9": "", "output_json:text ends_with train": "chat",

	"tags contains ALPHA": "search plan", "tags not_contains bet": "guard chat", "tags = Alpha": "plan", "tags = alpha": "",
	"tags != beta": "guard search chat", "tags is_empty": "guard chat", "tags is_not_empty": "search plan",

	"feedback_scores:QUALITY = 0.9": "chat", "feedback_scores:quality < 0.9": "search", "feedback_scores:quality != 0.9": "guard search plan",
	"feedback_scores:quality is_empty": "guard plan", "feedback_scores:quality is_not_empty": "search chat",
	"error_info is_empty": "guard chat plan", "error_info is_not_empty": "search",

	"type = llm": "chat", "type != general": "guard search chat", "type in tool,guardrail": "guard search", "type not_in llm, tool": "guard plan",
	"type is_empty": "", "environment = prod": "plan", "environment in prod,dev": "chat plan", "environment is_empty": "guard search",
	"source = playground": "search", "source not_in sdk,playground": "guard chat",
}

func filterJSON(text string) string {
	words := append(strings.SplitN(text, " ", 3), "")
	field, key, _ := strings.Cut(words[0], ":")
	return ids(fmt.Sprintf(`{"field":%q,"key":%q,"operator":%q,"value":%q}`, field, key, words[1], words[2]))
}

func TestFilters(t *testing.T) {
	a := seeded(t)
	for text, want := range filterCases {
		filters := "[" + filterJSON(text) + "]"
		require.Equal(t, want, names(a, "filters", filters), text)
		require.Equal(t, want, strings.Join(streamed(t, a, spansPath, `{"filters":`+filters+`}`, "name"), " "), text)
	}
	require.Equal(t, "search", names(a, "filters", "["+filterJSON("tags contains alpha")+`,{"field":"duration","operator":"<","value":1000}]`))
}

func TestBadFiltersNameTheirFault(t *testing.T) {
	a := seeded(t)
	for text, want := range map[string]string{
		"colour = red":          "filters[0].field must be one of created_at, ",
		"name >= a":             `filters[0].operator must be one of =, !=, contains, not_contains, starts_with, ends_with, >, <, not ">="`,
		"source is_empty":       "filters[0].operator must be one of =, !=, in, not_in,",
		"name =  ":              "filters[0].value must be given and not blank",
		"duration > long":       `filters[0].value must be a number, not "long"`,
		"metadata:n > NaN":      "filters[0].value must be a number",
		"start_time > today":    "filters[0].value must be an ISO 8601 time",
		"metadata = x":          "filters[0].key must be given for the field metadata",
		"metadata:.. = x":       "filters[0].key must be a JSON path",
		"feedback_scores > 1":   "filters[0].key must be given for the field feedback_scores",
		"type in llm,something": "filters[0].value must be one of general, tool, llm, guardrail",
	} {
		response := a.Get(spansPath + query("filters", "["+filterJSON(text)+"]")).Expect(http.StatusBadRequest)
		require.Contains(t, response.At("message").String(), want, text)
	}
}

// FuzzFilters demands an answer or a 400 for any filters, and the same from the list and the search.
func FuzzFilters(f *testing.F) {
	for text := range filterCases {
		f.Add("[" + filterJSON(text) + "]")
	}
	f.Add(`[null,{"field":[]},7]`)
	app := seeded(f)
	f.Fuzz(func(t *testing.T, filters string) {
		a := app.For(t)
		listed := a.Get(spansPath + query("filters", filters))
		require.Contains(t, []int{http.StatusOK, http.StatusBadRequest}, listed.Status, listed.Text())
		require.True(t, json.Valid(listed.Body))
		if listed.Status == http.StatusOK && json.Valid([]byte(filters)) {
			searched := streamed(t, a, spansPath, `{"filters":`+filters+`}`, "id")
			require.True(t, slices.Equal(listed.Strings("content.#.id"), searched))
		}
	})
}
