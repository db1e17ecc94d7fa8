package genai

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

// pairs is attribute keys and values in turn.
type pairs []any

func (p pairs) attributes() (attributes span.Attributes) {
	for i := 0; i < len(p); i += 2 {
		value, _ := p[i+1].(span.Value)
		switch v := p[i+1].(type) {
		case string:
			value = span.String(v)
		case int:
			value = span.Int(int64(v))
		case float64:
			value = span.Float(v)
		case bool:
			value = span.Bool(v)
		}
		attributes = append(attributes, span.Attribute{Key: p[i].(string), Value: value})
	}
	return attributes
}

func normalized(name string, p pairs, events ...span.Event) *span.Span {
	s := &span.Span{Name: name, Start: 1e9, End: 6e9, Attributes: p.attributes(), Events: events}
	Normalize(s)
	return s
}

const (
	in        = "gen_ai.usage.input_tokens"
	out       = "gen_ai.usage.output_tokens"
	total     = "gen_ai.usage.total_tokens"
	cached    = "gen_ai.usage.cache_read.input_tokens"
	model     = "gen_ai.request.model"
	operation = "gen_ai.operation.name"
)

func TestConventionsAgree(t *testing.T) {
	for name, p := range map[string]pairs{
		"otel": {operation, "chat", model, "m", "gen_ai.provider.name", "openai", in, 100, out, 30, cached, 40,
			"gen_ai.usage.reasoning.output_tokens", 10, "gen_ai.conversation.id", "t", "user.id", "u"},
		"openinference": {"openinference.span.kind", "LLM", "llm.model_name", "m", "llm.provider", "openai", "llm.token_count.prompt", "100",
			"llm.token_count.completion", "30", "llm.token_count.prompt_details.cache_read", 40,
			"llm.token_count.completion_details.reasoning", 10, "metadata", `{"thread_id": "t", "user_id": "u"}`},
		"openllmetry": {"llm.request.type", "chat", model, "m", "gen_ai.system", "OpenAI", "gen_ai.usage.prompt_tokens", 100.0,
			"gen_ai.usage.completion_tokens", 30, "gen_ai.usage.cache_read_input_tokens", 40, "llm.usage.reasoning_tokens", 10,
			"traceloop.association.properties.session_id", "t", "llm.user", "u"},
		"vercel": {"ai.operationId", "ai.streamText.doStream", "ai.model.id", "m", "ai.model.provider", "openai.responses",
			"ai.usage.inputTokens", 100, "ai.usage.outputTokens", 30, "ai.usage.cachedInputTokens", 40, "ai.usage.reasoningTokens", 10,
			"ai.telemetry.metadata.sessionId", "t", "ai.telemetry.metadata.userId", "u"},
		"langfuse": {"langfuse.observation.type", "generation", "langfuse.observation.model.name", "m", "gen_ai.system", "openai",
			"langfuse.observation.usage_details", `{"input":60,"input_cached_tokens":40,"output":20,"output_reasoning_tokens":10}`,
			"langfuse.session.id", "t", "langfuse.user.id", "u"},
		"langsmith": {"langsmith.span.kind", "llm", model, "m", "gen_ai.system", "langchain", "langsmith.metadata.ls_provider", "openai", in, 100, out, 30,
			"gen_ai.usage.input_token_details", `{'audio': None, 'cache_read': 40}`, "gen_ai.usage.output_token_details", `{'reasoning': 10}`,
			"langsmith.trace.session_id", "project", "langsmith.metadata.thread_id", "t", "langsmith.metadata.user_id", "u"},
		"adk": {model, "m", "gen_ai.system", "gcp.vertex.agent", "llm.provider", "openai", in, 100, out, 20, "gen_ai.usage.experimental.reasoning_tokens", 10,
			"gcp.vertex.agent.llm_response", `{"usage_metadata":{"cached_content_token_count":40}}`, "gcp.vertex.agent.session_id", "t", "user.id", "u"},
		"mlflow": {"mlflow.spanType", `"CHAT_MODEL"`, "mlflow.llm.model", `"m"`, "mlflow.llm.provider", `"openai"`,
			"mlflow.chat.tokenUsage", `{"input_tokens": 100, "output_tokens": 30, "cache_read_input_tokens": 40, "reasoning_tokens": 10}`,
			"mlflow.trace.session", "t", "mlflow.trace.user", "u"},
		"brokle": {"brokle.span.type", "generation", model, "m", "gen_ai.provider.name", "openai", in, 100, out, 30, "brokle.usage.total_tokens", 130,
			"gen_ai.usage.input_tokens.cache_read", 40, "gen_ai.usage.reasoning_tokens", 10, "session.id", "t", "gen_ai.request.user", "u"},
		"keywordsai": {"keywordsai.entity.log_type", "chat", model, "m", "gen_ai.system", "openai", in, 100, out, 30, cached, 40,
			"gen_ai.usage.reasoning_tokens", 10, "keywordsai.threads.thread_identifier", "t", "respan.customer.identifier", "u"},
		"vllora": {"model_name", "m", "provider_name", "openai", "langdb.thread_id", "t", "user.id", "u", "usage",
			`{"input_tokens":100,"output_tokens":30,"prompt_tokens_details":{"cached_tokens":40},"completion_tokens_details":{"reasoning_tokens":10}}`},
	} {
		s := normalized("x", p)
		require.Equal(t, []string{"llm", "llm", "generation", "m", "openai", "t", "u"},
			[]string{string(s.Kind), s.Category, s.Observation, s.Model, s.Provider, s.Thread, s.User}, name)
		require.Equal(t, &span.Usage{Input: 100, Output: 30, Total: 130, CacheRead: 40, Reasoning: 10}, s.Usage, name)
		require.Nil(t, s.Cost, name)
	}
}

