package sideseat

import (
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
)

const maxOptions = 100

var (
	defaultSpanOptions = []string{
		"observation_type", "gen_ai_request_model", "framework", "status_code", "span_category",
		"environment", "gen_ai_agent_name", "gen_ai_system",
	}
	spanOptionColumns    = slices.Concat(defaultSpanOptions, []string{"model", "agent_name", "span_name", "span_kind", "user_id", "session_id"})
	traceOptionColumns   = []string{"environment", "trace_name", "user_id", "session_id", "gen_ai_request_model", "gen_ai_system", "framework", "tags"}
	sessionOptionColumns = []string{"environment", "user_id"}
)

// spanOptions answers with the commonest values of some columns, and the number of spans with each.
func spanOptions(c *api.Call) error {
	p := paramsOf(c)
	names, where := p.optionColumns(spanOptionColumns, defaultSpanOptions), p.window()
	if p.flag("observations_only", true) {
		where = append(where, isObservation)
	}
	return answerOptions(c, p, names, columns, func(proj *project.Project, column column) (counts []query.ValueCount, err error) {
		groups, err := c.Engine.Aggregate(c.Context(), proj, filter.Aggregation{
			Where: filter.And{where, column.present()}, By: []filter.Field{column.field}, Order: filter.ByCount, Limit: maxOptions,
		})
		for _, group := range groups.Groups {
			counts = append(counts, query.ValueCount{Value: group.Values[0], Count: group.Count})
		}
		return counts, err
	})
}

// traceOptions is spanOptions, counting traces. It always offers the tags.
func traceOptions(c *api.Call) error {
	p := paramsOf(c)
	names, window := p.optionColumns(traceOptionColumns, traceOptionColumns), p.window()
	if !slices.Contains(names, "tags") {
		names = append(names, "tags")
	}
	return answerOptions(c, p, names, traceColumns, func(proj *project.Project, column column) ([]query.ValueCount, error) {
		where := filter.And{window, column.present()}
		if column.field == filter.Name {
			where = append(where, isRoot)
		}
		return c.Engine.CommonValues(c.Context(), proj, where, column.field, filter.TraceID, maxOptions)
	})
}

// sessionOptions is spanOptions, counting sessions.
func sessionOptions(c *api.Call) error {
	p := paramsOf(c)
	names, window := p.optionColumns(sessionOptionColumns, sessionOptionColumns), p.window()
	return answerOptions(c, p, names, sessionColumns, func(proj *project.Project, column column) ([]query.ValueCount, error) {
		return c.Engine.Inherited().CommonValues(c.Context(), proj, filter.And{window, column.present()}, column.field, filter.Thread, maxOptions)
	})
}

func answerOptions(c *api.Call, p *params, names []string, columns map[string]column, count func(*project.Project, column) ([]query.ValueCount, error)) error {
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}
	w := newWriter()
	w.OpenObject()
	w.ObjectField("options")
	for _, name := range names {
		options, err := count(proj, columns[name])
		if err != nil {
			return err
		}
		w.ArrayField(name)
		for _, option := range options {
			if option.Value.IsNull() {
				option.Value = columns[name].missing
			}
			w.OpenObject()
			w.Text("value", option.Value.Text())
			w.Int("count", option.Count)
			w.CloseObject()
		}
		w.CloseArray()
	}
	w.CloseObject()
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}

func (p *params) optionColumns(allowed, defaults []string) []string {
	var names []string
	for name := range strings.SplitSeq(p.one("columns"), ",") {
		switch name = strings.TrimSpace(name); {
		case name == "" || slices.Contains(names, name):
		case slices.Contains(allowed, name):
			names = append(names, name)
		default:
			p.Fail(api.BadParam("columns", "a comma list of "+strings.Join(allowed, ", "), name).WithCode(codeFilterColumn))
		}
	}
	if len(names) == 0 {
		return defaults
	}
	return names
}
