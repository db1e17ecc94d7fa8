package view

import (
	"encoding/json"
	"time"

	"spanwell/internal/span"
)

// Usage counts tokens.
type Usage struct {
	Input      Count `json:"input_tokens"`
	Output     Count `json:"output_tokens"`
	Total      Count `json:"total_tokens"`
	CacheRead  Count `json:"cache_read_tokens,omitempty"`
	CacheWrite Count `json:"cache_write_tokens,omitempty"`
	Reasoning  Count `json:"reasoning_tokens,omitempty"`
}

// Brief is what every row shows of a span.
type Brief struct {
	SpanID           string   `json:"span_id"`
	ParentID         string   `json:"parent_id,omitempty"`
	Name             string   `json:"name"`
	Kind             string   `json:"kind"`
	Status           string   `json:"status"`
	Duration         *float64 `json:"duration_ms,omitempty"`
	TimeToFirstToken float64  `json:"time_to_first_token_ms,omitempty"`
	Model            string   `json:"model,omitempty"`
	Usage            *Usage   `json:"usage,omitempty"`
	Cost             *float64 `json:"cost,omitempty"`
	CostEstimated    bool     `json:"cost_estimated,omitempty"`
	UsageRepeated    bool     `json:"usage_repeated,omitempty"`
}

func briefOf(s *span.Span) Brief {
	brief := Brief{
		SpanID: s.SpanID, ParentID: s.ParentID, Name: s.Name, Kind: string(s.Kind), Status: s.Outcome(), Model: s.Model,
		TimeToFirstToken: Milliseconds(time.Duration(s.TimeToFirstToken)), UsageRepeated: s.UsageRepeated && (s.Usage != nil || s.Cost != nil),
	}
	if duration, ok := s.Duration(); ok {
		brief.Duration = new(Milliseconds(duration))
	}
	if u := s.Usage; u != nil {
		brief.Usage = &Usage{Count(u.Input), Count(u.Output), Count(u.Total), Count(u.CacheRead), Count(u.CacheWrite), Count(u.Reasoning)}
	}
	if s.Cost != nil {
		brief.Cost, brief.CostEstimated = new(s.Cost.Total), s.CostEstimated()
	}
	return brief
}

// SpanRow is a span in a list.
type SpanRow struct {
	TraceID string `json:"trace_id"`
	Brief
	Start         string          `json:"start_time"`
	End           string          `json:"end_time,omitempty"`
	Provider      string          `json:"provider,omitempty"`
	Service       string          `json:"service,omitempty"`
	Environment   string          `json:"environment,omitempty"`
	Agent         string          `json:"agent,omitempty"`
	Thread        string          `json:"thread,omitempty"`
	User          string          `json:"user,omitempty"`
	Tags          []string        `json:"tags,omitempty"`
	ScoreValues   json.RawMessage `json:"score_values,omitempty"`
	ErrorMessage  string          `json:"error_message,omitempty"`
	InputPreview  string          `json:"input_preview,omitempty"`
	OutputPreview string          `json:"output_preview,omitempty"`
}

// SpanPage is one page of spans.
type SpanPage struct {
	Spans []SpanRow `json:"spans"`
	Total int64     `json:"total"`
	Next  string    `json:"next_cursor,omitempty"`
}

// SpanRowOf gives a span's row.
func SpanRowOf(s *span.Span) SpanRow {
	row := SpanRow{
		TraceID: s.TraceID, Brief: briefOf(s), Start: Time(s.Start), Provider: s.Provider, Service: s.Service,
		Environment: s.Environment, Agent: s.Agent, Thread: s.Thread, User: s.User, Tags: s.Tags,
		ErrorMessage: firstCharacters(s.ErrorMessage, 500), InputPreview: s.InputPreview, OutputPreview: s.OutputPreview,
	}
	if s.End != 0 {
		row.End = Time(s.End)
	}
	if len(s.Scores) > 0 {
		row.ScoreValues = attributes(span.ScoreValues(s.Scores))
	}
	return row
}

func firstCharacters(text string, count int) string {
	for i := range text {
		if count == 0 {
			return text[:i]
		}
		count--
	}
	return text
}