func TestInputAndOutputIncludeTheirParts(t *testing.T) {
	const claude = "us.anthropic.claude-sonnet-4-5-20250929-v1:0"
	vercel := func(more ...any) pairs {
		return append(pairs{"ai.model.provider", "anthropic.messages", in, 500, cached, 400}, more...)
	}
	for name, c := range map[string]struct {
		pairs
		want [3]int64
	}{
		"cache inside":          {pairs{in, 1000, cached, 400, out, 100}, [3]int64{1000, 100, 1100}},
		"cache exceeds input":   {pairs{in, 5, cached, 1000, out, 10}, [3]int64{1005, 10, 1015}},
		"total reveals cache":   {pairs{in, 5000, cached, 1000, out, 100, total, 6100}, [3]int64{6000, 100, 6100}},
		"total reveals thought": {pairs{in, 10, out, 50, "gen_ai.usage.reasoning_tokens", 20, total, 80}, [3]int64{10, 70, 80}},
		"strands on bedrock":    {pairs{"gen_ai.system", "strands-agents", model, claude, in, 500, cached, 400}, [3]int64{900, 0, 900}},
		"strands on openai":     {pairs{"gen_ai.system", "strands-agents", model, "gpt-4o", in, 500, cached, 400}, [3]int64{500, 0, 500}},
		"vercel 5":              {vercel(), [3]int64{900, 0, 900}},
		"vercel 6":              {vercel("ai.usage.inputTokenDetails.cacheReadTokens", 400), [3]int64{500, 0, 500}},
		"anthropic's object":    {pairs{"usage", `{"input_tokens":500,"cache_read_input_tokens":400}`}, [3]int64{900, 0, 900}},
		"adk's response": {pairs{in, 10, out, 50, "gcp.vertex.agent.llm_response",
			`{"usage_metadata":{"thoughts_token_count":20,"total_token_count":80}}`}, [3]int64{10, 70, 80}},
		"bad counts are skipped": {pairs{in, math.NaN(), "gen_ai.usage.prompt_tokens", 7, out, -1}, [3]int64{7, 0, 7}},
		"sums saturate":          {pairs{in, math.MaxInt64, out, 1e300}, [3]int64{math.MaxInt64, math.MaxInt64, math.MaxInt64}},
	} {
		usage := normalized("x", c.pairs).Usage
		require.Equal(t, c.want, [3]int64{usage.Input, usage.Output, usage.Total}, name)
	}
	require.Nil(t, normalized("x", pairs{in, "many"}).Usage)
}

