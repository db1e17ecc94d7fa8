package langfuse

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// The data types of a score.
const (
	numeric     = "NUMERIC"
	boolean     = "BOOLEAN"
	categorical = "CATEGORICAL"
	text        = "TEXT"
	correction  = "CORRECTION"
)

var (
	dataTypes = []string{numeric, boolean, categorical, text, correction}
	sources   = []string{"API", "ANNOTATION", "EVAL"}
)

// detailsKey is the member of a stored score's metadata that holds the fields which span.Score has no
// place for: timestamp, environment, configId and so on.
const detailsKey = "langfuse"

// newScore is a score on its way in.
type newScore struct {
	ingest.ScoreChange
	// session is set for a score of a whole session.
	session string
	at      int64
}

func readScore(body *record.Fields, at int64) *newScore {
	body.Require("name", "value")
	if timestamp, ok := body.Time("timestamp"); ok {
		at = timestamp
	}
	n := &newScore{at: at}
	n.TraceID, n.SpanID = body.Text("traceId"), body.Text("observationId")
	switch {
	case n.TraceID != "" || n.SpanID != "":
	case body.Text("sessionId") != "":
		n.session = body.Text("sessionId")
		n.TraceID = sessionSpanID(n.session)
		n.SpanID = n.TraceID
	case body.Has("datasetRunId"):
		body.Fail(api.Errorf(http.StatusBadRequest, "%s", api.NotServed("Langfuse's experiments")))
	default:
		body.Invalid("traceId", "is required, or else sessionId")
	}
	n.Score = span.Score{
		ID:     cmp.Or(body.Text("id"), uuid.NewString()),
		Name:   body.Text("name"),
		Reason: body.Text("comment"),
		Source: strings.ToLower(cmp.Or(body.Choice("source", sources...), "API")),
	}
	dataType := readValue(body, &n.Score)

	details := record.Except(body.Members, "id", "traceId", "observationId", "name", "value", "comment", "source", "metadata", "dataType")
	own := span.Attributes{{Key: "timestamp", Value: span.String(span.Time(at).Format(time.RFC3339Nano))}}
	if dataType == correction {
		own.Set("dataType", span.String(dataType))
	}
	details = record.JoinObjects(details, jsontext.Value(own.AppendJSON(nil)))
	n.Score.Metadata = string(record.JoinObjects(asObject(body.Raw("metadata")), record.ObjectOf(jsontext.Object{{Key: detailsKey, Value: details}})))
	return n
}

// asObject wraps metadata that is not an object.
func asObject(metadata jsontext.Value) jsontext.Value {
	if metadata == "" || metadata.IsObject() {
		return metadata
	}
	return record.ObjectOf(jsontext.Object{{Key: "value", Value: metadata}})
}

// readValue sets a score's type and value, and gives its data type. With none stated, the value decides.
func readValue(body *record.Fields, score *span.Score) string {
	value := body.Raw("value")
	isTruth := value == "true" || value == "false"
	dataType := body.Choice("dataType", dataTypes...)
	switch {
	case dataType != "":
	case value.IsString():
		dataType = categorical
	case isTruth:
		dataType = boolean
	default:
		dataType = numeric
	}
	score.Type = strings.ToLower(dataType)
	switch dataType {
	case numeric:
		number := body.Number("value")
		if number.IsNull() {
			body.Reject("value", "a finite number")
		}
		score.Value = new(number.Float())
	case boolean:
		number := span.String(value.Text()).Number()
		if !isTruth && (number.IsNull() || number.Float() != 0 && number.Float() != 1) {
			body.Reject("value", "0 or 1 for a BOOLEAN score")
		}
		score.Value = new(number.Float())
		if value == "true" {
			score.Value = new(1.0)
		}
	case correction:
		score.Type, score.Label = "text", value.Text()
	default:
		score.Label = body.Text("value")
	}
	return dataType
}

// sessionSpanID gives the trace and span id of the span that carries a session's scores.
func sessionSpanID(session string) string { return span.KeyOf(originSession + "\x00" + session).Hex() }

func (n *newScore) ensureSessionSpan(s *span.Span) (*span.Span, error) {
	if s != nil {
		return s, nil
	}
	s = &span.Span{TraceID: n.TraceID, SpanID: n.SpanID, Name: "session scores", Start: n.at, End: n.at}
	s.Attributes.Set(span.AttrOrigin, span.String(originSession))
	s.Attributes.Set(span.AttrKind, span.String(string(span.KindEvaluator)))
	s.Attributes.Set(attrSession, span.String(n.session))
	return s, nil
}

func storeScores(c *api.Call, p *project.Project, items []*item) error {
	var sessions []ingest.Change
	var changes []ingest.ScoreChange
	var owners []*item
	for _, it := range items {
		if it.score == nil {
			continue
		}
		changes = append(changes, it.score.ScoreChange)
		owners = append(owners, it)
		if it.score.session != "" {
			sessions = append(sessions, ingest.Change{TraceID: it.score.TraceID, SpanID: it.score.SpanID, Edit: it.score.ensureSessionSpan})
		}
	}
	if len(sessions) > 0 {
		if _, err := c.Writer.Apply(c.Context(), p, sessions); err != nil {
			return err
		}
	}
	faults, err := record.AddScores(c, p, changes)
	for i, fault := range faults {
		owners[i].fault = fault
	}
	return err
}

// createScores takes one score, as SDK 2 to 4 send it, or the array of SDK 5.
func createScores(c *api.Call) error {
	body, err := record.Body(c)
	if err != nil {
		return err
	}
	now := span.Nanos(c.Now())
	items, err := readItems(body, "scores", func(fields *record.Fields) *item { return &item{score: readScore(fields, now)} })
	if err != nil {
		return err
	}
	if !body.IsArray() && !body.IsObject() {
		return api.BadParam("the body", "a score or an array of scores", string(body))
	}
	p, err := c.ProjectForWrite("")
	if err != nil {
		return err
	}
	if err := storeScores(c, p, items); err != nil {
		return err
	}
	if body.IsObject() {
		if items[0].fault != nil {
			return items[0].fault
		}
		return c.JSON(http.StatusOK, map[string]string{"id": items[0].score.Score.ID})
	}
	var failures []map[string]string
	for _, it := range items {
		if it.fault != nil {
			failures = append(failures, map[string]string{"message": api.AsError(it.fault).Message})
		}
	}
	if failures == nil {
		return c.JSON(http.StatusAccepted, map[string]string{"message": "Accepted"})
	}
	return c.JSON(http.StatusMultiStatus, map[string]any{"accepted": len(items) - len(failures), "rejected": len(failures), "errors": failures})
}
