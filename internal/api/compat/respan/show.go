package respan

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// uniqueID gives the id that finds a log without its trace's: the one that the sender chose, else the
// span's id. Many traces may share a span id that is free text, such as "step-1", so for such a
// span it is the keys of the trace and the span, joined.
func uniqueID(s *span.Span) string {
	if given := s.Facets.Text(facetUniqueID); given != "" {
		return given
	}
	if record.IsHexID(s.SpanID) {
		return s.SpanID
	}
	ref := s.Ref()
	return ref.Trace.Hex() + ref.Span.Hex()
}

func splitUniqueID(id string) (traceID, spanID string, ok bool) {
	if len(id) != 64 || !record.IsHexID(id[:32]) || !record.IsHexID(id[32:]) {
		return "", "", false
	}
	return id[:32], id[32:], true
}

// findLog finds a span by its unique_id or its span id, in the caller's project before any other.
func findLog(c *api.Call, id string) (*span.Span, error) {
	own, err := c.Project("")
	if err != nil {
		return nil, err
	}
	if traceID, spanID, ok := splitUniqueID(id); ok {
		if s, err := c.Engine.Get(c.Context(), own, traceID, spanID); !errors.Is(err, query.ErrNotFound) {
			return s, err
		}
	}
	for _, allowed := range []func(string) bool{func(projectID string) bool { return projectID == own.ID }, c.Allows} {
		if s, err := c.Engine.FindByID(c.Context(), id, allowed); !errors.Is(err, query.ErrNotFound) {
			return s, err
		}
	}
	page, err := c.Engine.List(c.Context(), own, filter.Query{Where: filter.Is(filter.Facet(facetUniqueID), id), Page: filter.Page{Limit: 1}})
	if err != nil || len(page.Spans) == 0 {
		return nil, cmp.Or(err, query.ErrNotFound)
	}
	return page.Spans[0], nil
}

func getLog(c *api.Call) error {
	s, err := findLog(c, c.Request.PathValue("unique_id"))
	if err != nil {
		return err
	}
	p, err := c.Project(s.ProjectID)
	if err != nil {
		return err
	}
	logs, err := showLogs(c, p, []*span.Span{s})
	if err != nil {
		return err
	}
	logs[0].Set("limit_info", span.JSON(`{"is_allowed":true,"limits":[]}`))
	return c.Object(http.StatusOK, logs[0])
}

// showLogs shows spans, and gives those that Opik wrote the thread that is set on their trace.
func showLogs(c *api.Call, p *project.Project, spans []*span.Span) ([]span.Attributes, error) {
	var traceIDs []string
	for _, s := range spans {
		if s.Origin == span.OriginOpik && s.Thread == "" {
			traceIDs = append(traceIDs, s.TraceID)
		}
	}
	threads := map[string]string{}
	slices.Sort(traceIDs)
	if len(traceIDs) > 0 {
		roots, err := c.Engine.Heads(c.Context(), p, filter.TraceID, slices.Compact(traceIDs), filter.Is(filter.Origin, span.OriginOpikTrace))
		if err != nil {
			return nil, err
		}
		for _, root := range roots {
			threads[root.TraceID] = root.Thread
		}
	}
	logs := make([]span.Attributes, len(spans))
	for i, s := range spans {
		logs[i] = showLog(p, s)
		if s.Origin == span.OriginOpik && s.Thread == "" {
			logs[i].Set(threadField, record.Text(threads[s.TraceID]))
		}
	}
	return logs, nil
}

var chatTypes = []string{"chat", "completion", "text", "response"}

func showLog(p *project.Project, s *span.Span) span.Attributes {
	log := make(span.Attributes, 0, len(fields)+20)
	add := func(key string, value span.Value) { log = append(log, span.Attribute{Key: key, Value: value}) }
	id := span.String(uniqueID(s))
	add("id", id)
	add("unique_id", id)
	add("organization", span.String(p.Name))
	add("organization_key__name", span.String(p.Name))
	add("user", span.String(""))
	for i := range fields {
		add(fields[i].name, fields[i].of(s))
	}
	for _, name := range []string{"customer_identifier", "customer_email"} {
		log.Set(name, span.String(log.Text(name)))
	}
	if s.Facets.Get(facetNoTrace).Bool() {
		log.Set(traceField, span.Value{})
	}

	input, output := jsontext.Value(s.Input), jsontext.Value(s.Output)
	if slices.Contains(chatTypes, log.Text("log_type")) {
		add("prompt_messages", span.JSON(string(promptMessages(input))))
		add("completion_message", span.JSON(string(completionMessage(output))))
		if members := input.AppendMembers(nil); len(members) == 1 && members.Get("messages").IsArray() && !s.Attributes.Get(attrInputAsSent).Bool() {
			input = members[0].Value
		}
	}
	add("input", span.String(string(input)))
	add("output", span.String(string(output)))
	add("tools", toolsOf(s))
	add("tool_choice", record.JSON(string(jsontext.Value(s.Input).Get("tool_choice"))))
	add("tool_calls", record.JSON(string(completionMessage(output).Get("tool_calls"))))
	add("metadata", span.Map(record.Metadata(s)))
	add("scores", showScores(s))

	computed := len(log)
	for _, attribute := range s.Attributes {
		if name, ok := strings.CutPrefix(attribute.Key, attrExtra); ok {
			switch at := slices.IndexFunc(log[:computed], func(a span.Attribute) bool { return a.Key == name }); {
			case at < 0:
				add(name, record.JSON(attribute.Value.Text()))
			case slices.Contains(overridable, name):
				log[at].Value = record.JSON(attribute.Value.Text())
			}
		}
	}
	return log
}

// overridable are the fields that are worked out for a log unless its sender stated them.
var overridable = []string{
	"prompt_messages", "completion_message", "tool_choice", "tool_calls", "user", "organization", "organization_key__name", "foundation_model",
}

func isMessages(v jsontext.Value) bool {
	for item := range v.Items() {
		if item.Get("role") == "" {
			return false
		}
	}
	return v.IsArray()
}

func message(role string, content jsontext.Value) jsontext.Value {
	fields := span.Attributes{{Key: "role", Value: span.String(role)}, {Key: "content", Value: span.String(content.Text())}}
	return jsontext.Value(fields.AppendJSON(nil))
}

// promptMessages finds the messages in an input, or else makes one of it.
func promptMessages(input jsontext.Value) jsontext.Value {
	for _, list := range []jsontext.Value{input, input.Get("messages"), input.Get("input")} {
		if isMessages(list) {
			return list
		}
	}
	switch {
	case input.IsEmpty():
		return "[]"
	case input.Get("role") != "":
		return "[" + input + "]"
	}
	return "[" + message("user", input) + "]"
}

// completionMessage finds the message in an output or in a provider's response, or else makes one of it.
func completionMessage(output jsontext.Value) jsontext.Value {
	for _, candidates := range []jsontext.Value{output, output.Get("choices")} {
		for item := range candidates.Items() {
			if item = cmp.Or(item.Get("message"), item); item.Get("role") != "" {
				return item
			}
		}
	}
	if output.IsEmpty() {
		return "{}"
	}
	return message("assistant", output)
}

func toolsOf(s *span.Span) span.Value {
	if tools := jsontext.Value(record.JSON(s.Attributes.Text(attrTools)).Text()); strings.HasPrefix(string(tools), "[{") {
		return span.JSON(string(tools))
	}
	if tools := jsontext.Value(s.Input).Get("tools"); strings.HasPrefix(string(tools), "[{") {
		return span.JSON(string(tools))
	}
	return span.Value{}
}
