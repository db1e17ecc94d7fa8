package native_test

import (
	"math"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/span"
)

func TestListSpans(t *testing.T) {
	s := start(t)
	s.putShop()
	_, err := s.Services.Writer.Score(t.Context(), s.Project("default"), []ingest.ScoreChange{
		{TraceID: traceID(1), SpanID: spanID(3), Score: span.Score{Name: "Relevance", Value: new(0.25), Type: "numeric"}},
	})
	require.NoError(t, err)

	for query, want := range map[string][]string{
		"": {"lookup", "second", "first", "step", "agent"},
		`kind = llm and duration > 0.5s and metadata.tier = premium and score.relevance < 0.5 and "refund" since 24h`: {"first"},
		"status = error or tokens >= 330":      {"lookup", "agent"},
		"trace(user = ada) parent is not null": {"second", "first", "step"},
		`attr["odd key"] contains '"B"'`:       {"second"},
		"input.messages[0].role = user":        {"first"},
		"gen_ai.usage.input_tokens > 150":      {"second", "agent"},
		"tag = eu since 59m":                   {"lookup"},
		spanID(4):                              {"second"},
	} {
		page := s.get("/spans", "q", query).OK()
		require.Equal(t, want, page.Strings("spans.#.name"), query)
		require.EqualValues(t, len(want), page.At("total").Int())
	}
	require.Equal(t, []string{"second", "first", "step"},
		s.get("/spans", "since", "2026-01-26T10:00:00.1Z", "until", "59m", "sort", "-tokens").OK().Strings("spans.#.name")[:3])
	require.JSONEq(t, `{
		"trace_id":"`+traceID(1)+`","span_id":"`+spanID(3)+`","parent_id":"`+spanID(2)+`","kind":"llm","status":"ok",
		"start_time":"2026-01-26T10:00:00.200000000Z","duration_ms":1000,"model":"gpt-4o-mini","input_preview":"I want a refund",
		"usage":{"input_tokens":100,"output_tokens":10,"total_tokens":110},"score_values":{"relevance":0.25}}`,
		s.get("/spans", "q", "name = first").OK().
			At("spans.0.{trace_id,span_id,parent_id,kind,status,start_time,duration_ms,model,input_preview,usage,score_values}").Raw)
	require.JSONEq(t, `{"name":"Relevance","value":0.25}`, s.get("/traces/"+traceID(1)+"/spans/"+spanID(3)).OK().At("span.scores.0.{name,value}").Raw)
}

func TestSpanSurvivesJavaScript(t *testing.T) {
	s := start(t)
	const big = 9007199254740993
	sent := newSpan(1, 1, 0, "<b>", 0, 1, chat(big, 1,
		"int", big, "small", big-2, "nan", span.Float(math.NaN()), "list", span.Array(span.Int(-big)),
		span.AttrMetadata, `{"order":{"id":9007199254740993,"note":"9007199254740993 \" 1","far":1e999,"n":-2.5}}`,
		"gen_ai.output.messages", `[{"role":"assistant","parts":[{"type":"tool_call","id":"c1","name":"pay","arguments":{"id":9007199254740993}}]}]`)...)
	sent.Start, sent.End, sent.DroppedAttributes = sent.Start+123456789, 0, 7
	sent.Events = []span.Event{{Name: "retry", Time: sent.Start + 1}}
	sent.Links = []span.Link{{TraceID: traceID(9), SpanID: spanID(9)}}
	sent.Resource.Attributes.Set("service.name", span.String("shop"))
	s.Put("default", sent)

	got := s.get("/traces/" + traceID(1) + "/spans/" + spanID(1)).OK()
	for path, want := range map[string]string{
		"span.start_time":                      `"2026-01-26T10:00:00.123456789Z"`,
		"span.{end_time,duration_ms}":          `{}`,
		"span.usage.input_tokens":              `"9007199254740993"`,
		"span.attributes.[int,small,nan,list]": `["9007199254740993",9007199254740991,"NaN",["-9007199254740993"]]`,
		"span.metadata.order":                  `{"id":"9007199254740993","note":"9007199254740993 \" 1","far":"1e999","n":-2.5}`,
		"span.events":                          `[{"name":"retry","time":"2026-01-26T10:00:00.123456790Z","attributes":{}}]`,
		"span.links.0.span_id":                 `"` + spanID(9) + `"`,
		"span.resource":                        `{"service.name":"shop"}`,
		"span.dropped_attributes":              `7`,
		"conversation.output.0.parts":          `[{"type":"tool_call","tool_call_id":"c1","tool_name":"pay","arguments":"{\"id\":9007199254740993}"}]`,
	} {
		require.Equal(t, want, got.At(path).Raw, path)
	}
	require.EqualValues(t, 1, s.get("/spans", "q", "attr.int = 9007199254740993").OK().At("total").Int())
	require.EqualValues(t, 0, s.get("/spans", "q", "attr.int = 9007199254740992").OK().At("total").Int())
}

func TestPagesHoldUnderConcurrentWrites(t *testing.T) {
	for _, c := range [][3]string{
		{"/spans", "spans.#.trace_id", "-start_time"}, {"/spans", "spans.#.trace_id", "duration"},
		{"/traces", "traces.#.trace_id", "-start_time"}, {"/traces", "traces.#.trace_id", "-duration"},
	} {
		s := start(t)
		var want []string
		for n := 1; n <= 30; n++ { // 25 with one start time, and 5 older ones sent last
			s.Put("default", newSpan(n, n, 0, "old", -int64(n/26), int64(n%3)))
			want = append(want, traceID(n))
		}
		p, written := s.Project("default"), 100
		var writers sync.WaitGroup
		write := func() {
			writers.Wait()
			s.Advance(time.Second)
			for range 3 {
				written++
				n := written
				writers.Go(func() {
					again := n%30 + 1
					_, err := s.Services.Writer.Put(t.Context(), p, []*span.Span{
						newSpan(n, n, 0, "new", int64(n%5-2), int64(n%4)),
						newSpan(again, again, 0, "resent", -int64(again/26), int64(again%3)),
					})
					if err != nil {
						t.Error(err)
					}
				})
			}
		}
		got := s.walk(c[0], c[1], write, "sort", c[2], "limit", "7")
		writers.Wait()
		slices.Sort(got)
		require.Len(t, slices.Compact(slices.Clone(got)), len(got), "%v repeats a row", c)
		require.Subset(t, got, want, c)
	}
}

func TestCursorPinsRelativeTimeAndQuery(t *testing.T) {
	s := start(t)
	s.putShop()
	later := func() { s.Advance(24 * time.Hour) }
	require.Len(t, s.walk("/spans", "spans.#.name", later, "q", "since 2h", "limit", "2"), 5)
	s.SetNow(epoch.Add(time.Hour))
	require.Len(t, s.walk("/traces", "traces.#.name", later, "since", "2h", "limit", "1"), 2)

	cursor := s.get("/spans", "limit", "1").OK().At("next_cursor").Str
	require.Len(t, s.get("/spans", "cursor", cursor).OK().Strings("spans"), 4)
	s.get("/spans", "cursor", cursor, "sort", "duration").Expect(http.StatusBadRequest)
	s.get("/spans", "cursor", cursor, "q", "kind = llm").Expect(http.StatusBadRequest)
	s.get("/traces", "cursor", cursor).Expect(http.StatusBadRequest)
}
