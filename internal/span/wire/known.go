package wire

import "strings"

// known are texts that most spans hold, which a Name writes as their number. The list is part of
// the stored format: it may grow at its end, but only with a new format version.
var known = append([]string{""}, strings.Fields(`
	service.name service.version service.instance.id deployment.environment deployment.environment.name host.name
	telemetry.sdk.language telemetry.sdk.name telemetry.sdk.version session.id user.id run.id metadata tag.tags
	gen_ai.operation.name gen_ai.system gen_ai.provider.name gen_ai.request.model gen_ai.response.model gen_ai.response.id
	gen_ai.usage.input_tokens gen_ai.usage.output_tokens gen_ai.input.messages gen_ai.output.messages gen_ai.agent.name
	gen_ai.tool.name gen_ai.tool.call.id gen_ai.tool.call.arguments gen_ai.tool.call.result gen_ai.conversation.id
	openinference.span.kind input.value output.value input.mime_type output.mime_type
	llm tool agent chain retriever embedding db http other generation span
	openai anthropic google bedrock mistral production tool_name finish_reasons system temperature max_tokens stream

	gen_ai.request.temperature gen_ai.request.max_tokens gen_ai.request.top_p gen_ai.response.finish_reasons
	gen_ai.usage.prompt_tokens gen_ai.usage.completion_tokens gen_ai.usage.total_tokens gen_ai.usage.cache_read.input_tokens
	gen_ai.usage.cache_creation.input_tokens gen_ai.usage.cache_read_input_tokens gen_ai.usage.reasoning.output_tokens
	gen_ai.system_instructions gen_ai.tool.definitions gen_ai.tool.description gen_ai.tool.type gen_ai.agent.id
	gen_ai.prompt.0.role gen_ai.prompt.0.content gen_ai.prompt.1.role gen_ai.prompt.1.content
	gen_ai.completion.0.role gen_ai.completion.0.content gen_ai.completion.0.finish_reason
	llm.model_name llm.provider llm.system llm.invocation_parameters llm.request.type
	llm.token_count.prompt llm.token_count.completion llm.token_count.total
	llm.input_messages.0.message.role llm.input_messages.0.message.content llm.input_messages.1.message.role
	llm.input_messages.1.message.content llm.output_messages.0.message.role llm.output_messages.0.message.content
	traceloop.span.kind traceloop.workflow.name traceloop.entity.name traceloop.entity.path traceloop.entity.input
	traceloop.entity.output ai.operationId ai.model.id ai.model.provider ai.prompt.messages ai.response.text
	spanwell.origin spanwell.kind spanwell.input spanwell.output spanwell.metadata spanwell.tags spanwell.environment
	exception.type exception.message exception.stacktrace server.address server.port
	http.request.method http.response.status_code http.method http.status_code http.url url.full`)...)

var knownNumber = func() map[string]uint64 {
	numbers := make(map[string]uint64, len(known))
	for i, text := range known {
		numbers[text] = uint64(i)
	}
	return numbers
}()

// Name appends a text that may be a known one: twice its number, or else twice its length plus one, and the text.
func (e *Encoder) Name(text string) {
	if number, ok := knownNumber[text]; ok {
		e.Uint(2 * number)
		return
	}
	e.Uint(2*uint64(len(text)) + 1)
	e.Bytes = append(e.Bytes, text...)
}

// Name reads what Encoder.Name wrote.
func (d *Decoder) Name() string {
	switch n := d.Uint(); {
	case n%2 == 0 && n/2 < uint64(len(known)):
		return known[n/2]
	case n%2 == 1 && n/2 <= uint64(len(d.rest)):
		return d.text(int(n / 2))
	}
	d.fail()
	return ""
}
