//go:build e2e

// Package vendors drives the built server, with authentication on, by Langfuse's and LangSmith's SDKs.
// Each script in python/ runs one conversation and checks what its SDK reads back; this file then reads
// the same through the five APIs. Run them with `make test-vendors`.
package vendors

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/harness"
	"spanwell/internal/testkit/modelmock"
)

var setups = []struct {
	// name is also the project's.
	name, script string
	// overlay is the folder of an older SDK.
	overlay string
	setting string
	// unscored is set where the SDK gives a span another id than the run that its feedback names.
	unscored bool
}{
	{name: "langfuse-2", script: "langfuse_batch.py", overlay: "langfuse==2.60.10"},
	{name: "langfuse-3", script: "langfuse_otlp.py", overlay: "langfuse==3.0.0"},
	{name: "langfuse-4", script: "langfuse_otlp.py", overlay: "langfuse==4.18.0"},
	{name: "langfuse-5", script: "langfuse_otlp.py"},
	{name: "langsmith-langchain", script: "langsmith_langchain.py"},
	{name: "langsmith-multipart", script: "langsmith_traceable.py"},
	{name: "langsmith-batch", script: "langsmith_traceable.py", setting: "TRANSPORT=batch"},
	{name: "langsmith-single", script: "langsmith_traceable.py", setting: "TRANSPORT=single"},
	{name: "langsmith-otel", script: "langsmith_traceable.py", setting: "LANGSMITH_TRACING_MODE=otel", unscored: true},
}

func TestSDKs(t *testing.T) {
	tools := os.Getenv("SPANWELL_TEST_VENDORS")
	require.NotEmpty(t, tools, "run `make test-vendors`, which installs the SDKs")
	server, modelURL := harness.Start(t, "--auth"), modelmock.Start(t)
	for _, setup := range setups {
		t.Run(setup.name, func(t *testing.T) {
			t.Parallel()
			key := harness.Run(t, "keys", "create", "--project", setup.name, "--url", server.URL, "--key", server.AdminKey)
			ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute) // some SDKs retry without end
			defer cancel()
			script := exec.CommandContext(ctx, filepath.Join(tools, "bin", "python"), filepath.Join("python", setup.script))
			// None of the user's settings or keys are passed on.
			script.Env = []string{
				"HOME=" + t.TempDir(), "PYTHONPYCACHEPREFIX=" + filepath.Join(tools, "bytecode"), "PYTHONPATH=" + filepath.Join(tools, cmp.Or(setup.overlay, "bin")),
				"OPENAI_BASE_URL=" + modelURL, "OPENAI_API_KEY=none", cmp.Or(setup.setting, "TRANSPORT=multipart"),
				"LANGFUSE_HOST=" + server.URL, "LANGFUSE_PUBLIC_KEY=any", "LANGFUSE_SECRET_KEY=" + key,
				"LANGSMITH_ENDPOINT=" + server.URL + "/langsmith", "LANGSMITH_API_KEY=" + key, "LANGSMITH_TRACING=true",
			}
			output, err := script.CombinedOutput()
			require.NoError(t, err, "%s", output)
			checkConversation(t, func(path string) gjson.Result { return get(t, server.URL+path, key) })
			if !setup.unscored {
				scored := get(t, server.URL+"/api/request-logs/list/?all_envs=true&scores__quality[value]=0.5&scores__quality[operator]=gt", key)
				require.EqualValues(t, 1, scored.Get("count").Int())
			}
		})
	}
}

func checkConversation(t *testing.T, get func(path string) gjson.Result) {
	calls := get("/v1/private/spans?type=llm&size=100").Get("content")
	require.Len(t, calls.Array(), 3, calls.Raw)
	require.Len(t, calls.Get("#(error_info)#").Array(), 1, calls.Raw)
	answered := calls.Get(`#(model=="` + modelmock.Model + `")#`).Array()
	require.Len(t, answered, 2, calls.Raw)
	for _, call := range answered {
		require.EqualValues(t, modelmock.InputTokens, call.Get("usage.prompt_tokens").Int(), call.Raw)
		require.InDelta(t, modelmock.Cost, call.Get("total_estimated_cost").Float(), 1e-12, call.Raw)
		require.Contains(t, call.Get("input").Raw, "What is the weather in Paris?")
	}
	require.Contains(t, calls.Get("#.output").Raw, modelmock.Answer)
	require.Contains(t, calls.Get("#.output").Raw, modelmock.Tool)

	thread := get("/api/native/v1/thread?id=session-42")
	require.Equal(t, "user-7", thread.Get("thread.user").Str)
	require.InDelta(t, 2*modelmock.Cost, thread.Get("thread.totals.cost").Float(), 1e-12)
	parts := thread.Get("turns.0.messages.#.parts|@flatten")
	require.Equal(t, modelmock.Tool, parts.Get(`#(type=="tool_call").tool_name`).Str, parts.Raw)
	require.Equal(t, "21C and sunny", parts.Get(`#(type=="tool_result").text`).Str, parts.Raw)
}

func get(t *testing.T, url, key string) gjson.Result {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	require.NoError(t, err)
	request.Header.Set("X-API-Key", key)
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, response.StatusCode, "%s", body)
	return gjson.ParseBytes(body)
}
