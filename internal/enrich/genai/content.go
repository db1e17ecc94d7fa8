package genai

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// side is one side of a call: a span's input or its output.
type side struct {
	// json is the value as sent, and messages is what it holds if it has the shape of a chat.
	json     jsontext.Value
	messages []Message
	// chat is set when the messages, rather than json, become Derived.Input or Output.
	chat bool
}

// messageEvents gives the role of each event that holds one input message.
var messageEvents = map[string]Role{
	"gen_ai.system.message": RoleSystem, "gen_ai.user.message": RoleUser,
	"gen_ai.assistant.message": RoleAssistant, "gen_ai.tool.message": RoleTool,
}

const choiceEvent = "gen_ai.choice"

func (s side) asMessages(role Role) []Message {
	switch {
	case len(s.messages) > 0 || s.json.IsEmpty():
		return s.messages
	case s.json.IsObject() || s.json.IsArray():
		return []Message{{Role: role, Parts: []Part{{Type: PartJSON, JSON: string(s.json)}}}}
	default:
		return []Message{{Role: role, Parts: []Part{{Type: PartText, Text: s.json.Text()}}}}
	}
}

// unwrapEvent gives the arguments or the result that Strands records on a tool's span as a message event.
func (s side) unwrapEvent() side {
	if len(s.messages) != 1 || s.messages[0].Event == "" || len(s.messages[0].Parts) != 1 {
		return s
	}
	switch part := s.messages[0].Parts[0]; part.Type {
	case PartText:
		return side{json: unwrap(quote(part.Text))}
	case PartToolCall, PartToolResult:
		return side{json: unwrap(jsontext.Value(part.JSON))}
	default:
		return s
	}
}

func (r *reader) content(kind span.Kind) (input, output side) {
	input, output = r.input(kind), r.output(kind)
	if kind == span.KindTool {
		input, output = input.unwrapEvent(), output.unwrapEvent()
	}
	if r.has(fInstructions) && !r.has(fOwnInput) {
		system := r.withEventSource(fInstructions, []Message{{Role: RoleSystem, Parts: appendParts(nil, cmp.Or(r.json(fInstructions).Get("parts"), r.json(fInstructions)), 0)}})
		repeated := len(input.messages) > 0 && input.messages[0].Role == RoleSystem &&
			input.messages[0].join(PartText) == system[0].join(PartText)
		if len(system[0].Parts) > 0 && !repeated {
			input.messages, input.chat = append(system, input.asMessages(RoleUser)...), true
		}
	}
	if input.chat && kind == span.KindLLM && !r.has(fOwnOutput) && len(output.messages) == 0 &&
		!output.json.IsEmpty() && !output.json.IsObject() && !output.json.IsArray() {
		output.messages, output.chat = output.asMessages(RoleAssistant), true
	}
	if n := len(output.messages); n > 1 && len(input.messages) == 0 && !output.chat && output.messages[0].Role == RoleSystem {
		// CrewAI's output holds the whole conversation, and its input none of it.
		input.messages, output.messages = output.messages[:n-1:n-1], output.messages[n-1:]
	}
	r.addFlattenedCalls(output.messages)
	if kind == span.KindLLM && r.areChunks(output.messages) {
		output.messages = joinChunks(output.messages)
	}
	output.messages = joinFragments(output.messages)
	linkCalls(input.messages)
	if n := len(output.messages); n > 0 && output.messages[n-1].FinishReason == "" {
		// The reasons go with the last messages, since an agent's output may start with its steps.
		for _, reason := range slices.Backward(r.finishReasons()) {
			n--
			if n >= 0 {
				output.messages[n].FinishReason = cmp.Or(output.messages[n].FinishReason, reason)
			}
		}
	}
	return input, output
}

func (r *reader) input(kind span.Kind) side {
	if r.has(fOwnInput) {
		return r.valueSide(fOwnInput, RoleUser, false)
	}
	if r.has(fToolArguments) && kind == span.KindTool {
		return side{json: r.json(fToolArguments)}
	}
	if s := r.chatSide(fInputMessages, listInput, RoleUser); s.chat {
		return s
	}
	if steps, _ := r.history(); len(steps) > 0 {
		return side{messages: steps, chat: true}
	}
	if r.has(fInput) && !r.has(fInputMessages) {
		return r.valueSide(fInput, RoleUser, kind == span.KindLLM)
	}
	return side{json: cmp.Or(r.json(fInputMessages), r.json(fToolArguments), pluck(r.flattened(listTexts), "embedding", "text"))}
}

func (r *reader) output(kind span.Kind) side {
	if r.has(fOwnOutput) {
		return r.valueSide(fOwnOutput, RoleAssistant, false)
	}
	if r.has(fToolResult) && kind == span.KindTool {
		return side{json: r.json(fToolResult)}
	}
	if s := r.chatSide(fOutputMessages, listOutput, RoleAssistant); s.chat {
		return s
	}
	if parts := r.vercelParts(); len(parts) > 0 {
		return side{messages: []Message{{Role: RoleAssistant, Parts: parts}}, chat: true}
	}
	if documents := r.flattened(listDocuments); documents != "" {
		return side{json: pluck(documents, "document")}
	}
	if r.has(fOutput) && !r.has(fOutputMessages) {
		return r.valueSide(fOutput, RoleAssistant, kind == span.KindLLM)
	}
	if _, answer := r.history(); len(answer) > 0 {
		return side{messages: answer, chat: true}
	}
	return side{json: cmp.Or(r.json(fOutputMessages), r.json(fToolResult))}
}

