package sideseat

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// spanMessages answers with a span's conversation in SideML. A span that does not exist, or that
// starts outside the time window, has no messages, and that is no error.
func spanMessages(c *api.Call) error {
	p := paramsOf(c)
	p.one("role")
	role := genai.Role(p.Choice("role", "", "system", "user", "assistant", "tool"))
	window := p.window()
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}
	s, path, err := spanWithPath(c, proj, window)
	if err != nil {
		return err
	}
	var conversation genai.Conversation
	var entries []entry
	if s != nil {
		conversation = genai.ConversationOf(s)
		conversation.Tools = append(conversation.Tools, executedTool(s)...)
		entries = slices.DeleteFunc(entriesOf(s, conversation), func(e entry) bool { return role != "" && e.role != role })
	}

	b := newBuffer()
	b.raw(`{"messages":[`)
	for i, e := range entries {
		b.separate(i)
		b.entry(e, s, path)
	}
	b.integer(`],"metadata":{"total_messages":`, int64(len(entries)))
	if len(entries) == 0 {
		b.time(`,"total_tokens":0,"total_cost":0.0,"start_time":`, span.Nanos(c.Now()))
		b.raw(`,"end_time":null}`)
	} else {
		usage, cost := usageAndCost(s)
		byTime := func(x, y entry) int { return cmp.Compare(x.time, y.time) }
		b.integer(`,"total_tokens":`, usage.Total)
		b.decimal(`,"total_cost":`, cost.Total)
		b.time(`,"start_time":`, slices.MinFunc(entries, byTime).time)
		b.time(`,"end_time":`, slices.MaxFunc(entries, byTime).time)
		b.raw("}")
	}
	b.tools(conversation.Tools)
	b.raw("}")
	return b.send(c)
}

// spanWithPath finds the span in the request's path, and the ids from its root down to it.
// The span is nil if there is none in the window.
func spanWithPath(c *api.Call, proj *project.Project, window filter.Expr) (*span.Span, []string, error) {
	s, err := c.Engine.Get(c.Context(), proj, c.Request.PathValue("trace_id"), c.Request.PathValue("span_id"))
	if errors.Is(err, query.ErrNotFound) {
		return nil, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	if window, err = filter.Compile(window, nil); err != nil || !filter.Match(window, s) {
		return nil, nil, err
	}
	path := []string{s.SpanID}
	if s.ParentID == "" {
		return s, path, nil
	}
	trace, err := c.Engine.Summaries(c.Context(), proj, filter.TraceID, []string{s.TraceID}, nil)
	if err != nil {
		return nil, nil, err
	}
	parents := make(map[span.Key]string, len(trace))
	for _, other := range trace {
		parents[span.KeyOf(other.SpanID)] = other.ParentID
	}
	seen := map[span.Key]bool{span.KeyOf(s.SpanID): true}
	for id := s.ParentID; id != "" && !seen[span.KeyOf(id)]; id = parents[span.KeyOf(id)] {
		seen[span.KeyOf(id)] = true
		path = append(path, id)
	}
	slices.Reverse(path)
	return s, path, nil
}

func (b *buffer) entry(e entry, s *span.Span, path []string) {
	b.text(`{"entry_type":`, string(e.Type))
	b.block(`,"content":`, e.Part)
	b.text(`,"role":`, string(e.role))
	b.text(`,"trace_id":`, s.TraceID)
	b.text(`,"span_id":`, s.SpanID)
	b.textIfAny(`,"session_id":`, s.Thread)
	b.integer(`,"message_index":`, int64(e.messageIndex))
	b.integer(`,"entry_index":`, int64(e.entryIndex))
	b.textIfAny(`,"parent_span_id":`, s.ParentID)
	b.texts(`,"span_path":`, path)
	b.time(`,"timestamp":`, e.time)
	b.textIfAny(`,"observation_type":`, s.Observation)
	b.textIfAny(`,"model":`, s.Model)
	b.textIfAny(`,"provider":`, s.Facets.Text(span.FacetSystem))
	if e.Type == genai.PartToolResult {
		b.textIfAny(`,"name":`, cmp.Or(e.message.Name, e.Name))
	} else {
		b.textIfAny(`,"name":`, e.message.Name)
	}
	b.textIfAny(`,"finish_reason":`, genai.FoldFinishReason(e.message.FinishReason))
	b.textIfAny(`,"tool_use_id":`, e.ID)
	if e.Type == genai.PartToolCall {
		b.text(`,"tool_name":`, e.Name)
	}
	usage, cost := usageAndCost(s)
	b.integer(`,"tokens":`, usage.Total)
	b.decimal(`,"cost":`, cost.Total)
	b.textIfAny(`,"status_code":`, statusCode(s))
	b.boolean(`,"is_error":`, s.Failed)
	if e.message.Event == "" {
		b.raw(`,"source_type":"attribute"`)
	} else {
		b.raw(`,"source_type":"event"`)
	}
	b.text(`,"category":`, e.category)
	b.text(`,"content_hash":`, contentHash(e.Part))
	b.boolean(`,"is_semantic":`, e.Type != genai.PartThinking && e.Type != genai.PartRedactedThinking)
	b.raw("}")
}

// contentHash is equal for blocks that say the same, whatever their ids and the space around their text.
func contentHash(part genai.Part) string {
	name := part.Name
	if part.Type == genai.PartToolResult {
		name = ""
	}
	hash := fnv.New64a()
	for _, text := range []string{string(part.Type), strings.TrimSpace(part.Text), name, part.JSON, part.Data} {
		fmt.Fprintf(hash, "%d:%s", len(text), text)
	}
	return fmt.Sprintf("%016x", hash.Sum64())
}

// tools appends the definitions in OpenAI's form, and their names, both ordered by name.
func (b *buffer) tools(tools []genai.Tool) {
	tools = slices.SortedStableFunc(slices.Values(tools), func(x, y genai.Tool) int { return strings.Compare(x.Name, y.Name) })
	tools = slices.CompactFunc(tools, func(x, y genai.Tool) bool { return x.Name == y.Name })
	names := make([]string, len(tools))
	b.raw(`,"tool_definitions":[`)
	for i, tool := range tools {
		names[i] = tool.Name
		b.separate(i)
		b.text(`{"type":"function","function":{"name":`, tool.Name)
		b.textIfAny(`,"description":`, tool.Description)
		if tool.Parameters != "" {
			b.json(`,"parameters":`, tool.Parameters)
		}
		b.raw("}}")
	}
	b.texts(`],"tool_names":`, names)
}
