package cases

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/harness"
	"spanwell/internal/testkit/sharedtest"
	"spanwell/internal/testkit/storetest"
)

// recordedIDs reads the trace and span ids in a file, without Spanwell's decoder.
func recordedIDs(t *testing.T, path string, found func(trace, span string)) {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	if filepath.Ext(path) == ".pb" {
		var request tracepb.TracesData
		require.NoError(t, proto.Unmarshal(content, &request))
		for _, resource := range request.ResourceSpans {
			for _, scope := range resource.ScopeSpans {
				for _, s := range scope.Spans {
					found(hex.EncodeToString(s.TraceId), hex.EncodeToString(s.SpanId))
				}
			}
		}
		return
	}
	var walk func(gjson.Result)
	walk = func(value gjson.Result) {
		if id := value.Get("spanId"); id.Exists() {
			found(asHex(t, value.Get("traceId").Str), asHex(t, id.Str))
			return
		}
		value.ForEach(func(_, member gjson.Result) bool {
			if member.Type == gjson.JSON {
				walk(member)
			}
			return true
		})
	}
	gjson.ForEachLine(string(content), func(request gjson.Result) bool {
		walk(request)
		return true
	})
}

func asHex(t *testing.T, id string) string {
	if !strings.HasSuffix(id, "=") {
		return strings.ToLower(id)
	}
	raw, err := base64.StdEncoding.DecodeString(id)
	require.NoError(t, err)
	return hex.EncodeToString(raw)
}

func getJSON(t *testing.T, url string) gjson.Result {
	t.Helper()
	response, err := http.Get(url)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, response.StatusCode, "%s: %.500s", url, body)
	require.True(t, gjson.ValidBytes(body), url)
	return gjson.ParseBytes(body)
}

// textOf joins the strings in a JSON value.
func textOf(value gjson.Result) string {
	if value.Type != gjson.JSON {
		return value.String()
	}
	var texts []string
	value.ForEach(func(_, member gjson.Result) bool {
		texts = append(texts, textOf(member))
		return true
	})
	return strings.Join(texts, "\n")
}

// The main job, with the real program: recorded files in, the APIs out.
func TestRecordedTraces(t *testing.T) {
	files := sharedtest.TraceFiles(t)
	traces, sent := map[string][]string{}, 0
	var distinct []string
	for _, path := range files {
		recordedIDs(t, path, func(trace, span string) {
			if sent++; !slices.Contains(traces[trace], span) {
				traces[trace], distinct = append(traces[trace], span), append(distinct, trace+"/"+span)
			}
		})
	}
	slices.Sort(distinct)
	require.Greater(t, len(distinct), 600)

	data := t.TempDir()
	report := harness.Run(t, append([]string{"import", "--data", data}, files...)...)
	require.Contains(t, report, fmt.Sprintf("total: %d stored, %d unchanged, 0 refused", len(distinct), sent-len(distinct)))
	base := harness.Start(t, "--data", data).URL

	t.Run("a second import changes nothing", func(t *testing.T) {
		report := harness.Run(t, append([]string{"import", "--url", base}, files...)...)
		require.Contains(t, report, fmt.Sprintf("total: 0 stored, %d unchanged, 0 refused", sent))
	})

	t.Run("an export imports unchanged", func(t *testing.T) {
		exported := filepath.Join(t.TempDir(), "export.jsonl")
		require.NoError(t, os.WriteFile(exported, []byte(harness.Run(t, "spans", "--url", base, "--format", "otlp")), 0o600))
		require.Contains(t, harness.Run(t, "import", "--url", base, exported), fmt.Sprintf(": 0 stored, %d unchanged, 0 refused", len(distinct)))
	})

	t.Run("every distinct span is listed once", func(t *testing.T) {
		for _, list := range []struct{ path, ids, total string }{
			{"/spans?limit=100&offset=%[2]d", "data.#.[trace_id,span_id]", "pagination.total"},
			{"/api/v1/spans?projectId=default&pageSize=100&page=%[1]d", "data.#.[traceId,spanId]", "pagination.totalItems"},
			{sideseat + "/spans?limit=100&page=%[1]d", "data.#.[trace_id,span_id]", "meta.total_items"},
		} {
			var listed []string
			for page := 0; page*100 < len(distinct)+100; page++ {
				answer := getJSON(t, base+fmt.Sprintf(list.path, page+1, page*100))
				require.EqualValues(t, len(distinct), answer.Get(list.total).Int(), list.path)
				for _, ids := range answer.Get(list.ids).Array() {
					listed = append(listed, ids.Get("0").Str+"/"+ids.Get("1").Str)
				}
			}
			slices.Sort(listed)
			require.Equal(t, distinct, listed, list.path)
		}
	})

	t.Run("every tree is whole", func(t *testing.T) {
		for _, trace := range slices.Sorted(maps.Keys(traces)) {
			tree := getJSON(t, base+"/api/v1/traces/"+trace+"/spans").Get("data")
			require.ElementsMatch(t, traces[trace], treeIDs(tree), trace)
			require.EqualValues(t, len(traces[trace]), tree.Get("spanCount").Int(), trace)
		}
	})

	expected := gjson.ParseBytes(sharedtest.Read(t, "traces/expected.json")).Array()
	require.NotEmpty(t, expected)
	for _, want := range expected {
		t.Run(want.Get("file").Str, func(t *testing.T) {
			got := getJSON(t, base+"/api/v1/spans/"+want.Get("span_id").Str).Get("data")
			require.JSONEq(t, want.Get("[trace_id,span_name,model,input_tokens]").Raw, got.Get("[traceId,name,model,usage.promptTokens]").Raw)
			require.Equal(t, want.Get("output_tokens").Int()+sharedtest.ThinkingOnlyInTotal[want.Get("file").Str], got.Get("usage.completionTokens").Int())
			require.Contains(t, textOf(got.Get("input")), want.Get("input_contains").Str)
			require.Contains(t, textOf(got.Get("output")), want.Get("output_contains").Str)

			details := getJSON(t, base+native+"/traces/"+want.Get("trace_id").Str+"/spans/"+want.Get("span_id").Str).Get("span")
			require.Equal(t, want.Get("session_id").Str, details.Get("thread").Str)
			if requestModel := want.Get("request_model").Str; requestModel != "" { // other conventions may give one too
				require.Equal(t, requestModel, details.Get("request_model").Str)
			}
		})
	}
}

func TestImportIntoATableAndBucket(t *testing.T) {
	path := sharedtest.Path(t, "traces/sideseat-vercel-images.jsonl") // its payloads go to the bucket
	var want []string
	recordedIDs(t, path, func(_, span string) { want = append(want, span) })
	cloud := storetest.NewCloud(t)
	for _, report := range []string{"%d stored, 0 unchanged", "0 stored, %d unchanged"} {
		command := harness.Command(t, "import", path, "--table", cloud.Table, "--bucket", cloud.Bucket)
		command.Env = append(command.Env, cloud.Env()...)
		output, err := command.CombinedOutput()
		require.NoError(t, err, "%s", output)
		require.Contains(t, string(output), ": "+fmt.Sprintf(report, len(want)))
	}
	require.ElementsMatch(t, want, apptest.NewOn(t, cloud.Store(t)).Get("/spans").OK().Strings("data.#.span_id"))
}
