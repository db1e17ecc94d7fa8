package respan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

const (
	attrTools = "gen_ai.tool.definitions"
	// attrExtra leads the name of a field that only Respan has. Its value is JSON text.
	attrExtra = "respan.log."
	// attrInputAsSent marks an input that was sent as an object, and so is not shown as a list of messages.
	attrInputAsSent = "respan.input_is_object"
)

// consumed are the keys of a log that are not kept under attrExtra, in addition to those in fields:
// the ones that this file reads, and the credentials meant for Respan's gateway.
var consumed = strings.Fields(`unique_id span_unique_id trace_unique_id span_parent_id span_name timestamp start_time
	generation_time ttft time_to_first_token input output metadata usage prompt_tokens completion_tokens total_request_tokens
	prompt_cache_hit_tokens prompt_cache_creation_tokens reasoning_tokens cost error_message failed is_test
	customer_params respan_params keywordsai_params
	api_key respan_api_key keywordsai_api_key customer_credentials credential_override`)

// readLog makes a span of a log. Faults go to body.
func readLog(body *record.Fields, now int64, defaultType string) *span.Span {
	liftNested(body)
	s := &span.Span{Name: body.Text("span_name")}
	s.Attributes.Set(span.AttrOrigin, span.String(span.OriginRespan))
	readIDs(s, body)
	taken := map[string]bool{}
	for i := range fields {
		if f := &fields[i]; f.attribute != "" {
			record.SetIfAny(s, f.attribute, f.read(body))
			taken[f.name] = true
		}
	}
	if body.Text("log_type") == "" {
		record.SetIfAny(s, logTypeField.attribute, record.Text(defaultType))
	}
	logType := s.Attributes.Text(logTypeField.attribute)
	s.Name = cmp.Or(s.Name, logType, "span")
	if body.Bool("is_test").Bool() && body.Text("environment") == "" {
		s.Attributes.Set(span.AttrEnvironment, span.String(testEnvironment))
	}
	record.SetIfAny(s, "gen_ai.provider.name", record.Text(body.Text("provider_id")))
	readTimes(s, body, now)
	readContent(s, body, taken)
	readUsage(s, body)
	readOutcome(s, body)
	for _, member := range body.Members {
		if !taken[member.Key] && member.Value != "null" && !slices.Contains(consumed, member.Key) {
			taken[member.Key] = true
			s.Attributes = append(s.Attributes, span.Attribute{Key: attrExtra + jsontext.Unescape(member.Key), Value: span.String(string(member.Value))})
		}
	}
	return s
}

// liftNested brings to the top level the fields that may also stand in a nested object.
func liftNested(body *record.Fields) {
	lift := func(key string, value jsontext.Value) {
		if value != "" && !body.Has(key) {
			body.Members = slices.DeleteFunc(body.Members, func(m jsontext.Member) bool { return m.Key == key })
			body.Members = append(body.Members, jsontext.Member{Key: key, Value: value})
		}
	}
	for _, nested := range []string{"respan_params", "keywordsai_params"} {
		for _, member := range body.Object(nested).Members {
			lift(member.Key, member.Value)
		}
	}
	for _, member := range body.Object("customer_params").Members {
		lift("customer_"+strings.TrimPrefix(member.Key, "customer_"), member.Value)
	}
	lift("latency", body.Raw("generation_time"))
}

func (f *field) read(body *record.Fields) span.Value {
	switch f.kind {
	case number:
		return body.Number(f.name)
	case boolean:
		return body.Bool(f.name)
	}
	return record.Text(body.Text(f.name))
}

// readIDs makes a log with no trace a trace of its own.
func readIDs(s *span.Span, body *record.Fields) {
	given := body.Text("unique_id")
	s.SpanID = span.NormalizeID(cmp.Or(body.Text("span_unique_id"), given, uuid.Must(uuid.NewV7()).String()))
	s.TraceID = span.NormalizeID(cmp.Or(body.Text("trace_unique_id"), span.KeyOf(s.SpanID).Hex()))
	if body.Text(traceField) == "" {
		s.Attributes.Set(span.AttrFacetPrefix+facetNoTrace, span.Bool(true))
	}
	s.ParentID = span.NormalizeID(body.Text("span_parent_id"))
	record.SetIfAny(s, span.AttrFacetPrefix+facetUniqueID, record.Text(given))
}

