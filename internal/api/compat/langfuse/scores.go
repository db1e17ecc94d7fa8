package langfuse

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// The engine keeps scores inside their spans and has no list of them. So these routes have it select
// the scored spans, and then put each of their scores, as a row, through package filter.

// maxScores bounds the matches that one list orders.
const maxScores = 200_000

func rowColumn(types, key string) column { return fieldColumn(types, filter.Attribute(key)) }

var scoreColumns = map[string]column{
	"id":            fieldColumn(textTypes, filter.SpanID),
	"traceId":       fieldColumn(textTypes, filter.TraceID),
	"observationId": fieldColumn(textTypes, filter.ParentID),
	"sessionId":     fieldColumn(textTypes, filter.Thread),
	"name":          fieldColumn(textTypes, filter.Name),
	"timestamp":     fieldColumn("datetime", filter.Start),
	"environment":   fieldColumn(textTypes, filter.Environment),
	"value":         rowColumn("number", "value"),
	"stringValue":   rowColumn(textTypes, "stringValue"),
	"source":        rowColumn(textTypes, "source"),
	"dataType":      rowColumn(textTypes, "dataType"),
	"comment":       rowColumn(textTypes, "comment"),
	"configId":      rowColumn(textTypes, "configId"),
	"queueId":       rowColumn(textTypes, "queueId"),
	"authorUserId":  rowColumn(textTypes, "authorUserId"),
	"datasetRunId":  rowColumn(textTypes, "datasetRunId"),
	"metadata":      {objectTypes, func(t test) filter.Expr { return t.on(filter.MetadataKey(t.key)) }},
}

// scoreSelection has conditions on scores, and on the spans that carry them.
type scoreSelection struct {
	*selection
	spans filter.And
}

func newScoreSelection(c *api.Call) *scoreSelection {
	s := &scoreSelection{selection: newSelection(c.Params(), scoreColumns), spans: filter.And{filter.Has(filter.Scores)}}
	s.between("timestamp", "fromTimestamp", "toTimestamp")
	return s
}

// narrow puts a condition on a column, and has the engine pass over the spans that cannot meet it.
func (s *scoreSelection) narrow(name string, values []string) {
	if len(values) == 0 || s.filtered[name] {
		return
	}
	s.add(name, equals(values...))
	switch name {
	case "traceId":
		s.spans = append(s.spans, filter.Is(filter.TraceID, values...))
	case "observationId":
		s.spans = append(s.spans, filter.Is(filter.SpanID, values...))
	case "sessionId":
		s.spans = append(s.spans, filter.Is(filter.Thread, values...))
	case "name":
		var named filter.Or
		for _, value := range values {
			named = append(named, filter.Has(filter.Score(value)))
		}
		s.spans = append(s.spans, named)
	}
}

// choices reads a comma list of words in any case.
func (s *scoreSelection) choices(name string, known []string) []string {
	words := commaList(s.Params, name)
	for i, word := range words {
		if words[i] = strings.ToUpper(word); !slices.Contains(known, words[i]) {
			s.Fail(api.BadParam(name, "one of "+strings.Join(known, ", "), word))
		}
	}
	return words
}

// compare reads a parameter that bounds the value.
func (s *scoreSelection) compare(param string, o operator) {
	if s.Get(param) == "" {
		return
	}
	number := span.String(s.Get(param)).Number()
	if number.IsNull() {
		s.Fail(api.BadParam(param, "a finite number", s.Get(param)))
	}
	condition := scoreColumns["value"].where(test{op: o.op, operands: []span.Value{number}})
	if o.negated {
		condition = filter.And{filter.Has(filter.Attribute("value")), filter.Not{Expr: condition}}
	}
	s.where = append(s.where, condition)
}

// match is a score that a list has found, and its place in the list.
type match struct {
	*score
	position filter.Position
	// owner is the span that carries the score.
	owner span.Ref
}

var newestFirst = filter.Order{filter.Desc(filter.Start)}

// find gives every match, newest first.
func (s *scoreSelection) find(c *api.Call) ([]match, error) {
	if err := s.Err(); err != nil {
		return nil, err
	}
	p, err := projectToRead(c)
	if err != nil {
		return nil, err
	}
	compiled, err := filter.Compile(s.where, nil)
	if err != nil {
		return nil, err
	}
	var matches []match
	for scored, err := range c.Engine.Inherited().Each(c.Context(), p, s.spans, nil) {
		if err != nil {
			return nil, err
		}
		for _, found := range scoresOf(scored) {
			if row := found.asRow(); filter.Match(compiled, row) {
				matches = append(matches, match{found, newestFirst.PositionOf(row), scored.Ref()})
			}
		}
		if len(matches) > maxScores {
			return nil, &limits.Error{What: "scores that match; narrow the list by time, name or trace", Limit: maxScores}
		}
	}
	slices.SortFunc(matches, func(a, b match) int { return newestFirst.Compare(a.position, b.position) })
	return matches, nil
}

