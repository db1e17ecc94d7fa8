package langfuse

import (
	"maps"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

var (
	// isTopLevel matches an observation that shows no parent.
	isTopLevel = filter.Or{
		filter.Lacks(filter.ParentID),
		filter.And{filter.Is(filter.Origin, originObservation), filter.Compare(filter.ParentID, filter.HasPrefix, span.String(traceSpanPrefix))},
	}
	isRootObservation = filter.Or{isTopLevel, filter.Is(filter.Attribute(attrIsAppRoot), "true")}
	hasFailed         = filter.Is(filter.Status, "error")

	environmentColumn = defaultedColumn(textTypes, filter.Environment, defaultEnvironment)
	// userColumn looks through the trace, since a span inherits its user only once the scheduled job has run.
	userColumn     = inTrace(fieldColumn(textTypes, filter.User))
	tagsColumn     = inTrace(fieldColumn("arrayOptions", filter.Tags))
	metadataColumn = column{objectTypes, func(t test) filter.Expr { return record.OnMetadata(t.key, t.on) }}
)

func typeChoices() map[string]filter.Expr {
	choices := map[string]filter.Expr{}
	named := filter.Is(filter.Kind)
	for _, name := range slices.Sorted(maps.Keys(observationTypes)) {
		choices[name] = filter.Is(filter.Kind, string(observationTypes[name]))
		named.Operands = append(named.Operands, span.String(string(observationTypes[name])))
	}
	choices[plainType] = filter.Not{Expr: named}
	return choices
}

func levelChoices() map[string]filter.Expr {
	stated := func(names ...string) filter.Expr { return filter.Is(filter.Attribute(attrLevel), names...) }
	return map[string]filter.Expr{
		"ERROR":   hasFailed,
		"WARNING": filter.And{filter.Not{Expr: hasFailed}, stated("WARNING")},
		"DEBUG":   filter.And{filter.Not{Expr: hasFailed}, stated("DEBUG")},
		"DEFAULT": filter.Not{Expr: filter.Or{hasFailed, stated("WARNING", "DEBUG")}},
	}
}

// contentColumn tests the text of an input or an output, as sent or as derived.
func contentColumn(key string, derived filter.Field) column {
	return column{"string", func(t test) filter.Expr { return filter.Or{t.on(filter.Attribute(key)), t.on(derived)} }}
}

var observationColumns = map[string]column{
	"id":      fieldColumn(textTypes, filter.SpanID),
	"traceId": fieldColumn(textTypes, filter.TraceID),
	"parentObservationId": {textTypes, func(t test) filter.Expr {
		return filter.And{filter.Not{Expr: isTopLevel}, t.on(filter.ParentID)}
	}},
	"isRootObservation": choiceColumn("boolean", map[string]filter.Expr{"true": isRootObservation, "false": filter.Not{Expr: isRootObservation}}),
	"type":              choiceColumn(textTypes, typeChoices()),
	"level":             choiceColumn(textTypes, levelChoices()),
	"name":              fieldColumn(textTypes, filter.Name),
	"startTime":         fieldColumn("datetime", filter.Start),
	"endTime":           fieldColumn("datetime", filter.End),
	"environment":       environmentColumn,
	"statusMessage": {textTypes, func(t test) filter.Expr {
		return filter.Or{t.on(filter.Attribute(attrStatusMessage)), t.on(filter.ErrorMessage)}
	}},
	"version":           fieldColumn(textTypes, filter.Attribute(attrVersion)),
	"userId":            userColumn,
	"sessionId":         fieldColumn(textTypes, filter.Thread),
	"traceName":         traceNameColumn,
	"traceEnvironment":  inTrace(environmentColumn),
	"traceTags":         tagsColumn,
	"tags":              tagsColumn,
	"latency":           secondsColumn(filter.Elapsed),
	"timeToFirstToken":  secondsColumn(filter.TimeToFirstToken),
	"tokensPerSecond":   fieldColumn("number", filter.TokensPerSecond),
	"inputTokens":       fieldColumn("number", filter.InputTokens),
	"outputTokens":      fieldColumn("number", filter.OutputTokens),
	"totalTokens":       fieldColumn("number", filter.TotalTokens),
	"tokens":            fieldColumn("number", filter.TotalTokens),
	"inputCost":         fieldColumn("number", filter.InputCost),
	"outputCost":        fieldColumn("number", filter.OutputCost),
	"totalCost":         fieldColumn("number", filter.Cost),
	"model":             fieldColumn(textTypes, filter.Model),
	"providedModelName": fieldColumn(textTypes, filter.Model),
	"promptName":        fieldColumn(textTypes, filter.Facet(span.FacetPromptName)),
	"promptVersion":     fieldColumn("number", filter.Attribute(attrPromptVersion)),
	"input":             contentColumn(attrInput, filter.Input),
	"output":            contentColumn(attrOutput, filter.Output),
	"metadata":          metadataColumn,
}

// findObservations reads the conditions that both versions of the list take, and gives a page, newest
// first. A user and a session are the trace's, as in Langfuse.
func findObservations(c *api.Call, params *api.Params, page filter.Page) (query.Page, error) {
	s := newSelection(params, observationColumns)
	s.anyOf("name", "userId", "sessionId", "traceId", "parentObservationId", "environment", "version")
	s.oneOf("type", typeNames...)
	s.oneOf("level", levels...)
	s.oneOf("isRootObservation", "true", "false")
	s.between("startTime", "fromStartTime", "toStartTime")
	if params.Has("parentObservationId") && params.Get("parentObservationId") == "" {
		s.where = append(s.where, isTopLevel)
	}
	if err := params.Err(); err != nil {
		return query.Page{}, err
	}
	p, err := projectToRead(c)
	if err != nil {
		return query.Page{}, err
	}
	return c.Engine.Inherited().List(c.Context(), p, filter.Query{Where: append(s.where, observations), Page: page})
}

func listObservations(c *api.Call) error {
	params := c.Params()
	page := readPage(params)
	found, err := findObservations(c, params, page.window())
	if err != nil {
		return err
	}
	data := make([]span.Value, len(found.Spans))
	for i, s := range found.Spans {
		data[i] = showObservation(s)
	}
	return page.answer(c, data, found.Total)
}

func listObservationsV2(c *api.Call) error {
	const largestLimit = 1000
	params := c.Params()
	page := filter.Page{Limit: params.Int("limit", defaultLimit, 1, largestLimit), Cursor: params.Get("cursor")}
	groups := readGroups(params, "core basic time io metadata model usage prompt metrics trace_context", "basic")
	if params.Bool("parseIoAsJson", false) {
		params.Fail(api.BadParam("parseIoAsJson", "false: input and output are always text here", "true"))
	}
	found, err := findObservations(c, params, page)
	if err != nil {
		return err
	}
	facts := map[string]*traceFacts{}
	data := make([]span.Value, len(found.Spans))
	for i, s := range found.Spans {
		if groups["trace_context"] && facts[s.TraceID] == nil {
			if facts[s.TraceID], err = loadTrace(c, s.TraceID); err != nil {
				return err
			}
		}
		data[i] = showObservationV2(s, groups, facts[s.TraceID])
	}
	return answerCursorPage(c, data, page.Limit, found.Next)
}

func getObservation(c *api.Call) error {
	p, err := projectToRead(c)
	if err != nil {
		return err
	}
	s, err := findSpan(c, p, c.Request.PathValue("span_id"))
	if err != nil {
		return err
	}
	if !isObservation(s) {
		return query.ErrNotFound
	}
	return answer(c, showObservation(s))
}
