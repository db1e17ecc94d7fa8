package otlp_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	logspb "go.opentelemetry.io/proto/otlp/logs/v1"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

// officialLogs gives one request in protobuf and in JSON, as the official types write them.
func officialLogs(t testing.TB) (binary, json []byte) {
	text := func(s string) *commonpb.AnyValue {
		return &commonpb.AnyValue{Value: &commonpb.AnyValue_StringValue{StringValue: s}}
	}
	traceID, spanID := bytes.Repeat([]byte{0xa1}, 16), bytes.Repeat([]byte{0xb2}, 8)
	request := &logspb.LogsData{ResourceLogs: []*logspb.ResourceLogs{{ScopeLogs: []*logspb.ScopeLogs{{LogRecords: []*logspb.LogRecord{
		{TraceId: traceID, SpanId: spanID, EventName: "gen_ai.choice", TimeUnixNano: 5, ObservedTimeUnixNano: 6, Body: text("Hi"), SeverityNumber: 9, Flags: 1},
		{TraceId: traceID, SpanId: spanID, ObservedTimeUnixNano: 7, Attributes: []*commonpb.KeyValue{{Key: "event.name", Value: text("gen_ai.user.message")}}},
		{ObservedTimeUnixNano: 8, Body: text("server started")},
	}}}}}}
	binary, err := proto.Marshal(request)
	require.NoError(t, err)
	json, err = protojson.Marshal(request)
	require.NoError(t, err)
	return binary, json
}

func TestLogRecordsReadAlikeFromEachEncodingAndFromAFile(t *testing.T) {
	const traceID, spanID = "a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1", "b2b2b2b2b2b2b2b2"
	want := otlp.Batch{OtherLogs: 1, Logs: []*span.LogRecord{
		{TraceID: traceID, SpanID: spanID, Event: span.Event{Name: "gen_ai.choice", Time: 5, Attributes: span.Attributes{
			{Key: "log.severity_number", Value: span.Int(9)}, {Key: "body", Value: span.String("Hi")},
		}}},
		{TraceID: traceID, SpanID: spanID, Event: span.Event{Name: "gen_ai.user.message", Time: 7, Attributes: span.Attributes{
			{Key: "event.name", Value: span.String("gen_ai.user.message")},
		}}},
	}}
	fromFile := func(data []byte) (otlp.Batch, error) {
		path := filepath.Join(t.TempDir(), "logs")
		require.NoError(t, os.WriteFile(path, data, 0o600))
		return otlp.ReadFile(path)
	}
	binary, json := officialLogs(t)
	for i, c := range []struct {
		decode func([]byte) (otlp.Batch, error)
		data   []byte
	}{{otlp.DecodeLogsProto, binary}, {otlp.DecodeLogsJSON, json}, {fromFile, binary}, {fromFile, json}} {
		got, err := c.decode(c.data)
		require.NoError(t, err, i)
		require.Equal(t, want, got, i)
	}
}

func FuzzDecodeLogs(f *testing.F) {
	binary, json := officialLogs(f)
	f.Add(binary)
	f.Add(json)
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, decode := range []func([]byte) (otlp.Batch, error){otlp.DecodeLogsProto, otlp.DecodeLogsJSON} {
			batch, _ := decode(data) // most inputs are unreadable, and then the batch is empty
			encoded := otlp.EncodeLogsProto(batch.Logs)
			again, err := otlp.DecodeLogsProto(encoded)
			require.NoError(t, err)
			require.Len(t, again.Logs, len(batch.Logs))
			for i, record := range again.Logs {
				require.Equal(t, batch.Logs[i].Event.Attributes.AppendJSON(nil), record.Event.Attributes.AppendJSON(nil))
			}
		}
	})
}
