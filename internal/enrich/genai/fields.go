package genai

import "spanwell/internal/span"

// field is one fact that conventions record under different keys.
type field uint8

const (
	fOrigin field = iota
	fOwnKind
	fStatedKind
	fLogType
	fInferenceKind
	fOperation
	fLangSmithKind
	fDecoratorKind
	fRequestType
	fVercelOperation
	fVercelModel
	fVercelVersion
	fVercelTokenDetails

	fResponseModel
	fRequestModel
	fOtherModel
	fProviderName
	fSystem
	fOtherProvider
	fRequest
	fParameters

	fThread
	fRun
	fUser
	fOwnEnvironment
	fEnvironment
	fAgentName
	fAgentID
	fOtherAgent
	fEntityName
	fToolName
	fOtherToolName
	fToolCallID
	fOtherToolCallID
	fTags
	fLogfireTags
	fOwnMetadata
	fMetadata

	fLevel
	fError
	fErrorType
	fErrorMessage
	fFinishReasons
	fStream
	fLabel
	fWorkflow
	fCustomID
	fUserEmail
	fUserName
	fPromptID
	fPromptName
	fServedTier
	fRequestedTier
	fSpeed
	fServerAddress

	fOwnInput
	fOwnOutput
	fInstructions
	fInputMessages
	fOutputMessages
	fInput
	fOutput
	fInputType
	fOutputType
	fResponseText
	fResponseThinking
	fResponseToolCalls
	fToolArguments
	fToolResult
	fHistory
	fTools

	fUsage
	fUsageBuckets
	fInputDetails
	fOutputDetails
	fGeminiResponse
	fCostDetails
	fFirstTokenTime
	fProviderMetadata
	fOpikUsage

	// The rest are numbers: a value that is not a number of at least zero does not fill them.
	fInputTokens
	fOutputTokens
	fTotalTokens
	fCacheRead
	fCacheWrite
	fReasoning
	fCacheWrite5m
	fCacheWrite1h
	fToolPrompt
	fInputAudio
	fInputImage
	fInputVideo
	fCachedAudio
	fCachedImage
	fOutputAudio
	fOutputImage
	fOutputVideo
	fExtraReasoning
	fCost
	fInputCost
	fOutputCost
	fCacheReadCost
	fCacheWriteCost
	fReasoningCost
	fFirstTokenMillis
	fFirstTokenSeconds
	fFirstTokenMicros
	fTemperature
	fMaxTokens
	fHTTPStatus
	fChoiceCount

	fieldCount
	firstNumber = fInputTokens
	// The fields from firstCount to lastCount count tokens.
	firstCount, lastCount = fInputTokens, fOutputVideo
)

