package langfuse

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// event is a create or an update of a trace or an observation. Both only state fields: each field keeps
// the value of the event with the latest timestamp.
type event struct {
	record.Update
	isTrace, isCreate bool
	// id is the observation's, and empty for a trace.
	id, traceID, parentID string
	// start is that of a span which is not stored yet. end is 0 unless the event states one.
	start, end int64
}

// newEvent ranks an update above a create with the same timestamp, which may have only milliseconds.
func newEvent(at int64, isCreate bool) *event {
	e := &event{Update: record.Update{Rank: max(at, 0) / int64(time.Microsecond) * 2}, isCreate: isCreate, start: at}
	if !isCreate {
		e.Rank++
	}
	return e
}

var traceFields = strings.Fields("id timestamp name userId sessionId input output metadata tags release version environment public")

func readTrace(body *record.Fields, at int64) *event {
	e := newEvent(at, true)
	e.isTrace = true
	e.traceID = cmp.Or(body.Text("id"), uuid.NewString())
	if timestamp, ok := body.Time("timestamp"); ok {
		e.start = timestamp
	}
	e.setText(body, "name", attrTraceName)
	e.setText(body, "userId", attrUser)
	e.setText(body, "sessionId", attrSession)
	e.setText(body, "release", attrRelease)
	e.setText(body, "version", attrVersion)
	e.setText(body, "environment", attrEnvironment)
	e.SetAttribute("public", attrTracePublic, body.Bool("public"))
	e.SetAttribute("input", attrTraceInput, record.JSONText(body.Raw("input")))
	e.SetAttribute("output", attrTraceOutput, record.JSONText(body.Raw("output")))
	e.MergeObject("metadata", attrTraceMetadata, body.Raw("metadata"))
	e.MergeObject("other", attrOther, record.Except(body.Members, traceFields...))
	if added := body.Texts("tags"); len(added) > 0 {
		e.Merge("tags", func(s *span.Span, _ bool) {
			tags := slices.Concat(s.Tags, added)
			for _, tag := range s.Attributes.Get(attrTraceTags).Items() {
				tags = append(tags, tag.Text())
			}
			slices.Sort(tags)
			s.Attributes.Set(attrTraceTags, record.Strings(slices.Compact(tags)))
			s.Attributes.Delete(span.AttrTags) // it would hide the list above
		})
	}
	return e
}

var observationFields = strings.Fields(`id traceId parentObservationId type name startTime endTime completionStartTime
	input output metadata level statusMessage version environment model modelParameters usage usageDetails costDetails
	promptName promptVersion`)

// readObservation reads the body of an event such as generation-update, whose type is "generation".
func readObservation(body *record.Fields, at int64, observationType string, isCreate bool) *event {
	e := newEvent(at, isCreate)
	e.id, e.traceID, e.parentID = body.Text("id"), body.Text("traceId"), body.Text("parentObservationId")
	if !isCreate {
		body.Require("id")
	}
	e.id = cmp.Or(e.id, uuid.NewString())
	if observationType == "observation" { // the oldest SDKs name the type in the body
		observationType = strings.ToLower(cmp.Or(body.Choice("type", typeNames...), plainType))
	}
	e.setType(observationType)
	e.readTimes(body, observationType == "event")
	if name := body.Text("name"); name != "" {
		e.Set("name", func(s *span.Span) { s.Name = name })
	}
	e.SetAttribute("level", attrLevel, record.Text(body.Choice("level", levels...)))
	e.setText(body, "statusMessage", attrStatusMessage)
	e.setText(body, "version", attrVersion)
	e.setText(body, "environment", attrEnvironment)
	e.setText(body, "model", attrModel)
	e.setText(body, "promptName", attrPromptName)
	e.SetAttribute("promptVersion", attrPromptVersion, body.Number("promptVersion"))
	e.SetAttribute("input", attrInput, record.JSONText(body.Raw("input")))
	e.SetAttribute("output", attrOutput, record.JSONText(body.Raw("output")))
	e.MergeObject("metadata", attrMetadata, body.Raw("metadata"))
	e.MergeObject("modelParameters", attrModelParameters, body.Raw("modelParameters"))
	e.MergeObject("other", attrOther, record.Except(body.Members, observationFields...))
	e.readUsage(body)
	return e
}

func (e *event) setText(body *record.Fields, field, key string) {
	e.SetAttribute(field, key, record.Text(body.Text(field)))
}

