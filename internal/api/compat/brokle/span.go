package brokle

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/span"
)

const requestPrefix = "gen_ai.request."

// listFields writes the fields that a span has on every route, except its attributes.
func (w writer) listFields(s *span.Span) {
	w.Text("id", s.SpanID)
	w.Text("spanId", s.SpanID)
	w.Text("traceId", s.TraceID)
	w.TextOrNull("parentSpanId", s.ParentID)
	w.Text("name", s.Name)
	w.Text("type", typeOf(s))
	w.Time("startTime", s.Start)
	if duration, finished := s.Duration(); finished {
		w.Time("endTime", s.End)
		w.Int("duration", duration.Milliseconds())
	} else {
		w.Null("endTime")
		w.Null("duration")
	}
	w.Text("status", s.Outcome())
	w.TextOrNull("model", s.Model)
	if s.Usage == nil {
		w.Null("usage")
	} else {
		w.ObjectField("usage")
		w.Int("promptTokens", s.Usage.Input)
		w.Int("completionTokens", s.Usage.Output)
		w.Int("totalTokens", s.Usage.Total)
		w.CloseObject()
	}
	if s.Cost == nil {
		w.Null("cost")
	} else {
		w.Float("cost", s.Cost.Total)
	}
}

// detail writes all fields of a span.
func (w writer) detail(s *span.Span, include included) {
	w.listFields(s)
	w.TextOrNull("statusMessage", cmp.Or(s.StatusMessage, s.ErrorMessage))
	w.TextOrNull("provider", s.Provider)
	if include.input {
		w.Raw("input", inputOf(s))
	}
	if include.output {
		w.Raw("output", outputOf(s))
	}
	w.attributes(s, include)
	if s.DroppedAttributes > 0 {
		w.Int("droppedAttributesCount", int64(s.DroppedAttributes))
	}
	if include.events {
		w.events(s.Events, include)
	}
	w.evaluations(s.Scores)
}

// attributes writes those that were sent, then each gen_ai.request.* parameter under its short name.
func (w writer) attributes(s *span.Span, include included) {
	var short span.Attributes
	w.ObjectField("attributes")
	for _, attribute := range s.Attributes {
		if !include.allows(attribute.Key) {
			continue
		}
		w.Member(attribute.Key, attribute.Value)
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
				w.Member(attribute.Key, attribute.Value)
			}
		}
	}
	w.CloseObject()
}

func (w writer) events(events []span.Event, include included) {
	w.ArrayField("events")
	for _, event := range events {
		w.OpenObject()
		w.Text("name", event.Name)
		w.Time("timestamp", event.Time)
		w.ObjectField("attributes")
		for _, attribute := range event.Attributes {
			if include.allows(event.Name) && include.allows(attribute.Key) {
				w.Member(attribute.Key, attribute.Value)
			}
		}
		w.CloseObject()
		w.CloseObject()
	}
	w.CloseArray()
}

func (w writer) evaluations(scores []span.Score) {
	w.ArrayField("evaluations")
	for _, score := range scores {
		w.OpenObject()
		w.Text("id", score.ID)
		w.Text("name", score.Name)
		if score.Value == nil {
			w.Null("score")
		} else {
			w.Float("score", *score.Value)
		}
		w.TextIfAny("stringValue", score.Label)
		w.TextIfAny("reason", score.Reason)
		w.Time("createdAt", score.CreatedAt)
		w.CloseObject()
	}
	w.CloseArray()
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
