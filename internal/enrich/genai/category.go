package genai

import (
	"cmp"
	"strings"

	"spanwell/internal/span"
)

// sideSeatNames gives each kind's span category, of SideSeat's seven, and its observation type.
var sideSeatNames = map[span.Kind]struct{ category, observation string }{
	span.KindLLM:       {"llm", "generation"},
	span.KindEmbedding: {"llm", "embedding"},
	span.KindTool:      {"tool", "tool"},
	span.KindAgent:     {"agent", "agent"},
	span.KindChain:     {"chain", "chain"},
	span.KindRetriever: {"db", "retriever"},
	span.KindReranker:  {"other", "retriever"},
	span.KindGuardrail: {"other", "guardrail"},
	span.KindEvaluator: {"other", "evaluator"},
	span.KindEvent:     {"other", "span"},
	span.KindDB:        {"db", "span"},
	span.KindHTTP:      {"http", "span"},
	span.KindOther:     {"other", "span"},
}

// nameRule gives a kind to the spans whose lower-case name holds a word.
type nameRule struct {
	word string
	kind span.Kind
}

var (
	categoryOperations = invert(map[span.Kind]string{
		span.KindLLM:   "chat text_completion embeddings",
		span.KindTool:  "execute_tool",
		span.KindAgent: "invoke_agent invoke_swarm execute_event_loop_cycle",
	})
	categoryNames = []nameRule{
		{"llm", span.KindLLM}, {"chat", span.KindLLM}, {"embed", span.KindEmbedding}, {"retriev", span.KindRetriever},
	}
	observationNames = []nameRule{
		{"embed", span.KindEmbedding}, {"agent", span.KindAgent}, {"tool", span.KindTool},
		{"retriev", span.KindRetriever}, {"guardrail", span.KindGuardrail}, {"eval", span.KindEvaluator},
	}
)

// statedKind is the span's kind if it comes from an API or SDK that SideSeat's rules do not know.
func (r *reader) statedKind(d *span.Derived) span.Kind {
	if r.ownKind() != "" || r.namedKind(fStatedKind, fLogType) != "" {
		return d.Kind
	}
	return ""
}

// category applies SideSeat's rules in their order. Where none matches, the span's kind decides.
func (r *reader) category(d *span.Derived, lowerName string) string {
	return sideSeatNames[cmp.Or(
		r.statedKind(d),
		when(r.marks&markHTTP != 0, span.KindHTTP),
		when(r.marks&markDB != 0, span.KindDB),
		when(r.marks&markMessaging != 0, span.KindOther),
		when(r.marks&markStorage != 0, span.KindDB),
		categoryOperations[r.text(fOperation)],
		when(r.has(fToolName), span.KindTool),
		when(r.has(fAgentName), span.KindAgent),
		r.namedKind(fInferenceKind),
		kindByName(categoryNames, lowerName),
		d.Kind,
	)].category
}

// observation gives SideSeat's observation type, by its rules in their order. Where none matches, the
// span's kind decides.
func (r *reader) observation(d *span.Derived, lowerName string) string {
	operation := r.text(fOperation)
	chat := operation == "chat" || operation == "text_completion"
	return sideSeatNames[cmp.Or(
		r.statedKind(d),
		when(r.marks&(markHTTP|markDB) != 0, span.KindOther),
		when(operation == "embeddings" || chat && isEmbeddingModel(d.Model), span.KindEmbedding),
		when(chat, span.KindLLM),
		when(operation == "create_agent" && r.text(fSystem) == "autogen", span.KindOther),
		r.namedKind(fInferenceKind, fLangSmithKind),
		when(r.has(fVercelModel) && strings.Contains(r.text(fVercelOperation), "embed"), span.KindEmbedding),
		when(r.has(fVercelModel), span.KindLLM),
		when(r.has(fAgentName) || r.has(fAgentID), span.KindAgent),
		when(r.has(fToolName) || r.has(fToolCallID), span.KindTool),
		kindByName(observationNames, lowerName),
		when(strings.Contains(strings.ToLower(r.text(fLogfireTags)), "llm"), span.KindLLM),
		when(r.has(fRequestModel) && d.Kind != span.KindEmbedding, span.KindLLM),
		d.Kind,
	)].observation
}

func when(holds bool, kind span.Kind) span.Kind {
	if holds {
		return kind
	}
	return ""
}

func kindByName(rules []nameRule, lowerName string) span.Kind {
	for _, rule := range rules {
		if strings.Contains(lowerName, rule.word) {
			return rule.kind
		}
	}
	return ""
}
