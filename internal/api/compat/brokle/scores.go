package brokle

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/google/uuid"
	"github.com/tidwall/gjson"

	"spanwell/internal/api"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const (
	numeric     = "NUMERIC"
	categorical = "CATEGORICAL"
	boolean     = "BOOLEAN"
)

// scoreRequest is a score as the SDKs send it, and as the answer repeats it.
type scoreRequest struct {
	TraceID          string          `json:"trace_id,omitempty"`
	SpanID           string          `json:"span_id,omitempty"`
	Name             string          `json:"name"`
	Type             string          `json:"type"`
	Value            json.RawMessage `json:"value,omitempty"`
	StringValue      string          `json:"string_value,omitempty"`
	Source           string          `json:"source"`
	Reason           string          `json:"reason,omitempty"`
	Metadata         json.RawMessage `json:"metadata,omitempty"`
	ExperimentID     string          `json:"experiment_id,omitempty"`
	ExperimentItemID string          `json:"experiment_item_id,omitempty"`
}

func createScore(c *api.Call) error {
	var request scoreRequest
	if err := readBody(c, &request); err != nil {
		return err
	}
	change, err := request.change("")
	if err != nil {
		return err
	}
	proj, result, err := storeScores(c, []ingest.ScoreChange{change})
	if err != nil {
		return err
	}
	if refused := result.Refused; len(refused) > 0 {
		return refused[0].Err
	}
	return succeed(c, http.StatusCreated, struct {
		ID        string `json:"id"`
		ProjectID string `json:"project_id"`
		scoreRequest
		Timestamp string `json:"timestamp"`
		Warning   string `json:"warning,omitempty"`
	}{change.Score.ID, proj.ID, request, formatTime(span.Nanos(c.Now())), c.NoteWaitingScores(proj, result.Waiting)})
}

// createScores stores no score unless all are well formed.
func createScores(c *api.Call) error {
	var request struct {
		Scores []scoreRequest `json:"scores"`
	}
	if err := readBody(c, &request); err != nil {
		return err
	}
	if len(request.Scores) == 0 {
		return invalid("scores", "must be an array of at least one score")
	}
	changes := make([]ingest.ScoreChange, len(request.Scores))
	for i := range request.Scores {
		var err error
		if changes[i], err = request.Scores[i].change(fmt.Sprintf("scores[%d].", i)); err != nil {
			return err
		}
	}
	proj, result, err := storeScores(c, changes)
	if err != nil {
		return err
	}
	if refused := result.Refused; len(refused) > 0 {
		return fmt.Errorf("%d of %d scores were not stored, among them scores[%d]: %w", len(refused), len(changes), refused[0].Index, refused[0].Err)
	}
	return succeed(c, http.StatusCreated, struct {
		Created int    `json:"created"`
		Warning string `json:"warning,omitempty"`
	}{len(changes), c.NoteWaitingScores(proj, result.Waiting)})
}

func storeScores(c *api.Call, changes []ingest.ScoreChange) (*project.Project, ingest.Result, error) {
	proj, err := c.ProjectForWrite(params{c.Params()}.text("projectId"))
	if err != nil {
		return nil, ingest.Result{}, err
	}
	result, err := c.Writer.Score(c.Context(), proj, changes)
	return proj, result, err
}

// change checks the request and fills in its defaults. An error puts prefix before the field's name.
func (r *scoreRequest) change(prefix string) (ingest.ScoreChange, error) {
	if strings.TrimSpace(r.Name) == "" {
		return ingest.ScoreChange{}, invalid(prefix+"name", "is required")
	}
	if r.TraceID == "" && r.SpanID == "" {
		return ingest.ScoreChange{}, invalid(prefix+"trace_id", "or span_id is required")
	}
	value, err := r.value(prefix)
	if err != nil {
		return ingest.ScoreChange{}, err
	}
	if err := r.resolveType(prefix, value); err != nil {
		return ingest.ScoreChange{}, err
	}
	metadata, err := r.metadata(prefix)
	if err != nil {
		return ingest.ScoreChange{}, err
	}
	r.Source = cmp.Or(r.Source, "code")
	return ingest.ScoreChange{TraceID: r.TraceID, SpanID: r.SpanID, Score: span.Score{
		ID: uuid.NewString(), Name: r.Name, Value: value, Type: strings.ToLower(r.Type),
		Label: r.StringValue, Reason: r.Reason, Source: r.Source, Metadata: metadata,
	}}, nil
}

// value reads a number, or true or false as 1 or 0. It is nil where there is none.
func (r *scoreRequest) value(prefix string) (*float64, error) {
	switch string(r.Value) {
	case "", "null":
		return nil, nil
	case "true":
		r.Value = json.RawMessage("1")
	case "false":
		r.Value = json.RawMessage("0")
	}
	var value float64
	if json.Unmarshal(r.Value, &value) != nil {
		return nil, invalid(prefix+"value", "must be a finite number, not %.100s", r.Value)
	}
	return &value, nil
}

// resolveType infers a missing type, and checks that the score has what its type needs.
func (r *scoreRequest) resolveType(prefix string, value *float64) error {
	inferred := numeric
	if value == nil && r.StringValue != "" {
		inferred = categorical
	}
	given := r.Type
	r.Type = cmp.Or(strings.ToUpper(given), inferred)
	switch r.Type {
	case numeric:
		if value == nil {
			return invalid(prefix+"value", "is required for a NUMERIC score")
		}
	case boolean:
		if value == nil || *value != 0 && *value != 1 {
			return invalid(prefix+"value", "must be 0 or 1 for a BOOLEAN score")
		}
	case categorical:
		if value == nil && r.StringValue == "" {
			return invalid(prefix+"string_value", "is required for a CATEGORICAL score")
		}
	default:
		return api.BadParam(prefix+"type", "one of NUMERIC, CATEGORICAL, BOOLEAN", given)
	}
	return nil
}

// metadata gives the score's metadata as JSON text. It also keeps the ids of an experiment, which
// have no other place.
func (r *scoreRequest) metadata(prefix string) (string, error) {
	var fields span.Attributes
	if text, ok := jsontext.Strict(string(r.Metadata)); ok && text != "null" {
		object := gjson.Parse(text)
		if !object.IsObject() {
			return "", invalid(prefix+"metadata", "must be a JSON object")
		}
		for key, value := range object.ForEach {
			fields = append(fields, span.Attribute{Key: key.Str, Value: span.JSON(value.Raw)})
		}
	}
	if r.ExperimentID != "" {
		fields.Set("experiment_id", span.String(r.ExperimentID))
	}
	if r.ExperimentItemID != "" {
		fields.Set("experiment_item_id", span.String(r.ExperimentItemID))
	}
	if len(fields) == 0 {
		return "", nil
	}
	return string(fields.AppendJSON(nil)), nil
}
