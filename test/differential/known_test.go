//go:build e2e

package differential

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"spanwell/internal/enrich/genai"
)

// knownDifference is a row of the table in docs/api/sideseat.md. Its test is as narrow as the
// difference allows, so that it does not excuse a fault in the same field.
type knownDifference struct {
	reason string
	// fields is a list with spaces between. A name that ends in * is a prefix.
	fields string
	holds  func(difference) bool
}

const (
	costFields    = "input_cost output_cost cache_read_cost cache_write_cost reasoning_cost total_cost message.cost metadata.total_cost"
	tokenFields   = "input_tokens output_tokens total_tokens cache_read_tokens cache_write_tokens reasoning_tokens message.tokens metadata.total_tokens"
	previewFields = "input_preview output_preview"
	timeFields    = "message.timestamp metadata.start_time metadata.end_time"
)

var knownDifferences = []knownDifference{
	{"frameworks are spelled in lower case", "framework", func(d difference) bool { return d.ours.Str == foldFramework(d.theirs.Str) }},
	{"ioa_observe is a form of Traceloop", "framework", func(d difference) bool {
		return d.ours.Str == "traceloop" && d.theirs.Str == "Unknown" && strings.Contains(d.ourSpan.Get("raw_span.attributes").Raw, `"ioa_observe.`)
	}},
	{"the model is the response's", "model message.model", func(d difference) bool {
		return d.theirs.Str != "" && strings.HasPrefix(d.ours.Str, d.theirs.Str)
	}},
	{"more conventions are read", "agent_name environment session_id finish_reasons gen_ai_system model tool_definitions " +
		"message.session_id message.model message.provider message.finish_reason message.name " + previewFields + " " + tokenFields + " " + costFields,
		func(d difference) bool { return d.recorded() && isEmpty(d.theirs) }},
	{"a span that SideSeat does not classify gets its kind", "span_category observation_type message.observation_type", func(d difference) bool {
		return d.recorded() && (d.theirs.Str == "other" || d.theirs.Str == "span")
	}},
	{"there are seven categories", "span_category", func(d difference) bool {
		return d.theirs.Str == "retriever" && d.ours.Str == "db" || d.theirs.Str == "embedding" && d.ours.Str == "llm"
	}},
	{"an AutoGen message's sender is not its agent", "agent_name", func(d difference) bool {
		return isEmpty(d.ours) && strings.HasPrefix(d.Name, "autogen ")
	}},
	{"a crew has no model or usage of its own", "model message.model " + tokenFields, func(d difference) bool {
		return isEmpty(d.ours) && strings.HasPrefix(d.Name, "Crew")
	}},
	{"the status is as sent", "status_code output_preview messages", func(d difference) bool {
		return d.Attributes.Text("gen_ai.tool.status") == "error"
	}},
	{"input tokens include cached ones", "input_tokens total_tokens message.tokens metadata.total_tokens", func(d difference) bool {
		return d.ours.Int()-d.theirs.Int() == d.ourSpan.Get("cache_read_tokens").Int()+d.ourSpan.Get("cache_write_tokens").Int()
	}},
	{"output tokens include thinking that only the total holds", "output_tokens", func(d difference) bool {
		return d.ours.Int()-d.theirs.Int() == d.ourSpan.Get("reasoning_tokens").Int() && !d.differsIn("total_tokens")
	}},
	{"costs are not rounded", costFields, func(d difference) bool { return math.Abs(d.ours.Float()-d.theirs.Float()) <= 1e-6 }},
	{"a reported cost wins", costFields, func(d difference) bool {
		normalized := *d.Span
		genai.Normalize(&normalized)
		return normalized.Cost != nil && nearlyEqual(normalized.Cost.Total, d.ourSpan.Get("total_cost").Float())
	}},
	{"cached and reasoning tokens are priced apart", costFields, func(d difference) bool {
		return d.ourSpan.Get("cache_read_cost").Float()+d.ourSpan.Get("reasoning_cost").Float() > 0
	}},
	{"the price tables differ", costFields, func(d difference) bool { return strings.Contains(d.ourSpan.Get("model").Str, "titan-embed") }},
	{"media stay in the span", "raw_span.attributes.* message.content", func(d difference) bool { return strings.Contains(d.theirs.Raw, "#!B64!#") }},
	{"an error is not an output", "output_preview", func(d difference) bool {
		return isEmpty(d.ours) && d.StatusMessage != "" && d.theirs.Str == d.StatusMessage
	}},
	{"the preview is the answer, not the thinking", "output_preview", func(d difference) bool {
		return d.theirs.Str == d.ourMessages.Get(`messages.#(entry_type="thinking").content.text`).Str &&
			d.ours.Str == d.ourMessages.Get("messages.@reverse.0.content.text").Str && d.theirs.Str != ""
	}},
	{"previews follow the messages", previewFields, func(d difference) bool {
		ourTool, _, _ := strings.Cut(d.ours.Str, "(")
		ofToolCall := strings.HasSuffix(d.theirs.Str, ")") && strings.Contains(d.ourMessages.Get("messages.#.tool_name").Raw, `"`+ourTool+`"`)
		return d.recorded() && (d.differsIn("messages") || ofToolCall)
	}},
	{"a preview is the question or answer inside a function's JSON", previewFields, func(d difference) bool {
		_, firstValue, _ := strings.Cut(d.theirs.Str, `":`)
		return d.recorded() && strings.HasPrefix(d.theirs.Str, "{") && strings.HasPrefix(firstValue, `"`+d.ours.Str[:min(len(d.ours.Str), 10)]) && d.ours.Str != ""
	}},
	{"the chunks of a streamed answer are one message", "messages", func(d difference) bool {
		return len(d.ours.Array()) == 1 && d.ours.Get("0.role").Str == "assistant" && holdsAllChunks(d.ours.Get("0.content.text").Str, d.theirs.Array())
	}},
	{"messages hold every block that SideSeat reads, and more", "messages", func(d difference) bool {
		return d.recorded() && holdsAllBlocks(d.ours.Array(), d.theirs.Array())
	}},
	{"content hashes are Spanwell's own", "message.content_hash", func(d difference) bool { return len(d.ours.Str) == len(d.theirs.Str) }},
	{"span_path reaches the root", "message.span_path", func(d difference) bool {
		return strings.HasSuffix(d.ours.Raw, ","+strings.TrimPrefix(d.theirs.Raw, "["))
	}},
	{"times are cut to microseconds", timeFields, func(d difference) bool { return d.ours.Time().Equal(d.theirs.Time().Truncate(time.Microsecond)) }},
	{"an answer bears its span's end", timeFields, func(d difference) bool { return d.recorded() && d.ours.Str == d.ourSpan.Get("timestamp_end").Str }},
	{"messages are numbered as sent", "message.message_index message.entry_index", func(d difference) bool {
		return d.recorded() && (d.ours.Int() < d.theirs.Int() || d.theirs.Int() == 0)
	}},
	{"tool calls and results are as sent", "message.content message.tool_use_id message.finish_reason", func(d difference) bool {
		switch {
		case strings.Contains(d.theirs.Raw, `"gemini_`), d.theirs.Get("input").Raw == `""`:
			return true // an id that SideSeat made up, or its way to say no arguments
		case d.field == "message.finish_reason":
			return d.theirs.Str == "tool_use" && d.ourSpan.Get("observation_type").Str == "tool"
		}
		return d.theirs.Get("content.type").Exists() && d.ours.Get("tool_use_id").Str == d.theirs.Get("tool_use_id").Str
	}},
	{"tool_names lists every definition", "tool_names", func(d difference) bool { return isEmpty(d.theirs) }},
	{"an agent's description and a call's arguments are not definitions", "tool_definitions", func(d difference) bool {
		return d.ourSpan.Get("framework").Str == "crewai" || isEmpty(d.ours) && strings.HasPrefix(d.Name, "agent.react.")
	}},
	{"a definition holds a name, a description and parameters", "tool_definitions", func(d difference) bool {
		return d.ours.Get("#.function.name").Raw == d.theirs.Get("#.function.name").Raw && d.recorded()
	}},
}

