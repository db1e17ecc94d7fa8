package tracefile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/codec/tracefile"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
)

// contents is what a file gave. Its problems are the refusals, damage and warnings, with their places.
type contents struct {
	spans    []*span.Span
	logs     []*span.LogRecord
	problems []string
}

func read(t *testing.T, text string) (c contents) {
	t.Helper()
	require.NoError(t, tracefile.Read(strings.NewReader(text), func(e otlp.Entry) error {
		switch {
		case e.Span != nil:
			c.spans = append(c.spans, e.Span)
		case e.Log != nil:
			c.logs = append(c.logs, e.Log)
		case e.Refused != nil:
			c.problems = append(c.problems, fmt.Sprint(e.Place, ": ", e.Refused))
		case e.Damage != nil:
			c.problems = append(c.problems, fmt.Sprint(e.Place, ": ", e.Damage))
		}
		if e.Warning != nil {
			c.problems = append(c.problems, fmt.Sprint(e.Place, ": warning: ", e.Warning))
		}
		return nil
	}))
	return c
}

// samples gives one trace in every format, by file name.
func samples(t testing.TB) map[string]string {
	paths, err := filepath.Glob("testdata/*.*")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	texts := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		texts[filepath.Base(path)] = string(text)
	}
	return texts
}

func TestEveryFormatGivesTheSameTrace(t *testing.T) {
	start := time.Date(2026, 1, 26, 10, 0, 0, 0, time.UTC).UnixNano()
	for name, text := range samples(t) {
		t.Run(name, func(t *testing.T) {
			got := read(t, text)
			require.Empty(t, got.problems)
			require.Len(t, got.spans, 2)
			root, chat := got.spans[0], got.spans[1]
			genai.Normalize(root)
			genai.Normalize(chat)
			require.Equal(t, []any{"00000000000000005b8efff798038103", "00000000000000a1", "", "answer", start, start + 2e9, "ann", true, "too slow"},
				[]any{root.TraceID, root.SpanID, root.ParentID, root.Name, root.Start, root.End, root.User, root.Failed, root.ErrorMessage})
			require.Equal(t, []any{root.TraceID, "00f067aa0ba902b7", root.SpanID, start + 250e6, start + 1750e6, span.KindLLM, "gpt-4o-mini", false},
				[]any{chat.TraceID, chat.SpanID, chat.ParentID, chat.Start, chat.End, chat.Kind, chat.Model, chat.Failed})
			require.Equal(t, []int64{1000, 50}, []int64{chat.Usage.Input, chat.Usage.Output})
			require.Equal(t, []string{"Wann fährt die Fähre?", "Um neun."}, []string{chat.InputPreview, chat.OutputPreview})
		})
	}
}

func TestHowAFileWasSavedChangesNothing(t *testing.T) {
	for name, text := range samples(t) {
		wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		require.NoError(t, err)
		variants := []string{wide, "\uFEFF" + text, strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), "\n" + text + "\n\n"}
		if strings.HasSuffix(name, ".csv") {
			variants = append(variants, "Export of January\n\n"+text+",,,\n", "```csv\n"+text+"```\n")
		}
		for i, variant := range variants {
			require.Equal(t, read(t, text), read(t, variant), "%s, variant %d", name, i)
		}
	}
}

func TestJaegerAndZipkinKeepKindEventsLinksAndDigits(t *testing.T) {
	for _, name := range []string{"zipkin.json", "jaeger.json"} {
		chat := read(t, samples(t)[name]).spans[1]
		require.Equal(t, "CLIENT", chat.OTelKind.String(), name)
		require.Equal(t, "port", chat.Resource.Attributes.Text("service.name"), name)
		require.Equal(t, []span.Event{{Name: "first_token", Time: chat.Start + 250e6, Attributes: span.Attributes{{Key: "n", Value: span.Int(1)}}}}, chat.Events)
	}
	chat := read(t, samples(t)["jaeger.json"]).spans[1]
	require.Equal(t, span.Int(9007199254740993), chat.Attributes.Get("ticket"))
	require.Equal(t, "ferries", chat.Scope.Name)
	require.Equal(t, []span.Link{{TraceID: fmt.Sprintf("%032x", 0x77), SpanID: "0000000000000078"}}, chat.Links)
}

func TestTheServersHalfOfAZipkinSpanDoesNotReplaceTheClients(t *testing.T) {
	spans := read(t, `[{"traceId":"1","id":"2","timestamp":1,"kind":"CLIENT"},{"traceId":"1","id":"2","timestamp":2,"shared":true}]`).spans
	require.NotEqual(t, spans[0].SpanID, spans[1].SpanID)
	require.Equal(t, spans[0].SpanID, spans[1].ParentID)
}

func TestALangfuseTraceWithSeveralRootsGetsASpanAboveThem(t *testing.T) {
	got := read(t, `{"trace":{"id":"t","name":"job","timestamp":"2026-01-26T10:00:00Z","sessionId":"s"},"observations":[
		{"id":"a","traceId":"t","type":"EVENT","startTime":"2026-01-26T10:00:01Z","scores":{"tone":[1]}},
		{"id":"b","trace_id":"t","type":"GENERATION","start_time":"2026-01-26 10:00:02","end_time":"2026-01-26 10:00:03","calculated_total_cost":0.5}]}`)
	require.Equal(t, []string{"line 1: warning: " + tracefile.ErrScores.Error()}, got.problems)
	event, generation, trace := got.spans[0], got.spans[1], got.spans[2]
	genai.Normalize(trace)
	genai.Normalize(generation)
	require.Equal(t, []any{"t", "t", "job", "s", generation.End}, []any{event.ParentID, generation.ParentID, trace.Name, trace.Thread, trace.End})
	require.Equal(t, 0.5, generation.Cost.Total)
}