// listScores serves the first two versions of the list.
func listScores(c *api.Call) error {
	s := newScoreSelection(c)
	for _, name := range []string{"traceId", "sessionId", "name", "environment", "configId", "queueId", "datasetRunId"} {
		s.narrow(name, s.values(name))
	}
	s.narrow("id", commaList(s.Params, "scoreIds"))
	s.narrow("observationId", commaList(s.Params, "observationId"))
	s.narrow("source", s.choices("source", sources))
	s.narrow("dataType", s.choices("dataType", dataTypes))
	relation := s.Choice("operator", "=", "=", "!=", "<", "<=", ">", ">=")
	s.compare("value", operator{op: comparisons[relation].op, negated: relation == "!="})
	if users := s.values("userId"); len(users) > 0 {
		s.spans = append(s.spans, userColumn.where(equals(users...)))
	}
	for _, tag := range s.values("traceTags") {
		s.spans = append(s.spans, tagsColumn.where(equals(tag)))
	}
	page := readPage(s.Params)
	groups := readGroups(s.Params, "score trace", "score trace")
	matches, err := s.find(c)
	if err != nil {
		return err
	}
	var data []span.Value
	facts := map[string]*traceFacts{}
	first := min(page.window().Offset, len(matches))
	for _, found := range matches[first:min(first+page.size, len(matches))] {
		shown := found.show()
		if groups["trace"] && found.traceID != "" && facts[found.traceID] == nil {
			if facts[found.traceID], err = loadTrace(c, found.traceID); err != nil {
				return err
			}
		}
		if trace := facts[found.traceID]; trace != nil {
			shown.add("trace", showScoredTrace(trace))
		}
		data = append(data, shown.value())
	}
	return page.answer(c, data, int64(len(matches)))
}

func showScoredTrace(trace *traceFacts) span.Value {
	var o object
	o.addText("userId", trace.user)
	o.addText("sessionId", trace.session)
	o.addText("environment", trace.environment)
	o.add("tags", record.Strings(trace.tags))
	return o.value()
}

func listScoresV3(c *api.Call) error {
	s := newScoreSelection(c)
	for _, name := range []string{"id", "name", "environment", "configId", "queueId", "authorUserId", "traceId", "sessionId", "observationId"} {
		s.narrow(name, commaList(s.Params, name))
	}
	s.narrow("datasetRunId", commaList(s.Params, "experimentId"))
	s.narrow("source", s.choices("source", sources))
	s.narrow("dataType", s.choices("dataType", dataTypes))
	s.compare("valueMin", comparisons[">="])
	s.compare("valueMax", comparisons["<="])
	if values := commaList(s.Params, "value"); len(values) > 0 {
		operands := equals(values...).operands
		for _, value := range values {
			if number := span.String(value).Number(); !number.IsNull() {
				operands = append(operands, number)
			}
		}
		s.where = append(s.where, filter.Compare(filter.Attribute("valueV3"), filter.Equal, operands...))
	}
	limit := s.Int("limit", defaultLimit, 1, largestLimit)
	groups := readGroups(s.Params, "core details subject annotation", "")
	matches, err := s.find(c)
	if err != nil {
		return err
	}
	if text := s.Get("cursor"); text != "" {
		cursor, err := newestFirst.DecodeCursor(text)
		if err != nil {
			return err
		}
		matches = slices.DeleteFunc(matches, func(m match) bool { return newestFirst.Compare(m.position, cursor.Position) <= 0 })
	}
	var next string
	if len(matches) > limit {
		matches = matches[:limit]
		next = newestFirst.EncodeCursor(filter.Cursor{Position: matches[limit-1].position})
	}
	data := make([]span.Value, len(matches))
	for i, found := range matches {
		data[i] = found.showV3(groups)
	}
	return answerCursorPage(c, data, limit, next)
}

// findScore finds the score that the path names.
func findScore(c *api.Call) (match, error) {
	id := c.Request.PathValue("score_id")
	s := newScoreSelection(c)
	s.narrow("id", []string{id})
	matches, err := s.find(c)
	if len(matches) == 0 {
		return match{}, cmp.Or(err, error(api.Errorf(http.StatusNotFound, "there is no score %.200q in this project", id)))
	}
	return matches[0], nil
}

func getScore(c *api.Call) error {
	found, err := findScore(c)
	if err != nil {
		return err
	}
	return answer(c, found.show().value())
}

func deleteScore(c *api.Call) error {
	found, err := findScore(c)
	if err != nil {
		return err
	}
	p, err := c.Project("")
	if err != nil {
		return err
	}
	scored, err := c.Engine.Get(c.Context(), p, found.owner.Trace.Hex(), found.owner.Span.Hex())
	if err != nil {
		return err
	}
	if err := record.RemoveScore(c, p, scored, found.Score); err != nil {
		return err
	}
	c.Response.WriteHeader(http.StatusNoContent)
	return nil
}
