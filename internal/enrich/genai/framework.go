package genai

import (
	"slices"
	"strings"

	"spanwell/internal/span"
)

const (
	frameworkCrewAI  = "crewai"
	frameworkStrands = "strands"
	unknownFramework = "Unknown"
)

// frameworkRule matches a span on any one of its tests.
type frameworkRule struct {
	name, sideSeat string
	keys           string   // as in listKeys
	systems        []string // gen_ai.system or gen_ai.provider.name
	namePrefixes   []string
	service        string // within service.name
	metadata       string // within the attribute metadata
	phrase         string // within the span's or the agent's name, in any case
}

// frameworks is in SideSeat's order: the first match wins.
var frameworks = []frameworkRule{
	{name: "autogen", sideSeat: "AutoGen", keys: "autogen.*", systems: []string{"autogen"}, namePrefixes: []string{"autogen.", "autogen "}},
	{name: "google-adk", sideSeat: "GoogleADK", keys: "google.adk.* gcp.vertex.agent.*", systems: []string{"gcp.vertex.agent"}},
	{name: frameworkCrewAI, sideSeat: "CrewAI", keys: "crewai_version crew_key crew_id crew_fingerprint task_key", service: "crewAI-telemetry"},
	{name: "langgraph", sideSeat: "LangGraph", keys: "langgraph.*", namePrefixes: []string{"LangGraph"}, metadata: "langgraph_"},
	{name: "langchain", sideSeat: "LangChain", keys: "langchain.* langsmith.*"},
	{name: "llamaindex", sideSeat: "LlamaIndex", keys: "llama_index.*"},
	{name: "openinference", sideSeat: "OpenInference", keys: "openinference.*"},
	{name: "semantic-kernel", sideSeat: "SemanticKernel", keys: "semantic_kernel.*"},
	{name: "azure-openai", sideSeat: "AzureOpenAI", keys: "azure.openai.*", systems: []string{"azure_openai", "azure.openai"}},
	{name: "azure-ai-foundry", sideSeat: "AzureAIFoundry", keys: "az.ai.*"},
	{name: "vertex-ai", sideSeat: "VertexAI", namePrefixes: []string{"vertexai."}},
	{name: "vercel-ai", sideSeat: "VercelAISDK", keys: "ai.operationId ai.finishReason ai.prompt.* ai.completion.* ai.settings.* ai.telemetry.* ai.stream.* ai.usage.*"},
	{name: "logfire", sideSeat: "Logfire", keys: "logfire.*"},
	{name: "mlflow", sideSeat: "MLflow", keys: "mlflow.*"},
	{name: "traceloop", sideSeat: "TraceLoop", keys: "traceloop.*"},
	{name: "livekit", sideSeat: "LiveKit", keys: "livekit.* lk.*"},
	{name: "openai-agents", sideSeat: "OpenAIAgents", keys: "openai.agents.*", service: "openai-agents"},
	{name: "agent-framework", sideSeat: "AgentFramework", systems: []string{"microsoft.agent_framework"}},
	{name: "aws-bedrock", sideSeat: "AWSBedrock", keys: "aws.bedrock.*", systems: []string{"aws_bedrock", "aws.bedrock"}},
	{name: frameworkStrands, sideSeat: "StrandsAgents", systems: []string{"strands-agents"}, service: "strands-agents", phrase: "strands agent"},
}

func (r *reader) framework(d *span.Derived, lowerName string) string {
	system := r.text(fSystem)
	provider := r.text(fProviderName)
	if providerNames[provider] != "" {
		provider = "" // a real provider under this key says nothing of the framework
	}
	for i := range frameworks {
		rule := &frameworks[i]
		if r.marks&(markFramework<<i) != 0 ||
			slices.Contains(rule.systems, system) || slices.Contains(rule.systems, provider) ||
			slices.ContainsFunc(rule.namePrefixes, func(prefix string) bool { return strings.HasPrefix(r.span.Name, prefix) }) ||
			rule.service != "" && strings.Contains(d.Service, rule.service) ||
			rule.metadata != "" && strings.Contains(r.text(fMetadata), rule.metadata) ||
			rule.phrase != "" && (strings.Contains(lowerName, rule.phrase) || strings.Contains(strings.ToLower(d.Agent), rule.phrase)) {
			return rule.name
		}
	}
	return ""
}

// SideSeatFramework gives SideSeat's spelling of a Derived.Framework: "StrandsAgents" for
// "strands", and "Unknown" for "".
func SideSeatFramework(framework string) string {
	for i := range frameworks {
		if frameworks[i].name == framework {
			return frameworks[i].sideSeat
		}
	}
	return unknownFramework
}

// FrameworkNamed gives the Derived.Framework that name stands for, in our spelling or SideSeat's
// and in any case. "Unknown" gives "". The result is false for a name that is neither.
func FrameworkNamed(name string) (string, bool) {
	for i := range frameworks {
		if isOneOf(name, frameworks[i].name, frameworks[i].sideSeat) {
			return frameworks[i].name, true
		}
	}
	return "", isOneOf(name, unknownFramework)
}
