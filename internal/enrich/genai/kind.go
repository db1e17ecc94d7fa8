package genai

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/span"
)

// kindWords holds every convention's words for a kind, in lower case.
var kindWords = invert(map[span.Kind]string{
	span.KindLLM: `llm generation chat chat_model completion text_completion generate_content call_llm text response
		transcription speech llm_call tool_selection chat.completions chat.streaming_completions text.completions
		text.streaming_completions ai.generatetext.dogenerate ai.streamtext.dostream ai.generateobject.dogenerate ai.streamobject.dostream`,
	span.KindEmbedding: "embedding embeddings ai.embed.doembed ai.embedmany.doembed",
	span.KindTool:      "tool execute_tool function ai.toolcall tool_call tool.execute",
	span.KindAgent:     "agent invoke_agent create_agent invoke_swarm invoke_graph execute_event_loop_cycle handoff agent_handoff agent_call agent.run",
	span.KindChain: `chain workflow task graph invoke_workflow prompt parser ai.generatetext ai.streamtext ai.generateobject
		ai.streamobject ai.embed ai.embedmany agent_step workflow.run schedule_tool_calls`,
	span.KindRetriever: "retriever retrieval",
	span.KindReranker:  "reranker rerank ai.rerank.dorerank",
	span.KindGuardrail: "guardrail",
	span.KindEvaluator: "evaluator evaluation score",
	span.KindEvent:     "event",
})

// kindNames holds the span names that tell a kind: vLLora's operations, and one of Strands'.
var kindNames = invert(map[span.Kind]string{
	span.KindLLM:       "model_call",
	span.KindEmbedding: "embedding embeddings",
	span.KindTool:      "tools tool_call mcp_call",
	span.KindAgent:     "agent execute_event_loop_cycle",
	span.KindChain:     "api_invoke cloud_api_invoke run task",
})

// These fields name a kind, the most trusted first. A sender's own rules come between the two lists.
var (
	statedKindFields = []field{fStatedKind, fLogType, fInferenceKind}
	kindFields       = []field{fOperation, fLangSmithKind, fDecoratorKind, fRequestType, fVercelOperation}
)

func (r *reader) kind(model string) span.Kind {
	if kind := r.ownKind(); kind != "" {
		return kind
	}
	if r.text(fStatedKind) == "span" && r.attributes[fStatedKind].Key == "brokle.span.type" {
		return span.KindOther
	}
	kind := cmp.Or(r.namedKind(statedKindFields...), r.senderKind, r.namedKind(kindFields...))
	if kind == "" {
		kind = r.impliedKind(model)
	}
	if kind == span.KindLLM && isEmbeddingModel(model) {
		return span.KindEmbedding
	}
	return kind
}

func (r *reader) ownKind() span.Kind {
	if kind := span.Kind(r.text(fOwnKind)); kind != "" && slices.Contains(span.Kinds, kind) {
		return kind
	}
	return r.namedKind(fOwnKind)
}

func (r *reader) namedKind(fields ...field) span.Kind {
	for _, f := range fields {
		if r.has(f) {
			if kind := kindWords[strings.ToLower(r.text(f))]; kind != "" {
				return kind
			}
		}
	}
	return ""
}

func (r *reader) impliedKind(model string) span.Kind {
	byName := kindNames[r.span.Name]
	standardModel := r.has(fResponseModel) || r.has(fRequestModel)
	switch {
	case r.has(fToolName) || !standardModel && (r.has(fOtherToolName) || r.has(fToolArguments)):
		return span.KindTool
	case byName != "" && (!standardModel || byName != span.KindChain):
		return byName
	case standardModel:
		return span.KindLLM
	case r.has(fAgentName) || r.has(fHistory):
		return span.KindAgent
	case r.marks&(markDB|markStorage) != 0:
		return span.KindDB
	case r.marks&markHTTP != 0:
		return span.KindHTTP
	case model != "" || r.has(fInputTokens) || r.has(fOutputTokens) || r.has(fInputMessages) || r.hasList(listInput):
		return span.KindLLM
	default:
		return span.KindOther
	}
}

func (r *reader) hasList(l list) bool {
	return slices.ContainsFunc(r.listed, func(entry listEntry) bool { return entry.list == l })
}

func isEmbeddingModel(model string) bool { return strings.Contains(strings.ToLower(model), "embed") }