func TestReportedCost(t *testing.T) {
	for _, c := range []struct {
		pairs
		want span.Cost
	}{
		{pairs{"operation.cost", 1.0, span.AttrCost, 0}, span.Cost{}},
		{pairs{"gen_ai.usage.input_cost", 0.25, "gen_ai.usage.output_cost", "0.5"}, span.Cost{Input: 0.25, Output: 0.5, Total: 0.75}},
		{pairs{"llm.cost.total", 2, "llm.cost.prompt", 1, "llm.cost.prompt_details.cache_read", 0.25}, span.Cost{Input: 0.75, CacheRead: 0.25, Total: 2}},
		{pairs{"langfuse.observation.cost_details", `{"input":1,"cache_read_input_tokens":0.5}`}, span.Cost{Input: 1, CacheRead: 0.5, Total: 1.5}},
		{pairs{"mlflow.llm.cost", `{"total_cost":3}`}, span.Cost{Total: 3}},
		{pairs{"cost", `{"cost":0.5,"per_input_token":2,"is_cache_used":false}`}, span.Cost{Total: 0.5}},
	} {
		c.want.Reported = true
		require.Equal(t, &c.want, normalized("x", c.pairs).Cost, c.pairs)
	}
	require.Nil(t, normalized("x", pairs{"cost", math.Inf(1), "llm.cost.total", -1}).Cost)
}

func TestClassification(t *testing.T) {
	for _, c := range []struct {
		name string
		pairs
		want [4]string // kind, category, observation, framework
	}{
		{"x", nil, [4]string{"other", "other", "span", ""}},
		{"SELECT", pairs{"db.system", "postgresql"}, [4]string{"db", "db", "span", ""}},
		{"chat", pairs{"http.method", "GET"}, [4]string{"http", "http", "span", ""}},
		{"x", pairs{operation, "chat", model, "Text-Embed-1"}, [4]string{"embedding", "llm", "embedding", ""}},
		{"x", pairs{operation, "create_agent", "gen_ai.system", "autogen"}, [4]string{"agent", "agent", "span", "autogen"}},
		{"x", pairs{"openinference.span.kind", "GUARDRAIL"}, [4]string{"guardrail", "other", "guardrail", "openinference"}},
		{"x", pairs{"openinference.span.kind", "CHAIN", "metadata", `{"langgraph_step":1}`}, [4]string{"chain", "chain", "chain", "langgraph"}},
		{"invoke Strands Agents", pairs{operation, "invoke_agent"}, [4]string{"agent", "agent", "agent", "strands"}},
		{"my_llm_helper", nil, [4]string{"other", "llm", "span", ""}},
		{"chat_lookup", pairs{"brokle.span.type", "tool"}, [4]string{"tool", "tool", "tool", ""}},
		{"x", pairs{span.AttrKind, "llm", operation, "execute_tool"}, [4]string{"llm", "llm", "generation", ""}},
		{"model_call", nil, [4]string{"llm", "llm", "generation", ""}},
		{"api_invoke", pairs{"request", `{"model":"gpt-4o"}`}, [4]string{"chain", "chain", "chain", ""}},
	} {
		s := normalized(c.name, c.pairs)
		require.Equal(t, c.want, [4]string{string(s.Kind), s.Category, s.Observation, s.Framework}, c)
	}
	for _, rule := range append([]frameworkRule{{}}, frameworks...) {
		framework := rule.name
		back, ok := FrameworkNamed(SideSeatFramework(framework))
		require.True(t, ok)
		require.Equal(t, framework, back)
	}
	require.Equal(t, "StrandsAgents", SideSeatFramework("strands"))
}

