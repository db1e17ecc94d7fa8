package cli

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api/native/view"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/sharedtest"
	"spanwell/internal/testkit/storetest"
)

// querying runs command lines against one target.
type querying struct {
	t      *testing.T
	target []string
}

func (q querying) try(stdin string, args ...string) (status int, stdout, stderr string) {
	var out, log bytes.Buffer
	status = Run(q.t.Context(), append(append(args[:1:1], q.target...), args[1:]...), strings.NewReader(stdin), &out, &log)
	return status, out.String(), log.String()
}

func (q querying) output(args ...string) string {
	q.t.Helper()
	status, stdout, stderr := q.try("", args...)
	require.Zero(q.t, status, stderr)
	return stdout
}

func (q querying) load(file string) {
	q.t.Helper()
	status, _, stderr := q.try(file, "import", "-")
	require.Zero(q.t, status, stderr)
}

func queryTargets(t *testing.T) []querying {
	t.Setenv("COLUMNS", "")
	return []querying{{t, []string{"--data", t.TempDir()}}, {t, []string{"--url", apptest.New(t).URL()}}}
}

const agentTraceID = "5b8efff798038103d269b633813fc60c"

func agentSpan(id, parent int, name string, start, length time.Duration, tokens int64) *span.Span {
	s := &span.Span{TraceID: agentTraceID, SpanID: fmt.Sprintf("%016x", id), Name: name}
	s.Start = time.Date(2026, 1, 26, 10, 0, 0, 0, time.UTC).Add(start).UnixNano()
	s.End = s.Start + int64(length)
	if parent > 0 {
		s.ParentID = fmt.Sprintf("%016x", parent)
	}
	if tokens > 0 {
		s.Attributes.Set("gen_ai.operation.name", span.String(strings.Fields(name)[0]))
		s.Attributes.Set("gen_ai.request.model", span.String("gpt-4o"))
		s.Attributes.Set("gen_ai.usage.input_tokens", span.Int(tokens))
	}
	return s
}

func agentTraceFile() string {
	failed := agentSpan(4, 2, "=查询\x1b[2J\u202e\n", time.Second, time.Second, 0)
	failed.Status = span.StatusError
	return string(otlp.EncodeJSON([]*span.Span{
		agentSpan(1, 0, "invoke_agent", 0, 4*time.Second, 3000), agentSpan(2, 1, "chat one", 0, 2*time.Second, 1000),
		agentSpan(3, 1, "chat two", 2*time.Second, 2*time.Second, 2000), failed,
	}))
}

func TestQueryCommandsDraw(t *testing.T) {
	for _, q := range queryTargets(t) {
		q.load(agentTraceFile())
		t.Setenv("COLUMNS", "100")
		require.Equal(t, `invoke_agent  5b8efff798038103d269b633813fc60c
2026-01-26 10:00:00 UTC · 4s · 4 spans · 1 error · 3,000 tokens · $0.00750

NAME                       KIND   STATUS  TIMELINE              DURATION   TOKENS        COST
invoke_agent               agent          ████████████████████        4s  (3,000)  ($0.00750)
├ chat one                 llm            ██████████··········        2s    1,000    $0.00250
│ └ =查询\u001b[2J\u202e   other  error   ·····█████··········        1s
└ chat two                 llm            ··········██████████        2s    2,000    $0.00500

Usage in parentheses repeats that of other spans, and is not counted again.
`, q.output("trace", agentTraceID))
		require.Equal(t, `START (UTC)          NAME      KIND  DURATION  TOKENS      COST  TRACE
2026-01-26 10:00:02  chat two  llm         2s   2,000  $0.00500  5b8efff798038103d269b633813fc60c
2026-01-26 10:00:00  chat one  llm         2s   1,000  $0.00250  5b8efff798038103d269b633813fc60c
`, q.output("spans", "kind", "=", "llm", "--sort", "-tokens"))
		require.Equal(t, `KIND   SPANS  ERRORS  TOKENS IN  OUT  TOKENS      COST
llm        2       0      3,000    0   3,000  $0.00750
agent      1       0
other      1       1
`, q.output("stats", "trace = "+agentTraceID, "--by", "kind", "--percentiles", "none"))

		_, _, note := q.try("", "spans", "-n", "1")
		require.Contains(t, note, "1 of 4 spans")
		status, _, message := q.try("", "spans", "天气 and duraton > 2s", "--format", "csv")
		require.Equal(t, 1, status)
		require.Contains(t, message, "did you mean duration?\n  天气 and duraton > 2s\n           ^^^^^^^\n")
	}
}

func TestQueryCommandsPrintNothingThatActs(t *testing.T) {
	q := queryTargets(t)[1]
	q.load(agentTraceFile())
	for _, line := range []string{
		"spans", "spans --format json", "spans --format jsonl", "spans --format csv", "spans --format otlp",
		"trace " + agentTraceID, "trace --format json " + agentTraceID,
		"stats --by name", "stats --by name --format json", "stats --by name --format csv",
	} {
		out := q.output(strings.Fields(line)...)
		require.Contains(t, out, `=查询\u001b[2J\u202e`, line)
		require.False(t, strings.ContainsAny(out, "\x1b\u202e"), line)
		require.Equal(t, strings.HasSuffix(line, "csv"), strings.Contains(out, `"'=查询`), line)
	}
}

