// Package cases holds the faults that users of other span stores have met, each with its right
// answer, and the main job on recorded traces. The tests see Spanwell through HTTP alone.
package cases

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/apptest"
)

const (
	traceID   = "5b8efff798038103d269b633813fc60c"
	startTime = int64(1_736_000_000_000_000_000)

	in        = "gen_ai.usage.input_tokens"
	out       = "gen_ai.usage.output_tokens"
	model     = "gen_ai.request.model"
	operation = "gen_ai.operation.name"

	native   = "/api/native/v1"
	sideseat = "/api/v1/project/default/otel"
)

// object is OTLP/JSON, built without Spanwell's own encoder.
type object map[string]any

func id(n int) string { return fmt.Sprintf("%016x", n) }

// attributes takes keys and values. A value is a string, an int, or an AnyValue as an object.
func attributes(keysAndValues ...any) []object {
	list := []object{}
	for i := 0; i < len(keysAndValues); i += 2 {
		value := keysAndValues[i+1]
		switch plain := value.(type) {
		case string:
			value = object{"stringValue": plain}
		case int:
			value = object{"intValue": strconv.Itoa(plain)}
		}
		list = append(list, object{"key": keysAndValues[i], "value": value})
	}
	return list
}

// newSpan makes span n of the one trace. It starts n milliseconds in, and lasts a second.
func newSpan(n int, name string, keysAndValues ...any) object {
	s := object{"traceId": traceID, "spanId": id(n), "name": name, "attributes": attributes(keysAndValues...)}
	return s.between(startTime+int64(n)*1e6, startTime+int64(n)*1e6+1e9)
}

func chat(n int, keysAndValues ...any) object {
	return newSpan(n, "chat", append([]any{operation, "chat"}, keysAndValues...)...)
}

func (s object) with(key string, value any) object {
	s[key] = value
	return s
}

func (s object) under(parent int) object { return s.with("parentSpanId", id(parent)) }

func (s object) between(start, end int64) object {
	return s.with("startTimeUnixNano", strconv.FormatInt(start, 10)).with("endTimeUnixNano", strconv.FormatInt(end, 10))
}

func request(t *testing.T, spans ...object) []byte {
	t.Helper()
	body, err := json.Marshal(object{"resourceSpans": []object{{"scopeSpans": []object{{"spans": spans}}}}})
	require.NoError(t, err)
	return body
}

func gzipped(t *testing.T, body []byte) []byte {
	t.Helper()
	var zipped bytes.Buffer
	writer, err := gzip.NewWriterLevel(&zipped, gzip.BestSpeed)
	require.NoError(t, err)
	_, err = writer.Write(body)
	require.NoError(t, err)
	require.NoError(t, writer.Close())
	return zipped.Bytes()
}

// store is an empty Spanwell.
type store struct {
	*apptest.App
	t *testing.T
}

func newStore(t *testing.T) store { return store{apptest.New(t), t} }

// send exports spans in one request, which must be accepted in full.
func (s store) send(spans ...object) {
	s.t.Helper()
	require.Equal(s.t, "{}", s.Post("/v1/traces", request(s.t, spans...)).OK().Text())
}

// span gives span n as Brokle's API shows it.
func (s store) span(n int) gjson.Result {
	s.t.Helper()
	return s.Get("/api/v1/spans/" + id(n)).OK().At("data")
}

// details gives span n, and its conversation, as the native API shows them.
func (s store) details(n int) gjson.Result {
	s.t.Helper()
	return s.Get(native + "/traces/" + traceID + "/spans/" + id(n)).OK().At("@this")
}

func (s store) list(query string) *apptest.Response {
	s.t.Helper()
	return s.Get("/api/v1/spans?projectId=default&" + query).OK()
}

func (s store) trace() gjson.Result {
	s.t.Helper()
	return s.Get(native + "/traces/" + traceID).OK().At("trace")
}

// sums gives the spans, tokens and cost of the whole project.
func (s store) sums() (spans, tokens int64, cost float64) {
	s.t.Helper()
	for _, row := range s.Get("/api/v1/spans/aggregate?projectId=default&groupBy=status").OK().At("data").Array() {
		spans += row.Get("count").Int()
		tokens += row.Get("totalTokens").Int()
		cost += row.Get("totalCost").Float()
	}
	return spans, tokens, cost
}

func (s store) requireSums(wantSpans, wantTokens int64) {
	s.t.Helper()
	spans, tokens, _ := s.sums()
	require.Equal(s.t, [2]int64{wantSpans, wantTokens}, [2]int64{spans, tokens}, "spans and tokens")
}

// beforeAndAfterRollup checks what must not depend on whether the rollup job has run.
func (s store) beforeAndAfterRollup(check func()) {
	s.t.Helper()
	check()
	s.RunJob()
	check()
}

// treeIDs lists the span ids in the data of Brokle's tree.
func treeIDs(tree gjson.Result) (ids []string) {
	for nodes := append(tree.Get("otherRoots").Array(), tree.Get("rootSpan")); len(nodes) > 0; {
		ids = append(ids, nodes[0].Get("spanId").Str)
		nodes = append(nodes[1:], nodes[0].Get("children").Array()...)
	}
	return ids
}

func (s store) tree() gjson.Result {
	s.t.Helper()
	return s.Get("/api/v1/traces/" + traceID + "/spans").OK().At("data")
}
