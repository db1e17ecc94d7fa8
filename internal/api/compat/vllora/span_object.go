package vllora

import (
	"spanwell/internal/api"
	"spanwell/internal/span"
)

type spanObject struct {
	TraceID        string           `json:"trace_id"`
	SpanID         string           `json:"span_id"`
	ThreadID       *string          `json:"thread_id"`
	ParentSpanID   *string          `json:"parent_span_id"`
	OperationName  string           `json:"operation_name"`
	StartTime      int64            `json:"start_time_us"`
	FinishTime     int64            `json:"finish_time_us"`
	Attribute      span.Attributes  `json:"attribute"`
	ChildAttribute *span.Attributes `json:"child_attribute"`
	RunID          *string          `json:"run_id"`
}

func objectOf(s, firstChild *span.Span) spanObject {
	object := spanObject{
		TraceID: s.TraceID, SpanID: s.SpanID, ThreadID: orNull(s.Thread), ParentSpanID: orNull(s.ParentID),
		OperationName: s.Name, StartTime: micros(s.Start), FinishTime: micros(s.End),
		Attribute: attributesOf(s), RunID: orNull(s.Run),
	}
	if s.End == 0 { // the field cannot be null
		object.FinishTime = object.StartTime
	}
	if firstChild != nil {
		object.ChildAttribute = new(attributesOf(firstChild))
	}
	return object
}

func micros(nanos int64) int64 { return span.Time(nanos).UnixMicro() }

func orNull(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// attributesOf gives the attributes as vLLora shows them: each key once, without those that have a
// field of their own or only steer ingestion, and with the label under "label".
func attributesOf(s *span.Span) span.Attributes {
	shown := make(span.Attributes, 0, len(s.Attributes))
	places := make(map[string]int, len(s.Attributes))
	for _, attribute := range s.Attributes {
		switch attribute.Key {
		case "vllora.thread_id", "vllora.run_id", "vllora.project_id", "vllora.tenant",
			"langdb.thread_id", "langdb.run_id", "langdb.project_id", "langdb.tenant":
			continue
		case "vllora.label", "langdb.label":
			if _, taken := places["label"]; !taken {
				attribute.Key = "label"
			}
		}
		attribute.Value = bytesAsNumbers(attribute.Value)
		if i, repeated := places[attribute.Key]; repeated {
			shown[i] = attribute
		} else {
			places[attribute.Key] = len(shown)
			shown = append(shown, attribute)
		}
	}
	return shown
}

func bytesAsNumbers(v span.Value) span.Value {
	switch v.Type() {
	case span.TypeBytes:
		var numbers api.JSONWriter
		numbers.OpenArray()
		for _, b := range v.Bytes() {
			numbers.Item(span.Int(int64(b)))
		}
		numbers.CloseArray()
		return span.JSON(string(numbers.Bytes()))
	case span.TypeArray:
		items := make([]span.Value, len(v.Items()))
		for i, item := range v.Items() {
			items[i] = bytesAsNumbers(item)
		}
		return span.Array(items...)
	case span.TypeMap:
		fields := make(span.Attributes, len(v.Fields()))
		for i, field := range v.Fields() {
			fields[i] = span.Attribute{Key: field.Key, Value: bytesAsNumbers(field.Value)}
		}
		return span.Map(fields)
	}
	return v
}
