package langfuse

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// score is a stored score in Langfuse's terms, whichever API wrote it.
type score struct {
	span.Score
	// One of traceID and sessionID is set. observationID is set for a score of an observation.
	traceID, observationID, sessionID string
	projectID, environment            string
	dataType, source                  string
	timestamp                         int64
	// metadata is the sender's own, and details is what readScore kept beside it.
	metadata, details jsontext.Value
}

func scoresOf(s *span.Span) []*score {
	scores := make([]*score, len(s.Scores))
	for i, stored := range s.Scores {
		all := jsontext.Value(jsontext.OrString(stored.Metadata))
		n := &score{Score: stored, projectID: s.ProjectID, details: all.Get(detailsKey), timestamp: stored.CreatedAt}
		n.metadata = record.Except(all.AppendMembers(nil), detailsKey)
		n.environment = cmp.Or(n.details.Get("environment").Text(), s.Environment, defaultEnvironment)
		n.dataType = cmp.Or(n.details.Get("dataType").Text(), dataTypeOf(stored))
		n.source = sourceOf(stored)
		if timestamp, ok := span.ParseTime(n.details.Get("timestamp").Text()); ok {
			n.timestamp = timestamp
		}
		if s.Origin == originSession {
			n.sessionID = s.Thread
		} else {
			n.traceID = shownID(s, uuidTrace, s.TraceID)
		}
		if !stored.OfTrace && isObservation(s) {
			n.observationID = shownID(s, uuidSpan, s.SpanID)
		}
		scores[i] = n
	}
	return scores
}

func dataTypeOf(stored span.Score) string {
	switch {
	case stored.Value != nil && stored.Type == "boolean":
		return boolean
	case stored.Type == "categorical" && stored.Label != "":
		return categorical
	case stored.Value != nil:
		return numeric
	default:
		return text
	}
}

// sourceOf puts the other APIs' sources in Langfuse's words.
func sourceOf(stored span.Score) string {
	switch source := strings.ToLower(stored.Source); {
	case slices.Contains([]string{"annotation", "ui", "human", "console"}, source):
		return "ANNOTATION"
	case slices.Contains([]string{"eval", "online_scoring", "langsmith-model"}, source):
		return "EVAL"
	default:
		return "API"
	}
}

func (s *score) number() float64 { return *cmp.Or(s.Value, new(0.0)) }

// showCommon gives the fields that every version of the API shows.
func (s *score) showCommon() *object {
	o := &object{}
	o.add("id", span.String(s.ID))
	o.addText("projectId", s.projectID)
	o.addText("name", s.Name)
	o.addText("dataType", s.dataType)
	o.addText("source", s.source)
	o.add("timestamp", showInstant(s.timestamp))
	o.addText("environment", s.environment)
	o.add("createdAt", showInstant(s.CreatedAt))
	o.add("updatedAt", showInstant(s.UpdatedAt))
	return o
}

func (s *score) addDetails(o *object) {
	o.addText("comment", s.Reason)
	o.addText("configId", s.details.Get("configId").Text())
	o.add("metadata", showJSON(s.metadata))
}

func (s *score) addAnnotation(o *object) {
	o.addText("authorUserId", record.AuthorOf(s.Score))
	o.addText("queueId", s.details.Get("queueId").Text())
}

// show gives the form of the first two versions of the API.
func (s *score) show() *object {
	o := s.showCommon()
	o.addText("traceId", s.traceID)
	o.addText("observationId", s.observationID)
	o.addText("sessionId", s.sessionID)
	o.addText("datasetRunId", s.details.Get("datasetRunId").Text())
	s.addDetails(o)
	s.addAnnotation(o)
	o.add("value", span.Float(s.number()))
	switch s.dataType {
	case numeric:
	case boolean:
		o.addText("stringValue", map[bool]string{true: "True", false: "False"}[s.number() != 0])
	default:
		o.add("stringValue", span.String(s.Label))
	}
	return o
}

// valueV3 is a number, true or false, or text, by the data type.
func (s *score) valueV3() span.Value {
	switch s.dataType {
	case numeric:
		return span.Float(s.number())
	case boolean:
		return span.Bool(s.number() != 0)
	default:
		return span.String(s.Label)
	}
}

func (s *score) showV3(groups map[string]bool) span.Value {
	o := s.showCommon()
	o.add("value", s.valueV3())
	if groups["details"] {
		s.addDetails(o)
	}
	if groups["annotation"] {
		s.addAnnotation(o)
	}
	if !groups["subject"] {
		return o.value()
	}
	var subject object
	subject.addText("id", cmp.Or(s.observationID, s.sessionID, s.traceID))
	switch {
	case s.observationID != "":
		subject.addText("kind", "observation")
		subject.addText("traceId", s.traceID)
	case s.sessionID != "":
		subject.addText("kind", "session")
	default:
		subject.addText("kind", "trace")
	}
	o.add("subject", subject.value())
	return o.value()
}

// asRow gives the score's fields as a span, so that package filter can test and order it. scoreColumns
// says where each field is.
func (s *score) asRow() *span.Span {
	row := &span.Span{TraceID: s.traceID, SpanID: s.ID, ParentID: s.observationID, Name: s.Name, Start: s.timestamp}
	row.Thread, row.Environment = s.sessionID, s.environment
	row.Attributes = s.show().Attributes
	row.Attributes.Set("valueV3", s.valueV3())
	if s.Value == nil {
		row.Attributes.Delete("value")
	}
	for _, member := range s.metadata.AppendMembers(nil) {
		row.Metadata = append(row.Metadata, span.Attribute{Key: jsontext.Unescape(member.Key), Value: span.String(member.Value.Text())})
	}
	return row
}
