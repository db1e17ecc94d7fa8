package native

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/native/view"
	"spanwell/internal/auth"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/query"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// scoreBodyBytes leaves room for JSON's escapes around the largest score.
const scoreBodyBytes = 8 * limits.ScoreBytes

func scoreRoutes() []api.Route {
	return []api.Route{
		get("/scores", api.Aggregate, auth.Read, "project q since until tz", summarizeScores),
		write(http.MethodPost, "/scores", "project", setScore),
		write(http.MethodDelete, "/scores", "project trace_id span_id name author", removeNamedScore),
		write(http.MethodPatch, "/scores/{score_id}", "project trace_id span_id", changeScore),
		write(http.MethodDelete, "/scores/{score_id}", "project trace_id span_id", removeScore),
	}
}

// write makes a route that changes something, and takes the named query parameters.
func write(method, path, names string, handle func(*request) error) api.Route {
	route := get(path, api.Ingest, auth.Write, names, handle)
	route.Method = method
	return route
}

// ScoreRequest sets a score of a span or, with no SpanID, of a trace.
type ScoreRequest struct {
	Project string `json:"project,omitempty"`
	TraceID string `json:"trace_id"`
	SpanID  string `json:"span_id,omitempty"`
	Name    string `json:"name"`
	ScoreContent
	Author string `json:"author,omitempty"`
	Source string `json:"source,omitempty"`
}

// ScoreContent is the part of a score that can be changed.
type ScoreContent struct {
	// Value is a number, true, false or null.
	Value  json.RawMessage `json:"value,omitempty"`
	Label  *string         `json:"label,omitempty"`
	Reason *string         `json:"reason,omitempty"`
	// Type is needed only to mark a label as "text" rather than a category.
	Type string `json:"type,omitempty"`
}

// applyTo gives a score this content. An absent Value leaves the score's own.
func (c ScoreContent) applyTo(score *span.Score) error {
	score.Label, score.Reason = textOf(c.Label), textOf(c.Reason)
	switch text := string(c.Value); text {
	case "":
	case "null":
		score.Value = nil
	case "true":
		score.Value, score.Type = new(1.0), "boolean"
	case "false":
		score.Value, score.Type = new(0.0), "boolean"
	default:
		score.Value, score.Type = new(float64), "numeric"
		if json.Unmarshal(c.Value, score.Value) != nil {
			return badParam("value", "value must be a finite number, true or false, not %.100s; give text as label", text)
		}
	}
	if score.Value == nil && strings.TrimSpace(score.Label) == "" {
		return badParam("value", "a score needs a value or a label")
	}
	if score.Value == nil && score.Type != "text" {
		score.Type = "categorical"
	}
	score.Type = cmp.Or(c.Type, score.Type)
	return checkScoreType(score)
}

