//go:build e2e

package cloud_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/test/cloud/stack"
)

// agentBatch is an OTLP request of model calls with long prompts. They compress enough to pass the gateway,
// but no two are the same, so that storing equal texts once saves nothing.
func agentBatch(batch, spans, promptBytes int) string {
	random := rand.New(rand.NewPCG(uint64(batch), 0))
	var paragraph strings.Builder
	for paragraph.Len() < 4000 {
		fmt.Fprintf(&paragraph, "w%x ", random.IntN(50_000))
	}
	history := strings.Repeat(paragraph.String(), promptBytes/paragraph.Len())
	texts := make([]string, spans)
	for i := range texts {
		id := batch<<20 + i + 1
		texts[i] = fmt.Sprintf(`{"traceId":"%032x","spanId":"%016x","name":"call %d","startTimeUnixNano":"%d","endTimeUnixNano":"1768471300000000000","attributes":[
			{"key":"user.id","value":{"stringValue":"user-%[3]d"}},{"key":"session.id","value":{"stringValue":"thread-%[1]d"}},
			{"key":"gen_ai.request.model","value":{"stringValue":"gpt-4o-mini"}},{"key":"gen_ai.usage.input_tokens","value":{"intValue":"10"}},
			{"key":"input.value","value":{"stringValue":"step%[3]d %[5]s ending"}}]}`, id/10+1, id, id, 1768471200000000000+id, history)
	}
	return `POST /v1/traces {"resourceSpans":[{"scopeSpans":[{"spans":[` + strings.Join(texts, ",") + `]}]}]}`
}

// Lambda ends a function that passes its memory. The emulator does not, so the test reads each one's peak.
func TestTheSmallSizeStaysWithinItsMemory(t *testing.T) {
	t.Parallel()
	// Each batch is close to the limit of 64 MiB, and together they are more than one segment may hold.
	const batches, spans, promptBytes = 3, 300, 200_000
	s := stack.StartWithDynalite(t, "FunctionSize=small")
	cloud := server{s.URL, createKey(t, s.Cloud)}
	for batch := range batches {
		cloud.must(t, agentBatch(batch, spans, promptBytes))
	}
	wideQueries := func() {
		nineFields := `name!=a kind!=tool status!=error model=gpt-4o-mini user!=a thread!=a duration>1ms input_tokens>1 input contains ending`
		for _, query := range []string{nineFields, "ending"} {
			list := cloud.must(t, "GET /api/native/v1/spans?limit=500&q="+url.QueryEscape(query))
			assert.EqualValues(t, batches*spans, gjson.Get(list.body, "total").Int(), query)
		}
		groups := cloud.must(t, "GET /api/native/v1/aggregate?by=user&limit=1000&q="+url.QueryEscape(nineFields))
		assert.EqualValues(t, batches*spans, gjson.Get(groups.body, "groups.#").Int())
	}
	wideQueries()
	reply, err := s.Lambdas["rollup"].Invoke([]byte("{}"))
	require.NoError(t, err)
	require.GreaterOrEqual(t, gjson.GetBytes(reply, "merged_segments").Int(), int64(batches), "%s", reply)
	wideQueries()

	assert.EqualValues(t, 50, gjson.Get(cloud.must(t, "GET /api/v1/spans?pageSize=50").body, "data.#").Int())
	tooLarge := cloud.do(t, "GET /api/native/v1/export")
	assert.Equal(t, http.StatusBadRequest, tooLarge.status)
	assert.Contains(t, tooLarge.body, "ask for less, or page")

	for _, name := range []string{"ingest", "rollup", "list-spans", "aggregate"} {
		peak := s.Lambdas[name].PeakMemory(t)
		t.Logf("%s held up to %d MiB", name, peak)
		assert.Less(t, peak, s.Template.Functions[name].MemorySize, name)
	}
}
