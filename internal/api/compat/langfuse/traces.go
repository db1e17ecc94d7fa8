package langfuse

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

var isRoot = filter.Lacks(filter.ParentID)

// traceNameColumn tests the name that a span gives its trace, or else the root's.
var traceNameColumn = column{textTypes, func(t test) filter.Expr {
	stated := filter.Attribute(attrTraceName)
	return filter.Or{
		filter.InTraceWith{Expr: t.on(stated)},
		filter.And{filter.InTraceWith{Expr: filter.And{isRoot, t.on(filter.Name)}}, filter.Not{Expr: filter.InTraceWith{Expr: filter.Has(stated)}}},
	}
}}

// totalColumn tests a figure of the whole trace or session. factor turns Langfuse's unit into the engine's.
func totalColumn(types string, measure filter.Measure, factor float64) column {
	return column{types, func(t test) filter.Expr {
		if t.op == filter.Exists {
			return filter.And{}
		}
		if factor != 1 {
			t = t.scaled(factor)
		}
		return filter.Total{Of: measure, Op: t.op, Value: t.operands[0]}
	}}
}

// timestampColumn also bounds the spans' own starts, which lets the engine pass over older days.
var timestampColumn = column{"datetime", func(t test) filter.Expr {
	total := totalColumn("", filter.MeasureStart, 1).where(t)
	if t.op == filter.Greater || t.op == filter.GreaterOrEqual {
		return filter.And{t.on(filter.Start), total}
	}
	return total
}}

// traceLevelChoices gives a trace the highest level among its observations.
func traceLevelChoices() map[string]filter.Expr {
	choices := map[string]filter.Expr{}
	var higher filter.Or
	for _, level := range slices.Backward(levels) {
		present := filter.InTraceWith{Expr: filter.And{observations, levelChoices()[level]}}
		choices[level] = filter.And{present, filter.Not{Expr: slices.Clone(higher)}}
		higher = append(higher, present)
	}
	return choices
}

// scoresColumn tests the mean of a span's scores of one name, or else its label.
var scoresColumn = inTrace(column{objectTypes, func(t test) filter.Expr { return t.on(filter.Score(t.key)) }})

var traceColumns = map[string]column{
	"id":          fieldColumn(textTypes, filter.TraceID),
	"name":        traceNameColumn,
	"timestamp":   timestampColumn,
	"userId":      fieldColumn(textTypes, filter.User),
	"sessionId":   fieldColumn(textTypes, filter.Thread),
	"environment": traceEnvironmentColumn,
	"version":     inTrace(fieldColumn(textTypes, filter.Attribute(attrVersion))),
	"release": inTrace(column{textTypes, func(t test) filter.Expr {
		return filter.Or{t.on(filter.Attribute(attrRelease)), t.on(filter.ResourceAttribute(attrRelease))}
	}}),
	"tags":             tagsColumn,
	"bookmarked":       choiceColumn("boolean", map[string]filter.Expr{"false": filter.And{}}),
	"metadata":         inTrace(metadataColumn),
	"latency":          totalColumn("number", filter.MeasureDuration, 1e9),
	"inputTokens":      totalColumn("number", filter.MeasureInputTokens, 1),
	"outputTokens":     totalColumn("number", filter.MeasureOutputTokens, 1),
	"totalTokens":      totalColumn("number", filter.MeasureTokens, 1),
	"tokens":           totalColumn("number", filter.MeasureTokens, 1),
	"totalCost":        totalColumn("number", filter.MeasureCost, 1),
	"errorCount":       totalColumn("number", filter.MeasureErrors, 1),
	"level":            choiceColumn(textTypes, traceLevelChoices()),
	"scores":           scoresColumn,
	"scores_avg":       scoresColumn,
	"score_categories": scoresColumn,
	"score_booleans": inTrace(column{"booleanObject", func(t test) filter.Expr {
		if t.op == filter.Equal {
			t.operands = []span.Value{span.Int(map[string]int64{"true": 1}[t.operands[0].Text()])}
		}
		return t.on(filter.Score(t.key))
	}}),
}

