//go:build e2e

package cloud_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/storetest"
	"spanwell/test/cloud/stack"
)

// The trace of events/ingest.json.
const (
	sampleTrace = "5f1c9a2e7b3d4c6f8a0b1d2e3f405162"
	sampleRoot  = "a1b2c3d4e5f60718"
	sampleCall  = "b2c3d4e5f6071829"
)

// eventChecks holds, in the order of invocation, each event and a value in the body of its reply.
var eventChecks = []struct{ event, path, want string }{
	{"ingest", "@this", "{}"},
	{"ingest.gzip", "@this", "{}"},
	{"admin", "status", "ok"},
	{"console", "", "<title>Spanwell"},
	{"list-spans", "data.#.spanId", `["` + sampleCall + `"]`},
	{"get-span", "data.name", "chat gpt-4o-mini"},
	{"trace-spans", "data.rootSpan.children.0.name", "chat gpt-4o-mini"},
	{"rollup", "merged_segments", "1"},
	{"aggregate", "data.0.totalTokens", "150"},
	{"list-spans.brokle", "data.#.name", `["answer question"]`},
	{"list-spans.vllora", "[pagination.total,data.#]", "[2,1]"},
	{"list-spans.sideseat", "data.#.span_id", `["` + sampleCall + `","` + sampleRoot + `"]`},
	{"list-spans.opik", "content.#.model", `["gpt-4o-mini"]`},
	{"list-spans.respan", "results.#.prompt_tokens", "[120]"},
	{"list-spans.native", "total", "1"},
	{"list-spans.named-stage", "[pagination.total,data.#]", "[2,1]"},
	{"list-spans.rest-api", "[pagination.total,data.#]", "[2,1]"},
}

// readEvents returns the files of events/ by name, with the key filled in.
func readEvents(t testing.TB, key string) map[string][]byte {
	files, err := filepath.Glob(filepath.Join(storetest.Root(t), "events", "*.json"))
	require.NoError(t, err)
	events := map[string][]byte{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		events[strings.TrimSuffix(filepath.Base(file), ".json")] = []byte(strings.ReplaceAll(string(text), "SPANWELL_KEY", key))
	}
	return events
}

func checkEvents(t *testing.T, template *stack.Template, key string, invoke func(function string, event []byte) ([]byte, error)) {
	events := readEvents(t, key)
	for name := range template.Functions {
		require.Contains(t, events, name)
	}
	for _, check := range eventChecks {
		function, _, _ := strings.Cut(check.event, ".")
		reply, err := invoke(function, events[check.event])
		require.NoError(t, err, check.event)
		body := string(reply)
		if function != "rollup" {
			assert.EqualValues(t, 200, gjson.Get(body, "statusCode").Int(), "%s: %s", check.event, body)
			body = gjson.Get(body, "body").Str
			if key := gjson.GetBytes(events[check.event], "routeKey"); key.Exists() {
				require.Contains(t, template.Functions[function].Routes, key.Str)
			}
		}
		if check.path == "" {
			assert.Contains(t, body, check.want, check.event)
		} else {
			assert.Equal(t, check.want, gjson.Get(body, check.path).String(), "%s: %.900s", check.event, body)
		}
		delete(events, check.event)
	}
	require.Empty(t, slices.Collect(maps.Keys(events)), "events with no check")
}
