//go:build e2e

package cloud_test

import (
	"bytes"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/storetest"
	"spanwell/test/cloud/stack"
)

// TestSamLocal runs the real `sam local`, with the flags of `make invoke` and `make local-api`.
func TestSamLocal(t *testing.T) {
	if os.Getenv("SPANWELL_TEST_ISOLATED_DOCKER") == "" {
		t.Skip("run it with `make test-sam-local`")
	}
	key := createKey(t, initLocalStack(t))
	host := serveMotoAsLocalStack(t)
	sam := func(arguments ...string) *exec.Cmd {
		arguments = append(arguments, "--skip-pull-image", "--add-host", "localstack:"+host)
		cmd := exec.Command(storetest.Tool(t, "python/bin/sam"), append(arguments, strings.Fields(os.Getenv("SPANWELL_TEST_SAM_FLAGS"))...)...)
		cmd.Dir = storetest.Root(t)
		return cmd
	}

	t.Run("invoke", func(t *testing.T) {
		template := stack.Load(t)
		checkEvents(t, template, key, func(function string, event []byte) ([]byte, error) {
			var log strings.Builder
			invoke := sam("local", "invoke", template.Functions[function].LogicalID, "--event", "-")
			invoke.Stdin, invoke.Stderr = bytes.NewReader(event), &log
			reply, err := invoke.Output()
			require.NoError(t, err, log.String())
			t.Logf("%s answered %.60s", function, reply)
			return reply, nil
		})
	})

	t.Run("start-api", func(t *testing.T) {
		api := server{startAPI(t, sam("local", "start-api", "--port", "3000")), key}
		api.must(t, export(1, "through the gateway", "text"))
		for request, path := range map[string]string{
			"GET /api/v1/spans":                           "data.#.name",
			"GET /spans":                                  "data.#.operation_name",
			"GET /api/v1/project/default/otel/spans":      "data.#.span_name",
			"GET /v1/private/traces?project_name=default": "content.#.name",
			"GET /api/native/v1/spans":                    "spans.#.name",
			// The trailing slash is what Respan's SDK sends.
			"POST /api/request-logs/list/?" + allTime + " {}": "results.#.span_name",
		} {
			names := gjson.Get(api.must(t, request).body, path).Raw
			assert.Contains(t, names, `"through the gateway"`, request)
		}
		assert.Contains(t, api.must(t, "GET /").body, "<title>Spanwell")
		assert.Contains(t, api.do(t, "GET /no/such/path").body, "there is no route", "the default route")
	})
}

// serveMotoAsLocalStack creates the network of localstack/compose.yaml, and serves moto at its gateway on
// LocalStack's port. It returns that address.
func serveMotoAsLocalStack(t *testing.T) string {
	// The address exists only in this network namespace, in a range reserved for documentation.
	const gateway = "192.0.2.1"
	output, err := exec.Command("docker", "network", "create", "--subnet", "192.0.2.0/24", "--gateway", gateway, "spanwell").CombinedOutput()
	require.NoError(t, err, "%s", output)
	moto, err := url.Parse(storetest.Moto(t))
	require.NoError(t, err)
	listener, err := net.Listen("tcp", gateway+":4566")
	require.NoError(t, err)
	proxy := &http.Server{ReadHeaderTimeout: time.Minute, Handler: &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(moto) }}}
	go func() { _ = proxy.Serve(listener) }() // It ends with the test.
	t.Cleanup(func() { proxy.Close() })
	return gateway
}

func startAPI(t *testing.T, sam *exec.Cmd) string {
	const address = "127.0.0.1:3000"
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	sam.Stdout, sam.Stderr = log, log
	require.NoError(t, sam.Start())
	t.Cleanup(func() {
		_ = sam.Process.Signal(os.Interrupt)
		defer time.AfterFunc(30*time.Second, func() { _ = sam.Process.Kill() }).Stop()
		_ = sam.Wait()
		log.Close()
		if text, _ := os.ReadFile(log.Name()); t.Failed() {
			t.Logf("sam local start-api printed:\n%s", text[max(0, len(text)-8000):])
		}
	})
	require.Eventually(t, func() bool {
		connection, err := net.Dial("tcp", address)
		return err == nil && connection.Close() == nil
	}, 3*time.Minute, 200*time.Millisecond)
	return "http://" + address
}
