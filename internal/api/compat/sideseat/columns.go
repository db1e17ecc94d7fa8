package sideseat

import (
	"spanwell/internal/enrich/genai"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// column is a field of the span object, as filters see it. A filter tests what the object shows,
// which for some columns is not quite what is stored.
type column struct {
	field filter.Field
	// missing is what the object shows for a span that lacks the field. Most columns show null.
	missing span.Value
	// list marks a facet that holds an array of texts. A test holds if it holds for one of them.
	list bool
	// synonym gives the spans that a value stands for in the spelling of SideSeat's server, or nil.
	synonym func(value string) filter.Expr
	// widen, for a column of traces or sessions, turns a condition on a span into one on the whole.
	widen func(filter.Condition) filter.Expr
}

func zeroIfMissing(field filter.Field) column { return column{field: field, missing: span.Int(0)} }

// columns holds every field of the span object, and the server's other names for some of them.
var columns = map[string]column{
	"trace_id":             {field: filter.TraceID},
	"span_id":              {field: filter.SpanID},
	"parent_span_id":       {field: filter.ParentID},
	"span_name":            {field: filter.Name, missing: span.String("")},
	"span_kind":            {field: filter.OTelKind},
	"span_category":        {field: filter.Category, synonym: serverCategory},
	"observation_type":     {field: filter.Observation},
	"framework":            {field: filter.Framework, missing: span.String(unknownFramework), synonym: serverFramework},
	"status_code":          {field: filter.StatusCode},
	"timestamp_start":      {field: filter.Start},
	"start_time":           {field: filter.Start},
	"timestamp_end":        {field: filter.End},
	"end_time":             {field: filter.End},
	"duration_ms":          {field: filter.Elapsed},
	"environment":          {field: filter.Environment},
	"session_id":           {field: filter.Thread},
	"user_id":              {field: filter.User},
	"model":                {field: filter.Model},
	"gen_ai_request_model": {field: filter.RequestModel},
	"gen_ai_system":        {field: filter.Facet(span.FacetSystem)},
	"agent_name":           {field: filter.Agent},
	"gen_ai_agent_name":    {field: filter.Agent},
	"finish_reasons":       {field: filter.Facet(span.FacetFinishReasons), list: true},
	"input_tokens":         zeroIfMissing(filter.InputTokens),
	"output_tokens":        zeroIfMissing(filter.OutputTokens),
	"total_tokens":         zeroIfMissing(filter.TotalTokens),
	"cache_read_tokens":    zeroIfMissing(filter.CacheReadTokens),
	"cache_write_tokens":   zeroIfMissing(filter.CacheWriteTokens),
	"reasoning_tokens":     zeroIfMissing(filter.ReasoningTokens),
	"input_cost":           zeroIfMissing(filter.InputCost),
	"output_cost":          zeroIfMissing(filter.OutputCost),
	"cache_read_cost":      zeroIfMissing(filter.CacheReadCost),
	"cache_write_cost":     zeroIfMissing(filter.CacheWriteCost),
	"reasoning_cost":       zeroIfMissing(filter.ReasoningCost),
	"total_cost":           zeroIfMissing(filter.Cost),
	"event_count":          {field: filter.EventCount},
	"link_count":           {field: filter.LinkCount},
	"input_preview":        {field: filter.InputPreview},
	"output_preview":       {field: filter.OutputPreview},
}

func serverFramework(name string) filter.Expr {
	framework, known := genai.FrameworkNamed(name)
	switch {
	case !known:
		return nil
	case framework == "":
		return filter.Lacks(filter.Framework)
	default:
		return filter.Is(filter.Framework, framework)
	}
}

// serverCategory knows the four categories that the server has beyond the reference's seven.
func serverCategory(name string) filter.Expr {
	switch name {
	case "embedding":
		return filter.Is(filter.Kind, string(span.KindEmbedding))
	case "retriever":
		return filter.Is(filter.Kind, string(span.KindRetriever))
	case "messaging":
		return filter.Has(filter.Attribute("messaging.system"))
	case "storage":
		return filter.Or{filter.Has(filter.Attribute("aws.s3.bucket")), filter.Has(filter.Attribute("aws.s3.key"))}
	}
	return nil
}
