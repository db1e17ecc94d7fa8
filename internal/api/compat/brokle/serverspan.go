package brokle

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/span"
)

// serverSpan writes a span as Brokle's server does, which is what its SDKs read: snake_case,
// durations in nanoseconds, attributes as text, and empty fields left out.
func (w writer) serverSpan(s *span.Span) {
	w.OpenObject()
	w.Text("trace_id", s.TraceID)
	w.Text("span_id", s.SpanID)
	w.TextIfAny("parent_span_id", s.ParentID)
	w.Text("project_id", s.ProjectID)
	w.Text("span_name", s.Name)
	w.Int("span_kind", int64(s.OTelKind))
	w.Text("span_type", typeOf(s))
	w.Time("start_time", s.Start)
	if duration, finished := s.Duration(); finished {
		w.Time("end_time", s.End)
		w.Int("duration", int64(duration))
	}
	if s.TimeToFirstToken > 0 {
		w.Time("completion_start_time", s.Start+s.TimeToFirstToken)
	}
	w.Int("status_code", int64(s.Status))
	w.Text("status", strings.ToLower(s.Status.String())) // the Python SDK reads this one
	w.TextIfAny("status_message", cmp.Or(s.StatusMessage, s.ErrorMessage))
	w.Bool("has_error", s.Failed)
	w.TextIfAny("level", s.Attributes.Text(attrLevel))
	w.TextIfAny("version", s.Attributes.Text("brokle.span.version"))
	w.TextIfAny("input", plainText(s.Input))
	w.TextIfAny("output", plainText(s.Output))
	w.TextIfAny("model_name", s.Model)
	w.TextIfAny("provider_name", s.Provider)
	w.TextIfAny("service_name", s.Service)
	w.TextIfAny("scope_name", s.Scope.Name)
	w.TextIfAny("scope_version", s.Scope.Version)
	if len(s.Tags) > 0 {
		w.Texts("tags", s.Tags)
	}
	w.usageDetails(s.Usage)
	w.costDetails(s.Cost)
	w.textAttributes("span_attributes", s.Attributes)
	w.textAttributes("resource_attributes", s.Resource.Attributes)
	w.serverEvents(s.Events)
	w.serverLinks(s.Links)
	w.serverScores(s.Scores)
	w.CloseObject()
}

// plainText gives a JSON string's text, and any other JSON as it is.
func plainText(jsonText string) string {
	if strings.HasPrefix(jsonText, `"`) {
		return gjson.Parse(jsonText).Str
	}
	return jsonText
}

func (w writer) usageDetails(usage *span.Usage) {
	if usage == nil {
		return
	}
	w.ObjectField("usage_details")
	w.Int("input", usage.Input)
	w.Int("output", usage.Output)
	w.Int("total", usage.Total)
	w.Int("cache_read_input_tokens", usage.CacheRead)
	w.Int("cache_creation_input_tokens", usage.CacheWrite)
	w.Int("reasoning_tokens", usage.Reasoning)
	// The SDKs read the first three under these names.
	w.Int("prompt_tokens", usage.Input)
	w.Int("completion_tokens", usage.Output)
	w.Int("total_tokens", usage.Total)
	w.CloseObject()
}

func (w writer) costDetails(cost *span.Cost) {
	if cost == nil {
		return
	}
	w.Float("total_cost", cost.Total)
	w.ObjectField("cost_details")
	w.Float("input", cost.Input)
	w.Float("output", cost.Output)
	w.Float("cache_read_input_tokens", cost.CacheRead)
	w.Float("cache_creation_input_tokens", cost.CacheWrite)
	w.Float("reasoning_tokens", cost.Reasoning)
	w.Float("total", cost.Total)
	w.CloseObject()
}

func (w writer) textAttributes(name string, attributes span.Attributes) {
	if len(attributes) == 0 {
		return
	}
	w.ObjectField(name)
	for _, attribute := range attributes {
		w.Member(attribute.Key, span.String(attribute.Value.Text()))
	}
	w.CloseObject()
}

func (w writer) serverEvents(events []span.Event) {
	if len(events) > 0 {
		w.events(events, everything)
	}
}

func (w writer) serverLinks(links []span.Link) {
	if len(links) == 0 {
		return
	}
	w.ArrayField("links")
	for _, link := range links {
		w.OpenObject()
		w.Text("trace_id", link.TraceID)
		w.Text("span_id", link.SpanID)
		w.TextIfAny("trace_state", link.TraceState)
		w.textAttributes("attributes", link.Attributes)
		w.CloseObject()
	}
	w.CloseArray()
}

func (w writer) serverScores(scores []span.Score) {
	if len(scores) == 0 {
		return
	}
	w.ArrayField("scores")
	for _, score := range scores {
		w.OpenObject()
		w.Text("id", score.ID)
		w.Text("name", score.Name)
		w.Text("type", strings.ToUpper(score.Type))
		if score.Value != nil {
			w.Float("value", *score.Value)
		}
		w.TextIfAny("string_value", score.Label)
		w.TextIfAny("source", score.Source)
		w.TextIfAny("reason", score.Reason)
		w.TextIfAny("metadata", score.Metadata)
		w.Time("timestamp", score.CreatedAt)
		w.CloseObject()
	}
	w.CloseArray()
}
