package cli

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

func TestImportReadsAFolderOfLogsAndSpans(t *testing.T) {
	chat := spanToImport(1, "chat")
	question := span.Event{Name: "gen_ai.user.message", Time: chat.Start}
	question.Attributes.Set("body", span.String(`{"content":"Which ferry?"}`))
	inFolderWith(t, map[string]string{
		".DS_Store": "not a trace",
		"a-logs.pb": string(otlp.EncodeLogsProto([]*span.LogRecord{{TraceID: chat.TraceID, SpanID: chat.SpanID, Event: question}})),
		"b-logs":    `{"resourceLogs":[{"scopeLogs":[{"logRecords":[{"body":{"stringValue":"started"}}]}]}]}`,
	})
	require.NoError(t, os.Mkdir("deeper", 0o700))
	require.NoError(t, os.WriteFile("deeper/zipkin.json", []byte(`[{"traceId":"1","id":"1","name":"chat","timestamp":1700000000000000}]`), 0o600))
	a := apptest.New(t)
	got := runImport(t, "", ".", "--url", a.URL())
	require.Zero(t, got.status, got.stderr)
	require.Contains(t, got.stdout, "a-logs.pb: 0 stored, 0 unchanged, 0 refused; 1 log record (1 of them came before their spans")
	require.Contains(t, got.stdout, "deeper/zipkin.json: 1 stored")
	require.Contains(t, got.stderr, "warning: b-logs: 1 log record was not stored")
	require.Equal(t, []string{"chat"}, a.Get("/api/native/v1/spans?q=ferry").OK().Strings("spans.#.name"))
}

func TestImportWarnsOfSpansPastRetention(t *testing.T) {
	a := apptest.New(t)
	recent := spanToImport(2, "recent")
	recent.Start = a.Now().UnixNano()
	file := importLine(spanToImport(1, "old"), recent)
	require.NotContains(t, runImport(t, file, "-", "--url", a.URL()).stderr, "retention")
	a.Do("PUT", "/api/admin/v1/projects/default/retention", `{"days":30}`).OK()
	got := runImport(t, file, "-", "--url", a.URL())
	require.Zero(t, got.status)
	require.Contains(t, got.stderr, "warning: standard input: 1 span started before what the project's retention keeps")
}
