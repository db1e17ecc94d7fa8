package respan

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/google/uuid"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/query"
	"spanwell/internal/span"
)

func evaluatorOf(score span.Score) string { return cmp.Or(score.EvaluatorID, score.Name) }

// readValues gives a score the values in a body. A score holds one number and one label; any
// further value goes into its metadata.
func readValues(score *span.Score, body *record.Fields) {
	score.Value, score.Type, score.Label = nil, "", ""
	var further span.Attributes
	if number := body.Number("numerical_value"); !number.IsNull() {
		score.Value, score.Type = new(number.Float()), "numeric"
	}
	if truth := body.Bool("boolean_value"); !truth.IsNull() && score.Value == nil {
		score.Value, score.Type = new(truthValue(truth.Bool())), "boolean"
	} else if !truth.IsNull() {
		further.Set("boolean_value", truth)
	}
	score.Label = body.Text("string_value")
	if score.Label != "" {
		score.Type = cmp.Or(score.Type, "text")
	}
	if categories := body.Texts("categorical_value"); len(categories) > 0 {
		if score.Type != "" || len(categories) > 1 {
			further.Set("categorical_value", record.Strings(categories))
		}
		if score.Type == "" {
			score.Type, score.Label = "categorical", strings.Join(categories, ", ")
		}
	}
	if score.Type == "" {
		body.Invalid("numerical_value", "or boolean_value, string_value or categorical_value is required")
	}
	if passed := body.Bool("is_passed"); !passed.IsNull() {
		further.Set("is_passed", passed)
	}
	score.Reason, score.Metadata = cmp.Or(body.Text("explanation"), score.Reason), ""
	if further != nil {
		score.Metadata = string(further.AppendJSON(nil))
	}
}

func showValues(score span.Score) span.Attributes {
	var value, numerical, truth, label, categories span.Value
	if score.Value != nil {
		value = span.Float(*score.Value)
		if score.Type == "boolean" {
			truth = span.Bool(*score.Value != 0)
		} else {
			numerical = value
		}
	}
	label = record.Text(score.Label)
	if score.Type == "categorical" && score.Label != "" {
		label, categories = span.Value{}, span.Array(label)
	}
	further := func(key string) span.Value {
		strict, _ := jsontext.Strict(score.Metadata)
		return record.JSON(string(jsontext.Value(strict).Get(key)))
	}
	return span.Attributes{
		{Key: "id", Value: span.String(score.ID)},
		{Key: "evaluator_id", Value: record.Text(score.EvaluatorID)},
		{Key: "evaluator_name", Value: span.String(score.Name)},
		{Key: "evaluator_slug", Value: span.String(score.Name)},
		{Key: "score_value", Value: value},
		{Key: "numerical_value", Value: numerical},
		{Key: "boolean_value", Value: cmp.Or(truth, further("boolean_value"))},
		{Key: "string_value", Value: label},
		{Key: "categorical_value", Value: cmp.Or(further("categorical_value"), categories)},
		{Key: "is_passed", Value: further("is_passed")},
		{Key: "explanation", Value: record.Text(score.Reason)},
	}
}

// showScores gives a log's scores by evaluator. Where several authors gave one, score_value is
// their mean, which is what filters see.
func showScores(s *span.Span) span.Value {
	var scores span.Attributes
	values := span.ScoreValues(s.Scores)
	for _, score := range s.Scores {
		shown := showValues(score)
		if mean := values.Get(strings.ToLower(evaluatorOf(score))); mean.Type() == span.TypeFloat {
			shown.Set("score_value", mean)
		}
		scores.Set(evaluatorOf(score), span.Map(shown))
	}
	return span.Map(scores)
}

func showScore(score span.Score, logID string, s *span.Span) span.Attributes {
	return append(showValues(score), span.Attributes{
		{Key: "created_at", Value: showTime(score.CreatedAt)},
		{Key: "type", Value: span.String(cmp.Or(score.Source, "api"))},
		{Key: "environment", Value: environmentField.of(s)},
		{Key: "cost", Value: span.Int(0)},
		{Key: "log_id", Value: span.String(logID)},
		{Key: "dataset_id"},
	}...)
}

