package transcript

import (
	"slices"

	"spanwell/internal/enrich/genai"
)

// LacksResults tells whether some tool call among the entries has no result.
func LacksResults(entries []Entry) bool { return len(openCalls(entries)) > 0 }

// AddToolResults puts a result after each tool call of a turn that lacks one, from the spans of the
// tools. An agent that records no model calls, or stops at a tool, never sends results in a history.
func (t *Transcript) AddToolResults(entries []Entry, tools []Call) []Entry {
	tools = slices.DeleteFunc(slices.Clone(tools), func(tool Call) bool { return partIn(tool.Output, genai.PartToolResult) == nil })
	open := openCalls(entries)
	var all []Entry
	for _, entry := range entries {
		all = append(all, entry)
		for i := range entry.Parts {
			call := &entry.Parts[i]
			if !slices.Contains(open, call) {
				continue
			}
			at := slices.IndexFunc(tools, func(tool Call) bool { return ran(tool, call) })
			if at < 0 {
				continue
			}
			result := *partIn(tools[at].Output, genai.PartToolResult)
			result.ID = call.ID
			t.noteSupplied(result.ID)
			all = append(all, Entry{tools[at].SpanID, genai.Message{Role: genai.RoleTool, Parts: []genai.Part{result}}})
			tools = slices.Delete(tools, at, at+1)
		}
	}
	return all
}

// noteSupplied keeps a later history from telling a result again, in other words than its tool's span.
func (t *Transcript) noteSupplied(id string) {
	if t.supplied == nil {
		t.supplied = map[string]bool{}
	}
	t.supplied[id] = id != ""
}

// openCalls gives the tool calls that no result follows. A result with no known id answers the oldest call.
func openCalls(entries []Entry) (calls []*genai.Part) {
	for _, entry := range entries {
		for i, part := range entry.Parts {
			switch {
			case part.Type == genai.PartToolCall:
				calls = append(calls, &entry.Parts[i])
			case part.Type == genai.PartToolResult && len(calls) > 0:
				at := max(slices.IndexFunc(calls, func(call *genai.Part) bool { return call.ID == part.ID }), 0)
				calls = slices.Delete(calls, at, at+1)
			}
		}
	}
	return calls
}

// ran tells whether a tool's span is that of a call: by id if both have one, else by name and arguments.
func ran(tool Call, call *genai.Part) bool {
	result := partIn(tool.Output, genai.PartToolResult)
	if result.ID != "" && call.ID != "" {
		return result.ID == call.ID
	}
	arguments := partIn(tool.Input, genai.PartToolCall)
	return result.Name == call.Name && (arguments == nil || canonical(arguments.JSON) == canonical(call.JSON))
}

func partIn(messages []genai.Message, kind genai.PartType) *genai.Part {
	for _, message := range messages {
		if at := slices.IndexFunc(message.Parts, func(part genai.Part) bool { return part.Type == kind }); at >= 0 {
			return &message.Parts[at]
		}
	}
	return nil
}
