package mask

import (
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
)

var (
	// chatPaths are the paths below input or output that mean all that was said.
	chatPaths = []string{"", "content", "messages", "messages.*", "messages.*.content", "choices.*.message.content"}
	// An attribute's key, or an event's name, tells by these words which side of a call it records.
	inputWords  = []string{"input", "prompt", "request", "user.message", "system.message", "assistant.message", "tool.message"}
	outputWords = []string{"output", "completion", "response", "choice"}
	contentKeys = []string{"content", "text", "value", "prompt", "completion"}
)

// inChat searches what the normalised input or output holds elsewhere or not at all: further choices,
// reasoning, tool calls, and the attributes of a second convention on the same span.
func (f *finder) inChat(s *span.Span, input bool) {
	if !slices.Contains(chatPaths, strings.Join(f.path[1:], ".")) {
		return
	}
	if f.secrets.conversation == nil {
		f.secrets.conversation = new(genai.ConversationOf(s))
	}
	messages, words := f.secrets.conversation.Output, outputWords
	if input {
		messages, words = f.secrets.conversation.Input, inputWords
	}
	for _, message := range messages {
		for _, part := range message.Parts {
			f.in(part.Text, place{}, 0)
			f.in(part.JSON, place{}, 0)
			if part.Source == "url" {
				f.in(part.Data, place{}, 0)
			}
		}
	}
	records := func(name string) bool { return hasAny(name, words) || input && namesARequestsMessages(name) }
	for _, attribute := range s.Attributes {
		if records(attribute.Key) {
			f.inMessages(attribute)
		}
	}
	for _, event := range s.Events {
		for _, attribute := range event.Attributes {
			if records(event.Name) || records(attribute.Key) {
				f.inMessages(attribute)
			}
		}
	}
}

func hasAny(name string, words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) })
}

// namesARequestsMessages tells whether a key ends as a provider's request names its messages.
func namesARequestsMessages(key string) bool {
	return (lastPart(key) == "messages" || lastPart(key) == "contents") && !hasAny(key, outputWords)
}

// inMessages searches the texts of the messages in an attribute of any convention.
func (f *finder) inMessages(attribute span.Attribute) {
	text := attribute.Value.Text()
	if f.cannotMatch(text) {
		return
	}
	if printed, ok := jsontext.FromPython(text); ok && (printed[0] == '[' || printed[0] == '{') {
		text = printed
	}
	if _, isJSON := compactJSON(text); !isJSON {
		if slices.Contains(contentKeys, lastPart(attribute.Key)) {
			f.in(text, place{key: attribute.Key}, 0)
		}
		return
	}
	for t := range tokens(text, attribute.Key) {
		if !t.isKey && slices.Contains(contentKeys, lastPart(t.key)) {
			f.in(backslashes.decode(text[t.start:t.end]), t.place, 1)
		}
	}
}
