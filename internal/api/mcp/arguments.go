package mcp

import (
	"fmt"
	"net/url"
)

// The bounds of an answer, in bytes of JSON.
const (
	defaultAnswerBytes  = 30_000
	smallestAnswerBytes = 2_000
	largestAnswerBytes  = 500_000
)

// Common is the arguments of every tool.
type Common struct {
	Project  string `json:"project,omitempty" jsonschema:"The project. By default the connection's or the key's, else the one named default."`
	MaxBytes int    `json:"max_bytes,omitempty" jsonschema:"The largest answer to give, from 2000 to 500000 bytes. Default 30000."`
}

func (c Common) answerBytes() (int, error) {
	switch {
	case c.MaxBytes == 0:
		return defaultAnswerBytes, nil
	case c.MaxBytes < smallestAnswerBytes || c.MaxBytes > largestAnswerBytes:
		return 0, fmt.Errorf("max_bytes must be from %d to %d, not %d", smallestAnswerBytes, largestAnswerBytes, c.MaxBytes)
	}
	return c.MaxBytes, nil
}

// params gives the native API's parameters, with further ones as name, value, name, value. It leaves out empty ones.
func (c Common) params(pairs ...string) url.Values {
	pairs = append(pairs, "project", c.Project)
	params := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			params.Set(pairs[i], pairs[i+1])
		}
	}
	return params
}

// Selection is the arguments that choose spans.
type Selection struct {
	Common
	Query    string `json:"query,omitempty" jsonschema:"Conditions such as: status = error and model = gpt-4o and duration > 2s. A quoted phrase searches input and output. Empty matches all."`
	Since    string `json:"since,omitempty" jsonschema:"The earliest start: an age such as 24h or 7d, today, yesterday, or an ISO 8601 time."`
	Until    string `json:"until,omitempty" jsonschema:"The latest start, in the same forms. Today and yesterday mean the start of that day."`
	TimeZone string `json:"tz,omitempty" jsonschema:"The time zone of days, such as Europe/Berlin. Default UTC."`
}

func (s Selection) params(pairs ...string) url.Values {
	return s.Common.params(append(pairs, "q", s.Query, "since", s.Since, "until", s.Until, "tz", s.TimeZone)...)
}

// ByCursor is the arguments of a list that goes on with a cursor.
type ByCursor struct {
	Limit  int    `json:"limit,omitempty" jsonschema:"The most rows to give. Default 20."`
	Cursor string `json:"cursor,omitempty" jsonschema:"The next_cursor of the answer before. Keep the other arguments the same."`
}

// ByOffset is the arguments of a list that goes on with an offset.
type ByOffset struct {
	Limit  int `json:"limit,omitempty" jsonschema:"The most rows to give. Default 200."`
	Offset int `json:"offset,omitempty" jsonschema:"The rows to skip: the next_offset of the answer before."`
}

type spanSearch struct {
	Selection
	Sort string `json:"sort,omitempty" jsonschema:"Fields with commas between. A minus sign descends, as in -cost. Default -start_time."`
	ByCursor
}

type traceSearch struct {
	Selection
	Sort string `json:"sort,omitempty" jsonschema:"One of -start_time (the default), -duration, -spans, -errors, -total_tokens and -cost."`
	ByCursor
}

type traceLookup struct {
	Common
	TraceID string `json:"trace_id" jsonschema:"The trace's id."`
	ByOffset
}

type spanLookup struct {
	Common
	TraceID string `json:"trace_id,omitempty" jsonschema:"The id of the span's trace. Without it, the newest span with that span_id is taken."`
	SpanID  string `json:"span_id" jsonschema:"The span's id."`
	Part    string `json:"part,omitempty" jsonschema:"A path into the answer, to read that part alone and whole, such as conversation.input.3.parts.0.text, span.output or span.attributes.gen_ai.prompt."`
	Offset  int    `json:"offset,omitempty" jsonschema:"With part, the bytes to skip: the next_offset of the answer before."`
}

type threadLookup struct {
	Common
	ThreadID string `json:"thread_id" jsonschema:"The thread or session, as a span or a trace names it."`
	ByCursor
}

type aggregation struct {
	Selection
	By          string `json:"by,omitempty" jsonschema:"Up to 4 fields to group by, with commas between, such as model or name,error_message."`
	Bucket      string `json:"bucket,omitempty" jsonschema:"Also group by time, in steps such as 1h or 1d, or auto."`
	Order       string `json:"order,omitempty" jsonschema:"One of key, spans, errors, duration, tokens and cost. All but key descend."`
	Percentiles string `json:"percentiles,omitempty" jsonschema:"Percentiles of duration, or none. Default 50,95,99."`
	Scores      string `json:"scores,omitempty" jsonschema:"Names of scores to give the mean of, with commas between."`
	ByOffset
}

type fieldSearch struct {
	Common
	Contains string `json:"contains,omitempty" jsonschema:"List only the fields whose name holds this text."`
	ByOffset
}
