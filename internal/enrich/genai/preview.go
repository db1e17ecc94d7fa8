package genai

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

const previewLength = 200

// preview shows the last thing that role said, else the last message, else the question or the answer
// within the value, else the value itself.
func (s side) preview(role Role, kind span.Kind) string {
	for i := len(s.messages) - 1; i >= 0; i-- {
		if m := &s.messages[i]; m.Role == role && m.has(PartText) {
			return shorten(m.join(PartText))
		}
	}
	for i := len(s.messages) - 1; i >= 0; i-- {
		if text := s.messages[i].summary(); text != "" {
			return shorten(text)
		}
	}
	if s.chat {
		return ""
	}
	if s.json.IsObject() && (kind == span.KindAgent || kind == span.KindChain || kind == span.KindLLM || kind == span.KindOther) {
		if text := gist(s.json, role, 0); text != "" {
			return shorten(text)
		}
	}
	return shorten(s.json.Text())
}

// gistKeys gives, the likeliest first, the keys under which an application's state or a function's
// arguments hold what a role said, or hold another such object.
var gistKeys = map[Role][]string{
	RoleUser: strings.Fields(`question query user_query user_input user_message user_prompt query_message prompt q message messages
		input inputs task text content kwargs args`),
	RoleAssistant: strings.Fields(`answer final_answer final_output response result output outputs message messages replies last_message
		text content update`),
}

// gist finds what a role said within a value that is no chat, or gives "".
func gist(v jsontext.Value, role Role, depth int) string {
	const maxDepth, maxItems = 5, 4
	switch {
	case v.IsString():
		return strings.TrimSpace(v.Text())
	case depth > maxDepth:
		return ""
	case v.IsArray():
		items := slices.Collect(v.Items())
		for _, item := range slices.Backward(items[max(len(items)-maxItems, 0):]) {
			if text := gist(item, role, depth+1); text != "" {
				return text
			}
		}
		return ""
	case !v.IsObject():
		return ""
	}
	o := v.AppendMembers(make(jsontext.Object, 0, 16))
	if o.Get("role", "lc") != "" || roleWords[o.Get("type").Text()] != "" {
		messages := parser{role: role}.document(v)
		if len(messages) == 1 && messages[0].Role == role {
			return cmp.Or(messages[0].join(PartText), messages[0].summary())
		}
		return ""
	}
	for _, key := range gistKeys[role] {
		value := o.Get(key)
		if key == "args" {
			value = firstArgument(value)
		}
		if text := gist(value, role, depth+1); text != "" {
			return text
		}
	}
	// A pipeline's or a graph's values stand under the names of its parts.
	for i := 0; depth == 0 && i < min(len(o), maxItems); i++ {
		if o[i].Value.IsObject() && !slices.Contains(gistKeys[role], o[i].Key) && o[i].Key != "metadata" && o[i].Key != "kwargs" {
			if text := gist(o[i].Value, role, depth+1); text != "" {
				return text
			}
		}
	}
	return ""
}

// firstArgument gives the first of a function's arguments that is text or data, and not an object such as self.
func firstArgument(list jsontext.Value) jsontext.Value {
	for item := range list.Items() {
		if item.IsString() || item.Get("__class__") == "" && item.IsObject() {
			return item
		}
	}
	return ""
}

func (m *Message) summary() string {
	var thought string
	for i := range m.Parts {
		switch part := &m.Parts[i]; part.Type {
		case PartText, PartRefusal:
			return part.Text
		case PartToolCall:
			return part.Name + "(" + shorten(jsontext.Value(part.JSON).Text()) + ")"
		case PartToolResult, PartJSON, PartUnknown:
			return jsontext.Value(part.JSON).Text()
		case PartThinking, PartRedactedThinking:
			thought = cmp.Or(thought, part.Text)
		default:
			return "[" + string(part.Type) + "]"
		}
	}
	return thought
}

func shorten(text string) string {
	text = strings.TrimSpace(text)
	if len(text) <= previewLength {
		return text
	}
	count := 0
	for at := range text {
		if count == previewLength {
			return text[:at] + "..."
		}
		count++
	}
	return text
}
