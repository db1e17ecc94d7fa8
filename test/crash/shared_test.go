//go:build e2e

package crash

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/harness"
)

func TestADamagedSharedObjectGivesAnErrorAndSendingItsSpansAgainMendsIt(t *testing.T) {
	server := harness.Start(t, "--rollup-interval", "0")
	spans := newSpans(0, 10, 2, 20_000)
	mustSend(t, server, spans)
	objects, err := filepath.Glob(filepath.Join(server.Data, "blobs/payloads/*/shared/*/*"))
	require.NoError(t, err)
	require.Len(t, objects, 1)
	mustSend(t, server, newSpans(10, 10, 2, 20_000))
	pathOf := func(number int) string {
		return "/api/native/v1/traces/" + newSpan(number, 2, 0).TraceID + "/spans/" + spanID(number)
	}
	right := get(server, pathOf(9))
	require.Equal(t, http.StatusOK, right.status, right.body)
	server.Stop()
	harness.Run(t, "compact", "--data", server.Data)

	for how, damage := range damages {
		t.Run(how, func(t *testing.T) {
			data := copyOf(t, server.Data, ".")
			path := data + objects[0][len(server.Data):]
			content, err := os.ReadFile(path)
			require.NoError(t, err)
			require.NoError(t, damage(path, content))
			fails(t, filepath.Base(path), "verify", "--data", data)

			again := harness.Start(t, "--data", data, "--rollup-interval", "0")
			got := get(again, pathOf(9))
			require.Equal(t, http.StatusInternalServerError, got.status)
			require.Contains(t, got.body, filepath.Base(path))
			for _, unharmed := range []string{pathOf(19), "/api/native/v1/spans?limit=20", "/api/native/v1/spans?q=needle"} {
				require.Equal(t, http.StatusOK, get(again, unharmed).status, unharmed)
			}
			mustSend(t, again, spans)
			require.Equal(t, http.StatusOK, get(again, pathOf(9)).status)
			again.Stop()

			harness.Try(t, "compact", "--data", data) // it may report, once, that it cannot rewrite the object
			harness.Run(t, "compact", "--data", data)
			require.Equal(t, "the index agrees with the table: 20 spans", harness.Run(t, "verify", "--data", data))
		})
	}
}
