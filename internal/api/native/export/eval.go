package export

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// appendExample writes a span as one example of an evaluation set. Its messages and output have the
// shape of OpenAI's chat API, whatever convention recorded them.
func appendExample(out []byte, s *span.Span) ([]byte, error) {
	example := span.Attributes{
		{Key: "trace_id", Value: span.String(s.TraceID)},
		{Key: "span_id", Value: span.String(s.SpanID)},
		{Key: "name", Value: span.String(s.Name)},
		{Key: "messages", Value: messagesOf(gjson.Parse(s.Input))},
		{Key: "output", Value: outputOf(gjson.Parse(s.Output))},
		{Key: "scores", Value: span.Map(span.ScoreValues(s.Scores))},
	}
	if reasons := reasonsOf(s.Scores); len(reasons) > 0 {
		example.Set("reasons", span.Map(reasons))
	}
	if s.Model != "" {
		example.Set("model", span.String(s.Model))
	}
	if s.Failed {
		example.Set("error", span.String(cmp.Or(s.ErrorMessage, "error")))
	}
	return append(jsontext.AppendInert(out, example.AppendJSON(nil)), '\n'), nil
}

// messagesOf gives a chat's messages. Any other input becomes one message of the user.
func messagesOf(input gjson.Result) span.Value {
	if messages := input.Get("messages"); input.IsObject() && messages.IsArray() {
		return span.JSON(messages.Raw)
	}
	if !input.Exists() {
		return span.Array()
	}
	return span.Array(messageOf("user", input))
}

// outputOf gives a chat's answer. Any other output becomes a message of the assistant, and none is null.
func outputOf(output gjson.Result) span.Value {
	switch {
	case !output.Exists():
		return span.Value{}
	case output.IsObject() && output.Get("role").Exists() && output.Get("content").Exists():
		return span.JSON(output.Raw)
	}
	return messageOf("assistant", output)
}

func messageOf(role string, content gjson.Result) span.Value {
	text := content.Raw
	if content.Type == gjson.String {
		text = content.Str
	}
	return span.Map(span.Attributes{{Key: "role", Value: span.String(role)}, {Key: "content", Value: span.String(text)}})
}

// reasonsOf gives the reasons under the names of span.ScoreValues, those of several authors a line apart.
func reasonsOf(scores []span.Score) (reasons span.Attributes) {
	for _, score := range scores {
		if score.Reason == "" {
			continue
		}
		name, text := strings.ToLower(score.Name), score.Reason
		if earlier := reasons.Text(name); earlier != "" {
			text = earlier + "\n" + text
		}
		reasons.Set(name, span.String(text))
	}
	return reasons
}
