package langsmith

import (
	"cmp"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// stateFacts copies what a run's JSON says of its model, its usage or its tool into the attributes of
// OpenTelemetry's conventions. Only a model's run has usage: a chain's inputs and outputs hold the
// messages of the calls around it, with their usage_metadata.
func stateFacts(s *span.Span) {
	switch cmp.Or(s.Attributes.Text(attrRunType), string(s.Kind)) {
	case "llm", "embedding":
		stateModelCall(s)
	case "tool":
		stateToolCall(s)
	case "retriever":
		stateCost(s, record.JSONAt(s, attrMetadata).Get("usage_metadata"))
	}
}

func stateModelCall(s *span.Span) {
	metadata := record.JSONAt(s, attrMetadata)
	parameters := record.JSONAt(s, attrParameters)
	outputs := record.JSONAt(s, attrOutputs)
	// LangChain answers with generations, a wrapped client with the provider's response, and a traced
	// function perhaps with either under "output".
	message := firstMessage(outputs)
	response := cmp.Or(message.Get("response_metadata"), outputs.Get("llm_output"))
	if inner := outputs.Get("output", "outputs"); inner.IsObject() {
		outputs = inner
	}

	stateText(s, "gen_ai.request.model", metadata.Get("ls_model_name"), parameters.Get("model", "model_name", "model_id"),
		record.JSONAt(s, attrInputs).Get("model", "model_name"))
	stateText(s, "gen_ai.response.model", response.Get("model_name", "model"), outputs.Get("model"))
	stateText(s, "gen_ai.provider.name", metadata.Get("ls_provider"), response.Get("model_provider"))
	stateText(s, "gen_ai.response.id", response.Get("id"), outputs.Get("id"))
	stateText(s, "openai.response.service_tier", response.Get("service_tier"), outputs.Get("service_tier"))

	usage := cmp.Or(metadata.Get("usage_metadata"), outputs.Get("usage_metadata"), message.Get("usage_metadata"))
	if usage.IsObject() && !usage.IsEmpty() {
		s.Attributes.Set("langsmith.metadata.usage_metadata", span.JSON(string(usage)))
		s.Attributes.Delete("usage")
		stateCost(s, usage)
		return
	}
	// The provider's own object counts in the provider's way, which its attribute tells package genai.
	usage = cmp.Or(outputs.Get("usage"), outputs.Get("llm_output").Get("token_usage", "tokenUsage", "usage"), response.Get("token_usage", "usage"))
	if usage.IsObject() {
		s.Attributes.Set("usage", span.JSON(string(usage)))
	}
}

// firstMessage gives the fields of the first message in LangChain's generations, which come as a
// list of lists. Every choice of one call repeats the call's usage.
func firstMessage(outputs jsontext.Value) jsontext.Value {
	for choices := range outputs.Get("generations").Items() {
		for choice := range choices.Items() {
			message := choice.Get("message")
			return cmp.Or(message.Get("kwargs"), message)
		}
	}
	return ""
}

func stateToolCall(s *span.Span) {
	record.SetIfAny(s, "gen_ai.tool.name", record.Text(s.Name))
	stateCost(s, record.JSONAt(s, attrMetadata).Get("usage_metadata"))
	// The SDKs wrap a result in {"output": ...}, and LangChain first makes a tool message of it.
	outputs := record.JSONAt(s, attrOutputs).AppendMembers(nil)
	if len(outputs) != 1 || outputs[0].Key != "output" {
		return
	}
	result := outputs[0].Value
	message := cmp.Or(result.Get("kwargs"), result)
	if id := message.Get("tool_call_id"); id != "" {
		stateText(s, "gen_ai.tool.call.id", id)
		result = message.Get("content")
	}
	record.SetIfAny(s, "gen_ai.tool.call.result", record.JSONText(result))
}

// stateCost passes on the cost that a sender worked out itself.
func stateCost(s *span.Span, usage jsontext.Value) {
	for _, name := range []string{"input_cost", "output_cost", "total_cost"} {
		record.SetIfAny(s, "gen_ai.usage."+name, span.String(usage.Get(name).Text()).Number())
	}
}

// stateText sets an attribute to the first of the values that is text.
func stateText(s *span.Span, key string, values ...jsontext.Value) {
	for _, value := range values {
		if value.IsString() && !value.IsEmpty() {
			s.Attributes.Set(key, span.String(value.Text()))
			return
		}
	}
}
