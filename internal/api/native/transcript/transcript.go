// Package transcript joins the model calls of a thread into one conversation, leaving out the
// history that each call repeats.
package transcript

import (
	"crypto/sha256"
	"encoding/json"
	"slices"
	"strings"

	"spanwell/internal/enrich/genai"
)

// Call is one model call of a turn.
type Call struct {
	SpanID string
	genai.Conversation
}

// Entry is a message, and the span in which it first appears.
type Entry struct {
	SpanID string
	genai.Message
}

type fingerprint [sha256.Size]byte

// Transcript remembers the messages of earlier turns. The zero value is ready to use.
//
// It compares parts rather than messages, since a history often regroups them, and it counts them:
// if one "yes" has been seen and a history holds two, the second is new.
type Transcript struct {
	seen map[fingerprint]int
	// supplied holds the ids of the results that came from a tool's span.
	supplied map[string]bool
}

// Turn takes the calls of the next turn, in order of time, and gives what is new in them.
func (t *Transcript) Turn(calls []Call) []Entry {
	if t.seen == nil {
		t.seen = map[fingerprint]int{}
	}
	var entries []Entry
	var lastAnswer []fingerprint
	for i, call := range calls {
		messages := t.newInput(call.Input, i == 0)
		// Two instrumentations may both record one call.
		if answer := fingerprints(call.Output); len(messages) > 0 || !slices.Equal(answer, lastAnswer) {
			for _, key := range answer {
				t.seen[key]++
			}
			messages = append(messages, call.Output...)
			lastAnswer = answer
		}
		for _, message := range messages {
			entries = append(entries, Entry{call.SpanID, message})
		}
	}
	return entries
}

func (t *Transcript) newInput(input []genai.Message, opensTurn bool) []genai.Message {
	var unseen []genai.Message
	inHistory := map[fingerprint]int{}
	prompt := -1
	if opensTurn {
		prompt = t.unanswered(input)
	}
	for i, message := range input {
		var parts []genai.Part
		for _, part := range message.Parts {
			if part.Type == genai.PartToolResult && t.supplied[part.ID] {
				continue
			}
			key := fingerprintOf(message.Role, part)
			inHistory[key]++
			if inHistory[key] > t.seen[key] || i == prompt && part.Type != genai.PartToolResult {
				t.seen[key]++
				parts = append(parts, part)
			}
		}
		message.Parts = parts
		if len(parts) > 0 {
			unseen = append(unseen, message)
		}
	}
	return unseen
}

// unanswered gives the index of the user's last message, or -1 if an answer that was seen before
// follows it. An unanswered message is new, even if the user has said the same words before.
func (t *Transcript) unanswered(input []genai.Message) int {
	for i, message := range slices.Backward(input) {
		switch {
		case message.Role == genai.RoleUser:
			return i
		case message.Role != genai.RoleSystem &&
			slices.ContainsFunc(fingerprints(input[i:i+1]), func(key fingerprint) bool { return t.seen[key] > 0 }):
			return -1
		}
	}
	return -1
}

func fingerprints(messages []genai.Message) []fingerprint {
	var keys []fingerprint
	for _, message := range messages {
		for _, part := range message.Parts {
			keys = append(keys, fingerprintOf(message.Role, part))
		}
	}
	return keys
}

// fingerprintOf leaves out what a history may spell differently: spacing, the order of JSON's keys,
// a call's id, and the role that carries a tool's result.
func fingerprintOf(role genai.Role, part genai.Part) fingerprint {
	var facts []string
	switch part.Type {
	case genai.PartToolCall:
		facts = []string{string(part.Type), part.Name, canonical(part.JSON)}
	case genai.PartToolResult:
		facts = []string{string(part.Type), part.ID, canonical(part.JSON)}
	default:
		facts = []string{string(role), canonical(strings.TrimSpace(part.Text) + part.JSON), part.Data}
	}
	return sha256.Sum256([]byte(strings.Join(facts, "\x00")))
}

func canonical(text string) string {
	if !json.Valid([]byte(text)) {
		return text
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var value any
	if decoder.Decode(&value) != nil {
		return text
	}
	sorted, _ := json.Marshal(value) // what was just decoded can be encoded
	return string(sorted)
}