func textOf(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

func checkScoreType(score *span.Score) error {
	var fits bool
	switch score.Type {
	case "numeric":
		fits = score.Value != nil
	case "boolean":
		fits = score.Value != nil && (*score.Value == 0 || *score.Value == 1)
	case "categorical", "text":
		fits = score.Label != ""
	default:
		return api.BadParam("type", "one of numeric, boolean, categorical, text", score.Type)
	}
	if !fits {
		return badParam("type", "a numeric score needs a value, a boolean one 0 or 1, and any other a label")
	}
	return nil
}

// ownScoreID matches an id that newScoreID gave, and captures its trace.
var ownScoreID = regexp.MustCompile(`^([0-9a-f]{32})-[0-9a-f]{12}$`)

// newScoreID gives an id that stays the same when the score is replaced. It starts with the trace's key,
// so that the id alone is enough to find the score.
func newScoreID(traceID, spanID string, score span.Score) string {
	slot := sha256.Sum256(fmt.Appendf(nil, "%s %q %q", span.KeyOf(spanID).Hex(), strings.ToLower(score.Name), score.Author))
	return fmt.Sprintf("%s-%x", span.KeyOf(traceID).Hex(), slot[:6])
}

func setScore(r *request) error {
	var body ScoreRequest
	if err := r.ReadJSON(&body, scoreBodyBytes); err != nil {
		return err
	}
	change, err := scoreChangeOf(body.TraceID, body.SpanID, body.Name, body.Author)
	if err != nil {
		return err
	}
	change.Score.ID = newScoreID(change.TraceID, change.SpanID, change.Score)
	change.Score.Source = cmp.Or(body.Source, "api")
	if err := body.applyTo(&change.Score); err != nil {
		return err
	}
	named := cmp.Or(body.Project, r.params.Get("project"))
	if inQuery := r.params.Get("project"); inQuery != "" && project.IDOf(inQuery) != project.IDOf(named) {
		return badParam("project", "the body names the project %.200q, but the URL names %.200q", named, inQuery)
	}
	if err := r.params.Err(); err != nil {
		return err
	}
	if r.project, err = r.ProjectForWrite(named); err != nil {
		return err
	}
	answer, err := r.storeScore(change)
	if err != nil {
		return err
	}
	if answer.Waiting {
		return r.JSON(http.StatusAccepted, answer)
	}
	return r.JSON(http.StatusCreated, answer)
}

func scoreChangeOf(traceID, spanID, name, author string) (ingest.ScoreChange, error) {
	change := ingest.ScoreChange{
		TraceID: span.NormalizeID(strings.TrimSpace(traceID)), SpanID: span.NormalizeID(strings.TrimSpace(spanID)),
		Score: span.Score{Name: strings.TrimSpace(name), Author: author},
	}
	change.Score.OfTrace = change.SpanID == ""
	switch {
	case change.TraceID == "":
		return change, badParam("trace_id", "trace_id is required")
	case change.Score.Name == "":
		return change, badParam("name", "name is required")
	}
	return change, nil
}

func (r *request) storeScore(change ingest.ScoreChange) (view.ScoreAnswer, error) {
	result, err := r.Writer.Score(r.Context(), r.project, []ingest.ScoreChange{change})
	if err == nil && len(result.Refused) > 0 {
		err = result.Refused[0].Err
	}
	change.Score.UpdatedAt = span.Nanos(r.now)
	answer := view.ScoreAnswerOf(change.Score, change.TraceID, change.SpanID)
	answer.Waiting, answer.Message = result.Waiting > 0, r.NoteWaitingScores(r.project, result.Waiting)
	return answer, err
}

// findScore gives a change that is aimed at the stored score whose id is in the path.
func (r *request) findScore() (ingest.ScoreChange, error) {
	id := r.Request.PathValue("score_id")
	traceID, spanID := r.params.Get("trace_id"), r.params.Get("span_id")
	if own := ownScoreID.FindStringSubmatch(strings.ToLower(id)); own != nil {
		traceID = cmp.Or(traceID, own[1])
	}
	if traceID == "" {
		r.params.Fail(badParam("trace_id", "trace_id is required for a score that another API wrote"))
	}
	if err := r.open(); err != nil {
		return ingest.ScoreChange{}, err
	}
	spans, err := r.spansOf(traceID, spanID)
	if err != nil && !errors.Is(err, query.ErrNotFound) {
		return ingest.ScoreChange{}, err
	}
	for _, s := range spans {
		if i := slices.IndexFunc(s.Scores, func(score span.Score) bool { return strings.EqualFold(score.ID, id) }); i >= 0 {
			return ingest.ScoreChange{TraceID: s.TraceID, SpanID: s.SpanID, Score: s.Scores[i], Stored: true}, nil
		}
	}
	return ingest.ScoreChange{}, api.Errorf(http.StatusNotFound, "no span of the project %q has the score %.100q", r.project.Name, id).WithCode("SCORE_NOT_FOUND")
}

// spansOf reads one span or, with no span id, all those of a trace.
func (r *request) spansOf(traceID, spanID string) ([]*span.Span, error) {
	if spanID != "" {
		s, err := r.Engine.Light().Get(r.Context(), r.project, traceID, spanID)
		if err != nil {
			return nil, err
		}
		return []*span.Span{s}, nil
	}
	tree, err := r.Engine.Light().Trace(r.Context(), r.project, traceID)
	if err != nil {
		return nil, err
	}
	return view.Each(tree.Nodes, func(node *span.Node) *span.Span { return node.Span }), nil
}

func changeScore(r *request) error {
	change, err := r.findScore()
	if err != nil {
		return err
	}
	// The body is read over the present content, so an absent member keeps its value and null clears it.
	content := ScoreContent{Label: new(change.Score.Label), Reason: new(change.Score.Reason)}
	if err := r.ReadJSON(&content, scoreBodyBytes); err != nil {
		return err
	}
	if err := content.applyTo(&change.Score); err != nil {
		return err
	}
	answer, err := r.storeScore(change)
	if err != nil {
		return err
	}
	return r.ok(answer)
}

func removeScore(r *request) error {
	change, err := r.findScore()
	if err != nil {
		return err
	}
	return r.applyRemoval(change)
}

// removeNamedScore also reaches a score that still waits for its span.
func removeNamedScore(r *request) error {
	change, err := scoreChangeOf(r.params.Get("trace_id"), r.params.Get("span_id"), r.params.Get("name"), r.params.Get("author"))
	if err != nil {
		return err
	}
	if err := r.open(); err != nil {
		return err
	}
	return r.applyRemoval(change)
}

func (r *request) applyRemoval(change ingest.ScoreChange) error {
	change.Remove = true
	if _, err := r.storeScore(change); err != nil {
		return err
	}
	r.Response.WriteHeader(http.StatusNoContent)
	return nil
}
