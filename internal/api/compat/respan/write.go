package respan

import (
	"fmt"
	"net/http"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/span"
)

const defaultLogType = "chat"

func createLog(c *api.Call) error {
	body := record.BodyFields(c)
	s := readLog(body, span.Nanos(c.Now()), defaultLogType)
	if len(body.Members) == 0 {
		body.Invalid("input", "or another field of a span is required")
	}
	if err := body.Err(); err != nil {
		return err
	}
	p, err := c.ProjectForWrite("")
	if err != nil {
		return err
	}
	traceID, spanID := s.TraceID, s.SpanID
	result, err := c.Writer.Put(c.Context(), p, []*span.Span{s})
	if err != nil {
		return err
	}
	if len(result.Refused) > 0 {
		return result.Refused[0].Err
	}
	stored, err := c.Engine.Get(c.Context(), p, traceID, spanID)
	if err != nil {
		if api.AsError(err).Code != api.CodeSpanNotFound {
			return err
		}
		stored = s // older than the project keeps
	}
	return c.Object(http.StatusCreated, only(showLog(p, stored), createdFields))
}

// createdFields are the fields in the answer to a write. A write-only key sees them, so they must
// reveal nothing of what others have stored.
var createdFields = []string{
	"span_unique_id", "trace_unique_id", "customer_identifier", "status", "cost", "timestamp", "environment", "latency",
	"time_to_first_token", "prompt_cache_creation_tokens", "prompt_cache_hit_tokens",
}

// outcome is the result of writing a list of logs. A refused log does not stop the others.
type outcome struct {
	stored   int
	traceIDs []string
	refused  []ingest.Refusal
}

// storeAll stores the logs of a body that is an array, or has one under key.
func storeAll(c *api.Call, key string, defaultType func(*record.Fields) string) (o outcome, err error) {
	list, err := record.Body(c)
	if err != nil {
		return o, err
	}
	if !list.IsArray() {
		if list = list.Get(key); !list.IsArray() {
			return o, &api.Error{Status: http.StatusUnprocessableEntity, Param: key, Message: "the body must be an array of spans, or hold one under " + key}
		}
	}
	var spans []*span.Span
	var indexes []int // of each span in the request
	now, traceIDs := span.Nanos(c.Now()), map[int]string{}
	items := slices.Collect(list.Items())
	for i, item := range items {
		body := record.FieldsOf(fmt.Sprintf("%s[%d]", key, i), item)
		s := readLog(body, now, defaultType(body))
		if body.Err() != nil {
			o.refused = append(o.refused, ingest.Refusal{Index: i, Err: body.Err()})
		} else {
			spans = append(spans, s)
			indexes = append(indexes, i)
			traceIDs[i] = s.TraceID
		}
	}
	if len(spans) > 0 {
		p, err := c.ProjectForWrite("")
		if err != nil {
			return o, err
		}
		result, err := c.Writer.Put(c.Context(), p, spans)
		if err != nil {
			return o, err
		}
		for _, refusal := range result.Refused {
			refusal.Index = indexes[refusal.Index]
			o.refused = append(o.refused, refusal)
			delete(traceIDs, refusal.Index)
		}
	}
	slices.SortFunc(o.refused, func(a, b ingest.Refusal) int { return a.Index - b.Index })
	o.stored = len(traceIDs)
	if o.stored == 0 && len(o.refused) > 0 {
		return o, o.refused[0].Err
	}
	seen := map[string]bool{"": true}
	for i := range items {
		if id := traceIDs[i]; !seen[id] {
			seen[id] = true
			o.traceIDs = append(o.traceIDs, id)
		}
	}
	return o, nil
}

func (o outcome) errors() span.Value {
	items := make([]span.Value, len(o.refused))
	for i, refusal := range o.refused {
		items[i] = span.Map(span.Attributes{
			{Key: "index", Value: span.Int(int64(refusal.Index))},
			{Key: "error", Value: span.String(api.AsError(refusal.Err).Message)},
		})
	}
	return span.Array(items...)
}

func createLogs(c *api.Call) error {
	o, err := storeAll(c, "logs", func(*record.Fields) string { return defaultLogType })
	if err != nil {
		return err
	}
	return c.Object(http.StatusCreated, span.Attributes{
		{Key: "success_count", Value: span.Int(int64(o.stored))},
		{Key: "error_count", Value: span.Int(int64(len(o.refused)))},
		{Key: "errors", Value: o.errors()},
	})
}

func ingestTraces(c *api.Call) error {
	// Here a span with no log_type is a chat only if it has a model or messages.
	o, err := storeAll(c, "data", func(body *record.Fields) string {
		if body.Has("model", "prompt_messages", "messages", "completion_message") {
			return defaultLogType
		}
		return ""
	})
	if err != nil {
		return err
	}
	return c.Object(http.StatusOK, span.Attributes{
		{Key: "status", Value: span.String("ok")},
		{Key: "message", Value: span.String(fmt.Sprintf("Stored %d of %d spans.", o.stored, o.stored+len(o.refused)))},
		{Key: "ingested_spans", Value: span.Int(int64(o.stored))},
		{Key: "created_traces", Value: span.Int(int64(len(o.traceIDs)))},
		{Key: "trace_ids", Value: record.Strings(o.traceIDs)},
		{Key: "errors", Value: o.errors()},
	})
}
