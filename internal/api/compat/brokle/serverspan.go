package brokle

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/span"
)

// serverSpan writes a span as Brokle's server does, which is what its SDKs read: snake_case,
// durations in nanoseconds, attributes as text, and empty fields left out.
func (w *writer) serverSpan(s *span.Span) {
	w.ObjStart()
	w.text("trace_id", s.TraceID)
	w.text("span_id", s.SpanID)
	w.textIfAny("parent_span_id", s.ParentID)
	w.text("project_id", s.ProjectID)
	w.text("span_name", s.Name)
	w.integer("span_kind", int64(s.OTelKind))
	w.text("span_type", typeOf(s))
	w.time("start_time", s.Start)
	if duration, finished := s.Duration(); finished {
		w.time("end_time", s.End)
		w.integer("duration", int64(duration))
	}
	if s.TimeToFirstToken > 0 {
		w.time("completion_start_time", s.Start+s.TimeToFirstToken)
	}
	w.integer("status_code", int64(s.Status))
	w.text("status", strings.ToLower(s.Status.String())) // the Python SDK reads this one
	w.textIfAny("status_message", cmp.Or(s.StatusMessage, s.ErrorMessage))
	w.boolean("has_error", s.Failed)
	w.textIfAny("level", s.Attributes.Text(attrLevel))
	w.textIfAny("version", s.Attributes.Text("brokle.span.version"))
	w.textIfAny("input", plainText(s.Input))
	w.textIfAny("output", plainText(s.Output))
	w.textIfAny("model_name", s.Model)
	w.textIfAny("provider_name", s.Provider)
	w.textIfAny("service_name", s.Service)
	w.textIfAny("scope_name", s.Scope.Name)
	w.textIfAny("scope_version", s.Scope.Version)
	w.textsIfAny("tags", s.Tags)
	w.usageDetails(s.Usage)
	w.costDetails(s.Cost)
	w.textAttributes("span_attributes", s.Attributes)
	w.textAttributes("resource_attributes", s.Resource.Attributes)
	w.serverEvents(s.Events)
	w.serverLinks(s.Links)
	w.serverScores(s.Scores)
	w.ObjEnd()
}

// plainText gives a JSON string's text, and any other JSON as it is.
func plainText(jsonText string) string {
	if strings.HasPrefix(jsonText, `"`) {
		return gjson.Parse(jsonText).Str
	}
	return jsonText
}

func (w *writer) usageDetails(usage *span.Usage) {
	if usage == nil {
		return
	}
	w.openObject("usage_details")
	w.integer("input", usage.Input)
	w.integer("output", usage.Output)
	w.integer("total", usage.Total)
	w.integer("cache_read_input_tokens", usage.CacheRead)
	w.integer("cache_creation_input_tokens", usage.CacheWrite)
	w.integer("reasoning_tokens", usage.Reasoning)
	// The SDKs read the first three under these names.
	w.integer("prompt_tokens", usage.Input)
	w.integer("completion_tokens", usage.Output)
	w.integer("total_tokens", usage.Total)
	w.ObjEnd()
}

func (w *writer) costDetails(cost *span.Cost) {
	if cost == nil {
		return
	}
	w.decimal("total_cost", cost.Total)
	w.openObject("cost_details")
	w.decimal("input", cost.Input)
	w.decimal("output", cost.Output)
	w.decimal("cache_read_input_tokens", cost.CacheRead)
	w.decimal("cache_creation_input_tokens", cost.CacheWrite)
	w.decimal("reasoning_tokens", cost.Reasoning)
	w.decimal("total", cost.Total)
	w.ObjEnd()
}

func (w *writer) textAttributes(key string, attributes span.Attributes) {
	if len(attributes) == 0 {
		return
	}
	w.openObject(key)
	for _, attribute := range attributes {
		w.text(attribute.Key, attribute.Value.Text())
	}
	w.ObjEnd()
}

func (w *writer) serverEvents(events []span.Event) {
	if len(events) > 0 {
		w.events(events, everything)
	}
}

func (w *writer) serverLinks(links []span.Link) {
	if len(links) == 0 {
		return
	}
	w.openArray("links")
	for _, link := range links {
		w.ObjStart()
		w.text("trace_id", link.TraceID)
		w.text("span_id", link.SpanID)
		w.textIfAny("trace_state", link.TraceState)
		w.textAttributes("attributes", link.Attributes)
		w.ObjEnd()
	}
	w.ArrEnd()
}

func (w *writer) serverScores(scores []span.Score) {
	if len(scores) == 0 {
		return
	}
	w.openArray("scores")
	for _, score := range scores {
		w.ObjStart()
		w.text("id", score.ID)
		w.text("name", score.Name)
		w.text("type", strings.ToUpper(score.Type))
		if score.Value != nil {
			w.decimal("value", *score.Value)
		}
		w.textIfAny("string_value", score.Label)
		w.textIfAny("source", score.Source)
		w.textIfAny("reason", score.Reason)
		w.textIfAny("metadata", score.Metadata)
		w.time("timestamp", score.CreatedAt)
		w.ObjEnd()
	}
	w.ArrEnd()
}
