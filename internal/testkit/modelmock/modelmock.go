// Package modelmock stands in for OpenAI's API on loopback, for tests that run real instrumentation.
package modelmock

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync/atomic"
	"testing"
)

// What every chat completion reports.
const (
	Model        = "gpt-4o-mini-2024-07-18"
	InputTokens  = 1200
	CachedTokens = 1000
	OutputTokens = 30
	// Cost is that of one completion, in US dollars.
	Cost = ((InputTokens-CachedTokens)*0.15 + CachedTokens*0.075 + OutputTokens*0.6) / 1e6
)

// The mock's side of a conversation.
const (
	Tool   = "get_weather"
	Answer = "It is 21 degrees and sunny in Paris."
	// MissingModel is the model for which a request fails with a 404.
	MissingModel = "gpt-missing"
)

type object = map[string]any

// Start serves chat completions, and returns the value for OPENAI_BASE_URL. A request that offers tools
// and does not end with a tool's result gets a call of Tool. Any other gets Answer.
func Start(t testing.TB) string {
	var served atomic.Int64
	mux := http.NewServeMux()
	mux.HandleFunc("POST /v1/chat/completions", func(w http.ResponseWriter, r *http.Request) {
		var request struct {
			Model    string
			Messages []struct{ Role string }
			Tools    []any
		}
		err := json.NewDecoder(r.Body).Decode(&request)
		w.Header().Set("Content-Type", "application/json")
		if err != nil || len(request.Messages) == 0 || request.Model == MissingModel {
			w.WriteHeader(http.StatusNotFound)
			_ = json.NewEncoder(w).Encode(object{"error": object{"message": "The model does not exist", "code": "model_not_found"}})
			return
		}
		callsTool := len(request.Tools) > 0 && request.Messages[len(request.Messages)-1].Role != "tool"
		_ = json.NewEncoder(w).Encode(completion(strconv.FormatInt(served.Add(1), 10), callsTool))
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server.URL + "/v1"
}

func completion(number string, callsTool bool) object {
	choice := object{"index": 0, "finish_reason": "stop", "message": object{"role": "assistant", "content": Answer}}
	if callsTool {
		call := object{"id": "call_" + number, "type": "function", "function": object{"name": Tool, "arguments": `{"city":"Paris"}`}}
		choice["finish_reason"] = "tool_calls"
		choice["message"] = object{"role": "assistant", "content": nil, "tool_calls": []any{call}}
	}
	return object{
		"id": "chatcmpl-" + number, "object": "chat.completion", "created": 1, "model": Model, "choices": []any{choice},
		"usage": object{
			"prompt_tokens": InputTokens, "completion_tokens": OutputTokens, "total_tokens": InputTokens + OutputTokens,
			"prompt_tokens_details": object{"cached_tokens": CachedTokens},
		},
	}
}