func TestAProgramsOwnOutputIsNoDamageBesideTheConsoleExporters(t *testing.T) {
	const logRecord = `{"body": {"content": "Hi"}, "severity_number": 9, "attributes": {}, "timestamp": null,
		"observed_timestamp": "2026-01-26T10:00:00.300000Z", "trace_id": "0x00000000000000005b8efff798038103",
		"span_id": "0x00f067aa0ba902b7", "event_name": "gen_ai.user.message"}`
	got := read(t, "Starting\n"+samples(t)["console.txt"]+"[INFO] done\n"+logRecord)
	require.Len(t, got.spans, 2)
	require.Equal(t, got.spans[1].SpanID, got.logs[0].SpanID)
	require.Len(t, got.problems, 2)
	for _, problem := range got.problems {
		require.Contains(t, problem, "warning: "+tracefile.ErrOtherOutput.Error())
	}
	require.Contains(t, read(t, "Starting\n"+samples(t)["jaeger.json"]).problems[0], "line 1: text outside the JSON")
}

func TestAFaultNamesItsLineAndCauseAndSparesTheRest(t *testing.T) {
	const sound = `{"traceId":"1","id":"2","timestamp":1}` + "\n"
	for faulty, want := range map[string]string{
		`{"colour":"red"}`:                                                      `line 2: not OTLP, nor a span or trace of Jaeger, Zipkin, Phoenix, Langfuse or Python's console exporter: its first key is "colour"`,
		`{"traceId":"1","id":"3","duration":5}`:                                 "it has no start time",
		`{"traceId":"1","id":"3","timestamp":1,"duration":-5}`:                  `the duration must be a number of microseconds from 0 up, within the year 2262, not "-5"`,
		`{"traceId":"1","id":"3","timestamp":1,"binaryAnnotations":[]}`:         "Zipkin's version 1",
		`{"traceId":"t","id":"a","type":"SPAN","startTime":"01/02/2026"}`:       `startTime must be a time such as 2026-01-26T10:00:00Z, from 1970 to 2262, not "01/02/2026"`,
		`{"traceId":"t","id":"1.2E+15","type":"SPAN","startTime":"2026-01-26"}`: "a spreadsheet has rounded the id",
		`{"traceId":"1","id":"3`:                                                "line 2: ",
	} {
		got := read(t, sound+faulty+"\n"+sound)
		require.Len(t, got.problems, 1, faulty)
		require.Contains(t, got.problems[0], want)
		require.Len(t, got.spans, 2, faulty)
	}
}

func TestASpreadsheetsSpellingIsReadOrRefusedButNeverMisread(t *testing.T) {
	frame := samples(t)["phoenix-frame.csv"]
	header, rows, _ := strings.Cut(frame, "\n")
	require.Equal(t, read(t, frame), read(t, strings.ToUpper(header)+"\n"+rows))
	for _, count := range []string{"1000", "1.000E+03", "1.000000e3"} {
		require.Equal(t, read(t, frame), read(t, strings.Replace(frame, "1000.0", count, 1)), count)
	}
	for _, count := range []string{`"1,000"`, "1.000", "#REF!", "1.2E+03", "1.0005E+03"} {
		got := read(t, strings.Replace(frame, "1000.0", count, 1))
		require.Len(t, got.spans, 1)
		require.Contains(t, got.problems[0], "llm.token_count.prompt must be a whole number in plain digits")
	}
}

func TestPhoenixsSpansInOTLPsFormAreRead(t *testing.T) {
	got := read(t, `{"data":[{"trace_id":"5b8efff7980381035b8efff798038103","span_id":"00f067aa0ba902b7","start_time_unix_nano":5,
		"attributes":[{"key":"llm.model_name","value":{"string_value":"gpt-4o","int_value":null}}]}],"next_cursor":null}`)
	require.Empty(t, got.problems)
	require.Equal(t, "gpt-4o", got.spans[0].Attributes.Text("llm.model_name"))
}

func FuzzRead(f *testing.F) {
	for _, text := range samples(f) {
		f.Add(text)
	}
	f.Add(`{"data":[{"trace_id":"5b8efff7980381035b8efff798038103","span_id":"00f067aa0ba902b7","start_time_unix_nano":1}]}`)
	f.Add(`{"body":"x","severity_number":9,"trace_id":"0x1","span_id":"0x2","event_name":"gen_ai.choice"}`)
	f.Fuzz(func(t *testing.T, text string) {
		got := read(t, text)
		for _, s := range got.spans {
			require.True(t, s.TraceID != "" && s.SpanID != "" && utf8.ValidString(s.Name))
		}
		// The import sends what it has read as protobuf.
		spans, err := otlp.DecodeProto(otlp.EncodeProto(got.spans))
		require.NoError(t, err)
		require.Equal(t, len(got.spans), len(spans.Spans)+len(spans.Refused))
		logs, err := otlp.DecodeLogsProto(otlp.EncodeLogsProto(got.logs))
		require.NoError(t, err)
		require.Len(t, logs.Logs, len(got.logs))
	})
}
