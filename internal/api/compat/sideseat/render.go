package sideseat

import (
	"cmp"
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const unknownFramework = "unknown"

// span writes SideSeat's span object. The table of columns must agree with what it shows.
func (w writer) span(s *span.Span, proj *project.Project, withRaw bool) {
	w.OpenObject()
	w.Text("trace_id", s.TraceID)
	w.Text("span_id", s.SpanID)
	w.TextOrNull("parent_span_id", s.ParentID)
	w.Text("span_name", s.Name)
	w.Text("span_kind", s.OTelKind.String())
	w.Text("span_category", s.Category)
	w.Text("observation_type", s.Observation)
	w.Text("framework", cmp.Or(s.Framework, unknownFramework))
	w.TextOrNull("status_code", statusCode(s))
	w.time("timestamp_start", s.Start)
	if duration, finished := s.Duration(); finished {
		w.time("timestamp_end", s.End)
		w.Int("duration_ms", duration.Milliseconds())
	} else {
		w.Null("timestamp_end")
		w.Null("duration_ms")
	}
	w.TextOrNull("environment", s.Environment)
	w.TextOrNull("session_id", s.Thread)
	w.TextOrNull("user_id", s.User)
	w.TextOrNull("model", s.Model)
	w.TextOrNull("gen_ai_system", s.Facets.Text(span.FacetSystem))
	w.TextOrNull("agent_name", s.Agent)
	if reasons := s.Facets.Get(span.FacetFinishReasons); len(reasons.Items()) > 0 {
		w.Value("finish_reasons", reasons)
	}
	w.usageAndCost(usageAndCost(s))
	w.Int("event_count", int64(len(s.Events)))
	w.Int("link_count", int64(len(s.Links)))
	w.TextOrNull("input_preview", s.InputPreview)
	w.TextOrNull("output_preview", s.OutputPreview)
	if withRaw {
		w.rawSpan(s, proj)
	}
	w.CloseObject()
}

func (w writer) usageAndCost(usage span.Usage, cost span.Cost) {
	w.Int("input_tokens", usage.Input)
	w.Int("output_tokens", usage.Output)
	w.Int("total_tokens", usage.Total)
	w.Int("cache_read_tokens", usage.CacheRead)
	w.Int("cache_write_tokens", usage.CacheWrite)
	w.Int("reasoning_tokens", usage.Reasoning)
	w.cost("input_cost", cost.Input)
	w.cost("output_cost", cost.Output)
	w.cost("cache_read_cost", cost.CacheRead)
	w.cost("cache_write_cost", cost.CacheWrite)
	w.cost("reasoning_cost", cost.Reasoning)
	w.cost("total_cost", cost.Total)
}

func statusCode(s *span.Span) string { return filter.StatusCode.Value(s).Text() }

// usageAndCost gives zeros for what is unknown, as SideSeat's fields cannot be null.
func usageAndCost(s *span.Span) (usage span.Usage, cost span.Cost) {
	if s.Usage != nil {
		usage = *s.Usage
	}
	if s.Cost != nil {
		cost = *s.Cost
	}
	return usage, cost
}

// rawSpan writes the raw_span field, which is SideSeat's own form of a span and not OTLP's JSON.
func (w writer) rawSpan(s *span.Span, proj *project.Project) {
	w.ObjectField("raw_span")
	w.Text("trace_id", s.TraceID)
	w.Text("span_id", s.SpanID)
	w.TextOrNull("parent_span_id", s.ParentID)
	w.Text("name", s.Name)
	w.Int("kind", int64(s.OTelKind))
	w.Int("start_time_unix_nano", s.Start)
	w.Int("end_time_unix_nano", s.End)
	if statusCode(s) == "" {
		w.Null("status")
	} else {
		w.ObjectField("status")
		w.Int("code", int64(s.Status))
		w.Text("message", s.StatusMessage)
		w.CloseObject()
	}
	w.Attributes("attributes", s.Attributes)
	w.ArrayField("events")
	for _, event := range s.Events {
		w.OpenObject()
		w.Text("name", event.Name)
		w.FixedTime("timestamp", event.Time, 6)
		w.Attributes("attributes", event.Attributes)
		w.Int("dropped_attributes_count", int64(event.DroppedAttributes))
		w.CloseObject()
	}
	w.CloseArray()
	w.ArrayField("links")
	for _, link := range s.Links {
		w.OpenObject()
		w.Text("trace_id", link.TraceID)
		w.Text("span_id", link.SpanID)
		w.Text("trace_state", link.TraceState)
		w.Attributes("attributes", link.Attributes)
		w.Int("flags", int64(link.Flags))
		w.Int("dropped_attributes_count", int64(link.DroppedAttributes))
		w.CloseObject()
	}
	const projectKey = "sideseat.project_id"
	resource := s.Resource.Attributes
	if resource.Get(projectKey).IsNull() {
		resource = append(slices.Clip(resource), span.Attribute{Key: projectKey, Value: span.String(proj.Name)})
	}
	w.CloseArray()
	w.ObjectField("resource")
	w.Attributes("attributes", resource)
	w.CloseObject()
	w.TextOrNull("trace_state", s.TraceState)
	w.Int("flags", int64(s.Flags))
	w.Int("dropped_attributes_count", int64(s.DroppedAttributes))
	w.Int("dropped_events_count", int64(s.DroppedEvents))
	w.Int("dropped_links_count", int64(s.DroppedLinks))
	w.CloseObject()
}
