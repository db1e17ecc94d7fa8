//go:build e2e

package differential

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/harness"
	"spanwell/internal/testkit/sharedtest"
	"spanwell/test/differential/peer"
)

// pair is the two servers, by their addresses, and the spans that both were sent.
type pair struct {
	ours, theirs string
	sent         []sentSpan
}

// sentSpan is a span, and the file or the group of our own that it came from.
type sentSpan struct {
	*span.Span
	source string
}

func (s sentSpan) path() string { return "/traces/" + s.TraceID + "/spans/" + s.SpanID }

func startPair(t *testing.T) *pair {
	server, err := peer.Start(t.Context(), t.TempDir())
	require.NoError(t, err)
	t.Cleanup(server.Stop)
	return &pair{ours: harness.Start(t).URL, theirs: server.URL}
}

// send posts the same bytes to both servers. It leaves out repeated ids, of which Spanwell keeps
// the last span and SideSeat the first.
func (p *pair) send(t *testing.T, source string, spans []*span.Span) {
	seen := map[span.Ref]bool{}
	for _, s := range p.sent {
		seen[s.Ref()] = true
	}
	var fresh []*span.Span
	for _, s := range spans {
		if !seen[s.Ref()] {
			seen[s.Ref()] = true
			fresh = append(fresh, s)
			p.sent = append(p.sent, sentSpan{s, source})
		}
	}
	body := otlp.EncodeProto(fresh)
	for _, address := range []string{p.ours, p.theirs} {
		response, err := http.Post(address+"/otel/default/v1/traces", "application/x-protobuf", bytes.NewReader(body))
		require.NoError(t, err)
		response.Body.Close()
		require.Equal(t, http.StatusOK, response.StatusCode, "%s to %s", source, address)
	}
}

func (p *pair) sendRecorded(t *testing.T) {
	for _, path := range sharedtest.TraceFiles(t) {
		batch, err := otlp.ReadFile(path)
		require.NoError(t, err)
		p.send(t, filepath.Base(path), batch.Spans)
	}
}

// awaitListed waits for SideSeat, which lists spans some time after it acknowledges them.
func (p *pair) awaitListed(t *testing.T) {
	deadline := time.Now().Add(time.Minute)
	for {
		ours, theirs := p.get(t, "/spans?limit=1")
		require.Equal(t, int64(len(p.sent)), ours.Get("meta.total_items").Int())
		listed := theirs.Get("meta.total_items").Int()
		if listed == int64(len(p.sent)) {
			return
		}
		require.True(t, time.Now().Before(deadline), "SideSeat lists %d of %d spans", listed, len(p.sent))
		time.Sleep(200 * time.Millisecond)
	}
}

// get asks both servers, which must answer with the same status.
func (p *pair) get(t *testing.T, path string) (ours, theirs gjson.Result) {
	t.Helper()
	ourStatus, ours := get(t, p.ours, path)
	theirStatus, theirs := get(t, p.theirs, path)
	require.Equal(t, theirStatus, ourStatus, "%s\nSpanwell: %.300s\nSideSeat: %.300s", path, ours.Raw, theirs.Raw)
	return ours, theirs
}

// listAll gives every span of each server's list, with its raw form, by its path.
func (p *pair) listAll(t *testing.T) (ours, theirs map[string]gjson.Result) {
	ours, theirs = map[string]gjson.Result{}, map[string]gjson.Result{}
	traces := map[string]bool{}
	for _, s := range p.sent {
		traces[s.TraceID] = true
	}
	for id := range traces { // by trace, since SideSeat's pages may skip spans that start at one time
		ourPage, theirPage := p.get(t, "/traces/"+id+"/spans?limit=500&include_raw_span=true")
		require.JSONEq(t, theirPage.Get("meta").Raw, ourPage.Get("meta").Raw)
		for _, row := range ourPage.Get("data").Array() {
			ours[pathOf(row)] = row
		}
		for _, row := range theirPage.Get("data").Array() {
			theirs[pathOf(row)] = row
		}
	}
	require.Len(t, ours, len(p.sent))
	require.Len(t, theirs, len(p.sent))
	return ours, theirs
}

func pathOf(row gjson.Result) string {
	return fmt.Sprintf("/traces/%s/spans/%s", row.Get("trace_id"), row.Get("span_id"))
}

func get(t *testing.T, address, path string) (int, gjson.Result) {
	t.Helper()
	response, err := http.Get(address + "/api/v1/project/default/otel" + path)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.True(t, gjson.ValidBytes(body), "%s%s answered %.300s", address, path, body)
	return response.StatusCode, gjson.ParseBytes(body)
}