// setType lets a create decide the type: the SDKs end an agent or a tool with a span-update.
func (e *event) setType(observationType string) {
	e.Merge("type", func(s *span.Span, _ bool) {
		if e.isCreate || s.Attributes.Get(attrType).IsNull() && s.Attributes.Get(span.AttrKind).IsNull() {
			s.Attributes.Set(attrType, span.String(observationType))
		}
	})
}

func (e *event) readTimes(body *record.Fields, isInstant bool) {
	e.end, _ = body.Time("endTime")
	if e.end != 0 {
		e.start = min(e.start, e.end)
		e.Set("endTime", func(s *span.Span) { s.End = e.end })
	}
	start, hasStart := body.Time("startTime")
	if hasStart {
		e.start = start
	}
	// A span made by an update that overtook its create has a guessed start, which the real one precedes.
	if hasStart || e.isCreate {
		e.Merge("startTime", func(s *span.Span, _ bool) {
			s.Start = min(s.Start, e.start)
			if isInstant {
				s.End = s.Start
			}
		})
	}
	if first, ok := body.Time("completionStartTime"); ok {
		e.SetAttribute("completionStartTime", attrCompletionStart, span.String(span.Time(first).Format(time.RFC3339Nano)))
	}
}

// readUsage reads usageDetails and costDetails, and for either that is absent the older usage.
func (e *event) readUsage(body *record.Fields) {
	usage := body.Object("usage")
	tokens := record.Except(body.Object("usageDetails").Members)
	if tokens.IsEmpty() && strings.EqualFold(cmp.Or(usage.Text("unit"), "TOKENS"), "TOKENS") {
		tokens = amounts(usage, []string{"input", "promptTokens", "prompt_tokens"},
			[]string{"output", "completionTokens", "completion_tokens"}, []string{"total", "totalTokens", "total_tokens"})
	}
	costs := record.Except(body.Object("costDetails").Members)
	if costs.IsEmpty() {
		costs = amounts(usage, []string{"inputCost"}, []string{"outputCost"}, []string{"totalCost"})
	}
	e.setUnlessEmpty("usage", attrUsage, record.Except(usage.Members))
	e.setUnlessEmpty("usageDetails", attrUsageDetails, tokens)
	e.setUnlessEmpty("costDetails", attrCostDetails, costs)
}

func (e *event) setUnlessEmpty(field, key string, object jsontext.Value) {
	if !object.IsEmpty() {
		e.SetAttribute(field, key, record.JSONText(object))
	}
}

// amounts gives an object of input, output and total, each read from the first of its keys that is there.
func amounts(usage *record.Fields, input, output, total []string) jsontext.Value {
	parts := span.Attributes{
		{Key: "input", Value: usage.Amount(input...)},
		{Key: "output", Value: usage.Amount(output...)},
		{Key: "total", Value: usage.Amount(total...)},
	}
	return jsontext.Value(parts.Distinct().AppendJSON(nil))
}

// editObservation applies the event to its span. With inTraceSpan, an observation that names no parent
// goes below the trace's own span.
func (e *event) editObservation(s *span.Span, inTraceSpan bool) *span.Span {
	if s == nil {
		s = &span.Span{TraceID: e.traceID, SpanID: e.id, Start: e.start}
		s.Attributes.Set(span.AttrOrigin, span.String(originObservation))
		if inTraceSpan {
			s.ParentID = traceSpanID(e.traceID)
		}
		markUUID(s, uuidTrace, e.traceID)
		markUUID(s, uuidSpan, e.id)
	}
	if e.parentID != "" {
		s.ParentID = e.parentID
		markUUID(s, uuidParent, e.parentID)
	}
	e.ApplyTo(s)
	return s
}

// editTraceSpan makes the trace's own span cover the event, and applies the event if it is the trace's.
// As in Langfuse, a trace exists as soon as one of its observations does.
func (e *event) editTraceSpan(s *span.Span) *span.Span {
	if s == nil {
		s = &span.Span{TraceID: e.traceID, SpanID: traceSpanID(e.traceID), Name: "trace", Start: e.start}
		s.Attributes.Set(span.AttrOrigin, span.String(originTrace))
		s.Attributes.Set(span.AttrKind, span.String(string(span.KindChain)))
		markUUID(s, uuidTrace, e.traceID)
	}
	s.Start = min(s.Start, e.start)
	s.End = max(s.End, s.Start, e.end)
	if e.isTrace {
		e.ApplyTo(s)
		s.Name = cmp.Or(s.Attributes.Text(attrTraceName), s.Name)
	}
	return s
}
