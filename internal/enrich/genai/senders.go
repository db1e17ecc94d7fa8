package genai

import (
	"cmp"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// adapt reads the senders that the tables cannot describe: those whose keys mean something else in other
// spans, hold a name, or need a value taken apart.
func (r *reader) adapt() {
	switch {
	case r.marks&markGenkit != 0:
		r.adaptGenkit()
	case r.marks&markHaystack != 0:
		r.adaptHaystack()
	case r.marks&markMastra != 0:
		r.adaptMastra()
	case r.marks&markSpring != 0:
		r.senderKind = springKinds[r.span.Attributes.Text("spring.ai.kind")]
	case r.scopeHas("dspy"):
		r.adaptDSPy()
	case r.span.Name == "raw_gen_ai_request":
		r.adaptLiteLLMExchange()
	case r.isClaudeCode():
		r.adaptClaudeCode()
	case r.marks&markCodex != 0 || strings.HasPrefix(r.span.Scope.Name, "codex"):
		r.adaptCodex()
	case r.text(fOperation) == "tool_call":
		r.adaptGeminiCLITool()
	}
}

func (r *reader) scopeHas(word string) bool { return strings.Contains(r.span.Scope.Name, word) }

func (r *reader) isLiteLLM() bool { return r.marks&markLiteLLM != 0 || r.span.Scope.Name == "litellm" }

func (r *reader) isOpenLIT() bool {
	const sdk = "telemetry.sdk.name"
	return r.scopeHas("openlit") || r.span.Attributes.Text(sdk) == "openlit" || r.span.Resource.Attributes.Text(sdk) == "openlit"
}

// supply fills a field that no convention has filled.
func (r *reader) supply(f field, text string) {
	if text != "" && !r.has(f) {
		r.attributes[f] = &span.Attribute{Value: span.String(text)}
	}
}

// adopt supplies a field from the first of some attributes.
func (r *reader) adopt(f field, keys ...string) { r.supply(f, firstText(r.span.Attributes, keys...)) }

var springKinds = map[string]span.Kind{"tool_call": span.KindTool, "chat_client": span.KindChain, "advisor": span.KindChain}

var genkitKinds = invert(map[span.Kind]string{
	span.KindLLM: "model background-model", span.KindEmbedding: "embedder", span.KindTool: "tool tool.v2", span.KindAgent: "agent",
	span.KindRetriever: "retriever", span.KindReranker: "reranker", span.KindEvaluator: "evaluator",
})

func (r *reader) adaptGenkit() {
	attributes := r.span.Attributes
	r.senderKind = cmp.Or(genkitKinds[attributes.Text("genkit:metadata:subtype")], span.KindChain)
	switch r.senderKind {
	case span.KindLLM, span.KindEmbedding:
		r.adopt(fRequestModel, "genkit:name")
	case span.KindTool:
		r.adopt(fOtherToolName, "genkit:name")
	case span.KindAgent:
		r.adopt(fOtherAgent, "genkit:name")
	}
	if attributes.Text("genkit:state") == "error" {
		r.supply(fLevel, "error")
	}
}

// haystackKinds tells a kind by the end of a component's class, or else of a span's name.
var haystackKinds = []nameRule{
	{"Generator", span.KindLLM}, {"Embedder", span.KindEmbedding}, {"Retriever", span.KindRetriever}, {"Ranker", span.KindReranker},
	{"ToolInvoker", span.KindTool}, {"Agent", span.KindAgent}, {"Evaluator", span.KindEvaluator},
	{"agent.run", span.KindAgent}, {"step.llm", span.KindLLM}, {"step.tool", span.KindTool},
}

// adaptHaystack finds the model in a component's output, since Haystack has no attribute for it.
func (r *reader) adaptHaystack() {
	name := cmp.Or(r.span.Attributes.Text("haystack.component.type"), r.span.Name)
	r.senderKind = span.KindChain
	for _, rule := range haystackKinds {
		if strings.HasSuffix(name, rule.word) {
			r.senderKind = rule.kind
		}
	}
	if r.senderKind == span.KindLLM || r.senderKind == span.KindEmbedding {
		output := r.json(fOutput).AppendMembers(nil)
		meta := cmp.Or(firstItem(output.Get("replies")).Get("meta"), firstItem(output.Get("meta")))
		r.supply(fResponseModel, meta.Get("model").Text())
	}
}

// adaptMastra reads the keys that hold the span's type, and the bare keys of Mastra before version 1.
func (r *reader) adaptMastra() {
	prefix := "mastra." + r.span.Attributes.Text("mastra.span.type")
	r.adopt(fInput, prefix+".input")
	r.adopt(fOutput, prefix+".output")
	r.adopt(fThread, "mastra.metadata.threadId", "threadId")
	r.adopt(fUser, "mastra.metadata.userId", "userId", "mastra.metadata.resourceId", "resourceId")
	if r.namedKind(fOperation) == "" && !r.has(fRequestModel) {
		r.senderKind = span.KindChain
	}
}

// adaptLiteLLMExchange reads the child span on which LiteLLM prints each member of the provider's request
// and response under llm.PROVIDER.KEY. Its parent is the model call, and has the usage.
func (r *reader) adaptLiteLLMExchange() {
	r.senderKind = span.KindOther
	var request, response []string
	for _, attribute := range r.span.Attributes {
		rest, ok := strings.CutPrefix(attribute.Key, "llm.")
		key := rest[strings.LastIndexByte(rest, '.')+1:]
		switch {
		case !ok:
		case isOneOf(key, "messages", "contents", "input", "prompt", "system", "system_instruction", "instructions", "tools"):
			request = append(request, printedMember(key, attribute.Value))
		case isOneOf(key, "choices", "candidates", "output", "content", "role", "stop_reason"):
			response = append(response, printedMember(key, attribute.Value))
		}
	}
	if request != nil {
		r.supply(fInputMessages, "{"+strings.Join(request, ",")+"}")
	}
	if response != nil {
		r.supply(fOutputMessages, "{"+strings.Join(response, ",")+"}")
	}
}

// printedMember gives a member of a JSON object, for a value that Python printed.
func printedMember(key string, value span.Value) string {
	text, ok := jsontext.FromPython(value.Text())
	if !ok || text[0] != '[' && text[0] != '{' {
		text = jsontext.Quote(value.Text())
	}
	return jsontext.Quote(key) + ":" + text
}