func TestExportHasEveryMatch(t *testing.T) {
	spans := make([]*span.Span, 1200)
	for i := range spans {
		spans[i] = agentSpan(i+1, 0, "two\n\"lines\"", time.Duration(i), 1, 0)
	}
	for _, q := range queryTargets(t) {
		q.load(string(otlp.EncodeJSON(spans)))
		var all []view.SpanRow
		require.NoError(t, json.Unmarshal([]byte(q.output("spans", "--format", "json", "--sort", "start")), &all))
		require.Equal(t, view.Each(spans, func(s *span.Span) string { return s.SpanID }), view.Each(all, func(s view.SpanRow) string { return s.SpanID }))

		records, err := csv.NewReader(strings.NewReader(q.output("spans", "--format", "csv", "--limit", "1100"))).ReadAll()
		require.NoError(t, err)
		require.Len(t, records, 1101)
		require.Equal(t, "two\n\"lines\"", records[1100][3])
		require.Equal(t, "[]\n", q.output("spans", "--format", "json", "name = absent"))
		q.load(q.output("spans", "--format", "otlp", "name = absent"))
	}
}

func TestOTLPExportImportsUnchanged(t *testing.T) {
	targets := queryTargets(t)
	from, to := targets[0], targets[1]
	from.output(append([]string{"import"}, sharedtest.TraceFiles(t)...)...)
	from.load(agentTraceFile())
	exported := from.output("spans", "--format", "otlp")

	_, report, _ := from.try(exported, "import", "-")
	require.Contains(t, report, fmt.Sprintf("%d unchanged", strings.Count(exported, "\n")))
	to.load(exported)
	require.True(t, exported == to.output("spans", "--format", "otlp"), "the second export differs from the first")
}

func TestBrokenExportFails(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Has("cursor") {
			http.Error(w, "", http.StatusServiceUnavailable)
			return
		}
		w.Header().Set(view.TotalHeader, "2")
		w.Header().Set(view.NextCursorHeader, "more")
		fmt.Fprintln(w, "{}")
	}))
	defer server.Close()
	status, out, message := querying{t, []string{"--url", server.URL}}.try("", "spans", "--format", "json")
	require.Equal(t, 1, status)
	require.Equal(t, "[\n{}", out)
	require.Contains(t, message, "incomplete, after 1 span: the server answered 503")
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	defer writer.Close()
	require.NoError(t, reader.Close())
	for _, q := range queryTargets(t) {
		q.load(agentTraceFile())
		for _, args := range [][]string{{"spans"}, {"spans", "--format", "jsonl"}, {"trace", agentTraceID}, {"stats"}} {
			var log bytes.Buffer
			require.Zero(t, Run(t.Context(), append(args, q.target...), nil, writer, &log), args)
			require.Empty(t, log.String())
		}
	}
}

func TestQueryCompletion(t *testing.T) {
	for _, q := range queryTargets(t) {
		q.load(agentTraceFile())
		complete := func(args ...string) (words []string) {
			out := querying{t, nil}.output(append(append([]string{"__complete", args[0]}, q.target...), args[1:]...)...)
			for line := range strings.Lines(out) {
				if word, _, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t"); !strings.HasPrefix(word, ":") {
					words = append(words, word)
				}
			}
			return words
		}
		require.Equal(t, []string{"kind = llm and duration"}, complete("spans", "kind = llm and dur"))
		require.Equal(t, []string{"ok", "error"}, complete("spans", "status", "!=", ""))
		require.Equal(t, []string{"name,-ttft"}, complete("spans", "--sort", "name,-tt"))
		require.Equal(t, []string{"attr.gen_ai.request.model"}, complete("stats", "--by", "attr.gen_ai.req"))
	}
}

func TestExportFollowsPagesHandedToS3(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if page, shared := strings.CutPrefix(r.URL.Path, "/shared/"); shared {
			fmt.Fprintln(w, page)
			return
		}
		page := "2"
		if w.Header().Set(view.TotalHeader, "2"); !r.URL.Query().Has("cursor") {
			page = "1"
			w.Header().Set(view.NextCursorHeader, "more")
		}
		http.Redirect(w, r, "/shared/"+page, http.StatusSeeOther)
	}))
	defer server.Close()
	require.Equal(t, "1\n2\n", querying{t, []string{"--url", server.URL}}.output("spans", "--format", "jsonl"))
}

func TestQueryCommandsOnATableAndBucket(t *testing.T) {
	folder, cloud := queryTargets(t)[0], storetest.NewCloud(t)
	for _, variable := range cloud.Env() {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	table := querying{t, []string{"--table", cloud.Table, "--bucket", cloud.Bucket}}
	folder.load(agentTraceFile())
	table.load(agentTraceFile())
	for _, args := range [][]string{{"spans"}, {"spans", "--format", "otlp"}, {"trace", agentTraceID}, {"stats", "--by", "kind", "--every", "1s"}} {
		require.Equal(t, folder.output(args...), table.output(args...), args)
	}
}
