package langfuse

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

const defaultEnvironment = "default"

func typeOf(s *span.Span) string {
	for name, kind := range observationTypes {
		if s.Kind == kind {
			return name
		}
	}
	return plainType
}

func levelOf(s *span.Span) string {
	if s.Failed {
		return "ERROR"
	}
	if level := s.Attributes.Text(attrLevel); level == "DEBUG" || level == "WARNING" {
		return level
	}
	return "DEFAULT"
}

// parentOf hides the trace's own span.
func parentOf(s *span.Span) string {
	if s.ParentID == traceSpanID(s.TraceID) {
		return ""
	}
	return shownID(s, uuidParent, s.ParentID)
}

// releaseOf reads the span, or its resource, where SDK 3 puts the release.
func releaseOf(s *span.Span) string {
	return cmp.Or(s.Attributes.Text(attrRelease), s.Resource.Attributes.Text(attrRelease))
}

// contentOf gives an input or an output as Langfuse's SDK sent it, else as Spanwell derived it.
func contentOf(s *span.Span, key, derived string) jsontext.Value {
	if sent := record.JSONAt(s, key); sent != "" {
		return sent
	}
	if derived == "" {
		return ""
	}
	return jsontext.Value(jsontext.OrString(derived))
}

// showMetadata gives an object, since the SDKs take nothing else.
func showMetadata(s *span.Span) span.Value { return span.Map(record.Metadata(s)) }

func showJSON(value jsontext.Value) span.Value { return record.JSON(string(value)) }

// showUsage gives counts that do not overlap, as Langfuse's are.
func showUsage(u *span.Usage) span.Value {
	var details object
	if u == nil {
		return details.value()
	}
	details.add("input", span.Int(u.Input-u.CacheRead-u.CacheWrite))
	details.add("output", span.Int(u.Output-u.Reasoning))
	for i, count := range []int64{u.CacheRead, u.CacheWrite, u.Reasoning} {
		if count > 0 {
			details.add(partNames[i], span.Int(count))
		}
	}
	details.add("total", span.Int(u.Total))
	return details.value()
}

// partNames are the names of cache reads, cache writes and reasoning in usageDetails and costDetails.
var partNames = []string{"input_cached_tokens", "input_cache_creation", "output_reasoning_tokens"}

func showCost(cost *span.Cost) span.Value {
	var details object
	if cost == nil {
		return details.value()
	}
	names := slices.Concat([]string{"input", "output"}, partNames)
	for i, dollars := range []float64{cost.Input, cost.Output, cost.CacheRead, cost.CacheWrite, cost.Reasoning} {
		if dollars > 0 {
			details.add(names[i], span.Float(dollars))
		}
	}
	details.add("total", span.Float(cost.Total))
	return details.value()
}

// fieldGroups holds the groups of an observation's fields that both versions of the API show, by the
// names that the parameter fields has for them.
var fieldGroups = []struct {
	name string
	add  func(*object, *span.Span)
}{
	{"core", func(o *object, s *span.Span) {
		o.addText("id", shownID(s, uuidSpan, s.SpanID))
		o.addText("traceId", shownID(s, uuidTrace, s.TraceID))
		o.addText("projectId", s.ProjectID)
		o.addText("parentObservationId", parentOf(s))
		o.addText("type", typeOf(s))
		o.add("startTime", showInstant(s.Start))
		o.add("endTime", showTime(s.End))
	}},
	{"basic", func(o *object, s *span.Span) {
		o.addText("name", s.Name)
		o.addText("level", levelOf(s))
		o.addText("statusMessage", cmp.Or(s.Attributes.Text(attrStatusMessage), s.ErrorMessage, s.StatusMessage))
		o.addText("version", s.Attributes.Text(attrVersion))
		o.addText("environment", cmp.Or(s.Environment, defaultEnvironment))
	}},
	{"time", func(o *object, s *span.Span) {
		var completionStart int64
		if s.TimeToFirstToken > 0 {
			completionStart = s.Start + s.TimeToFirstToken
		}
		o.add("completionStartTime", showTime(completionStart))
		o.add("createdAt", showTime(s.CreatedAt))
		o.add("updatedAt", showTime(s.UpdatedAt))
	}},
	{"metadata", func(o *object, s *span.Span) { o.add("metadata", showMetadata(s)) }},
	{"model", func(o *object, s *span.Span) {
		o.addText("model", s.Model)
		o.add("modelParameters", showParameters(s))
	}},
	{"usage", func(o *object, s *span.Span) {
		o.add("usageDetails", showUsage(s.Usage))
		o.add("costDetails", showCost(s.Cost))
		o.add("totalCost", showCost(s.Cost).Fields().Get("total"))
	}},
	{"prompt", func(o *object, s *span.Span) {
		o.addNulls("promptId")
		o.addText("promptName", s.Facets.Text(span.FacetPromptName))
		o.add("promptVersion", s.Attributes.Get(attrPromptVersion).Number())
	}},
	{"metrics", func(o *object, s *span.Span) {
		var latency, firstToken span.Value
		if duration, ended := s.Duration(); ended {
			latency = span.Float(duration.Seconds())
		}
		if s.TimeToFirstToken > 0 {
			firstToken = span.Float(float64(s.TimeToFirstToken) / 1e9)
		}
		o.add("latency", latency)
		o.add("timeToFirstToken", firstToken)
	}},
}