// traceEnvironmentColumn takes a trace to be in the default environment if none of its spans names one.
var traceEnvironmentColumn = column{textTypes, func(t test) filter.Expr {
	named := filter.InTraceWith{Expr: t.on(filter.Environment)}
	if t.holdsFor(defaultEnvironment) {
		return filter.Or{named, filter.Not{Expr: filter.InTraceWith{Expr: filter.Has(filter.Environment)}}}
	}
	return named
}}

// The values of orderBy: by a figure of the trace, or by a field of its root. No trace is bookmarked.
var (
	traceOrders = map[string]filter.Measure{"timestamp": filter.MeasureStart, "id": filter.MeasureID, "bookmarked": filter.MeasureStart}
	rootOrders  = map[string]filter.Field{
		"name": filter.Name, "userId": filter.User, "sessionId": filter.Thread, "release": filter.Attribute(attrRelease),
		"version": filter.Attribute(attrVersion), "public": filter.Attribute(attrTracePublic),
	}
)

func readOrder(params *api.Params) (name string, ascending bool) {
	given := params.Get("orderBy")
	if given == "" {
		return "timestamp", false
	}
	name, direction, _ := strings.Cut(given, ".")
	names := slices.Sorted(maps.Keys(rootOrders))
	names = append(names, slices.Sorted(maps.Keys(traceOrders))...)
	ascending = strings.EqualFold(direction, "asc")
	if !slices.Contains(names, name) || !ascending && !strings.EqualFold(direction, "desc") {
		params.Fail(api.BadParam("orderBy", "one of "+strings.Join(names, ", ")+", followed by .asc or .desc", given))
	}
	return name, ascending
}

func listTraces(c *api.Call) error {
	s := newSelection(c.Params(), traceColumns)
	s.anyOf("userId", "name", "sessionId", "version", "release", "environment")
	s.between("timestamp", "fromTimestamp", "toTimestamp")
	if !s.filtered["tags"] {
		s.allOf("tags", equals(s.values("tags")...))
	}
	page := readPage(s.Params)
	groups := readGroups(s.Params, traceGroups, traceGroups)
	order, ascending := readOrder(s.Params)
	if err := s.Err(); err != nil {
		return err
	}
	p, err := projectToRead(c)
	if err != nil {
		return err
	}
	ids, total, err := findTraceIDs(c, p, s.where, order, ascending, page.window())
	if err != nil {
		return err
	}
	data, err := showTraces(c, ids, groups)
	if err != nil {
		return err
	}
	return page.answer(c, data, total)
}

// notSessionScores leaves out the spans that carry the scores of sessions.
var notSessionScores = filter.Not{Expr: filter.Is(filter.Origin, originSession)}

func findTraceIDs(c *api.Call, p *project.Project, where filter.And, order string, ascending bool, page filter.Page) (ids []string, total int64, err error) {
	where = append(where, notSessionScores)
	if field, ofRoot := rootOrders[order]; ofRoot {
		sort := []filter.SortKey{{Field: field, Descending: !ascending}}
		roots, err := c.Engine.Inherited().List(c.Context(), p, filter.Query{Where: append(where, isRoot), Sort: sort, Page: page})
		for _, root := range roots.Spans {
			ids = append(ids, root.TraceID)
		}
		return ids, roots.Total, err
	}
	found, err := c.Engine.Traces(c.Context(), p, filter.TraceQuery{Where: where, Sort: traceOrders[order], Ascending: ascending, Page: page, Count: true})
	for _, trace := range found.Traces {
		ids = append(ids, trace.ID)
	}
	return ids, found.Total, err
}

func showTraces(c *api.Call, ids []string, groups map[string]bool) (shown []span.Value, err error) {
	for _, id := range ids {
		trace, err := loadTrace(c, id)
		if err != nil {
			return nil, err
		}
		if trace != nil { // else deleted since it was listed
			shown = append(shown, trace.show(groups, false))
		}
	}
	return shown, nil
}

func getTrace(c *api.Call) error {
	params := c.Params()
	groups := readGroups(params, traceGroups, traceGroups)
	if err := params.Err(); err != nil {
		return err
	}
	id := c.Request.PathValue("trace_id")
	trace, err := loadTrace(c, id)
	if err != nil {
		return err
	}
	if trace == nil {
		return api.Errorf(http.StatusNotFound, "there is no trace %.200q in this project", id)
	}
	return answer(c, trace.show(groups, true))
}
