package langsmith

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// The engine runs an edit again after a lost race, so one that is applied twice must change nothing more.
func FuzzForm(f *testing.F) {
	part := func(name, content string) string {
		return "--b\r\nContent-Disposition: form-data; name=\"" + name + "\"\r\n\r\n" + content + "\r\n"
	}
	f.Add(part("post.a", `{"run_type":"llm","dotted_order":"20260310T120000000000Zr.20260310T120001000000Za","end_time":1.5,"tags":["t"]}`) +
		part("post.a.outputs", `{"generations":[[{"message":{"kwargs":{"usage_metadata":{"total_cost":1}}}}]]}`) + "--b--")
	f.Add(part("patch.a", `{"run_type":"tool","error":"E: x","events":[{"name":"n","time":"2026-01-01","k":1}],"extra":{"metadata":{"a":1},"b":2}}`) +
		part("attachment.a.n", "x") + part("feedback.f", `{"run_id":"a","key":"k","score":1,"value":{},"correction":"c"}`) + "--b--")
	f.Fuzz(func(t *testing.T, body string) {
		parsed, err := parseForm("multipart/form-data; boundary=b", []byte(body))
		if err != nil {
			return
		}
		for _, object := range parsed.objects {
			if metadata := readFeedback(object.fields(), object.id).Score.Metadata; metadata != "" {
				_, isJSON := jsontext.Strict(metadata)
				require.True(t, isJSON, metadata)
			}
			r := readRun(object.fields(), rankPatch, object.id, time.Unix(1, 0))
			once, _ := r.edit(nil)
			twice, _ := r.edit(nil)
			twice, _ = r.edit(twice)
			require.True(t, span.Map(once.Attributes).Equal(span.Map(twice.Attributes)))
			require.Len(t, twice.Events, len(once.Events))
		}
	})
}
