package langfuse

import (
	"encoding/json"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Whatever an event states can be shown as JSON, and applying it again changes nothing.
func FuzzEvent(f *testing.F) {
	f.Add(`{"type":"trace-create","timestamp":"2026-03-10T12:00:00Z","body":{"id":"t","name":"n","tags":["a"],"metadata":{"a":1},"input":"i","public":true,"x":1}}`)
	f.Add(`{"type":"generation-update","body":{"id":"a","traceId":"t","startTime":"2026-01-01","usage":{"input":1,"totalCost":2},"modelParameters":{"a":[{}]},"level":"ERROR"}}`)
	f.Add(`{"type":"score-create","body":{"sessionId":"s","name":"n","value":"v","dataType":"CORRECTION","metadata":[1],"configId":"c"}}`)
	f.Fuzz(func(t *testing.T, text string) {
		value, err := record.Parse("the event", text)
		if err != nil {
			return
		}
		envelope := record.FieldsOf("", value)
		it := readEnvelope(envelope, 1)
		if envelope.Err() != nil {
			return
		}
		s := &span.Span{TraceID: "t", SpanID: "s"}
		if it.score != nil {
			s.Scores = []span.Score{it.score.Score}
		}
		if e := it.event; e != nil {
			edit := func(s *span.Span) *span.Span { return e.editObservation(s, true) }
			if e.isTrace {
				edit = e.editTraceSpan
			}
			s = edit(nil)
			require.True(t, span.Map(s.Attributes).Equal(span.Map(edit(edit(nil)).Attributes)))
		}
		genai.Normalize(s)
		shown := factsOf(span.NewTree([]*span.Span{s})).show(map[string]bool{"io": true, "observations": true, "scores": true}, true)
		require.True(t, json.Valid(shown.AppendJSON(nil)))
	})
}

// A filter is refused with a 400, or gives a predicate that the engine can check.
func FuzzConditions(f *testing.F) {
	f.Add(`[{"column":"latency","type":"number","operator":">","value":1},{"column":"metadata","type":"stringObject","operator":"matches","value":"v","key":"k"}]`)
	f.Add(`[{"column":"tags","type":"arrayOptions","operator":"all of","value":["a"]},{"column":"environment","type":"null","operator":"is null"}]`)
	f.Add(`[{"column":"timestamp","type":"datetime","operator":">=","value":"2026-01-01"},{"column":"score_booleans","type":"booleanObject","operator":"<>","value":true,"key":"k"}]`)
	f.Fuzz(func(t *testing.T, conditions string) {
		for _, columns := range []map[string]column{observationColumns, traceColumns, sessionColumns, scoreColumns} {
			s := newSelection(&api.Params{Values: url.Values{"filter": {conditions}}}, columns)
			err := s.Err()
			if err == nil {
				err = filter.Check(s.where)
			}
			if err != nil {
				require.Equal(t, 400, api.AsError(err).Status)
			}
		}
	})
}
