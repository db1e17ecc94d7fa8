package filter

import (
	"slices"
	"time"

	"spanwell/internal/span"
)

// The fields that a span has. Their names are also the names of the columns of a segment.
var (
	TraceID      = inHead(textField("trace_id", ID, "the trace's id", func(s *span.Span) string { return s.TraceID }))
	SpanID       = inHead(textField("span_id", ID, "the span's id", func(s *span.Span) string { return s.SpanID }))
	ParentID     = inHead(textField("parent_id", ID, "the parent's id; null for a root", func(s *span.Span) string { return s.ParentID }))
	Name         = inHead(textField("name", Text, "the span's name", func(s *span.Span) string { return s.Name }))
	Kind         = inHead(textField("kind", Text, "llm, tool, agent, chain, retriever and so on", func(s *span.Span) string { return string(s.Kind) }))
	Status       = inHead(textField("status", Text, "ok or error", (*span.Span).Outcome))
	StatusCode   = inHead(textField("status_code", Text, "OpenTelemetry's UNSET, OK or ERROR; null if none was sent", statusCode))
	OTelKind     = inHead(textField("otel_kind", Text, "OpenTelemetry's span kind, such as CLIENT", func(s *span.Span) string { return s.OTelKind.String() }))
	Model        = inHead(textField("model", Text, "the response's model, else the request's", func(s *span.Span) string { return s.Model }))
	RequestModel = inHead(textField("request_model", Text, "the model asked for", func(s *span.Span) string { return s.RequestModel }))
	Provider     = inHead(textField("provider", Text, "who served the model", func(s *span.Span) string { return s.Provider }))
	Thread       = inHead(textField("thread", Text, "the thread or session", func(s *span.Span) string { return s.Thread }))
	Run          = inHead(textField("run", Text, "the run", func(s *span.Span) string { return s.Run }))
	User         = inHead(textField("user", Text, "the end user", func(s *span.Span) string { return s.User }))
	Environment  = inHead(textField("environment", Text, "the deployment environment", func(s *span.Span) string { return s.Environment }))
	Service      = inHead(textField("service", Text, "the service that sent the span", func(s *span.Span) string { return s.Service }))
	Agent        = inHead(textField("agent", Text, "the agent's name", func(s *span.Span) string { return s.Agent }))
	Framework    = inHead(textField("framework", Text, "the framework that made the span", func(s *span.Span) string { return s.Framework }))
	Category     = inHead(textField("category", Text, "SideSeat's span category", func(s *span.Span) string { return s.Category }))
	Observation  = inHead(textField("observation", Text, "SideSeat's observation type", func(s *span.Span) string { return s.Observation }))
	Origin       = inHead(textField("origin", Text, "the API that wrote the span; null for OTLP", func(s *span.Span) string { return s.Origin }))
	ErrorType    = textField("error_type", Text, "the exception's type", func(s *span.Span) string { return s.ErrorType })
	ErrorMessage = textField("error_message", Text, "why the span failed", func(s *span.Span) string { return s.ErrorMessage })

	Start            = inHead(field("start_time", Time, "when the span began", func(s *span.Span) span.Value { return span.Int(s.Start) }))
	End              = inHead(field("end_time", Time, "when the span ended; null while unfinished", func(s *span.Span) span.Value { return unlessZero(s.End) }))
	Elapsed          = inHead(field("duration", Duration, "the span's length; null while unfinished", duration))
	TimeToFirstToken = inHead(field("time_to_first_token", Duration, "the wait for the first token", func(s *span.Span) span.Value { return unlessZero(s.TimeToFirstToken) }))
	CreatedAt        = inHead(field("created_at", Time, "when the span was first stored", func(s *span.Span) span.Value { return span.Int(s.CreatedAt) }))
	UpdatedAt        = inHead(field("updated_at", Time, "when the span last changed", func(s *span.Span) span.Value { return span.Int(s.UpdatedAt) }))

	InputTokens      = inHead(usageField("input_tokens", "input tokens, cached ones included", func(u *span.Usage) int64 { return u.Input }))
	OutputTokens     = inHead(usageField("output_tokens", "output tokens, reasoning included", func(u *span.Usage) int64 { return u.Output }))
	TotalTokens      = inHead(usageField("total_tokens", "all tokens", func(u *span.Usage) int64 { return u.Total }))
	CacheReadTokens  = inHead(usageField("cache_read_tokens", "input tokens read from a cache", func(u *span.Usage) int64 { return u.CacheRead }))
	CacheWriteTokens = inHead(usageField("cache_write_tokens", "input tokens written to a cache", func(u *span.Usage) int64 { return u.CacheWrite }))
	ReasoningTokens  = inHead(usageField("reasoning_tokens", "output tokens spent on reasoning", func(u *span.Usage) int64 { return u.Reasoning }))
	TokensPerSecond  = inHead(field("tokens_per_second", Decimal, "output tokens over the duration", tokensPerSecond))

	Cost           = inHead(costField("cost", "the cost in US dollars; null if unknown", func(c *span.Cost) float64 { return c.Total }))
	InputCost      = costField("input_cost", "the cost of uncached input", func(c *span.Cost) float64 { return c.Input })
	OutputCost     = costField("output_cost", "the cost of output other than reasoning", func(c *span.Cost) float64 { return c.Output })
	CacheReadCost  = costField("cache_read_cost", "the cost of cache reads", func(c *span.Cost) float64 { return c.CacheRead })
	CacheWriteCost = costField("cache_write_cost", "the cost of cache writes", func(c *span.Cost) float64 { return c.CacheWrite })
	ReasoningCost  = costField("reasoning_cost", "the cost of reasoning", func(c *span.Cost) float64 { return c.Reasoning })

	EventCount = field("event_count", Integer, "the number of events", func(s *span.Span) span.Value { return span.Int(int64(len(s.Events))) })
	LinkCount  = field("link_count", Integer, "the number of links", func(s *span.Span) span.Value { return span.Int(int64(len(s.Links))) })
	Tags       = field("tags", List, "the tags", tags)

	Input         = textField("input", Text, "the input, as JSON text", func(s *span.Span) string { return s.Input })
	Output        = textField("output", Text, "the output, as JSON text", func(s *span.Span) string { return s.Output })
	InputPreview  = textField("input_preview", Text, "the start of the input", func(s *span.Span) string { return s.InputPreview })
	OutputPreview = textField("output_preview", Text, "the start of the output", func(s *span.Span) string { return s.OutputPreview })

	Attributes = family("attributes", "a span attribute", func(s *span.Span) span.Attributes { return s.Attributes })
	Resource   = family("resource", "a resource attribute", func(s *span.Span) span.Attributes { return s.Resource.Attributes })
	Metadata   = family("metadata", "a metadata value", func(s *span.Span) span.Attributes { return s.Metadata })
	Facets     = family("facets", "a further fact, such as temperature or tool_name", func(s *span.Span) span.Attributes { return s.Facets })
	Scores     = family("scores", "a score, by name", func(s *span.Span) span.Attributes { return span.ScoreValues(s.Scores) })
)

