package sideseat

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"net/http"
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
	role, window := p.role(), p.window()
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}
	s, path, err := spanWithPath(c, proj, window)
	if err != nil {
		return err
	}
	var all feed
	if s != nil {
		all.add(s, path, genai.ConversationOf(s))
		usage, cost := usageAndCost(s)
		all.tokens, all.cost = usage.Total, cost.Total
	}
	return all.send(c, role)
}

func (p *params) role() genai.Role {
	p.one("role")
	return genai.Role(p.Choice("role", "", "system", "user", "assistant", "tool"))
}

// feed is the messages of one or more spans, with the tools that they offer.
type feed struct {
	entries []entry
	tools   []genai.Tool
	tokens  int64
	cost    float64
}

func (f *feed) add(s *span.Span, path []string, conversation genai.Conversation) {
	for _, e := range entriesOf(s, conversation) {
		e.span, e.path = s, path
		f.entries = append(f.entries, e)
	}
	f.tools = append(append(f.tools, conversation.Tools...), executedTool(s)...)
}

// send answers with the entries of a role, or with all.
func (f *feed) send(c *api.Call, role genai.Role) error {
	entries := slices.DeleteFunc(f.entries, func(e entry) bool { return role != "" && e.role != role })
	w := newWriter()
	w.OpenObject()
	w.ArrayField("messages")
	for _, e := range entries {
		w.entry(e)
	}
	w.CloseArray()
	w.ObjectField("metadata")
	w.Int("total_messages", int64(len(entries)))
	if len(entries) == 0 {
		w.Int("total_tokens", 0)
		w.cost("total_cost", 0)
		w.time("start_time", span.Nanos(c.Now()))
		w.Null("end_time")
	} else {
		byTime := func(x, y entry) int { return cmp.Compare(x.time, y.time) }
		w.Int("total_tokens", f.tokens)
		w.cost("total_cost", f.cost)
		w.time("start_time", slices.MinFunc(entries, byTime).time)
		w.time("end_time", slices.MaxFunc(entries, byTime).time)
	}
	w.CloseObject()
	w.tools(f.tools)
	w.CloseObject()
	return w.Send(c, http.StatusOK)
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
	trace, err := c.Engine.Heads(c.Context(), proj, filter.TraceID, []string{s.TraceID}, nil)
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

func (w writer) entry(e entry) {
	s := e.span
	w.OpenObject()
	w.Text("entry_type", string(e.Type))
	w.block("content", e.Part)
	w.Text("role", string(e.role))
	w.Text("trace_id", s.TraceID)
	w.Text("span_id", s.SpanID)
	w.TextIfAny("session_id", s.Thread)
	w.Int("message_index", int64(e.messageIndex))
	w.Int("entry_index", int64(e.entryIndex))
	w.TextIfAny("parent_span_id", s.ParentID)
	w.Texts("span_path", e.path)
	w.time("timestamp", e.time)
	w.TextIfAny("observation_type", s.Observation)
	w.TextIfAny("model", s.Model)
	w.TextIfAny("provider", s.Facets.Text(span.FacetSystem))
	if e.Type == genai.PartToolResult {
		w.TextIfAny("name", cmp.Or(e.message.Name, e.Name))
	} else {
		w.TextIfAny("name", e.message.Name)
	}
	w.TextIfAny("finish_reason", genai.FoldFinishReason(e.message.FinishReason))
	w.TextIfAny("tool_use_id", e.ID)
	if e.Type == genai.PartToolCall {
		w.Text("tool_name", e.Name)
	}
	usage, cost := usageAndCost(s)
	w.Int("tokens", usage.Total)
	w.cost("cost", cost.Total)
	w.TextIfAny("status_code", statusCode(s))
	w.Bool("is_error", s.Failed)
	if e.message.Event == "" {
		w.Text("source_type", "attribute")
	} else {
		w.Text("source_type", "event")
	}
	w.Text("category", e.category)
	w.Text("content_hash", contentHash(e.Part))
	w.Bool("is_semantic", e.Type != genai.PartThinking && e.Type != genai.PartRedactedThinking)
	w.CloseObject()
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

// tools writes the definitions in OpenAI's form, and their names, both ordered by name.
func (w writer) tools(tools []genai.Tool) {
	tools = slices.SortedStableFunc(slices.Values(tools), func(x, y genai.Tool) int { return strings.Compare(x.Name, y.Name) })
	tools = slices.CompactFunc(tools, func(x, y genai.Tool) bool { return x.Name == y.Name })
	names := make([]string, len(tools))
	w.ArrayField("tool_definitions")
	for i, tool := range tools {
		names[i] = tool.Name
		w.OpenObject()
		w.Text("type", "function")
		w.ObjectField("function")
		w.Text("name", tool.Name)
		w.TextIfAny("description", tool.Description)
		if tool.Parameters != "" {
			w.Raw("parameters", tool.Parameters)
		}
		w.CloseObject()
		w.CloseObject()
	}
	w.CloseArray()
	w.Texts("tool_names", names)
}
