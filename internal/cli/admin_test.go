package cli

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"golang.org/x/text/encoding/unicode"
)

// operator runs commands within the process, each with the same target flags.
type operator struct {
	t      *testing.T
	target []string
}

func (o operator) try(args ...string) (status int, stdout, stderr string) {
	var out, errOut bytes.Buffer
	status = Run(o.t.Context(), append(args, o.target...), strings.NewReader(""), &out, &errOut)
	return status, out.String(), errOut.String()
}

func (o operator) run(args ...string) string {
	o.t.Helper()
	status, stdout, stderr := o.try(args...)
	require.Zero(o.t, status, stderr)
	return strings.TrimSuffix(stdout, "\n")
}

func (o operator) fails(args ...string) string {
	o.t.Helper()
	status, stdout, stderr := o.try(args...)
	require.Equal(o.t, 1, status, stdout)
	return stderr
}

// serve runs the server until stop, and gives what it printed up to its address.
func (o operator) serve(args ...string) (url, printed string, stop func()) {
	o.t.Helper()
	ctx, cancel := context.WithCancel(o.t.Context())
	reader, writer := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer writer.Close()
		status <- Run(ctx, append(append([]string{"serve", "--addr", "127.0.0.1:0"}, args...), o.target...), nil, writer, o.t.Output())
	}()
	stop = sync.OnceFunc(func() {
		cancel()
		require.Zero(o.t, <-status)
	})
	o.t.Cleanup(stop)
	for buffer := make([]byte, 4096); url == ""; url = regexp.MustCompile(`http://[\d.:]+`).FindString(printed) {
		n, err := reader.Read(buffer)
		require.NoError(o.t, err)
		printed += string(buffer[:n])
	}
	go func() { _, _ = io.Copy(io.Discard, reader) }()
	return url, printed, stop
}