// fieldKeys lists each field's attribute keys, separated by spaces. The first one present wins.
// Every respan.* key is also read as keywordsai.*, vllora.* as langdb.*, and traceloop.* as ioa_observe.*.
var fieldKeys = [fieldCount]string{
	fOrigin:             span.AttrOrigin,
	fOwnKind:            span.AttrKind,
	fStatedKind:         "brokle.span.type langfuse.observation.type opik.span.type",
	fLogType:            "respan.entity.log_type",
	fInferenceKind:      "openinference.span.kind",
	fOperation:          "gen_ai.operation.name",
	fLangSmithKind:      "langsmith.span.kind",
	fDecoratorKind:      "mlflow.spanType traceloop.span.kind aws.genai.span_kind",
	fRequestType:        "llm.request.type",
	fVercelOperation:    "ai.operationId",
	fVercelModel:        "ai.model.id ai.model.provider",
	fVercelVersion:      "ai.request.headers.user-agent",
	fVercelTokenDetails: "ai.usage.inputTokenDetails.cacheReadTokens ai.usage.inputTokenDetails.cacheWriteTokens ai.usage.inputTokenDetails.noCacheTokens",

	fResponseModel: `gen_ai.response.model ai.response.model llm.response.model llm.response.model_name llm.model_name embedding.model_name
		reranker.model_name langfuse.observation.model.name mlflow.llm.model`,
	fRequestModel:  "gen_ai.request.model ai.model.id llm.request.model",
	fOtherModel:    "llm.model model_name model",
	fProviderName:  "gen_ai.provider.name",
	fSystem:        "gen_ai.system",
	fOtherProvider: "az.ai.inference.model_provider ai.model.provider llm.provider llm.system mlflow.llm.provider provider_name provider",
	fRequest:       "request",
	fParameters:    "llm.invocation_parameters langfuse.observation.model.parameters",

	fThread: `vllora.thread_id session.id gen_ai.conversation.id langfuse.session.id respan.threads.thread_identifier
		respan.thread.id respan.sessions.session_identifier langsmith.session.id gcp.vertex.agent.session_id
		ai.telemetry.metadata.sessionId langgraph.thread_id mlflow.trace.session opik.thread_id ai.settings.context.sessionId
		spring.ai.chat.client.conversation.id gen_ai.session.id genkit:sessionId thread_id session_id`,
	fRun: "vllora.run_id run.id",
	fUser: `user.id enduser.id langfuse.user.id respan.customer_params.customer_identifier respan.customer.identifier
		ai.telemetry.metadata.userId mlflow.trace.user traceloop.association.properties.user_id gen_ai.request.user
		gen_ai.user llm.user ai.settings.context.userId gen_ai.user.id metadata.user_api_key_end_user_id user_id`,
	fOwnEnvironment:  span.AttrEnvironment + " brokle.environment langfuse.environment",
	fEnvironment:     "deployment.environment deployment.environment.name",
	fAgentName:       "gen_ai.agent.name",
	fAgentID:         "gen_ai.agent.id",
	fOtherAgent:      "agent_role agent.name agent_name",
	fEntityName:      "traceloop.entity.name graph.node.id",
	fToolName:        "gen_ai.tool.name",
	fOtherToolName:   "tool.name ai.toolCall.name spring.ai.tool.definition.name haystack.tool.name tool_name",
	fToolCallID:      "gen_ai.tool.call.id",
	fOtherToolCallID: "ai.toolCall.id tool.id tool_call.id gen_ai.tool.call_id spring.ai.tool.call.id haystack.tool.call.id",
	fTags: span.AttrTags + ` tag.tags langfuse.trace.tags brokle.trace.tags opik.tags langsmith.span.tags
		ai.telemetry.metadata.tags mastra.tags tags logfire.tags`,
	fLogfireTags: "logfire.tags",
	fOwnMetadata: span.AttrMetadata,
	fMetadata:    "metadata",

	fLevel:         "brokle.span.level langfuse.observation.level gen_ai.tool.status",
	fError:         "error haystack.tool.error",
	fErrorType:     "error.type exception.type",
	fErrorMessage:  "error.message exception.message langfuse.observation.status_message",
	fFinishReasons: "gen_ai.response.finish_reasons gen_ai.response.finish_reason ai.response.finishReason ai.finishReason llm.finish_reason llm.response.finish_reason llm.response.stop_reason",
	fStream:        "gen_ai.request.stream llm.is_streaming gen_ai.is_streaming brokle.streaming stream",
	fLabel:         "label vllora.label",
	fWorkflow:      "traceloop.workflow.name gen_ai.workflow.name",
	fCustomID:      "respan.span_params.custom_identifier",
	fUserEmail:     "respan.customer_params.email respan.customer.email user.email",
	fUserName:      "respan.customer_params.name respan.customer.name user.full_name user.name",
	fPromptID:      "brokle.prompt.id gen_ai.prompt.id prompt.id",
	fPromptName:    "brokle.prompt.name gen_ai.prompt.name langfuse.observation.prompt.name",
	fServedTier: `openai.response.service_tier gen_ai.openai.response.service_tier gen_ai.response.service_tier
		anthropic.response.service_tier gen_ai.usage.service_tier`,
	fRequestedTier: "openai.request.service_tier gen_ai.openai.request.service_tier gen_ai.request.service_tier anthropic.request.service_tier",
	fServerAddress: "server.address",

	fOwnInput:       span.AttrInput,
	fOwnOutput:      span.AttrOutput,
	fInstructions:   "gen_ai.system_instructions system_prompt",
	fInputMessages:  "gen_ai.input.messages ai.prompt.messages ai.prompt gcp.vertex.agent.llm_request llm.input_messages",
	fOutputMessages: "gen_ai.output.messages gcp.vertex.agent.llm_response llm.output_messages",
	fInput: `langfuse.observation.input input.value gen_ai.prompt gen_ai.prompt_json traceloop.entity.input mlflow.spanInputs
		langfuse.trace.input llm.prompts ai.value ai.values gen_ai.retrieval.query.text reranker.query genkit:input
		haystack.component.input haystack.agent.step.llm.input haystack.agent.input haystack.pipeline.input_data db.vector.query.content
		request request_data input`,
	fOutput: `langfuse.observation.output output.value gen_ai.completion gen_ai.completion_json gen_ai.output
		traceloop.entity.output mlflow.spanOutputs langfuse.trace.output final_result gen_ai.retrieval.documents
		db.query.retrieved_documents genkit:output haystack.component.output haystack.agent.step.llm.output haystack.agent.output
		haystack.pipeline.output_data db.vector.query.response.documents response response_data output`,
	fInputType:         "input.mime_type",
	fOutputType:        "output.mime_type",
	fResponseText:      "ai.response.text ai.response.object ai.result.text ai.result.object",
	fResponseThinking:  "ai.response.reasoning",
	fResponseToolCalls: "ai.response.toolCalls ai.result.toolCalls",
	fToolArguments: `gen_ai.tool.call.arguments ai.toolCall.args ai.toolCall.input gcp.vertex.agent.tool_call_args gen_ai.tool.args
		gen_ai.tool.parameters gen_ai.tool.input spring.ai.tool.call.arguments haystack.agent.step.tool.input tool_arguments`,
	fToolResult: `gen_ai.tool.call.result ai.toolCall.result ai.toolCall.output gcp.vertex.agent.tool_response gen_ai.tool.result
		gen_ai.tool.output spring.ai.tool.call.result haystack.agent.step.tool.output tool_response`,
	fHistory: "pydantic_ai.all_messages",
	fTools:   "gen_ai.tool.definitions ai.prompt.tools llm.tools gen_ai.request.tools mlflow.chat.tools gen_ai.agent.tools",

	fUsage:            "mlflow.chat.tokenUsage usage langsmith.metadata.usage_metadata metadata.usage_object",
	fUsageBuckets:     "langfuse.observation.usage_details",
	fInputDetails:     "gen_ai.usage.input_token_details",
	fOutputDetails:    "gen_ai.usage.output_token_details",
	fGeminiResponse:   "gcp.vertex.agent.llm_response",
	fCostDetails:      "langfuse.observation.cost_details mlflow.llm.cost cost",
	fFirstTokenTime:   "langfuse.observation.completion_start_time mastra.completion_start_time",
	fProviderMetadata: "ai.response.providerMetadata",
	fOpikUsage:        "opik.usage",

	fInputTokens: `gen_ai.usage.input_tokens gen_ai.usage.prompt_tokens llm.usage.prompt_tokens llm.token_count.prompt
		ai.usage.inputTokens ai.usage.promptTokens ai.usage.tokens gen_ai.aggregated_usage.input_tokens gen_ai.response.prompt_tokens
		codex.turn.token_usage.input_tokens prompt_tokens input_tokens`,
	fOutputTokens: `gen_ai.usage.output_tokens gen_ai.usage.completion_tokens llm.usage.completion_tokens llm.token_count.completion
		ai.usage.outputTokens ai.usage.completionTokens gen_ai.aggregated_usage.output_tokens gen_ai.response.completion_tokens
		codex.turn.token_usage.output_tokens completion_tokens output_tokens response_tokens`,
	fTotalTokens: `gen_ai.usage.total_tokens llm.token_count.total llm.usage.total_tokens brokle.usage.total_tokens ai.usage.totalTokens
		codex.usage.total_tokens codex.turn.token_usage.total_tokens total_tokens`,
	fCacheRead: `gen_ai.usage.cache_read.input_tokens gen_ai.usage.cache_read_input_tokens gen_ai.usage.input_tokens.cache_read
		gen_ai.usage.input_tokens.cached gen_ai.usage.cache_read_tokens gen_ai.usage.cached_tokens gen_ai.usage.details.cache_read_tokens
		gen_ai.usage.details.cache_read_input_tokens gen_ai.usage.details.cached_content_tokens llm.token_count.prompt_details.cache_read
		llm.usage.cache_read_input_tokens ai.usage.inputTokenDetails.cacheReadTokens ai.usage.cachedInputTokens
		gen_ai.aggregated_usage.cache_read.input_tokens gen_ai.usage.cached_input_tokens gen_ai.usage.prompt_tokens_details.cached_tokens
		gen_ai.usage.input_cached_tokens codex.turn.token_usage.cached_input_tokens cache_read_tokens cache_read_input_tokens
		cached_input_tokens cached_tokens`,
	fCacheWrite: `gen_ai.usage.cache_creation.input_tokens gen_ai.usage.cache_write.input_tokens gen_ai.usage.cache_creation_input_tokens
		gen_ai.usage.cache_write_input_tokens gen_ai.usage.input_tokens.cache_creation gen_ai.usage.input_tokens.cache_write
		gen_ai.usage.cache_write_tokens gen_ai.usage.details.cache_write_tokens gen_ai.usage.details.cache_creation_input_tokens
		llm.token_count.prompt_details.cache_write llm.usage.cache_creation_input_tokens ai.usage.inputTokenDetails.cacheWriteTokens
		gen_ai.aggregated_usage.cache_creation.input_tokens gen_ai.aggregated_usage.cache_write.input_tokens
		gen_ai.usage.prompt_tokens_details.cache_creation_tokens codex.turn.token_usage.cache_write_input_tokens
		cache_creation_tokens cache_creation_input_tokens cache_write_tokens`,
	fReasoning: `gen_ai.usage.reasoning.output_tokens gen_ai.usage.reasoning_tokens gen_ai.usage.output_reasoning_tokens
		gen_ai.usage.output_tokens.reasoning gen_ai.usage.details.reasoning_tokens gen_ai.usage.details.thoughts_tokens
		llm.usage.reasoning_tokens llm.token_count.completion_details.reasoning ai.usage.outputTokenDetails.reasoningTokens
		ai.usage.reasoningTokens gen_ai.aggregated_usage.details.reasoning_tokens gen_ai.usage.completion_tokens_details.reasoning_tokens
		codex.usage.reasoning_output_tokens codex.turn.token_usage.reasoning_output_tokens reasoning_tokens`,
	fCacheWrite5m: "anthropic.usage.cache_creation.ephemeral_5m_input_tokens gen_ai.usage.cache_creation.5m_input_tokens cache_creation_5m_tokens",
	fCacheWrite1h: `anthropic.usage.cache_creation.ephemeral_1h_input_tokens gen_ai.usage.cache_creation.1h_input_tokens
		gen_ai.usage.cache_creation.ephemeral_1h_input_tokens gen_ai.usage.details.cache_write_1h_tokens cache_creation_1h_tokens`,
	fToolPrompt: "gen_ai.usage.details.tool_use_prompt_tokens",
	fInputAudio: `gen_ai.usage.audio.input_tokens gen_ai.usage.audio_input_tokens gen_ai.usage.details.input_audio_tokens
		gen_ai.usage.details.audio_prompt_tokens gen_ai.usage.prompt_tokens_details.audio_tokens llm.token_count.prompt_details.audio`,
	fInputImage:  "gen_ai.usage.image.input_tokens gen_ai.usage.details.image_prompt_tokens llm.token_count.prompt_details.image",
	fInputVideo:  "gen_ai.usage.details.video_prompt_tokens",
	fCachedAudio: "gen_ai.usage.audio.cache_read.input_tokens gen_ai.usage.details.cache_audio_read_tokens",
	fCachedImage: "gen_ai.usage.image.cache_read.input_tokens",
	fOutputAudio: `gen_ai.usage.audio.output_tokens gen_ai.usage.audio_output_tokens gen_ai.usage.details.output_audio_tokens
		gen_ai.usage.completion_tokens_details.audio_tokens llm.token_count.completion_details.audio`,
	fOutputImage:       "gen_ai.usage.image.output_tokens gen_ai.usage.details.image_candidates_tokens llm.token_count.completion_details.image",
	fExtraReasoning:    "gen_ai.usage.experimental.reasoning_tokens",
	fCost:              span.AttrCost + " gen_ai.usage.cost gen_ai.usage.total_cost gen_ai.cost.total_cost llm.cost.total operation.cost cost",
	fInputCost:         "gen_ai.usage.input_cost gen_ai.cost.input_cost llm.cost.prompt",
	fOutputCost:        "gen_ai.usage.output_cost gen_ai.cost.output_cost llm.cost.completion",
	fCacheReadCost:     "llm.cost.prompt_details.cache_read gen_ai.cost.cache_read_cost",
	fCacheWriteCost:    "llm.cost.prompt_details.cache_write gen_ai.cost.cache_creation_cost",
	fReasoningCost:     "llm.cost.completion_details.reasoning gen_ai.cost.reasoning_cost",
	fFirstTokenMillis:  span.AttrTimeToFirstToken + " gen_ai.response.time_to_first_token ai.response.msToFirstChunk ai.stream.msToFirstChunk ttft_ms",
	fFirstTokenSeconds: "gen_ai.response.time_to_first_chunk gen_ai.server.time_to_first_token gen_ai.client.operation.time_to_first_chunk",
	fFirstTokenMicros:  "ttft",
	fTemperature:       "gen_ai.request.temperature ai.settings.temperature llm.temperature temperature",
	fMaxTokens:         "gen_ai.request.max_tokens ai.settings.maxOutputTokens ai.settings.maxTokens llm.request.max_tokens max_tokens",
	fHTTPStatus:        "http.response.status_code http.status_code",
	fChoiceCount:       "gen_ai.request.choice.count",
}

