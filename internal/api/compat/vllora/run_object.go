package vllora

import (
	"cmp"
	"encoding/json"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

type run struct {
	RunID         string   `json:"run_id"`
	ThreadIDs     distinct `json:"thread_ids"`
	TraceIDs      distinct `json:"trace_ids"`
	RootSpanIDs   distinct `json:"root_span_ids"`
	RequestModels distinct `json:"request_models"`
	UsedModels    distinct `json:"used_models"`
	UsedTools     distinct `json:"used_tools"`
	MCPTemplates  distinct `json:"mcp_template_definition_ids"`
	LLMCalls      int64    `json:"llm_calls"`
	Cost          float64  `json:"cost"`
	InputTokens   *int64   `json:"input_tokens"`
	OutputTokens  *int64   `json:"output_tokens"`
	StartTime     int64    `json:"start_time_us"`
	FinishTime    int64    `json:"finish_time_us"`
	Errors        distinct `json:"errors"`

	totals     span.Totals
	modelCalls int64
}

// distinct is texts in the order of their first appearance.
type distinct struct {
	texts []string
	seen  map[string]bool
}

func (d *distinct) add(text string) {
	if text == "" || d.seen[text] {
		return
	}
	if d.seen == nil {
		d.seen = map[string]bool{}
	}
	d.seen[text] = true
	d.texts = append(d.texts, text)
}

func (d distinct) MarshalJSON() ([]byte, error) { return json.Marshal(append([]string{}, d.texts...)) }

// describeRuns sums the matching spans of each run, in the order of ids, leaving out a run with none.
func describeRuns(c *api.Call, p *project.Project, ids []string, where filter.And) ([]*run, error) {
	// With the runs named, repeated usage counts once without waiting for the scheduled job.
	sums, err := c.Engine.Aggregate(c.Context(), p, filter.Aggregation{
		Where: append(filter.And{filter.Is(filter.Run, ids...)}, where...),
		By:    []filter.Field{filter.Run, filter.Attribute("error"), filter.ErrorMessage},
	})
	if err != nil {
		return nil, err
	}
	byID := make(map[string]*run, len(ids))
	for _, group := range sums.Groups {
		id := group.Values[0].Text()
		if byID[id] == nil {
			byID[id] = &run{RunID: id}
		}
		byID[id].totals.Merge(&group.Totals)
		byID[id].Errors.add(errorText(group.Values[1].Text(), group.Values[2].Text()))
	}
	heads, err := c.Engine.Heads(c.Context(), p, filter.Run, ids, where)
	if err != nil {
		return nil, err
	}
	for _, s := range heads {
		if r := byID[s.Run]; r != nil {
			r.include(s)
		}
	}
	var runs []*run
	for _, id := range ids {
		if r := byID[id]; r != nil {
			r.finish()
			runs = append(runs, r)
		}
	}
	return runs, nil
}

// errorText prefers vLLora's attribute "error", unless it is the flag that OpenTracing has by that name.
func errorText(attribute, message string) string {
	if attribute == "" || attribute == "true" || attribute == "false" {
		return message
	}
	return attribute
}

func (r *run) include(s *span.Span) {
	r.ThreadIDs.add(s.Thread)
	r.RequestModels.add(s.RequestModel)
	if s.ParentID == "" {
		r.TraceIDs.add(s.TraceID)
		r.RootSpanIDs.add(s.SpanID)
	}
	if s.Name == modelCall {
		r.modelCalls++
	}
	callsModel := s.Name == modelCall || s.Kind == span.KindLLM || s.Kind == span.KindEmbedding
	if callsModel && !slices.Contains(gatewaySpans, s.Name) {
		r.UsedModels.add(s.Model)
	}
}

func (r *run) finish() {
	r.LLMCalls = cmp.Or(r.modelCalls, r.totals.LLMCalls)
	r.Cost = r.totals.Cost()
	r.StartTime, r.FinishTime = micros(r.totals.Start), micros(r.totals.End)
	if r.totals.WithUsage > 0 {
		r.InputTokens, r.OutputTokens = new(r.totals.InputTokens.Int()), new(r.totals.OutputTokens.Int())
	}
}