func (o operator) fetch(method, url, credential, body string) (int, string) {
	o.t.Helper()
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	require.NoError(o.t, err)
	request.Header.Set("Authorization", credential)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	require.NoError(o.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	require.NoError(o.t, err)
	return response.StatusCode, string(answer)
}

func TestAClosedServerIsAdministeredThroughItsURL(t *testing.T) {
	local := operator{t, []string{"--data", t.TempDir()}}
	key := local.run("keys", "create", "--project", "shop")
	require.Regexp(t, `^bk_\w{40}$`, key)
	url, printed, stop := local.serve("--auth")
	root := regexp.MustCompile(`bk_\w{40}`).FindString(printed)
	require.Contains(t, local.fails("keys", "list"), "--url "+url)
	require.Contains(t, operator{t, []string{"--url", url}}.fails("keys", "list"), "--key")

	remote := operator{t, []string{"--url", url + "/", "--key", root}}
	rules, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("{\"projectId\": \"shop\",\r\n\"masking\": {\"presets\": [\"email\"]}}\r\n")
	require.NoError(t, err)
	file := filepath.Join(t.TempDir(), "rules.json")
	require.NoError(t, os.WriteFile(file, []byte(rules), 0o600))
	remote.run("masking", "set", file)
	remote.run("retention", "set", "--project", "shop", "--days", "30")
	require.Regexp(t, `(?m)^shop +\S{36} +30d +on$`, remote.run("projects", "list"))

	status, _ := local.fetch("POST", url+"/api/request-logs", key, `{"span_unique_id":"s1","input":"jo@example.com","customer_identifier":"jo"}`)
	require.Equal(t, http.StatusCreated, status)
	token := "Bearer " + remote.run("token", "--project", "shop", "--ttl", "2d")
	_, stored := local.fetch("GET", url+"/api/v1/spans/s1", token, "")
	require.Equal(t, "[EMAIL]", gjson.Get(stored, "data.input").Str)
	require.Equal(t, "Spans deleted: 1", remote.run("delete", "--project", "shop", "--user", "jo"))
	status, _ = local.fetch("GET", url+"/api/v1/spans/s1", token, "")
	require.Equal(t, http.StatusNotFound, status)

	remote.run("keys", "revoke", key)
	require.Regexp(t, key[39:]+` +shop +read,write +revoked`, remote.run("keys", "list"))
	status, _ = local.fetch("GET", url+"/spans", key, "")
	require.Equal(t, http.StatusUnauthorized, status)
	stop()
	_, printed, _ = local.serve("--auth")
	require.NotContains(t, printed, "bk_", "only the first start prints a key")
}

func TestTheDemoLoadsOnTheFirstStartOnly(t *testing.T) {
	local := operator{t, []string{"--data", t.TempDir()}}
	total := func(url string) int64 {
		_, page := local.fetch("GET", url+"/api/v1/spans?projectId=demo", "", "")
		return gjson.Get(page, "pagination.totalItems").Int()
	}
	url, _, stop := local.serve("--demo", "--rollup-interval", "0")
	loaded := total(url)
	_, page := local.fetch("GET", url+"/api/v1/spans?projectId=demo", "", "")
	operator{t, []string{"--url", url}}.run("delete", "--project", "demo", "--trace", gjson.Get(page, "data.0.traceId").Str)
	left := total(url)
	require.Less(t, left, loaded)
	stop()
	url, _, _ = local.serve("--demo")
	require.Equal(t, left, total(url))
}

func TestOnlyALoopbackAddressIsOpen(t *testing.T) {
	for address, want := range map[string]bool{
		"127.0.0.1:3000": true, "[::1]:3000": true, "0.0.0.0:3000": false, "[::]:3000": false, "192.0.2.1:3000": false,
	} {
		resolved := net.TCPAddrFromAddrPort(netip.MustParseAddrPort(address))
		require.Equal(t, want, isOpen(resolved, false), address)
		require.False(t, isOpen(resolved, true))
	}
	everyInterface, err := resolve("--addr", ":3000")
	require.NoError(t, err)
	require.False(t, isOpen(everyInterface, false))
}

func TestVariablesStandForFlagsAndTheCommandLineWins(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	t.Setenv("SPANWELL_DATA", first)
	t.Setenv("SPANWELL_PROJECT", "../a b/c")
	t.Setenv("SPANWELL_DAYS", "7")
	byVariables := operator{t: t}
	byVariables.run("retention", "set")
	require.Regexp(t, `\.\./a b/c +\S+ +7d`, byVariables.run("projects", "list"))

	t.Setenv("SPANWELL_TABLE", "spans")
	require.Contains(t, byVariables.fails("projects", "list"), "--data and --table")
	require.NotContains(t, byVariables.run("projects", "list", "--data", second), "7d")
	t.Setenv("SPANWELL_CACHE_SIZE", "lots")
	require.Contains(t, byVariables.fails("projects", "list"), "SPANWELL_CACHE_SIZE")
}

func TestCommandsNameWhatIsWrong(t *testing.T) {
	local := operator{t, []string{"--data", t.TempDir()}}
	file := filepath.Join(t.TempDir(), "rules.json")
	require.NoError(t, os.WriteFile(file, []byte("{\n\"masking\": {\"patterns\": [{\"regex\": \"\\d\"}]}}"), 0o600))
	require.Contains(t, local.fails("masking", "set", file), file+", line 2")
	for line, want := range map[string]string{
		"keys create": "--project is required", "keys craete": "unknown command", "keys revoke nothing": "no key has this id",
		"token --project p --ttl 0": "above zero", "retention set --project p": "--days is required",
		"delete --project default": "--trace", "delete --project nowhere --trace t": "project not found",
		"serve --addr 3000": "--addr must be like", "serve --addr 127.0.0.1:0 --cors-origins *": "needs --auth",
	} {
		require.Contains(t, local.fails(strings.Fields(line)...), want)
	}
}

func TestTheClientFollowsA303WithoutItsKey(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path != "/stored":
			http.Redirect(w, r, "/stored", http.StatusSeeOther)
		case r.Header.Get("Authorization") == "":
			_, _ = io.WriteString(w, `{"data":[{"name":"large"}]}`)
		}
	}))
	defer server.Close()
	require.Contains(t, operator{t, []string{"--url", server.URL, "--key", "k"}}.run("projects", "list"), "large")
}
