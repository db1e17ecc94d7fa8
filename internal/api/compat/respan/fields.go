package respan

import (
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// valueType is the type of a field in Respan's JSON.
type valueType uint8

const (
	text valueType = iota
	number
	boolean
	instant
)

// field is a scalar field of a log. One table serves showing, filtering, sorting and writing, so a
// filter always matches the value that is shown.
type field struct {
	name string
	kind valueType
	// sources hold the value: the first that a span has. The last is the one to sort by.
	sources []filter.Field
	// defaults give the value of a span that has no source: the first that matches.
	defaults []fallback
	// attribute, if set, is where a write puts the field.
	attribute string
}

type fallback struct {
	when  filter.Expr
	value span.Value
	// test is when, compiled.
	test filter.Expr
}

func when(e filter.Expr, value span.Value) fallback {
	test, err := filter.Compile(e, nil)
	if err != nil {
		panic(err)
	}
	return fallback{e, value, test}
}

func otherwise(value span.Value) fallback { return when(nil, value) }

func derived(name string, kind valueType, sources ...filter.Field) field {
	return field{name: name, kind: kind, sources: sources}
}

// faceted is a field that a write states as a facet.
func faceted(name string, kind valueType, facet string, others ...filter.Field) field {
	return derived(name, kind, append([]filter.Field{filter.Facet(facet)}, others...)...).writtenTo(span.AttrFacetPrefix + facet)
}

// attributed is a field that a write states as an attribute of its own.
func attributed(name string, kind valueType, attribute string, others ...filter.Field) field {
	return derived(name, kind, append([]filter.Field{filter.Attribute(attribute)}, others...)...).writtenTo(attribute)
}

// flag is a field that tells whether a span matches.
func flag(name string, e filter.Expr) field {
	return derived(name, boolean).or(when(e, span.Bool(true)), otherwise(span.Bool(false)))
}

func (f field) writtenTo(attribute string) field {
	f.attribute = attribute
	return f
}

func (f field) or(defaults ...fallback) field {
	f.defaults = defaults
	return f
}

const (
	facetUniqueID = "unique_id"
	facetStatus   = "respan_status"
	// facetNoTrace marks a log that was sent with no trace, and shows none.
	facetNoTrace    = "respan_alone"
	traceField      = "trace_unique_id"
	threadField     = "thread_identifier"
	production      = "prod"
	testEnvironment = "test"
)

var failed = filter.Is(filter.Status, "error")

func kindIs(kind span.Kind, logType string) fallback {
	return when(filter.Is(filter.Kind, string(kind)), span.String(logType))
}

var (
	logTypeField = derived("log_type", text, filter.Facet(span.FacetLogType)).writtenTo("respan.entity.log_type").or(
		kindIs(span.KindLLM, "chat"), kindIs(span.KindEmbedding, "embedding"), kindIs(span.KindTool, "tool"),
		kindIs(span.KindAgent, "agent"), kindIs(span.KindGuardrail, "guardrail"), kindIs(span.KindEvaluator, "score"),
		when(filter.Lacks(filter.ParentID), span.String("workflow")), otherwise(span.String("task")))
	environmentField = derived("environment", text, filter.Environment).writtenTo(span.AttrEnvironment).or(otherwise(span.String(production)))
	statusField      = faceted("status", text, facetStatus).or(when(failed, span.String("error")), otherwise(span.String("success")))
	timestampField   = derived("timestamp", instant, filter.End, filter.Start)
	hasToolCalls     = filter.Or{filter.Has(filter.Output.At("tool_calls", "0")), filter.Has(filter.Attribute(attrExtra + "tool_calls").At("0"))}
)

var fields = []field{
	derived("span_unique_id", text, filter.SpanID),
	derived(traceField, text, filter.TraceID),
	derived("span_parent_id", text, filter.ParentID),
	derived("span_name", text, filter.Name),
	derived("span_workflow_name", text, filter.Facet(span.FacetWorkflow)).writtenTo("traceloop.workflow.name"),
	attributed("span_path", text, "traceloop.entity.path"),
	attributed("trace_group_identifier", text, "respan.trace.trace_group_identifier", filter.Attribute("respan.trace_group.id")),
	flag("is_root_span", filter.Lacks(filter.ParentID)),
	logTypeField,
	attributed("log_method", text, "respan.entity.log_method"),
	environmentField,
	timestampField,
	derived("start_time", instant, filter.Start),

	derived("model", text, filter.Model).writtenTo("gen_ai.request.model"),
	derived("foundation_model", text, filter.Model),
	faceted("provider_id", text, "respan_provider_id", filter.Provider),
	faceted("deployment_name", text, "deployment_name"),
	derived("stream", boolean, filter.Facet(span.FacetStream)).writtenTo("gen_ai.request.stream").or(otherwise(span.Bool(false))),
	derived("temperature", number, filter.Facet(span.FacetTemperature)).writtenTo("gen_ai.request.temperature"),
	derived("max_tokens", number, filter.Facet(span.FacetMaxTokens)).writtenTo("gen_ai.request.max_tokens"),
	attributed("top_p", number, "gen_ai.request.top_p"),
	attributed("frequency_penalty", number, "gen_ai.request.frequency_penalty"),
	attributed("presence_penalty", number, "gen_ai.request.presence_penalty"),
	flag("has_tool_calls", hasToolCalls),

	derived("prompt_tokens", number, filter.InputTokens),
	derived("completion_tokens", number, filter.OutputTokens),
	derived("total_request_tokens", number, filter.TotalTokens),
	derived("prompt_cache_hit_tokens", number, filter.CacheReadTokens),
	derived("prompt_cache_creation_tokens", number, filter.CacheWriteTokens),
	derived("reasoning_tokens", number, filter.ReasoningTokens),
	derived("cost", number, filter.Cost),
	faceted("latency", number, "respan_latency", filter.Elapsed),
	derived("time_to_first_token", number, filter.TimeToFirstToken),
	faceted("tokens_per_second", number, "respan_tokens_per_second", filter.TokensPerSecond),
	faceted("routing_time", number, "respan_routing_time").or(otherwise(span.Int(0))),

	derived("customer_identifier", text, filter.User).writtenTo("user.id"),
	derived("customer_email", text, filter.Facet(span.FacetUserEmail)).writtenTo("user.email"),
	derived("customer_name", text, filter.Facet(span.FacetUserName)).writtenTo("user.name"),
	derived(threadField, text, filter.Thread).writtenTo("session.id"),
	attributed("session_identifier", text, "respan.sessions.session_identifier"),
	derived("custom_identifier", text, filter.Facet(span.FacetCustomID)).writtenTo("respan.span_params.custom_identifier"),
	faceted("group_identifier", text, "group_identifier"),
	attributed("evaluation_identifier", text, "respan.evaluation_params.evaluation_identifier"),
	faceted("prompt_id", text, span.FacetPromptID),
	faceted("prompt_name", text, span.FacetPromptName),
	faceted("prompt_version_number", number, "prompt_version_number"),

	statusField,
	faceted("status_code", number, span.FacetHTTPStatus).or(when(failed, span.Int(500)), otherwise(span.Int(200))),
	flag("failed", failed),
	derived("error_message", text, filter.ErrorMessage),
	faceted("error_code", text, "error_code"),
	faceted("positive_feedback", boolean, "positive_feedback"),
	faceted("used_custom_credential", boolean, "used_custom_credential").or(otherwise(span.Bool(false))),
	derived("is_example", boolean).or(otherwise(span.Bool(false))),
}

// unshown are the fields that filters may name, and that a log shows in another way or never has.
var unshown = []field{
	derived("input", text, filter.Input),
	derived("output", text, filter.Output),
	derived("organization_id", text),
	derived("organization_key_id", text),
	derived("organization_key_name", text),
}

// aliases gives the field that each further name stands for.
var aliases = map[string]string{
	"all_tokens": "total_request_tokens", "total_tokens": "total_request_tokens", "input_tokens": "prompt_tokens",
	"output_tokens": "completion_tokens", "total_cost": "cost", "trace_id": "trace_unique_id",
	"generation_time": "latency", "ttft": "time_to_first_token",
}

func fieldNamed(name string) (*field, bool) {
	if alias, ok := aliases[name]; ok {
		name = alias
	}
	for _, table := range [][]field{fields, unshown} {
		if i := slices.IndexFunc(table, func(f field) bool { return f.name == name }); i >= 0 {
			return &table[i], true
		}
	}
	return nil, false
}

// of gives the field's value in a span, as Respan's JSON has it.
func (f *field) of(s *span.Span) span.Value {
	for _, source := range f.sources {
		if value := source.Of(s); !value.IsNull() {
			return f.shown(source, value)
		}
	}
	for _, d := range f.defaults {
		if filter.Match(d.test, s) {
			return d.value
		}
	}
	return span.Value{}
}

func (f *field) shown(source filter.Field, value span.Value) span.Value {
	switch {
	case f.kind == instant:
		return showTime(value.Int())
	case f.kind == boolean:
		return span.Bool(value.Text() == "true")
	case source.Type == filter.Duration:
		return span.Float(float64(value.Int()) / 1e9)
	case f.kind == number:
		return value.Number()
	}
	return value
}

// showTime gives six decimals, as Respan does, or nine where six would lose some.
func showTime(nanos int64) span.Value {
	if nanos%1000 != 0 {
		return span.String(span.Time(nanos).Format("2006-01-02T15:04:05.000000000Z"))
	}
	return span.String(span.Time(nanos).Format("2006-01-02T15:04:05.000000Z"))
}