func TestTagsMetadataAndFacets(t *testing.T) {
	for _, p := range []pairs{
		{"tag.tags", span.Array(span.String("a"), span.String("b"), span.String("a"))},
		{"brokle.trace.tags", `["a", "b"]`}, {"langsmith.span.tags", "a, b"}, {"tags", "['a', 'b']"},
		{"tags", "c", span.AttrTags, span.Array(span.String("a"), span.String("b"))},
	} {
		require.Equal(t, []string{"a", "b"}, normalized("x", p).Tags, p)
	}

	s := normalized("x", pairs{
		"metadata", `{"n": 1.5, "big": 123456789012345678901, "deep": {"k": [1]}, "plan": "free"}`, "respan.metadata.plan", "pro",
		"vllora.run_id", "r", "vllora.label", "l", "gen_ai.request.temperature", "0.5", "llm.invocation_parameters", `{"max_tokens": 9}`,
		"gen_ai.system", "strands-agents", "respan.span_params.custom_identifier", 7, "respan.entity.log_type", "task",
		span.AttrFacetPrefix + "log_type", "custom", "gen_ai.response.finish_reasons", `["stop"]`,
	})
	require.Equal(t, `{"n":1.5,"big":123456789012345678901,"deep":{"k":[1]},"plan":"pro"}`, string(s.Metadata.AppendJSON(nil)))
	require.Equal(t, span.Float(1.5), s.Metadata.Get("n"))
	require.JSONEq(t, `{"finish_reasons":["stop"],"system":"strands-agents","temperature":0.5,"max_tokens":9,"label":"l",
		"log_type":"custom","custom_identifier":"7"}`, string(s.Facets.AppendJSON(nil)))
	require.Equal(t, [2]string{"r", ""}, [2]string{s.Run, s.Provider})

	s = normalized("x", pairs{span.AttrMetadata, `{"user_id":"a"}`, "metadata", `{"b":1}`})
	require.Equal(t, pairs{"user_id", "a"}.attributes(), s.Metadata)
	require.Empty(t, s.User)
}

func TestFailure(t *testing.T) {
	exception := span.Event{Name: "exception", Attributes: pairs{"exception.type", "Timeout", "exception.message", "slow"}.attributes()}
	s := normalized("x", pairs{"error", false}, exception)
	require.False(t, s.Failed)
	s.Status = span.StatusError
	Normalize(s)
	require.Equal(t, []any{true, "Timeout", "slow"}, []any{s.Failed, s.ErrorType, s.ErrorMessage})
	s = normalized("x", pairs{"error", "no credit"})
	require.Equal(t, []any{true, "no credit"}, []any{s.Failed, s.ErrorMessage})
	require.True(t, normalized("x", pairs{"brokle.span.level", "ERROR"}).Failed)
}

func TestTimeToFirstToken(t *testing.T) {
	for _, s := range []*span.Span{
		normalized("x", pairs{span.AttrTimeToFirstToken, 250}),
		normalized("x", pairs{"ai.response.msToFirstChunk", 250.0}),
		normalized("x", pairs{"gen_ai.server.time_to_first_token", 0.25}),
		normalized("x", pairs{"gen_ai.server.time_to_first_token", 250}),
		normalized("x", pairs{"ttft", 250_000}),
		normalized("x", pairs{"langfuse.observation.completion_start_time", `"1970-01-01T00:00:01.25Z"`}),
		normalized("x", nil, span.Event{Name: "new_token", Time: 2e9}, span.Event{Name: "new_token", Time: 1.25e9}),
	} {
		require.EqualValues(t, 250e6, s.TimeToFirstToken, s.Attributes)
	}
}