// valueSide reads a field that may hold messages or any other value. With asChat, messages found in it
// replace the value in Derived.
func (r *reader) valueSide(f field, role Role, asChat bool) side {
	s := side{json: r.json(f)}
	if plain := f == fInput && r.text(fInputType) == "text/plain" || f == fOutput && r.text(fOutputType) == "text/plain"; plain &&
		!s.json.IsObject() && !s.json.IsArray() {
		s.json = quote(r.text(f)) // an answer of 42 is still text
	}
	// DSPy and Haystack give a model's answers as a list, in shapes that other values have too.
	answers, certain := s.json, false
	if asChat && f == fOutput && (r.marks&markHaystack != 0 || r.scopeHas("dspy")) {
		answers = cmp.Or(s.json.Get("replies"), s.json)
		certain = answers.IsArray()
	}
	if f == fOutput && r.marks&markMastra != 0 { // Mastra's answers have no role
		certain = s.json.Get("text").IsString()
	}
	s.messages = r.withEventSource(f, parser{role: role, certain: certain}.document(answers))
	s.chat = asChat && len(s.messages) > 0
	return s
}

// chatSide reads messages from the first of three places that has any: one attribute, flattened keys, or events.
func (r *reader) chatSide(f field, l list, role Role) side {
	json := r.json(f)
	messages := r.withEventSource(f, parser{role: role, certain: true}.document(json))
	if len(messages) == 0 {
		messages = parser{role: role, certain: true, encoded: true}.document(r.flattened(l))
	}
	if len(messages) == 0 {
		messages = r.eventMessages(role == RoleAssistant)
	}
	return side{json: json, messages: messages, chat: len(messages) > 0}
}

func (r *reader) eventMessages(choices bool) (messages []Message) {
	for i := range r.span.Events {
		event := &r.span.Events[i]
		role := messageEvents[event.Name]
		if choices && event.Name == choiceEvent {
			role = RoleAssistant
		} else if choices || role == "" {
			continue
		}
		before := len(messages)
		messages, _ = parser{role: role, certain: true, encoded: true}.appendMessage(messages, r.eventBody(event), 0)
		markSource(messages[before:], event)
	}
	return messages
}

// withEventSource records on messages the event that the field came from, if it came from one.
func (r *reader) withEventSource(f field, messages []Message) []Message {
	if event := r.fromEvents[f]; event != nil {
		markSource(messages, event)
	}
	return messages
}

func markSource(messages []Message, event *span.Event) {
	for i := range messages {
		messages[i].Event, messages[i].Time = event.Name, event.Time
	}
}

// history gives a whole agent run. Its last message is the answer, unless the run ended before it had one.
func (r *reader) history() (steps, answer []Message) {
	messages := parser{role: RoleUser, certain: true}.document(r.json(fHistory))
	last := len(messages) - 1
	if last < 0 || messages[last].Role == RoleUser {
		return messages, nil
	}
	return messages[:last:last], messages[last:]
}

func (r *reader) vercelParts() (parts []Part) {
	if r.has(fResponseThinking) {
		parts = append(parts, Part{Type: PartThinking, Text: r.text(fResponseThinking)})
	}
	if r.has(fResponseText) {
		parts = append(parts, Part{Type: PartText, Text: r.text(fResponseText)})
	}
	return appendToolCalls(parts, r.json(fResponseToolCalls))
}

// joinFragments merges an answer that was sent as one item for each tool call or thought, as in OpenAI's
// Responses API. Two items that both have text are separate choices, and stay apart.
func joinFragments(messages []Message) []Message {
	if len(messages) < 2 {
		return messages
	}
	joined := messages[:1]
	hasText := messages[0].has(PartText)
	for _, m := range messages[1:] {
		last := &joined[len(joined)-1]
		if last.Role == RoleAssistant && m.Role == RoleAssistant && (!hasText || !m.has(PartText)) &&
			(last.FinishReason == "" || last.FinishReason == m.FinishReason && m.has(PartToolCall)) {
			last.Parts, last.FinishReason = append(last.Parts, m.Parts...), m.FinishReason
			hasText = hasText || m.has(PartText)
		} else {
			joined, hasText = append(joined, m), m.has(PartText)
		}
	}
	return joined
}

// pluck gives an array of what lies at path in each element of list.
func pluck(list jsontext.Value, path ...string) jsontext.Value {
	if list == "" {
		return ""
	}
	var items []string
	for item := range list.Items() {
		for _, key := range path {
			item = cmp.Or(item.Get(key), item)
		}
		items = append(items, string(item))
	}
	return jsontext.Value("[" + strings.Join(items, ",") + "]")
}