// Span is a span in full.
type Span struct {
	SpanRow
	OTelKind          string          `json:"otel_kind"`
	StatusCode        string          `json:"status_code"`
	StatusMessage     string          `json:"status_message,omitempty"`
	ErrorType         string          `json:"error_type,omitempty"`
	RequestModel      string          `json:"request_model,omitempty"`
	Run               string          `json:"run,omitempty"`
	Framework         string          `json:"framework,omitempty"`
	Origin            string          `json:"origin,omitempty"`
	TraceState        string          `json:"trace_state,omitempty"`
	CostDetails       *costDetails    `json:"cost_details,omitempty"`
	Input             string          `json:"input,omitempty"`
	Output            string          `json:"output,omitempty"`
	Attributes        json.RawMessage `json:"attributes"`
	Resource          json.RawMessage `json:"resource"`
	Metadata          json.RawMessage `json:"metadata"`
	Facets            json.RawMessage `json:"facets"`
	Scope             scope           `json:"scope"`
	Events            []event         `json:"events"`
	Links             []link          `json:"links"`
	Scores            []score         `json:"scores"`
	DroppedAttributes uint32          `json:"dropped_attributes,omitempty"`
	DroppedEvents     uint32          `json:"dropped_events,omitempty"`
	DroppedLinks      uint32          `json:"dropped_links,omitempty"`
	CreatedAt         string          `json:"created_at"`
	UpdatedAt         string          `json:"updated_at"`
}

type costDetails struct {
	Input      float64 `json:"input"`
	Output     float64 `json:"output"`
	CacheRead  float64 `json:"cache_read"`
	CacheWrite float64 `json:"cache_write"`
	Reasoning  float64 `json:"reasoning"`
	Reported   bool    `json:"reported"`
}

type scope struct {
	Name       string          `json:"name,omitempty"`
	Version    string          `json:"version,omitempty"`
	Attributes json.RawMessage `json:"attributes"`
}

type event struct {
	Name       string          `json:"name"`
	Time       string          `json:"time"`
	Attributes json.RawMessage `json:"attributes"`
}

type link struct {
	TraceID    string          `json:"trace_id"`
	SpanID     string          `json:"span_id"`
	Attributes json.RawMessage `json:"attributes"`
}

type score struct {
	ID          string   `json:"id"`
	Name        string   `json:"name"`
	Type        string   `json:"type,omitempty"`
	Value       *float64 `json:"value,omitempty"`
	Label       string   `json:"label,omitempty"`
	Reason      string   `json:"reason,omitempty"`
	Source      string   `json:"source,omitempty"`
	Author      string   `json:"author,omitempty"`
	EvaluatorID string   `json:"evaluator_id,omitempty"`
	Metadata    string   `json:"metadata,omitempty"`
	OfTrace     bool     `json:"of_trace,omitempty"`
	UpdatedAt   string   `json:"updated_at"`
}

// SpanOf gives a span in full.
func SpanOf(s *span.Span) Span {
	full := Span{
		SpanRow: SpanRowOf(s), OTelKind: s.OTelKind.String(), StatusCode: s.Status.String(), StatusMessage: s.StatusMessage,
		ErrorType: s.ErrorType, RequestModel: s.RequestModel, Run: s.Run, Framework: s.Framework, Origin: s.Origin,
		TraceState: s.TraceState, Input: s.Input, Output: s.Output,
		Attributes: attributes(s.Attributes), Resource: attributes(s.Resource.Attributes),
		Metadata: attributes(s.Metadata), Facets: attributes(s.Facets),
		Scope:  scope{s.Scope.Name, s.Scope.Version, attributes(s.Scope.Attributes)},
		Events: Each(s.Events, func(e span.Event) event { return event{e.Name, Time(e.Time), attributes(e.Attributes)} }),
		Links:  Each(s.Links, func(l span.Link) link { return link{l.TraceID, l.SpanID, attributes(l.Attributes)} }),
		Scores: Each(s.Scores, scoreOf),

		DroppedAttributes: s.DroppedAttributes, DroppedEvents: s.DroppedEvents, DroppedLinks: s.DroppedLinks,
		CreatedAt: Time(s.CreatedAt), UpdatedAt: Time(s.UpdatedAt),
	}
	full.ErrorMessage = s.ErrorMessage
	if c := s.Cost; c != nil {
		full.CostDetails = &costDetails{c.Input, c.Output, c.CacheRead, c.CacheWrite, c.Reasoning, c.Reported}
	}
	return full
}

func scoreOf(s span.Score) score {
	return score{
		ID: s.ID, Name: s.Name, Type: s.Type, Value: s.Value, Label: s.Label, Reason: s.Reason, Source: s.Source,
		Author: s.Author, EvaluatorID: s.EvaluatorID, Metadata: s.Metadata, OfTrace: s.OfTrace, UpdatedAt: Time(s.UpdatedAt),
	}
}