// readTimes takes start_time for the start and timestamp for the end, and works out a missing one
// from the latency. With neither, the log ends now.
func readTimes(s *span.Span, body *record.Fields, now int64) {
	const century = 100 * 365 * 24 * 3600
	seconds := body.Amount("latency")
	if seconds.Float() > century {
		body.Reject("latency", "a number of seconds")
	}
	latency := record.Scaled(seconds, 1e9)
	start, hasStart := body.Time("start_time")
	end, hasEnd := body.Time("timestamp")
	switch {
	case !hasStart && !hasEnd:
		start, end = now-latency, now
	case !hasStart:
		start = min(end-latency, end)
	case !hasEnd || end == start:
		end = max(start+latency, start)
	}
	s.Start, s.End = start, end
	if wait := body.Amount("time_to_first_token", "ttft"); !wait.IsNull() {
		s.Attributes.Set(span.AttrTimeToFirstToken, span.Float(wait.Float()*1000))
	}
}

// readContent stores the input, output, metadata and tools. Respan has older names for some of them,
// and each name whose text is stored is added to taken, so that it is not stored a second time.
func readContent(s *span.Span, body *record.Fields, taken map[string]bool) {
	content := func(keys ...string) (value jsontext.Value) {
		for _, key := range keys {
			if given := unquoted(body.Raw(key)); given != "" && (value.IsEmpty() || given == value) {
				value, taken[key] = given, true
			}
		}
		return value
	}
	input := content("input", "prompt_messages", "messages")
	if input.IsObject() {
		s.Attributes.Set(attrInputAsSent, span.Bool(true))
	} else if isMessages(input) && slices.Contains(chatTypes, s.Attributes.Text(logTypeField.attribute)) {
		input = `{"messages":` + input + "}"
	}
	record.SetIfAny(s, span.AttrInput, record.Text(string(input)))
	record.SetIfAny(s, span.AttrOutput, record.Text(string(content("output", "completion_message"))))
	record.SetIfAny(s, span.AttrMetadata, record.Text(string(content("metadata"))))
	if strings.HasPrefix(string(body.Raw("tools")), "[{") {
		record.SetIfAny(s, attrTools, record.Text(string(content("tools"))))
	}
}

// unquoted gives the object or array that a string spells, as the exporters send them.
func unquoted(v jsontext.Value) jsontext.Value {
	if v.IsString() {
		if inner, ok := jsontext.Strict(v.Text()); ok && (jsontext.Value(inner).IsObject() || jsontext.Value(inner).IsArray()) {
			return jsontext.Value(inner)
		}
	}
	return v
}

func readUsage(s *span.Span, body *record.Fields) {
	usage := body.Object("usage")
	count := func(attribute string, values ...span.Value) span.Value {
		value := cmp.Or(values...)
		record.SetIfAny(s, "gen_ai.usage."+attribute, value)
		return value
	}
	input := count("input_tokens", body.Amount("prompt_tokens"), usage.Amount("prompt_tokens", "input_tokens"))
	output := count("output_tokens", body.Amount("completion_tokens"), usage.Amount("completion_tokens", "output_tokens"))
	count("total_tokens", body.Amount("total_request_tokens"), usage.Amount("total_tokens"))
	count("cache_read.input_tokens", body.Amount("prompt_cache_hit_tokens"), usage.Amount("cache_read_input_tokens"),
		usage.Object("prompt_tokens_details").Amount("cached_tokens"))
	count("cache_creation.input_tokens", body.Amount("prompt_cache_creation_tokens"),
		usage.Amount("cache_creation_input_tokens", "cache_creation_prompt_tokens"), usage.Object("prompt_tokens_details").Amount("cache_creation_tokens"))
	count("reasoning.output_tokens", body.Amount("reasoning_tokens"), usage.Object("completion_tokens_details").Amount("reasoning_tokens"))

	// Unit prices are for a million tokens.
	cost, inputPrice, outputPrice := body.Amount("cost"), body.Amount("prompt_unit_price"), body.Amount("completion_unit_price")
	if cost.IsNull() && (!inputPrice.IsNull() || !outputPrice.IsNull()) {
		cost = span.Float((input.Float()*inputPrice.Float() + output.Float()*outputPrice.Float()) / 1e6)
	}
	record.SetIfAny(s, span.AttrCost, cost)
}

func readOutcome(s *span.Span, body *record.Fields) {
	s.HasStatus, s.Status, s.StatusMessage = true, span.StatusOK, body.Raw("error_message").Text()
	status := strings.ToLower(body.Text("status"))
	if body.Bool("failed").Bool() || s.StatusMessage != "" || body.Number("status_code").Float() >= 400 || slices.Contains(synonyms["status"], status) {
		s.Status = span.StatusError
	}
}
