package genai

import (
	"cmp"
	"strings"

	"spanwell/internal/span"
)

// The providers whose token counts need care.
const (
	providerAnthropic = "anthropic"
	providerBedrock   = "bedrock"
	providerGoogle    = "google"
)

// providerNames maps each spelling of a provider to one name. A framework's name, which some senders
// give as the provider, maps to "".
var providerNames = invert(map[string]string{
	"openai":          "openai",
	providerAnthropic: "anthropic",
	providerBedrock:   "bedrock aws aws.bedrock aws_bedrock aws-bedrock amazon-bedrock amazon_bedrock bedrock_converse",
	providerGoogle: `google gemini gcp.gemini gcp.gen_ai gcp.vertex_ai google-gla google-vertex google_ai google_genai google_vertexai
		google_generative_ai googleai vertex vertex_ai vertexai`,
	"azure":   "azure az.ai.openai az.ai.inference azure.ai.openai azure.ai.inference azure.openai azure_openai azure-openai azure_ai",
	"mistral": "mistral mistral_ai mistralai",
	"xai":     "xai x_ai x-ai",
	"": `strands-agents strands langchain langgraph langsmith gcp.vertex.agent microsoft.agent_framework autogen crewai
		llamaindex llama_index llama-index semantic_kernel semantic-kernel pydantic-ai pydantic_ai openai_agents openai-agents
		litellm haystack agno dspy smolagents mastra koog spring_ai vercel.ai claude_agent_sdk genkit unknown _other`,
	"deepseek": "deepseek", "groq": "groq", "cohere": "cohere", "ollama": "ollama", "openrouter": "openrouter",
})

// invert turns lists of words, separated by spaces, into a map from each word.
func invert[V comparable](lists map[V]string) map[string]V {
	words := map[string]V{}
	for value, list := range lists {
		for word := range strings.FieldsSeq(list) {
			words[word] = value
		}
	}
	return words
}

// modelFamilies tells a provider by the start of a model's name.
var modelFamilies = []struct {
	provider string
	prefixes []string
}{
	{providerBedrock, []string{
		"arn:aws:bedrock", "us.", "eu.", "apac.", "global.", "us-gov.", "jp.", "au.", "ca.", "anthropic.", "amazon.",
		"meta.", "mistral.", "cohere.", "ai21.", "deepseek.", "qwen.", "openai.",
	}},
	{"openai", []string{"gpt-", "chatgpt-", "o1", "o3", "o4-", "text-embedding-3", "text-embedding-ada"}},
	{providerAnthropic, []string{"claude-"}},
	{providerGoogle, []string{"gemini-", "models/gemini-", "projects/"}},
	{"mistral", []string{"mistral-", "ministral-", "magistral-", "codestral-", "devstral-", "pixtral-"}},
	{"deepseek", []string{"deepseek-"}},
}

func (r *reader) models() (model, requested string) {
	other := r.text(fOtherModel)
	if strings.HasPrefix(other, "{") {
		other = r.json(fOtherModel).Get("model_name", "model", "name").Text()
	}
	requested = r.text(fRequestModel)
	model = cmp.Or(r.text(fResponseModel), requested, other)
	if requested == "" {
		requested = r.json(fRequest).Get("model").Text()
	}
	if model == "" {
		model = cmp.Or(requested, r.json(fParameters).Get("model", "model_name").Text())
	}
	return model, requested
}

// compatibleHosts gives the providers that are called with OpenAI's SDK, by the host of their API.
var compatibleHosts = map[string]string{
	"openrouter.ai": "openrouter", "api.groq.com": "groq", "api.together.xyz": "together", "api.together.ai": "together",
	"api.fireworks.ai": "fireworks", "api.cerebras.ai": "cerebras", "api.deepseek.com": "deepseek", "api.x.ai": "xai",
	"api.perplexity.ai": "perplexity", "api.mistral.ai": "mistral", "api.moonshot.ai": "moonshotai", "api.novita.ai": "novita",
	"api.z.ai": "zai", "api.deepinfra.com": "deepinfra", "router.huggingface.co": "huggingface",
	"generativelanguage.googleapis.com": providerGoogle,
}

// provider gives who served the call. Instrumentation of OpenAI's SDK says "openai" whichever host it
// calls, and Opik's gives the host in place of a name.
func (r *reader) provider(model string, metadata span.Attributes) string {
	named := r.namedProvider(model, metadata)
	if named == "openai" {
		return cmp.Or(compatibleHosts[r.text(fServerAddress)], named)
	}
	return cmp.Or(compatibleHosts[named], named)
}

// namedProvider gives the first provider named that is no framework, else the one that the model's name implies.
func (r *reader) namedProvider(model string, metadata span.Attributes) string {
	for _, name := range [...]string{r.text(fProviderName), r.text(fSystem), r.text(fOtherProvider), metadata.Text("ls_provider")} {
		if name == "" {
			continue
		}
		name = strings.ToLower(name)
		provider, known := providerNames[name]
		if !known {
			// Vercel names the API too, as in openai.chat.
			root, _, _ := strings.Cut(name, ".")
			provider = cmp.Or(providerNames[root], name)
		}
		if name == "gemini" {
			// Google's ADK gives this name whichever model it calls.
			provider = cmp.Or(providerOfModel(model), provider)
		}
		if provider != "" {
			return provider
		}
	}
	return providerOfModel(model)
}

func providerOfModel(model string) string {
	if model == "" {
		return ""
	}
	model = strings.ToLower(model)
	if route, _, routed := strings.Cut(model, "/"); routed && providerNames[route] != "" {
		return providerNames[route]
	}
	for _, family := range modelFamilies {
		for _, prefix := range family.prefixes {
			if strings.HasPrefix(model, prefix) {
				return family.provider
			}
		}
	}
	return ""
}