func createScore(c *api.Call) error {
	body := record.BodyFields(c)
	logID := c.Request.PathValue("log_id")
	if logID == "" {
		body.Require("log_id")
		logID = body.Text("log_id")
	}
	score := span.Score{
		ID: uuid.NewString(), Name: body.Text("evaluator_slug", "evaluator_id"), EvaluatorID: body.Text("evaluator_id"),
		Source: "api", CreatedAt: span.Nanos(c.Now()),
	}
	if score.Name == "" {
		body.Invalid("evaluator_id", "or evaluator_slug is required")
	}
	readValues(&score, body)
	if err := body.Err(); err != nil {
		return err
	}
	s, err := findLog(c.Light(), logID)
	if code := api.AsError(err).Code; code == api.CodeSpanNotFound || code == api.CodeProjectNotFound {
		// The score waits for its span.
		s = &span.Span{SpanID: span.NormalizeID(logID)}
		if traceID, spanID, ok := splitUniqueID(logID); ok {
			s.TraceID, s.SpanID = traceID, spanID
		}
	} else if err != nil {
		return err
	}
	var warning string
	err = ingest.ErrScoreExists
	if !slices.ContainsFunc(s.Scores, func(other span.Score) bool { return strings.EqualFold(evaluatorOf(other), evaluatorOf(score)) }) {
		warning, err = changeScore(c, s, ingest.ScoreChange{Score: score, IfAbsent: true})
	}
	if errors.Is(err, ingest.ErrScoreExists) {
		return api.Errorf(http.StatusConflict, "the span already has a score from the evaluator %.200q", evaluatorOf(score))
	} else if err != nil {
		return err
	}
	shown := showScore(score, logID, s)
	if warning != "" {
		shown.Set("warning", span.String(warning))
	}
	return c.Object(http.StatusCreated, shown)
}

// changeScore gives a warning if the score has to wait for its span.
func changeScore(c *api.Call, s *span.Span, change ingest.ScoreChange) (warning string, err error) {
	p, err := c.ProjectForWrite(s.ProjectID)
	if err != nil {
		return "", err
	}
	change.TraceID = s.TraceID
	if !change.Score.OfTrace {
		change.SpanID = s.SpanID
	}
	result, err := c.Writer.Score(c.Context(), p, []ingest.ScoreChange{change})
	if err == nil && len(result.Refused) > 0 {
		return "", result.Refused[0].Err
	}
	return c.NoteWaitingScores(p, result.Waiting), err
}

func listScores(c *api.Call) error {
	logID := c.Request.PathValue("log_id")
	s, err := findLog(c.Light(), logID)
	if err != nil {
		return err
	}
	results := make([]span.Value, len(s.Scores))
	for i, score := range s.Scores {
		results[i] = span.Map(showScore(score, logID, s))
	}
	return c.Object(http.StatusOK, span.Attributes{
		{Key: "count", Value: span.Int(int64(len(results)))}, {Key: "next"}, {Key: "previous"}, {Key: "results", Value: span.Array(results...)},
	})
}

// findScore finds the span and the score that the path names.
func findScore(c *api.Call) (*span.Span, span.Score, error) {
	s, err := findLog(c.Light(), c.Request.PathValue("log_id"))
	if err != nil {
		return nil, span.Score{}, err
	}
	i := slices.IndexFunc(s.Scores, func(score span.Score) bool { return strings.EqualFold(score.ID, c.Request.PathValue("score_id")) })
	if i < 0 {
		return nil, span.Score{}, query.ErrNotFound
	}
	return s, s.Scores[i], nil
}

func getScore(c *api.Call) error {
	s, score, err := findScore(c)
	if err != nil {
		return err
	}
	return c.Object(http.StatusOK, showScore(score, c.Request.PathValue("log_id"), s))
}

func updateScore(c *api.Call) error {
	s, score, err := findScore(c)
	if err != nil {
		return err
	}
	body := record.BodyFields(c)
	readValues(&score, body)
	if err := body.Err(); err != nil {
		return err
	}
	if _, err := changeScore(c, s, ingest.ScoreChange{Score: score}); err != nil {
		return err
	}
	return c.Object(http.StatusOK, showScore(score, c.Request.PathValue("log_id"), s))
}

func deleteScore(c *api.Call) error {
	s, score, err := findScore(c)
	if err != nil {
		return err
	}
	if _, err := changeScore(c, s, ingest.ScoreChange{Score: score, Remove: true}); err != nil {
		return err
	}
	c.Response.WriteHeader(http.StatusNoContent)
	return nil
}
