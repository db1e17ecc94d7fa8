package mask

import (
	"slices"
	"strings"

	"spanwell/internal/span"
)

// attrContentRemoved marks a span that was stored without its content.
const attrContentRemoved = "spanwell.content_removed"

var (
	keptResourcePrefixes = []string{"service.", "deployment.", "telemetry."}
	keptAttributes       = []string{"opik.tags_to_add", "opik.tags_to_remove"}
	keptTextFacets       = []string{
		span.FacetFinishReasons, span.FacetSystem, span.FacetToolName, span.FacetLabel, span.FacetLogType,
		span.FacetWorkflow, span.FacetPromptID, span.FacetPromptName, span.FacetServiceTier, "unique_id",
	}
)

// keepUsageOnly removes a normalised span's content. Content can stand under any key, so it keeps only
// listed fields. It writes those back as attributes, so that normalising the span again gives the same.
func keepUsageOnly(s *span.Span) {
	s.Input, s.Output, s.InputPreview, s.OutputPreview, s.Metadata = "", "", "", "", nil
	s.StatusMessage, s.ErrorMessage, s.TraceState = "", "", ""
	s.Events, s.Scope.Attributes = nil, nil
	s.Links, _ = changeEach(s.Links, func(link span.Link) (span.Link, bool) {
		return span.Link{TraceID: link.TraceID, SpanID: link.SpanID, Flags: link.Flags}, true
	})
	s.Resource.Attributes = keep(s.Resource.Attributes, func(a span.Attribute) bool {
		return slices.ContainsFunc(keptResourcePrefixes, func(prefix string) bool { return strings.HasPrefix(a.Key, prefix) })
	})
	s.Facets = keep(s.Facets, func(a span.Attribute) bool { return isFigure(a.Value) || slices.Contains(keptTextFacets, a.Key) })
	s.Attributes = keep(s.Attributes, func(a span.Attribute) bool {
		return isBookkeeping(a) || slices.Contains(keptAttributes, a.Key)
	})
	if s.Failed {
		s.Status, s.HasStatus = span.StatusError, true
	}
	slices.SortFunc(s.Facets, byKey) // so that normalising the span again gives them in the same order
	restate(&s.Attributes, &s.Derived)
	s.Attributes.Set(attrContentRemoved, span.Bool(true))
	slices.SortFunc(s.Attributes, byKey)
}

func byKey(a, b span.Attribute) int { return strings.Compare(a.Key, b.Key) }

func isFigure(value span.Value) bool {
	return value.Type() == span.TypeInt || value.Type() == span.TypeFloat || value.Type() == span.TypeBool
}

func keep(attributes span.Attributes, wanted func(span.Attribute) bool) (kept span.Attributes) {
	for _, attribute := range attributes {
		if wanted(attribute) {
			kept = append(kept, attribute)
		}
	}
	return kept
}

func restate(attributes *span.Attributes, d *span.Derived) {
	for key, text := range map[string]string{
		span.AttrOrigin: d.Origin, span.AttrKind: string(d.Kind), span.AttrEnvironment: d.Environment,
		"gen_ai.request.model": d.RequestModel, "gen_ai.provider.name": d.Provider, "gen_ai.agent.name": d.Agent,
		"session.id": d.Thread, "run.id": d.Run, "user.id": d.User, "error.type": d.ErrorType,
	} {
		if text != "" {
			attributes.Set(key, span.String(text))
		}
	}
	if d.Model != d.RequestModel {
		attributes.Set("gen_ai.response.model", span.String(d.Model))
	}
	if u := d.Usage; u != nil {
		for key, count := range map[string]int64{
			"input_tokens": u.Input, "output_tokens": u.Output, "total_tokens": u.Total, "reasoning.output_tokens": u.Reasoning,
			"cache_read.input_tokens": u.CacheRead, "cache_creation.input_tokens": u.CacheWrite,
		} {
			if count > 0 || key == "total_tokens" {
				attributes.Set("gen_ai.usage."+key, span.Int(count))
			}
		}
	}
	if d.Cost != nil && d.Cost.Reported {
		attributes.Set(span.AttrCost, span.Float(d.Cost.Total))
	}
	if d.TimeToFirstToken > 0 {
		attributes.Set(span.AttrTimeToFirstToken, span.Float(float64(d.TimeToFirstToken)/1e6))
	}
	if len(d.Tags) > 0 {
		tags := make([]span.Value, len(d.Tags))
		for i, tag := range d.Tags {
			tags[i] = span.String(tag)
		}
		attributes.Set(span.AttrTags, span.Array(tags...))
	}
	for _, facet := range d.Facets {
		attributes.Set(span.AttrFacetPrefix+facet.Key, facet.Value)
	}
}
