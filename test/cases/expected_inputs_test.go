package cases

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/store/embedded"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/harness"
	"spanwell/internal/testkit/leaktest"
	"spanwell/internal/testkit/sharedtest"
)

// nativePaths gives, for each key of the expected values, the place in a span or in totals of the native API.
var nativePaths = map[string]string{
	"input_tokens": "usage.input_tokens", "output_tokens": "usage.output_tokens", "cached": "usage.cache_read_tokens",
	"cache_write": "usage.cache_write_tokens", "reasoning": "usage.reasoning_tokens", "cost_usd": "cost", "llm_calls": "llm_calls",
	"ttft_ms": "time_to_first_token_ms", "kind": "kind", "thread": "thread", "provider": "provider",
	"input_contains": "input", "output_contains": "output", "output_preview_contains": "output_preview", "cost_usd_one_of": "cost",
}

const costTolerance = 1e-10

func requireValue(t *testing.T, key string, want, object gjson.Result) {
	t.Helper()
	require.Contains(t, nativePaths, key, "the test does not know this key")
	got := object.Get(nativePaths[key])
	switch {
	case want.IsArray():
		require.Contains(t, want.Value(), got.Value(), key)
	case strings.HasSuffix(key, "_contains"):
		require.Contains(t, got.Str, want.Str, key)
	case want.Type == gjson.Number:
		require.InDelta(t, want.Num, got.Num, costTolerance, key)
	default:
		require.Equal(t, want.Str, got.Str, key)
	}
}

func requireValues(t *testing.T, want, object gjson.Result) {
	t.Helper()
	for key, value := range want.Map() {
		requireValue(t, key, value, object)
	}
}

// Each file shows a kind of fault that release 6e07e3e had.
func TestInputsThatWereReadWrongly(t *testing.T) {
	expected := gjson.ParseBytes(sharedtest.Read(t, "inputs/expected.json")).Map()
	require.NotEmpty(t, expected)
	for file, want := range expected {
		t.Run(file, func(t *testing.T) {
			folder := t.TempDir()
			a := storeWithInput(t, folder, "inputs/"+file, want)
			for key, value := range want.Map() {
				switch key {
				case "spans":
					requireSpans(t, a, value)
				case "trace":
					traces := a.Get(native + "/traces").OK().At("traces").Array()
					require.Len(t, traces, 1)
					requireValues(t, value, traces[0].Get("totals"))
				case "queries":
					for query, total := range value.Map() {
						require.Equal(t, total.Int(), a.Get(native+"/spans?q="+url.QueryEscape(query)).OK().At("total").Int(), query)
					}
				case "groups":
					requireGroups(t, a, value)
				case "absent":
					require.NotContains(t, a.Get(native+"/export?format=otlp").OK().Text(), value.Str)
					require.Empty(t, leaktest.FilesHolding(t, folder, value.Str))
				default:
					require.Contains(t, []string{"note", "import", "masking"}, key, "the test does not know this key")
				}
			}
		})
	}
}

// storeWithInput gives a data folder that holds a file's spans, after the scheduled job has run.
func storeWithInput(t *testing.T, folder, file string, want gjson.Result) *apptest.App {
	if want.Get("import").Bool() {
		harness.Run(t, "import", "--data", folder, sharedtest.Path(t, file))
	}
	db, err := embedded.Open(folder)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	a := apptest.NewOn(t, db.Store())
	if masking := want.Get("masking"); masking.Exists() {
		a.Do("PUT", "/api/admin/v1/projects/default/masking", `{"masking":`+masking.Raw+`}`).OK()
	}
	if !want.Get("import").Bool() {
		a.Post("/v1/traces", sharedtest.Read(t, file)).OK()
	}
	a.RunJob()
	require.Positive(t, a.Get(native+"/spans").OK().At("total").Int())
	return a
}

func requireSpans(t *testing.T, a *apptest.App, want gjson.Result) {
	for id, values := range want.Map() {
		trace := a.Get(native + "/spans").OK().At(`spans.#(span_id=="` + id + `").trace_id`).Str
		requireValues(t, values, a.Get(native+"/traces/"+trace+"/spans/"+id).OK().At("span"))
	}
}

func requireGroups(t *testing.T, a *apptest.App, want gjson.Result) {
	for _, group := range want.Array() {
		params := url.Values{}
		for name, value := range group.Get("params").Map() {
			params.Set(name, value.Str)
		}
		path := "groups.0"
		if value := group.Get("value"); value.Exists() {
			path = "groups.#(values.0==" + value.Raw + ")"
		}
		requireValue(t, "cost_usd", group.Get("cost_usd"), a.Get(native+"/aggregate?"+params.Encode()).OK().At(path+".totals"))
	}
}
