package genai

import (
	"hash/fnv"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/span"
)

// responseIDKeys are the attributes that hold the id of a model's response.
var responseIDKeys = []string{"gen_ai.response.id", "ai.response.id", "llm.response.id", "gen_ai.completion.id"}

// responseKeys are the attributes that may hold the whole response, as JSON text.
var responseKeys = []string{
	"output.value", "langfuse.observation.output", "gen_ai.completion", "mlflow.spanOutputs", "traceloop.entity.output",
	"gcp.vertex.agent.llm_response", "response_data", span.AttrOutput,
}

// responseIDPaths are the places of the id in a provider's response, and in LangChain's copy of it.
var responseIDPaths = []string{
	"response_id", "responseId", "llm_output.id", "response_metadata.id", "kwargs.response_metadata.id",
	"generations.0.0.message.kwargs.response_metadata.id", "generations.0.0.message.response_metadata.id", "output.id", "id",
}

// CallOf finds what tells a span's model call from others. It reads only the span's kind and attributes.
func CallOf(s *span.Span) span.Call {
	if !s.IsModelCall() {
		return span.Call{}
	}
	// Logfire records a streamed call's request as a span, and its response as a log that follows it.
	call := span.Call{EndsStream: strings.HasPrefix(s.Attributes.Text("logfire.msg_template"), "streaming response from")}
	if id := responseID(s.Attributes); isRealID(id) {
		hash := fnv.New64a()
		hash.Write([]byte(id))
		call.Response = int64(hash.Sum64()>>1 | 1)
	}
	return call
}

func responseID(attributes span.Attributes) string {
	if id := strings.Trim(firstText(attributes, responseIDKeys...), `"`); id != "" {
		return id
	}
	for _, key := range responseKeys {
		response := attributes.Text(key)
		if !strings.HasPrefix(response, "{") || !strings.Contains(response, `d":`) {
			continue
		}
		for _, path := range responseIDPaths {
			id := gjson.Get(response, path)
			if id.Type == gjson.String && id.Str != "" && (!isBareID(path) || isResponse(response, path)) {
				return id.Str
			}
		}
	}
	return ""
}

func isBareID(path string) bool { return path == "id" || path == "output.id" }

// isResponse tells a provider's response from a model's structured answer, which may have an id of any meaning.
func isResponse(document, idPath string) bool {
	prefix := strings.TrimSuffix(idPath, "id")
	for _, key := range [...]string{"choices", "usage", "stop_reason", "response_metadata"} {
		if gjson.Get(document, prefix+key).Exists() {
			return true
		}
	}
	return gjson.Get(document, prefix+"object").Str == "response"
}

// isRealID rules out what senders write when they have no id.
func isRealID(id string) bool {
	return id != "" && !isOneOf(id, "none", "null", "unknown", "undefined", "n/a", "not_given", "chatcmpl-", "__fake_id__")
}
