package opik

import (
	"slices"
	"strings"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// The attributes that hold Opik's fields, beside Spanwell's own.
const (
	attrModel         = "gen_ai.request.model"
	attrResponseModel = "gen_ai.response.model"
	attrProvider      = "gen_ai.provider.name"
	attrThread        = "session.id"
	attrUsage         = "opik.usage" // the counts under the names that were sent
	attrCostVersion   = "opik.total_estimated_cost_version"
	facetSource       = "opik_source"
	exceptionEvent    = "exception"
)

// fieldAttributes gives the attributes that store each field of a request. The name and end time are
// fields of the span instead. An error is stored as the span's status and an exception event, and
// "error.type" is listed so that a new error replaces one that masking or OTLP wrote there.
var fieldAttributes = map[string][]string{
	"name": nil, "end_time": nil,
	"error_info":                   {"error.type"},
	"type":                         {span.AttrKind},
	"input":                        {span.AttrInput},
	"output":                       {span.AttrOutput},
	"metadata":                     {span.AttrMetadata},
	"tags":                         {span.AttrTags},
	"model":                        {attrModel, attrResponseModel},
	"provider":                     {attrProvider},
	"thread_id":                    {attrThread},
	"environment":                  {span.AttrEnvironment},
	"source":                       {span.AttrFacetPrefix + facetSource},
	"ttft":                         {span.AttrTimeToFirstToken},
	"total_estimated_cost":         {span.AttrCost},
	"total_estimated_cost_version": {attrCostVersion},
	"usage":                        usageAttributes(),
}

// usageCounts gives the names under which the SDKs send each count. Python puts the provider's own
// figures, flattened, after "original_usage.".
var usageCounts = []struct {
	attribute string
	names     []string
}{
	{"gen_ai.usage.input_tokens", []string{"prompt_tokens", "input_tokens", "promptTokens", "inputTokens"}},
	{"gen_ai.usage.output_tokens", []string{"completion_tokens", "output_tokens", "completionTokens", "outputTokens"}},
	{"gen_ai.usage.total_tokens", []string{"total_tokens", "totalTokens"}},
	{"gen_ai.usage.cache_read.input_tokens", []string{
		"prompt_tokens_details.cached_tokens", "input_tokens_details.cached_tokens", "cache_read_input_tokens",
		"cacheReadInputTokens", "cached_content_token_count",
	}},
	{"gen_ai.usage.cache_creation.input_tokens", []string{"cache_creation_input_tokens", "cacheWriteInputTokens"}},
	{"gen_ai.usage.reasoning.output_tokens", []string{
		"completion_tokens_details.reasoning_tokens", "output_tokens_details.reasoning_tokens", "reasoning_tokens", "thoughts_token_count",
	}},
}

func usageAttributes() []string {
	keys := []string{attrUsage}
	for _, count := range usageCounts {
		keys = append(keys, count.attribute)
	}
	return keys
}

// draft is the fields that a create or a PATCH states, held in a span.
type draft struct {
	span.Span
	stated []string
}

func (e entity) readDraft(body *record.Fields) *draft {
	d := &draft{}
	for _, member := range body.Members {
		_, known := fieldAttributes[member.Key]
		if known && member.Value != "null" && e.hasField(member.Key) && !slices.Contains(d.stated, member.Key) {
			d.stated = append(d.stated, member.Key)
			d.read(member.Key, body)
		}
	}
	return d
}

// hasField leaves out of a trace the fields that it sums from its spans, or has no use for.
func (e entity) hasField(name string) bool {
	return e == spans || !slices.Contains([]string{"type", "usage", "model", "provider", "total_estimated_cost"}, name)
}

func (d *draft) read(name string, body *record.Fields) {
	var value span.Value
	switch name {
	case "name":
		d.Name = body.Text(name)
	case "end_time":
		d.End, _ = body.Time(name)
	case "error_info":
		d.readError(body.Object(name))
	case "usage":
		d.readUsage(body.Object(name))
	case "type":
		if kinds := kindsOfType[body.Choice(name, spanTypes...)]; kinds != nil {
			value = span.String(string(kinds[0]))
		}
	case "input", "output", "metadata":
		value = span.String(string(body.Raw(name)))
	case "tags":
		value = record.Strings(body.Texts(name))
	case "ttft", "total_estimated_cost":
		value = body.Amount(name)
	default:
		value = record.Text(body.Text(name))
	}
	if !value.IsNull() {
		d.Attributes.Set(fieldAttributes[name][0], value)
	}
}

func (d *draft) readError(info *record.Fields) {
	if len(info.Members) == 0 {
		return
	}
	d.Status, d.HasStatus, d.StatusMessage = span.StatusError, true, info.Text("message")
	d.Events = []span.Event{{Name: exceptionEvent, Attributes: span.Attributes{
		{Key: "exception.type", Value: span.String(info.Text("exception_type"))},
		{Key: "exception.stacktrace", Value: span.String(info.Text("traceback"))},
	}}}
}

func (d *draft) readUsage(usage *record.Fields) {
	counts := flatCounts(nil, "", usage)
	d.Attributes.Set(attrUsage, span.Map(counts))
	for _, count := range usageCounts {
		for _, prefix := range []string{"original_usage.", ""} {
			for _, name := range slices.Backward(count.names) {
				record.SetIfAny(&d.Span, count.attribute, counts.Get(prefix+name))
			}
		}
	}
}

// flatCounts appends an object's numbers, with dotted names for those of nested objects.
func flatCounts(counts span.Attributes, prefix string, usage *record.Fields) span.Attributes {
	for _, member := range usage.Members {
		name := prefix + jsontext.Unescape(member.Key)
		if member.Value.IsObject() {
			counts = flatCounts(counts, name+".", usage.Object(member.Key))
		} else if number := span.String(member.Value.Text()).Number(); !number.IsNull() {
			counts = append(counts, span.Attribute{Key: strings.Clone(name), Value: number})
		} else if member.Value != "null" && member.Value != `"NaN"` {
			usage.Reject(member.Key, "an integer")
		}
	}
	return counts
}

// copyField copies one field between spans. It clones events, which masking later changes in place.
func copyField(name string, to, from *span.Span) {
	switch name {
	case "name":
		to.Name = from.Name
	case "end_time":
		to.End = from.End
	case "error_info":
		to.Status, to.HasStatus, to.StatusMessage = from.Status, from.HasStatus, from.StatusMessage
		to.Events = slices.DeleteFunc(to.Events, func(event span.Event) bool { return event.Name == exceptionEvent })
		for _, event := range from.Events {
			if event.Name == exceptionEvent {
				event.Attributes = slices.Clone(event.Attributes)
				to.Events = append(to.Events, event)
			}
		}
	}
	for _, key := range fieldAttributes[name] {
		if value := from.Attributes.Get(key); value.IsNull() {
			to.Attributes.Delete(key)
		} else {
			to.Attributes.Set(key, value)
		}
	}
}
