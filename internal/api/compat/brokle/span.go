package brokle

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/span"
)

const requestPrefix = "gen_ai.request."

// summary writes the fields that a span has on every route, but for its attributes.
func (w *writer) summary(s *span.Span) {
	w.text("id", s.SpanID)
	w.text("spanId", s.SpanID)
	w.text("traceId", s.TraceID)
	w.textOrNull("parentSpanId", s.ParentID)
	w.text("name", s.Name)
	w.text("type", typeOf(s))
	w.time("startTime", s.Start)
	if duration, finished := s.Duration(); finished {
		w.time("endTime", s.End)
		w.integer("duration", duration.Milliseconds())
	} else {
		w.null("endTime")
		w.null("duration")
	}
	w.text("status", s.Outcome())
	w.textOrNull("model", s.Model)
	if s.Usage == nil {
		w.null("usage")
	} else {
		w.openObject("usage")
		w.integer("promptTokens", s.Usage.Input)
		w.integer("completionTokens", s.Usage.Output)
		w.integer("totalTokens", s.Usage.Total)
		w.ObjEnd()
	}
	if s.Cost == nil {
		w.null("cost")
	} else {
		w.decimal("cost", s.Cost.Total)
	}
}

// detail writes all fields of a span.
func (w *writer) detail(s *span.Span, include included) {
	w.summary(s)
	w.textOrNull("statusMessage", cmp.Or(s.StatusMessage, s.ErrorMessage))
	w.textOrNull("provider", s.Provider)
	if include.input {
		w.jsonOrNull("input", inputOf(s))
	}
	if include.output {
		w.jsonOrNull("output", outputOf(s))
	}
	w.attributes(s, include)
	if s.DroppedAttributes > 0 {
		w.integer("droppedAttributesCount", int64(s.DroppedAttributes))
	}
	if include.events {
		w.events(s.Events, include)
	}
	w.evaluations(s.Scores)
}

// attributes writes those that were sent, then each gen_ai.request.* parameter under its short name.
func (w *writer) attributes(s *span.Span, include included) {
	var short span.Attributes
	w.openObject("attributes")
	for _, attribute := range s.Attributes {
		if !include.allows(attribute.Key) {
			continue
		}
		w.value(attribute.Key, attribute.Value)
		if name, ok := strings.CutPrefix(attribute.Key, requestPrefix); ok && name != "model" {
			short = append(short, span.Attribute{Key: name, Value: attribute.Value})
		}
	}
	if len(short) > 0 {
		sent := make(map[string]bool, len(s.Attributes))
		for _, attribute := range s.Attributes {
			sent[attribute.Key] = true
		}
		for _, attribute := range short {
			if !sent[attribute.Key] {
				w.value(attribute.Key, attribute.Value)
			}
		}
	}
	w.ObjEnd()
}

func (w *writer) events(events []span.Event, include included) {
	w.openArray("events")
	for _, event := range events {
		w.ObjStart()
		w.text("name", event.Name)
		w.time("timestamp", event.Time)
		w.openObject("attributes")
		for _, attribute := range event.Attributes {
			if include.allows(event.Name) && include.allows(attribute.Key) {
				w.value(attribute.Key, attribute.Value)
			}
		}
		w.ObjEnd()
		w.ObjEnd()
	}
	w.ArrEnd()
}

func (w *writer) evaluations(scores []span.Score) {
	w.openArray("evaluations")
	for _, score := range scores {
		w.ObjStart()
		w.text("id", score.ID)
		w.text("name", score.Name)
		if score.Value == nil {
			w.null("score")
		} else {
			w.decimal("score", *score.Value)
		}
		w.textIfAny("stringValue", score.Label)
		w.textIfAny("reason", score.Reason)
		w.time("createdAt", score.CreatedAt)
		w.ObjEnd()
	}
	w.ArrEnd()
}

// inputOf gives a chat's input as the request that it was: the model and its main parameters stand
// beside the messages. Any other input, and one that its writer stated outright, is left as it is.
func inputOf(s *span.Span) string {
	if !isChat(s, span.AttrInput) || !strings.HasPrefix(s.Input, `{"messages":`) {
		return s.Input
	}
	var model span.Value
	if name := cmp.Or(s.RequestModel, s.Model); name != "" {
		model = span.String(name)
	}
	return withFields(s.Input, span.Attributes{
		{Key: "model", Value: model},
		{Key: "temperature", Value: s.Facets.Get(span.FacetTemperature)},
		{Key: "max_tokens", Value: s.Facets.Get(span.FacetMaxTokens)},
	})
}

// outputOf gives a chat's answer with its finish reason.
func outputOf(s *span.Span) string {
	reasons := s.Facets.Get(span.FacetFinishReasons).Items()
	if !isChat(s, span.AttrOutput) || len(reasons) == 0 || !strings.HasPrefix(s.Output, `{"role":`) {
		return s.Output
	}
	return withFields(s.Output, span.Attributes{{Key: "finish_reason", Value: reasons[0]}})
}

func isChat(s *span.Span, statedBy string) bool {
	return s.Kind == span.KindLLM && s.Attributes.Get(statedBy).IsNull()
}

// withFields adds to a compact JSON object, which is not empty, the fields that it lacks and that are not null.
func withFields(object string, fields span.Attributes) string {
	out := []byte(strings.TrimSuffix(object, "}"))
	for _, field := range fields {
		if !field.Value.IsNull() && !gjson.Get(object, field.Key).Exists() {
			out = append(span.AppendQuoted(append(out, ','), field.Key), ':')
			out = field.Value.AppendJSON(out)
		}
	}
	return string(append(out, '}'))
}