func (d difference) reason() string {
	for _, known := range knownDifferences {
		covers := slices.ContainsFunc(strings.Fields(known.fields), func(field string) bool {
			prefix, open := strings.CutSuffix(field, "*")
			return field == d.field || open && strings.HasPrefix(d.field, prefix)
		})
		if covers && known.holds(d) {
			return known.reason
		}
	}
	return ""
}

// recorded tells whether the span is from a real application, and so in any convention.
func (c *comparison) recorded() bool { return c.source != ownSource }

func (c *comparison) differsIn(field string) bool {
	return slices.ContainsFunc(c.found, func(d difference) bool { return d.field == field })
}

func isEmpty(value gjson.Result) bool {
	return value.Type == gjson.Null || value.Type == gjson.Number && value.Num == 0 || value.Raw == "[]"
}

// holdsAllBlocks tells whether ours has each of SideSeat's entries, in order. Where SideSeat shows
// content that it could not read as messages, any entry of ours will do.
func holdsAllBlocks(ours, theirs []gjson.Result) bool {
	remaining := gists(ours)
	for i, gist := range gists(theirs) {
		callAsResult := theirs[i].Get("content.content.function").Exists()
		if callAsResult || slices.Contains([]string{"json", "unknown", "context"}, theirs[i].Get("entry_type").Str) {
			continue
		}
		at := slices.Index(remaining, gist)
		if at < 0 {
			return false
		}
		remaining = remaining[at+1:]
	}
	return len(ours) > 0
}

// holdsAllChunks tells whether a text has the text of each of several entries, in order.
func holdsAllChunks(text string, entries []gjson.Result) bool {
	for _, entry := range entries {
		_, rest, found := strings.Cut(text, entry.Get("content.text").Str)
		if !found {
			return false
		}
		text = rest
	}
	return len(entries) > 1
}

func foldFramework(name string) string {
	if framework, _ := genai.FrameworkNamed(name); framework != "" {
		return framework
	}
	return "unknown"
}