// Fields lists every plain field and family.
var Fields = []Field{
	TraceID, SpanID, ParentID, Name, Kind, Status, StatusCode, OTelKind, Model, RequestModel, Provider,
	Thread, Run, User, Environment, Service, Agent, Framework, Category, Observation, Origin, ErrorType, ErrorMessage,
	Start, End, Elapsed, TimeToFirstToken, CreatedAt, UpdatedAt,
	InputTokens, OutputTokens, TotalTokens, CacheReadTokens, CacheWriteTokens, ReasoningTokens, TokensPerSecond,
	Cost, InputCost, OutputCost, CacheReadCost, CacheWriteCost, ReasoningCost,
	EventCount, LinkCount, Tags, Input, Output, InputPreview, OutputPreview,
	Attributes, Resource, Metadata, Facets, Scores,
}

// FieldNamed finds a plain field or family by its name.
func FieldNamed(name string) (Field, bool) {
	i := slices.IndexFunc(Fields, func(f Field) bool { return f.Name == name })
	if i < 0 {
		return Field{}, false
	}
	return Fields[i], true
}

func field(name string, kind Type, help string, value func(*span.Span) span.Value) Field {
	return Field{Column: &Column{Name: name, Type: kind, Help: help, value: value}}
}

func family(name, help string, entries func(*span.Span) span.Attributes) Field {
	return Field{Column: &Column{Name: name, Type: Dynamic, Help: help, entries: entries}}
}

func inHead(f Field) Field {
	f.InHead = true
	return f
}

func textField(name string, kind Type, help string, get func(*span.Span) string) Field {
	return field(name, kind, help, func(s *span.Span) span.Value {
		if text := get(s); text != "" {
			return span.String(text)
		}
		return span.Value{}
	})
}

func usageField(name, help string, get func(*span.Usage) int64) Field {
	return field(name, Integer, help, func(s *span.Span) span.Value {
		if s.Usage == nil {
			return span.Value{}
		}
		return span.Int(get(s.Usage))
	})
}

func costField(name, help string, get func(*span.Cost) float64) Field {
	return field(name, Decimal, help, func(s *span.Span) span.Value {
		if s.Cost == nil {
			return span.Value{}
		}
		return span.Float(get(s.Cost))
	})
}

func unlessZero(n int64) span.Value {
	if n == 0 {
		return span.Value{}
	}
	return span.Int(n)
}

func statusCode(s *span.Span) string {
	if !s.HasStatus && s.Status == span.StatusUnset {
		return ""
	}
	return s.Status.String()
}

func duration(s *span.Span) span.Value {
	if length, ok := s.Duration(); ok {
		return span.Int(int64(length))
	}
	return span.Value{}
}

func tokensPerSecond(s *span.Span) span.Value {
	length, _ := s.Duration()
	if s.Usage == nil || length == 0 {
		return span.Value{}
	}
	return span.Float(float64(s.Usage.Output) * float64(time.Second) / float64(length))
}

func tags(s *span.Span) span.Value {
	if len(s.Tags) == 0 {
		return span.Value{}
	}
	items := make([]span.Value, len(s.Tags))
	for i, tag := range s.Tags {
		items[i] = span.String(tag)
	}
	return span.Array(items...)
}
