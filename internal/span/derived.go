package span

// Derived is what normalisation and pricing work out from a span's name, attributes, events and
// resource. Every write derives it anew, so a writer states facts as attributes, never here.
type Derived struct {
	Kind Kind
	// Model is the response's model, else the request's.
	Model, RequestModel, Provider  string
	Thread, Run, User, Environment string
	Service, Agent                 string
	// Framework is a lower-case name, such as "strands".
	Framework string
	// Category and Observation are SideSeat's span_category (one of seven) and observation_type.
	Category, Observation string
	// Origin names the API that wrote the span. It is empty for OTLP.
	Origin string

	Failed                  bool
	ErrorType, ErrorMessage string

	Usage *Usage // nil when unknown
	Cost  *Cost  // nil when unknown
	Call  Call
	// TimeToFirstToken is in nanoseconds, and 0 when unknown.
	TimeToFirstToken int64

	Tags     []string
	Metadata Attributes
	// Facets are filterable facts that few spans have or one API asks for, under the Facet names.
	Facets Attributes

	// Input and Output are strict JSON text, or empty. A chat's input is {"messages":[...]} and its
	// output one message, both in OpenAI's form: role, content, tool_calls, tool_call_id.
	Input, Output string
	// InputPreview and OutputPreview are plain text: 200 characters at most, then "...".
	InputPreview, OutputPreview string
}

// Kind is what a span does in an LLM application.
type Kind string

// The kinds.
const (
	KindLLM       Kind = "llm"
	KindEmbedding Kind = "embedding"
	KindTool      Kind = "tool"
	KindAgent     Kind = "agent"
	KindChain     Kind = "chain"
	KindRetriever Kind = "retriever"
	KindReranker  Kind = "reranker"
	KindGuardrail Kind = "guardrail"
	KindEvaluator Kind = "evaluator"
	KindEvent     Kind = "event"
	KindDB        Kind = "db"
	KindHTTP      Kind = "http"
	KindOther     Kind = "other"
)

// Kinds lists every Kind.
var Kinds = []Kind{
	KindLLM, KindEmbedding, KindTool, KindAgent, KindChain, KindRetriever, KindReranker,
	KindGuardrail, KindEvaluator, KindEvent, KindDB, KindHTTP, KindOther,
}

// Usage counts tokens, none negative. Input includes the cache counts, and Output includes Reasoning.
type Usage struct {
	Input, Output, Total             int64
	CacheRead, CacheWrite, Reasoning int64
}

// Cost is in US dollars, finite and not negative. The parts of a computed cost add up to Total.
type Cost struct {
	Input, Output, CacheRead, CacheWrite, Reasoning float64
	Total                                           float64
	// Reported is set when the sender gave the cost, which then is never computed.
	Reported bool
}

// The values of Derived.Origin.
const (
	OriginOpik      = "opik"
	OriginOpikTrace = "opik-trace" // an Opik trace, kept as the root span of its tree
	OriginRespan    = "respan"
)

// Spanwell's own attributes. They win over every other convention, which lets an API that is not
// OTLP state a field outright. The rest use OpenTelemetry's names, such as gen_ai.request.model.
const (
	AttrOrigin           = "spanwell.origin"
	AttrKind             = "spanwell.kind"     // a Kind
	AttrInput            = "spanwell.input"    // JSON text, which becomes Input as it is
	AttrOutput           = "spanwell.output"   // JSON text, which becomes Output as it is
	AttrMetadata         = "spanwell.metadata" // JSON text of an object
	AttrTags             = "spanwell.tags"     // an array of strings
	AttrEnvironment      = "spanwell.environment"
	AttrCost             = "spanwell.cost" // US dollars
	AttrTimeToFirstToken = "spanwell.time_to_first_token_ms"
	AttrFacetPrefix      = "spanwell.facet." // followed by the name of a facet
)

// Facets that normalisation finds in any convention.
const (
	FacetFinishReasons = "finish_reasons" // an array of strings, as sent
	FacetSystem        = "system"         // the provider as sent, which may name a framework
	FacetToolName      = "tool_name"
	FacetTemperature   = "temperature"
	FacetMaxTokens     = "max_tokens"
	FacetStream        = "stream"
	FacetLabel         = "label"       // vLLora's label
	FacetLogType       = "log_type"    // Respan's log type, where the sender gave one
	FacetHTTPStatus    = "http_status" // a response's status code, where the sender gave one
	FacetWorkflow      = "workflow"
	FacetCustomID      = "custom_identifier"
	FacetUserEmail     = "user_email"
	FacetUserName      = "user_name"
	FacetPromptID      = "prompt_id"
	FacetPromptName    = "prompt_name"
)
