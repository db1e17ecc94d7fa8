package sideseat

import (
	"cmp"
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const unknownFramework = "unknown"

// span appends SideSeat's span object. The table of columns must agree with what it shows.
func (b *buffer) span(s *span.Span, proj *project.Project, withRaw bool) {
	b.text(`{"trace_id":`, s.TraceID)
	b.text(`,"span_id":`, s.SpanID)
	b.textOrNull(`,"parent_span_id":`, s.ParentID)
	b.text(`,"span_name":`, s.Name)
	b.text(`,"span_kind":`, s.OTelKind.String())
	b.text(`,"span_category":`, s.Category)
	b.text(`,"observation_type":`, s.Observation)
	b.text(`,"framework":`, cmp.Or(s.Framework, unknownFramework))
	b.textOrNull(`,"status_code":`, statusCode(s))
	b.time(`,"timestamp_start":`, s.Start)
	if duration, finished := s.Duration(); finished {
		b.time(`,"timestamp_end":`, s.End)
		b.integer(`,"duration_ms":`, duration.Milliseconds())
	} else {
		b.raw(`,"timestamp_end":null,"duration_ms":null`)
	}
	b.textOrNull(`,"environment":`, s.Environment)
	b.textOrNull(`,"session_id":`, s.Thread)
	b.textOrNull(`,"user_id":`, s.User)
	b.textOrNull(`,"model":`, s.Model)
	b.textOrNull(`,"gen_ai_system":`, s.Facets.Text(span.FacetSystem))
	b.textOrNull(`,"agent_name":`, s.Agent)
	if reasons := s.Facets.Get(span.FacetFinishReasons); len(reasons.Items()) > 0 {
		b.value(`,"finish_reasons":`, reasons)
	}
	usage, cost := usageAndCost(s)
	b.integer(`,"input_tokens":`, usage.Input)
	b.integer(`,"output_tokens":`, usage.Output)
	b.integer(`,"total_tokens":`, usage.Total)
	b.integer(`,"cache_read_tokens":`, usage.CacheRead)
	b.integer(`,"cache_write_tokens":`, usage.CacheWrite)
	b.integer(`,"reasoning_tokens":`, usage.Reasoning)
	b.decimal(`,"input_cost":`, cost.Input)
	b.decimal(`,"output_cost":`, cost.Output)
	b.decimal(`,"cache_read_cost":`, cost.CacheRead)
	b.decimal(`,"cache_write_cost":`, cost.CacheWrite)
	b.decimal(`,"reasoning_cost":`, cost.Reasoning)
	b.decimal(`,"total_cost":`, cost.Total)
	b.integer(`,"event_count":`, int64(len(s.Events)))
	b.integer(`,"link_count":`, int64(len(s.Links)))
	b.textOrNull(`,"input_preview":`, s.InputPreview)
	b.textOrNull(`,"output_preview":`, s.OutputPreview)
	if withRaw {
		b.rawSpan(s, proj)
	}
	b.raw("}")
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

// rawSpan appends the raw_span field, which is SideSeat's own form of a span and not OTLP's JSON.
func (b *buffer) rawSpan(s *span.Span, proj *project.Project) {
	b.text(`,"raw_span":{"trace_id":`, s.TraceID)
	b.text(`,"span_id":`, s.SpanID)
	b.textOrNull(`,"parent_span_id":`, s.ParentID)
	b.text(`,"name":`, s.Name)
	b.integer(`,"kind":`, int64(s.OTelKind))
	b.integer(`,"start_time_unix_nano":`, s.Start)
	b.integer(`,"end_time_unix_nano":`, s.End)
	if statusCode(s) == "" {
		b.raw(`,"status":null`)
	} else {
		b.integer(`,"status":{"code":`, int64(s.Status))
		b.text(`,"message":`, s.StatusMessage)
		b.raw("}")
	}
	b.attributes(`,"attributes":`, s.Attributes)
	b.raw(`,"events":[`)
	for i, event := range s.Events {
		b.separate(i)
		b.text(`{"name":`, event.Name)
		b.timeWithDigits(`,"timestamp":`, event.Time, 6)
		b.attributes(`,"attributes":`, event.Attributes)
		b.integer(`,"dropped_attributes_count":`, int64(event.DroppedAttributes))
		b.raw("}")
	}
	b.raw(`],"links":[`)
	for i, link := range s.Links {
		b.separate(i)
		b.text(`{"trace_id":`, link.TraceID)
		b.text(`,"span_id":`, link.SpanID)
		b.text(`,"trace_state":`, link.TraceState)
		b.attributes(`,"attributes":`, link.Attributes)
		b.integer(`,"flags":`, int64(link.Flags))
		b.integer(`,"dropped_attributes_count":`, int64(link.DroppedAttributes))
		b.raw("}")
	}
	const projectKey = "sideseat.project_id"
	resource := s.Resource.Attributes
	if resource.Get(projectKey).IsNull() {
		resource = append(slices.Clip(resource), span.Attribute{Key: projectKey, Value: span.String(proj.Name)})
	}
	b.attributes(`],"resource":{"attributes":`, resource)
	b.textOrNull(`},"trace_state":`, s.TraceState)
	b.integer(`,"flags":`, int64(s.Flags))
	b.integer(`,"dropped_attributes_count":`, int64(s.DroppedAttributes))
	b.integer(`,"dropped_events_count":`, int64(s.DroppedEvents))
	b.integer(`,"dropped_links_count":`, int64(s.DroppedLinks))
	b.raw("}")
}
