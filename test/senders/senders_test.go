//go:build e2e

// Package senders runs real instrumentation, set up as its documentation says, against the built server
// and a mock of OpenAI's API. Run it with `make test-senders`.
package senders

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/harness"
)

// answerChat asks for a tool, and answers in words once it has the tool's result.
func answerChat(w http.ResponseWriter, r *http.Request) {
	request, _ := io.ReadAll(r.Body)
	message, reason := `"tool_calls":[{"id":"call_1","type":"function","function":{"name":"wind","arguments":"{}"}}]`, "tool_calls"
	if bytes.Contains(request, []byte("tool_call_id")) {
		message, reason = `"content":"Yes, a fresh breeze."`, "stop"
	}
	w.Header().Set("Content-Type", "application/json")
	fmt.Fprintf(w, `{"id":"chat-%s","object":"chat.completion","created":1,"model":"gpt-4o-mini-2024-07-18",
		"choices":[{"index":0,"finish_reason":%[1]q,"message":{"role":"assistant",%s}}],
		"usage":{"prompt_tokens":1000,"completion_tokens":50,"total_tokens":1050}}`, reason, message)
}

// world is a server that demands keys, with an address for OTLP, and the mock.
type world struct {
	*harness.Server
	otlpURL, modelURL string
}

var otlpLine = regexp.MustCompile(`Send OTLP over gRPC or HTTP to (\S+)\n`)

func start(t *testing.T) world {
	model := httptest.NewServer(http.HandlerFunc(answerChat))
	t.Cleanup(model.Close)
	server := harness.Start(t, "--auth", "--otlp-addr", "127.0.0.1:0")
	require.Eventually(t, func() bool { return otlpLine.MatchString(server.Output()) }, time.Minute, 5*time.Millisecond)
	return world{server, otlpLine.FindStringSubmatch(server.Output())[1], model.URL}
}

func (w world) keyFor(t *testing.T, project string) string {
	return harness.Run(t, "keys", "create", "--project", project, "--url", w.URL, "--key", w.AdminKey)
}

// run starts a program of the pinned set with none of the user's settings, and gives all that it printed.
func (w world) run(t *testing.T, variables []string, program string, args ...string) string {
	bin := os.Getenv("SPANWELL_TEST_SENDERS")
	require.NotEmpty(t, bin, "run `make test-senders`, which installs the libraries")
	cmd := exec.CommandContext(t.Context(), filepath.Join(bin, program), args...)
	cmd.Env = append(variables, "PATH="+bin+":"+os.Getenv("PATH"), "HOME="+t.TempDir(), "PYTHONPYCACHEPREFIX="+filepath.Join(bin, "..", "pycache"),
		"OPENAI_BASE_URL="+w.modelURL, "OPENAI_API_KEY=mock")
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return string(output)
}

func (w world) get(t *testing.T, path string) gjson.Result {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, w.URL+path, nil)
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+w.AdminKey)
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, response.StatusCode, "%s", body)
	return gjson.ParseBytes(body)
}

// requireConversation reads weather.py's two model calls back through Brokle's API.
func (w world) requireConversation(t *testing.T, project string) {
	totals := w.get(t, "/api/v1/spans/aggregate?groupBy=model&projectId="+project).Get("data.0")
	require.EqualValues(t, 2, totals.Get("count").Int(), totals.Raw)
	require.EqualValues(t, 2100, totals.Get("totalTokens").Int())
	require.InDelta(t, 2*(1000*0.15+50*0.6)/1e6, totals.Get("totalCost").Float(), 1e-12)

	found := w.get(t, "/api/v1/spans/search?q=breeze&projectId="+project).Get("data.#.spanId").Array()
	require.Len(t, found, 1)
	last := w.get(t, "/api/v1/spans/"+found[0].Str).Get("data")
	require.Equal(t, `["user","assistant","tool"]`, last.Get("input.messages.#.role").Raw, last.Raw)
	require.Equal(t, "Is it windy in Bergen?", last.Get("input.messages.0.content").Str)
	require.Equal(t, "wind", last.Get("input.messages.1.tool_calls.0.function.name").Str)
	require.Equal(t, "19 knots", last.Get("input.messages.2.content").Str)
	require.Equal(t, "Yes, a fresh breeze.", last.Get("output.content").Str)
}

// launch runs weather.py under OpenTelemetry's launcher, which starts the official instrumentation of OpenAI.
func (w world) launch(t *testing.T, variables ...string) string {
	return w.run(t, variables, "opentelemetry-instrument", "python", "python/weather.py")
}

func TestOpenTelemetrysLauncherStoresMessagesFromLogs(t *testing.T) {
	t.Parallel()
	w := start(t)
	const capture = "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT="
	for project, variables := range map[string][]string{
		"default-grpc": {capture + "true"},
		"http":         {capture + "true", "OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf"},
		"details-event": {
			capture + "event_only", "OTEL_SEMCONV_STABILITY_OPT_IN=gen_ai_latest_experimental", "OTEL_EXPORTER_OTLP_COMPRESSION=gzip",
		},
	} {
		t.Run(project, func(t *testing.T) {
			t.Parallel()
			output := w.launch(t, append(variables,
				"OTEL_EXPORTER_OTLP_ENDPOINT="+w.otlpURL, "OTEL_EXPORTER_OTLP_HEADERS=authorization=Bearer%20"+w.keyFor(t, project))...)
			require.Empty(t, output, "the exporters of spans, logs and metrics print nothing unless they fail")
			w.requireConversation(t, project)
		})
	}
}

func TestWhatTheConsoleExportersPrintImports(t *testing.T) {
	t.Parallel()
	w := start(t)
	output := w.launch(t, "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT=true",
		"OTEL_TRACES_EXPORTER=console", "OTEL_LOGS_EXPORTER=console", "OTEL_METRICS_EXPORTER=console")
	file := filepath.Join(t.TempDir(), "output.txt")
	require.NoError(t, os.WriteFile(file, []byte(output), 0o600))
	harness.Run(t, "import", file, "--project", "printed", "--url", w.URL, "--key", w.AdminKey)
	w.requireConversation(t, "printed")
}

func TestPhoenixSendsToTheProjectThatItNames(t *testing.T) {
	t.Parallel()
	w := start(t)
	instrumentation := filepath.Join(os.Getenv("SPANWELL_TEST_SENDERS"), "..", "phoenix")
	w.run(t, []string{"PHOENIX_API_KEY=" + w.AdminKey, "PYTHONPATH=" + instrumentation}, "python", "python/with_phoenix.py", w.otlpURL)
	w.requireConversation(t, "harbour")
}

func TestARealGRPCClientGetsEachStatus(t *testing.T) {
	t.Parallel()
	w := start(t)
	w.run(t, []string{"SPANWELL_KEY=" + w.keyFor(t, "calls")}, "python", "python/grpc_calls.py", strings.TrimPrefix(w.otlpURL, "http://"))
	require.EqualValues(t, 2, w.get(t, "/api/v1/spans?projectId=calls").Get("data.#").Int())
}
