package brokle

import (
	"slices"
	"strings"

	"spanwell/internal/span"
)

// included tells which parts of a span a request asks for. Leaving out the input or the output
// also leaves out the attributes, of the span or of an event, that hold it.
type included struct{ input, output, events bool }

var everything = included{input: true, output: true, events: true}

// The attributes and events that hold a span's input, its output, or both. Each name also covers
// the flattened list below it, such as gen_ai.prompt.0.content.
var (
	inputKeys = strings.Fields(span.AttrInput + ` input input.value request request_data system_prompt tool_arguments
		gen_ai.input.messages gen_ai.system_instructions gen_ai.prompt gen_ai.prompt_json gen_ai.content.prompt
		gen_ai.system.message gen_ai.user.message gen_ai.assistant.message gen_ai.tool.message
		gen_ai.tool.call.arguments gen_ai.tool.args gen_ai.tool.parameters gen_ai.retrieval.query.text
		llm.input_messages llm.prompts reranker.query ai.prompt ai.prompt.messages ai.value ai.values ai.toolCall.args ai.toolCall.input
		gcp.vertex.agent.llm_request gcp.vertex.agent.tool_call_args traceloop.entity.input ioa_observe.entity.input
		langfuse.observation.input langfuse.trace.input mlflow.spanInputs pydantic_ai.all_messages`)
	outputKeys = strings.Fields(span.AttrOutput + ` output output.value response response_data final_result tool_response
		gen_ai.output gen_ai.output.messages gen_ai.completion gen_ai.completion_json gen_ai.content.completion gen_ai.choice
		gen_ai.tool.call.result gen_ai.tool.result gen_ai.retrieval.documents db.query.retrieved_documents retrieval.documents
		llm.output_messages llm.completions ai.response.text ai.response.object ai.response.reasoning ai.response.toolCalls
		ai.result.text ai.result.object ai.result.toolCalls ai.toolCall.result ai.toolCall.output
		gcp.vertex.agent.llm_response gcp.vertex.agent.tool_response traceloop.entity.output ioa_observe.entity.output
		langfuse.observation.output langfuse.trace.output mlflow.spanOutputs pydantic_ai.all_messages`)
)

func (i included) allows(key string) bool {
	covers := func(name string) bool {
		rest, ok := strings.CutPrefix(key, name)
		return ok && (rest == "" || len(rest) > 1 && rest[0] == '.' && rest[1] >= '0' && rest[1] <= '9')
	}
	return (i.input || !slices.ContainsFunc(inputKeys, covers)) && (i.output || !slices.ContainsFunc(outputKeys, covers))
}
