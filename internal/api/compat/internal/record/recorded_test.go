package record_test

import (
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/sharedtest"
)

// TestRecordedTracesReadAsRecords checks the spans of real frameworks against the types that Opik's
// and Respan's clients demand, and the two APIs against each other.
func TestRecordedTracesReadAsRecords(t *testing.T) {
	for _, path := range sharedtest.TraceFiles(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			a := apptest.New(t)
			batch, err := otlp.ReadFile(path)
			require.NoError(t, err)
			a.Put("default", batch.Spans...)
			opik := a.Get("/v1/private/spans?size=1000").OK()
			respan := a.Get("/api/request-logs/list/?page_size=1000&start_time=1970-01-01&end_time=2200-01-01&all_envs=true").OK()
			require.True(t, json.Valid(opik.Body) && json.Valid(respan.Body))
			require.Positive(t, opik.At("total").Int())
			require.Equal(t, opik.At("total").Int(), respan.At("count").Int())

			logs := map[span.Ref]gjson.Result{}
			for _, log := range respan.At("results").Array() {
				logs[span.RefOf(log.Get("trace_unique_id").String(), log.Get("unique_id").String())] = log
			}
			for _, s := range opik.At("content").Array() {
				log := logs[span.RefOf(s.Get("trace_id").String(), s.Get("id").String())]
				require.Equal(t, s.Get("[name,model,usage.total_tokens,total_estimated_cost]").Value(),
					withoutNulls(log.Get("[span_name,model,total_request_tokens,cost]")))
				for _, side := range []string{"input", "output"} {
					require.Equal(t, log.Get(side).String() != "", s.Get(side).IsObject(), side)
					require.True(t, log.Get(side).String() == "" || gjson.Valid(log.Get(side).String()), side)
				}
				if log.Get("log_type").String() == "chat" {
					require.Equal(t, "llm", s.Get("type").String())
					require.Equal(t, log.Get("prompt_messages.#").Int(), int64(len(log.Get("prompt_messages.#.role").Array())))
					require.Equal(t, log.Get("output").String() != "", log.Get("completion_message.role").Exists())
				}
			}
		})
	}
}

func withoutNulls(list gjson.Result) (values []any) {
	for _, item := range list.Array() {
		if item.Type != gjson.Null {
			values = append(values, item.Value())
		}
	}
	return values
}