// renamedPrefixes gives the other prefix under which a convention's keys are found.
var renamedPrefixes = map[string]string{"respan": "keywordsai", "vllora": "langdb", "traceloop": "ioa_observe"}

// list is a set of attributes that share a prefix and are read together.
type list uint8

const (
	listNone list = iota
	listMetadata
	listFacets
	listInput
	listOutput
	listTools
	listTexts
	listDocuments
)

// listKeys gives each list's keys. "x.*" is any key under x, and "x.#" one that goes on with an index.
var listKeys = [...]string{
	listMetadata: `metadata metadata.* brokle.trace.metadata brokle.trace.metadata.* respan.metadata respan.metadata.*
		langfuse.trace.metadata langfuse.trace.metadata.* langfuse.observation.metadata langfuse.observation.metadata.*
		opik.metadata opik.metadata.* langsmith.metadata.* ai.telemetry.metadata.* traceloop.association.properties.*
		ai.settings.context.* mastra.metadata.*`,
	listFacets:    span.AttrFacetPrefix + "*",
	listInput:     "gen_ai.prompt.# llm.input_messages.# llm.prompts.#",
	listOutput:    "gen_ai.completion.# llm.output_messages.# llm.completions.#",
	listTools:     "llm.tools.# llm.request.functions.#",
	listTexts:     "embedding.embeddings.#",
	listDocuments: "retrieval.documents.# reranker.output_documents.#",
}

// marks is a bit set of the families of keys that a span has. Bit markFramework<<i stands for frameworks[i].
type marks uint64

const (
	markHTTP marks = 1 << iota
	markDB
	markMessaging
	markStorage
	markCodex
	markGenkit
	markHaystack
	markLiteLLM
	markMastra
	markMLflow
	markSpring
	// markRestated is on a span whose content masking has removed. Its counts are already in Spanwell's form.
	markRestated
	markFramework
)

var markKeys = map[marks]string{
	markHTTP:      "http.method http.request.method rpc.system",
	markDB:        "db.system db.system.name",
	markMessaging: "messaging.system",
	markStorage:   "aws.s3.*",
	markCodex:     "codex.*",
	markGenkit:    "genkit:type genkit:name",
	markHaystack:  "haystack.*",
	markLiteLLM:   "litellm.*",
	markMastra:    "mastra.span.type",
	markMLflow:    "mlflow.spanType mlflow.traceRequestId mlflow.llm.* mlflow.trace.*",
	markSpring:    "spring.ai.kind",
	markRestated:  "spanwell.content_removed",
}
