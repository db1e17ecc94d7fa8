package sideseat

import (
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/filter"
)

const maxOptions = 100

var defaultOptionColumns = []string{
	"observation_type", "gen_ai_request_model", "framework", "status_code", "span_category",
	"environment", "gen_ai_agent_name", "gen_ai_system",
}

var optionColumns = slices.Concat(defaultOptionColumns, []string{"model", "agent_name", "span_name", "span_kind", "user_id", "session_id"})

// filterOptions answers with the commonest values of some columns, and their counts.
func filterOptions(c *api.Call) error {
	p := paramsOf(c)
	names, where := p.optionColumns(), p.window()
	if p.flag("observations_only", true) {
		where = append(where, isObservation)
	}
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.ObjectField("options")
	for _, name := range names {
		column := columns[name]
		groups, err := c.Engine.Aggregate(c.Context(), proj, filter.Aggregation{
			Where: append(slices.Clip(where), column.present()),
			By:    []filter.Field{column.field}, Order: filter.ByCount, Limit: maxOptions,
		})
		if err != nil {
			return err
		}
		w.ArrayField(name)
		for _, group := range groups.Groups {
			value := group.Values[0]
			if value.IsNull() {
				value = column.missing
			}
			w.OpenObject()
			w.Text("value", value.Text())
			w.Int("count", group.Count)
			w.CloseObject()
		}
		w.CloseArray()
	}
	w.CloseObject()
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}

func (p *params) optionColumns() []string {
	var names []string
	for name := range strings.SplitSeq(p.one("columns"), ",") {
		switch name = strings.TrimSpace(name); {
		case name == "" || slices.Contains(names, name):
		case slices.Contains(optionColumns, name):
			names = append(names, name)
		default:
			p.Fail(api.BadParam("columns", "a comma list of "+strings.Join(optionColumns, ", "), name).WithCode(codeFilterColumn))
		}
	}
	if len(names) == 0 {
		return defaultOptionColumns
	}
	return names
}
