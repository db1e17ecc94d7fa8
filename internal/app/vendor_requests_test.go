package app_test

import (
	"fmt"
	"strings"
)

const multipartType = "multipart/form-data; boundary=cut"

// vendorBody gives a body that a write route of Langfuse or LangSmith takes. content is JSON members
// that hold the text.
func (r route) vendorBody(text, content string) string {
	ends := func(ending string) bool { return strings.HasSuffix(r.Path, ending) }
	score := fmt.Sprintf(`{"traceId":%q,"observationId":%q,"name":"mood","value":0.5,"comment":%q,"metadata":{"copy":%[3]q}}`, traceID, spanID, text)
	run := fmt.Sprintf(`{"id":%q,"trace_id":%q,"parent_run_id":%q,"name":%q,"run_type":"tool","inputs":{"q":%[4]q},"outputs":{"output":%[4]q},
		"error":%[4]q,"events":[{"name":"e","kwargs":{"copy":%[4]q}}],"extra":{"metadata":{"copy":%[4]q},"copy":%[4]q},"other":%[4]q}`, spanID, traceID, rootID, text)
	switch {
	case ends("/ingestion"):
		return fmt.Sprintf(`{"batch":[{"type":"trace-create","body":{"id":"new","name":%q,"tags":[%[1]q],%[2]s}},
			{"type":"generation-create","body":{"id":"call","traceId":"new","statusMessage":%[1]q,"other":%[1]q,%[2]s}},
			{"type":"score-create","body":%[3]s}]}`, text, content, score)
	case ends("/scores"):
		return score
	case ends("/feedback"):
		return fmt.Sprintf(`{"run_id":%q,"key":"mood","value":%q,"comment":%[2]q,"correction":{"copy":%[2]q}}`, spanID, text)
	case ends("/batch"):
		return `{"post":[` + run + `]}`
	case ends("/multipart"):
		part := "--cut\r\nContent-Disposition: form-data; name=%q\r\nContent-Type: %s\r\n\r\n%s\r\n"
		return fmt.Sprintf(part+part+"--cut--\r\n", "post."+spanID, "application/json", run, "attachment."+spanID+".note", "text/plain", text)
	}
	return run
}