// showParameters gives nested objects, and arrays of them, as JSON text: SDK 3 refuses them as they are.
func showParameters(s *span.Span) span.Value {
	var parameters object
	for _, member := range record.JSONAt(s, attrModelParameters).AppendMembers(nil) {
		value := showJSON(member.Value)
		if member.Value.IsObject() || member.Value.IsArray() && strings.ContainsAny(string(member.Value[1:]), "{[") {
			value = span.String(string(member.Value))
		}
		parameters.add(jsontext.Unescape(member.Key), value)
	}
	return parameters.value()
}

// showObservation gives the form of the first version of the API, which has every field.
func showObservation(s *span.Span) span.Value {
	var o object
	for _, group := range fieldGroups {
		group.add(&o, s)
	}
	o.add("input", showJSON(contentOf(s, attrInput, s.Input)))
	o.add("output", showJSON(contentOf(s, attrOutput, s.Output)))
	var usage object
	counts := cmp.Or(s.Usage, &span.Usage{})
	usage.add("input", span.Int(counts.Input))
	usage.add("output", span.Int(counts.Output))
	usage.add("total", span.Int(counts.Total))
	usage.addText("unit", "TOKENS")
	o.add("usage", usage.value())
	o.add("promptTokens", span.Int(counts.Input))
	o.add("completionTokens", span.Int(counts.Output))
	o.add("totalTokens", span.Int(counts.Total))
	if cost := s.Cost; cost != nil {
		o.add("calculatedInputCost", span.Float(cost.Input+cost.CacheRead+cost.CacheWrite))
		o.add("calculatedOutputCost", span.Float(cost.Output+cost.Reasoning))
		o.add("calculatedTotalCost", span.Float(cost.Total))
	} else {
		o.addNulls("calculatedInputCost", "calculatedOutputCost", "calculatedTotalCost")
	}
	o.addNulls("modelId", "inputPrice", "outputPrice", "totalPrice")
	return o.value()
}

// showObservationV2 gives the chosen groups. Its input and output are text. trace is needed only for
// the group trace_context.
func showObservationV2(s *span.Span, groups map[string]bool, trace *traceFacts) span.Value {
	var o object
	for _, group := range fieldGroups {
		if group.name == "core" || groups[group.name] {
			group.add(&o, s)
		}
	}
	if groups["basic"] {
		o.addText("userId", s.User)
		o.addText("sessionId", s.Thread)
		o.add("isRootObservation", span.Bool(parentOf(s) == "" || s.Attributes.Text(attrIsAppRoot) == "true"))
		o.add("bookmarked", span.Bool(false))
		o.add("public", span.Bool(s.Attributes.Text(attrTracePublic) == "true"))
	}
	if groups["io"] {
		o.addText("input", contentOf(s, attrInput, s.Input).Text())
		o.addText("output", contentOf(s, attrOutput, s.Output).Text())
	}
	if groups["trace_context"] && trace != nil {
		o.addText("traceName", trace.name)
		o.add("tags", record.Strings(trace.tags))
		o.addText("release", trace.release)
	}
	return o.value()
}
