package genai

import (
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// tags reads an array, an array as JSON or Python text, an object of names and values, or a comma list.
func (r *reader) tags() []string {
	if !r.has(fTags) {
		return nil
	}
	var tags []string
	switch list := r.structure(fTags); {
	case list.IsObject():
		for _, member := range list.AppendMembers(nil) {
			tags = append(tags, jsontext.Unescape(member.Key)+"="+member.Value.Text())
		}
	default:
		tags = textsOf(list)
	}
	return distinct(tags, func(tag string) string { return tag })
}

// textsOf gives the elements of an array or of a comma list, without the empty ones.
func textsOf(list jsontext.Value) (texts []string) {
	if list.IsArray() {
		for item := range list.Items() {
			texts = append(texts, item.Text())
		}
	} else {
		for item := range strings.SplitSeq(list.Text(), ",") {
			texts = append(texts, strings.TrimSpace(item))
		}
	}
	return slices.DeleteFunc(texts, func(text string) bool { return text == "" })
}

// distinct keeps one item for each key, in place: the last, where the first one stood.
func distinct[T any](items []T, keyOf func(T) string) []T {
	if len(items) == 0 {
		return nil
	}
	places := make(map[string]int)
	kept := items[:0]
	for _, item := range items {
		if at, seen := places[keyOf(item)]; seen {
			kept[at] = item
		} else {
			places[keyOf(item)] = len(kept)
			kept = append(kept, item)
		}
	}
	return kept
}

func attributeKey(attribute span.Attribute) string { return attribute.Key }

// metadata merges every convention's metadata, unless the span states its own.
func (r *reader) metadata() span.Attributes {
	var metadata span.Attributes
	if r.has(fOwnMetadata) {
		return distinct(appendMetadata(nil, r.json(fOwnMetadata)), attributeKey)
	}
	for _, entry := range r.listed {
		switch {
		case entry.list != listMetadata:
		case entry.path == "":
			metadata = appendMetadata(metadata, toJSON(*entry.value))
		case entry.value.Type() == span.TypeString && (strings.HasPrefix(entry.prefix, "langfuse.") || r.marks&markMLflow != 0):
			// These senders write every value as JSON.
			metadata = append(metadata, span.Attribute{Key: entry.path, Value: span.String(unquote(entry.value.Text()))})
		default:
			metadata = append(metadata, span.Attribute{Key: entry.path, Value: *entry.value})
		}
	}
	return distinct(metadata, attributeKey)
}

// appendMetadata appends an object's entries. Any other value goes under the key "value".
func appendMetadata(metadata span.Attributes, object jsontext.Value) span.Attributes {
	if object.IsString() {
		if text, ok := jsontext.FromPython(object.Text()); ok && jsontext.Value(text).IsObject() {
			object = jsontext.Value(text)
		}
	}
	if !object.IsObject() && !object.IsEmpty() {
		return append(metadata, span.Attribute{Key: "value", Value: valueOf(object)})
	}
	members := object.AppendMembers(make(jsontext.Object, 0, 16))
	metadata = slices.Grow(metadata, len(members))
	for _, member := range members {
		metadata = append(metadata, span.Attribute{Key: jsontext.Unescape(member.Key), Value: valueOf(member.Value)})
	}
	return metadata
}

// valueOf gives JSON as a typed value, unless that would lose digits.
func valueOf(v jsontext.Value) span.Value {
	const exactDigits = 15
	switch {
	case v == "" || v == "null":
		return span.Value{}
	case v == "true" || v == "false":
		return span.Bool(v == "true")
	case v.IsString():
		return span.String(v.Text())
	}
	value := span.JSON(string(v))
	number := value.Number()
	if number.Type() == span.TypeInt ||
		number.Type() == span.TypeFloat && (len(v) <= exactDigits && number.Float() != 0 || v == "0.0" || number.Text() == string(v)) {
		return number
	}
	return value
}

// facetRules gives each simple facet's field, and its keys in a request recorded as JSON.
var facetRules = []struct {
	name       string
	field      field
	parameters []string
}{
	{span.FacetTemperature, fTemperature, []string{"temperature"}},
	{span.FacetMaxTokens, fMaxTokens, []string{"max_tokens", "max_completion_tokens", "max_output_tokens"}},
	{span.FacetStream, fStream, []string{"stream"}},
	{span.FacetLabel, fLabel, nil},
	{span.FacetLogType, fLogType, nil},
	{span.FacetHTTPStatus, fHTTPStatus, nil},
	{span.FacetWorkflow, fWorkflow, nil},
	{span.FacetCustomID, fCustomID, nil},
	{span.FacetUserEmail, fUserEmail, nil},
	{span.FacetUserName, fUserName, nil},
	{span.FacetPromptID, fPromptID, nil},
	{span.FacetPromptName, fPromptName, nil},
}

func (r *reader) facets(d *span.Derived, c *counts, output []Message) span.Attributes {
	facets := make(span.Attributes, 0, 16)
	set := func(name string, value span.Value) {
		if !value.IsNull() && (value.Type() != span.TypeString || value.Text() != "") {
			facets = append(facets, span.Attribute{Key: name, Value: value})
		}
	}
	set(span.FacetFinishReasons, r.finishReasonsFacet(output))
	set(span.FacetSystem, span.String(r.text(fProviderName, fSystem, fOtherProvider)))
	set(span.FacetToolName, span.String(r.toolName(d.Kind)))
	hasRequest := r.has(fRequest) || r.has(fParameters)
	for i := range facetRules {
		if rule := &facetRules[i]; r.has(rule.field) {
			value := r.value(rule.field)
			if value.Type() == span.TypeString {
				value = span.String(r.text(rule.field))
			}
			set(rule.name, facetValue(rule.field, value))
		} else if hasRequest && rule.parameters != nil {
			set(rule.name, facetValue(rule.field, valueOf(r.parameter(rule.parameters...))))
		}
	}
	if strings.Contains(r.text(fVercelOperation), "ai.stream") && !r.has(fStream) {
		set(span.FacetStream, span.Bool(true))
	}
	set(span.FacetServiceTier, span.String(r.serviceTier(c, d.Metadata)))
	for _, facet := range countFacets {
		if tokens := c.get(facet.field); tokens > 0 {
			set(facet.name, span.Int(tokens))
		}
	}
	found := len(facets)
	for _, entry := range r.listed {
		if entry.list == listFacets {
			set(entry.path, *entry.value)
		}
	}
	if len(facets) > found {
		facets = distinct(facets, attributeKey)
	}
	return append(span.Attributes(nil), facets...)
}

// facetValue gives a facet its one type, since some exporters turn every value into text.
func facetValue(f field, value span.Value) span.Value {
	switch {
	case value.IsNull():
		return value
	case f >= firstNumber:
		return value.Number()
	case f == fStream:
		return span.Bool(isOneOf(value.Text(), "true", "1"))
	default:
		return span.String(value.Text())
	}
}

func (r *reader) toolName(kind span.Kind) string {
	if kind == span.KindTool {
		return r.text(fToolName, fOtherToolName, fEntityName)
	}
	return r.text(fToolName, fOtherToolName)
}

func (r *reader) finishReasons() []string {
	if !r.has(fFinishReasons) {
		return nil
	}
	if items := r.value(fFinishReasons).Items(); len(items) == 1 && items[0].Text() != "" {
		return []string{items[0].Text()}
	}
	return textsOf(r.structure(fFinishReasons))
}

func (r *reader) finishReasonsFacet(output []Message) span.Value {
	var reasons []span.Value
	for _, reason := range r.finishReasons() {
		reasons = append(reasons, span.String(reason))
	}
	if reasons == nil {
		for i := range output {
			if reason := output[i].FinishReason; reason != "" {
				reasons = append(reasons, span.String(reason))
			}
		}
	}
	if reasons == nil {
		return span.Value{}
	}
	return span.Array(reasons...)
}
