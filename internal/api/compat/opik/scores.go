package opik

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/query"
	"spanwell/internal/span"
)

const maxScore = 1e9

func readScore(body *record.Fields) span.Score {
	body.Require("name", "value")
	number := body.Number("value")
	value := number.Float()
	if number.IsNull() || math.Abs(value) > maxScore {
		body.Invalid("value", "must be a number from -1000000000 to 1000000000")
	}
	return span.Score{
		Name: body.Text("name"), Value: &value, Type: "numeric", Label: body.Text("category_name"), Reason: body.Text("reason"),
		Source: cmp.Or(body.Choice("source", "sdk", "ui", "online_scoring"), "sdk"), Author: body.Text("author"),
	}
}

// addScore adds to the batch a change to a score of the span or trace with this id. If no project is
// named, it uses the one that holds the span or trace, else the caller's, where the score waits.
func (e entity) addScore(c *api.Call, b *batch[ingest.ScoreChange], id, projectName string, change ingest.ScoreChange) error {
	change.SpanID = span.NormalizeID(id)
	if e == traces {
		change.TraceID, change.SpanID = change.SpanID, ""
	}
	if projectName == "" && c.Principal.Project == "" {
		stored, err := e.find(c.Light(), id, c.Request.Header.Get("X-Project-Id"))
		if err == nil {
			projectName, change.TraceID = stored.ProjectID, stored.TraceID
		} else if !errors.Is(err, query.ErrNotFound) {
			return err
		}
	}
	b.add(projectName, change)
	return nil
}

func (e entity) scoreBatch(c *api.Call) error {
	body := record.BodyFields(c)
	var b batch[ingest.ScoreChange]
	for _, item := range itemsOf(body, "scores") {
		item.Require("id")
		id, name, score := item.Text("id"), projectIn(c, item), readScore(item)
		if body.Err() == nil {
			body.Fail(e.addScore(c, &b, id, name, ingest.ScoreChange{Score: score}))
		}
	}
	if err := body.Err(); err != nil {
		return err
	}
	if err := b.store(c, "scores", c.Writer.Score); err != nil {
		return err
	}
	return noContent(c)
}

func (e entity) score(c *api.Call) error {
	body := record.BodyFields(c)
	return e.changeScore(c, body, ingest.ScoreChange{Score: readScore(body)})
}

func (e entity) deleteScore(c *api.Call) error {
	body := record.BodyFields(c)
	body.Require("name")
	return e.changeScore(c, body, ingest.ScoreChange{Score: span.Score{Name: body.Text("name"), Author: body.Text("author")}, Remove: true})
}

func (e entity) changeScore(c *api.Call, body *record.Fields, change ingest.ScoreChange) error {
	name := projectIn(c, body)
	if err := body.Err(); err != nil {
		return err
	}
	var b batch[ingest.ScoreChange]
	if err := e.addScore(c, &b, c.Request.PathValue("id"), name, change); err != nil {
		return err
	}
	if err := b.store(c, "", c.Writer.Score); err != nil {
		return err
	}
	return noContent(c)
}

// scoresAmong picks from a span's scores its own, its trace's or its thread's.
func (e entity) scoresAmong(scores []span.Score) (picked []span.Score) {
	for _, score := range scores {
		owner := spans
		if name, ofThread := strings.CutPrefix(score.Name, threadScorePrefix); score.OfTrace && ofThread {
			owner, score.Name = threads, name
		} else if score.OfTrace {
			owner = traces
		}
		if owner == e {
			picked = append(picked, score)
		}
	}
	return picked
}

// showScores gives one score for each name: the mean over its authors, with the latest one's label and reason.
func showScores(scores []span.Score) span.Value {
	var names []string
	byName := map[string][]span.Score{}
	for _, score := range scores {
		name := strings.ToLower(score.Name)
		if byName[name] == nil {
			names = append(names, name)
		}
		byName[name] = append(byName[name], score)
	}
	if names == nil {
		return span.Value{}
	}
	slices.Sort(names)
	shown := make([]span.Value, len(names))
	for i, name := range names {
		same := byName[name]
		slices.SortStableFunc(same, func(a, b span.Score) int { return cmp.Compare(a.UpdatedAt, b.UpdatedAt) })
		first := slices.MinFunc(same, func(a, b span.Score) int { return cmp.Compare(a.CreatedAt, b.CreatedAt) })
		last := same[len(same)-1]
		var o object
		o.add("name", span.String(last.Name))
		o.add("category_name", record.Text(last.Label))
		o.add("value", span.Float(span.ScoreValues(same).Get(name).Float()))
		o.add("reason", record.Text(last.Reason))
		o.add("source", span.String(shownSource(last.Source)))
		o.add("created_at", showTime(first.CreatedAt))
		o.add("last_updated_at", showTime(last.UpdatedAt))
		o.add("created_by", span.String(cmp.Or(first.Author, systemUser)))
		o.add("last_updated_by", span.String(cmp.Or(last.Author, systemUser)))
		shown[i] = span.Map(o.Attributes)
	}
	return span.Array(shown...)
}

// shownSource puts the other APIs' sources in Opik's words.
func shownSource(source string) string {
	switch source = strings.ToLower(source); source {
	case "ui", "human", "annotation":
		return "ui"
	case "online_scoring":
		return source
	}
	return "sdk"
}
