package sideseat_test

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/sharedtest"
)

const samples = "api/notes/sideseat-samples/"

// TestTheServersRecordedAnswers compares whole answers with those of SideSeat's server, after the
// changes that docs/api/sideseat.md lists.
func TestTheServersRecordedAnswers(t *testing.T) {
	a := apptest.New(t)
	a.Post("/otel/default/v1/traces", sharedtest.Read(t, samples+"input-otlp-request.json")).OK()
	const chat = "/traces/0af7651916cd43dd8448eb211c80319c/spans/d9cf8d9381425553"
	for file, path := range map[string]string{
		"list-spans.json": "/spans?limit=50", "span-detail-raw.json": chat + "?include_raw_span=true", "span-messages.json": chat + "/messages",
	} {
		var want map[string]any
		require.NoError(t, json.Unmarshal(sharedtest.Read(t, samples+file), &want))
		applyKnownDifferences(want)
		got := a.Get(root + path).OK().JSON()
		if file == "list-spans.json" { // the tool's arguments give it a preview
			tool := got["data"].([]any)[1].(map[string]any)
			require.Contains(t, tool["input_preview"], "Paris")
			tool["input_preview"] = nil
		}
		ownHash := cmpopts.IgnoreMapEntries(func(key string, _ any) bool { return key == "content_hash" })
		require.Empty(t, cmp.Diff(want, got, ownHash, cmpopts.EquateApprox(0, 1e-12)), file)
	}
}

func applyKnownDifferences(value any) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			applyKnownDifferences(item)
		}
	case map[string]any:
		if value["framework"] == "Unknown" {
			value["framework"] = "unknown"
		}
		if value["model"] == "gpt-4o" {
			value["model"] = "gpt-4o-2024-08-06"
		}
		for _, item := range value {
			applyKnownDifferences(item)
		}
	}
}

func TestTheServersRecordedErrors(t *testing.T) {
	a := apptest.New(t)
	acceptedHere := []string{"page=101", "environment=", "from_timestamp=", "filters="}
	recorded := gjson.ParseBytes(sharedtest.Read(t, samples+"errors.json")).Map()
	require.NotEmpty(t, recorded)
	for request, want := range recorded {
		path, query, _ := strings.Cut(request, "?")
		values, err := url.ParseQuery(query)
		require.NoError(t, err)
		r := a.Get(root + path + "?" + values.Encode())
		if hasAnyPrefix(query, acceptedHere) {
			r.OK()
		} else {
			require.Equal(t, want.Get("body.[error,code]").Raw, r.Expect(int(want.Get("status").Int())).At("[error,code]").Raw, request)
		}
	}
}

func hasAnyPrefix(text string, prefixes []string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(text, prefix) {
			return true
		}
	}
	return false
}
