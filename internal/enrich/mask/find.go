package mask

import (
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// finder collects the secrets that one rule matches.
type finder struct {
	*rule
	secrets *secrets
	// matched counts the matches so far.
	matched int
}

// inSpan searches the rule's field of a normalised span.
func (f *finder) inSpan(s *span.Span) {
	if len(f.path) == 0 {
		rewriteSpan(s, func(text string, at place) string {
			f.in(text, at, 0)
			return text
		})
		// Normalisation may join what the raw span holds in parts.
		f.in(s.Input, place{}, 0)
		f.in(s.Output, place{}, 0)
		return
	}
	switch f.path[0] {
	case "input":
		f.at(s.Input)
		f.inChat(s, true)
	case "output":
		f.at(s.Output)
		f.inChat(s, false)
	case "metadata":
		f.at(string(s.Metadata.AppendJSON(nil)))
	case "attributes":
		f.at(string(s.Attributes.AppendJSON(nil)))
	case "resource":
		f.at(string(s.Resource.Attributes.AppendJSON(nil)))
	case "events":
		events := make([]span.Value, len(s.Events))
		for i, event := range s.Events {
			events[i] = span.Map(span.Attributes{{Key: "name", Value: span.String(event.Name)}, {Key: "attributes", Value: span.Map(event.Attributes)}})
		}
		f.at(span.Array(events...).Text())
	case "name":
		f.in(s.Name, place{}, 0)
	case "statusMessage":
		f.in(s.StatusMessage, place{}, 0)
		f.in(s.ErrorMessage, place{}, 0)
	case "tags":
		for _, tag := range s.Tags {
			f.in(tag, place{}, 0)
		}
	}
}

// at searches the rest of the rule's path within strict JSON.
func (f *finder) at(root string) {
	f.path[1:].each(jsontext.Value(root), "", func(value jsontext.Value, key string) {
		text := value.Text()
		if named := key != "" && strings.HasSuffix(key, f.path[len(f.path)-1]); named && (place{key: key}).isStructure(text) {
			f.inPlain(text, place{}, true)
		} else {
			f.in(text, place{key: key}, 0)
		}
	})
}

// in searches a text and every layer of encoding within it.
func (f *finder) in(text string, at place, layer int) {
	if len(text) < max(f.shortest, 1) || f.cannotMatch(text) {
		return
	}
	if _, isJSON := compactJSON(text); isJSON && layer < maxLayers {
		before := f.matched
		for t := range tokens(text, at.key) {
			if t.end-t.start >= f.shortest {
				f.in(backslashes.decode(text[t.start:t.end]), t.place, layer+1)
			}
		}
		if f.matched == before && f.alphabet['"'] && !f.broad {
			f.acrossTokens(text)
		}
		return
	}
	if !at.isUsage(text) {
		f.inPlain(text, at, false)
	}
	if e, decoded := decodeLayer(text); e != nil && layer < maxLayers {
		f.in(decoded, at, layer+1)
	}
}

// cannotMatch is a quick test: the text lacks what every match holds, and has no escape that could hide it.
func (f *finder) cannotMatch(text string) bool {
	return f.required != "" && !strings.Contains(text, f.required) && !strings.Contains(text, `\`) && !strings.Contains(text, "%")
}

// inPlain searches a text without decoding it. named is set when the rule's path names this very key, so
// that a match is masked even if the text is a role or a model.
func (f *finder) inPlain(text string, at place, named bool) {
	for match := range f.matches(text) {
		start, end := match[0], match[1]
		// In "\njo@example.com" the n belongs to the escape, and the next layer finds the address.
		if start > 0 && text[start-1] == '\\' {
			if _, width := readBackslash(text[start-1:]); width > 0 && f.regex.MatchString(text[min(start-1+width, end):end]) {
				continue
			}
		}
		if f.accepts != nil && !f.accepts(text, start, end) || f.secrets.rules.isMasked(text, start, end) {
			continue
		}
		f.matched++
		found := secret{rule: f.rule, replacement: f.replacementFor(text, match), certain: named || !f.broad && end-start >= longSecret}
		if found.certain || !at.isStructure(text) {
			f.secrets.add(text[start:end], found)
		}
	}
}

// acrossTokens serves a regex that is written against JSON itself, such as "password":\s*"[^"]*".
func (f *finder) acrossTokens(text string) {
	for match := range f.matches(text) {
		found := text[match[0]:match[1]]
		if len(found) >= longSecret && strings.Contains(found, `"`) && !f.secrets.rules.isMasked(text, match[0], match[1]) {
			f.secrets.add(found, secret{rule: f.rule, replacement: f.replacementFor(text, match), certain: true, crossesTokens: true})
		}
	}
}
