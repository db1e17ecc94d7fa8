// Package genai reads the conventions by which instrumentation describes LLM calls, and derives
// one set of facts from any of them. The keys that it knows are the tables in fields.go.
package genai

import (
	"cmp"
	"math"
	"strings"
	"time"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// Normalize derives s.Derived anew from the span's raw fields, which it leaves unchanged.
// Cost stays nil unless the sender reported one.
func Normalize(s *span.Span) { Normalizer{}.Normalize(s) }

// Normalize is the function Normalize, with the project's own attributes.
func (n Normalizer) Normalize(s *span.Span) {
	r := read(s)
	defer r.release()
	former := s.Derived
	s.Derived = span.Derived{}
	d := &s.Derived

	d.Origin = r.text(fOrigin)
	d.Tags, d.Metadata = r.tags(), r.metadata()
	n.identify(r, d)
	d.Model, d.RequestModel = r.models()
	d.Provider = r.provider(d.Model, d.Metadata)
	d.Kind = r.kind(d.Model)
	d.Agent = r.text(fAgentName, fOtherAgent)
	if d.Agent == "" && d.Kind == span.KindAgent {
		d.Agent = r.text(fEntityName)
	}
	lowerName := strings.ToLower(s.Name)
	d.Framework = r.framework(d, lowerName)
	d.Category, d.Observation = r.category(d, lowerName), r.observation(d, lowerName)
	d.Failed, d.ErrorType, d.ErrorMessage = r.failure()
	counts := r.counts(d)
	d.Usage, d.Cost = counts.usage(d), r.cost(&counts)
	d.Call = CallOf(s)
	d.TimeToFirstToken = r.timeToFirstToken(d.Framework)

	input, output := r.content(d.Kind)
	d.Input, d.Output = r.inputJSON(input), r.outputJSON(output, d.Kind)
	d.InputPreview, d.OutputPreview = input.preview(RoleUser, d.Kind), output.preview(RoleAssistant, d.Kind)
	d.Facets = r.facets(d, &counts, output.messages)
	if r.marks&markRestated != 0 && former.Kind == d.Kind {
		keepFromRemovedContent(d, &former)
	}
}

// keepFromRemovedContent keeps what was derived from attributes that masking has since removed.
func keepFromRemovedContent(d, former *span.Derived) {
	d.Framework, d.Category, d.Observation = former.Framework, former.Category, former.Observation
	if d.Cost != nil && former.Cost != nil && former.Cost.Reported && former.Cost.Total == d.Cost.Total {
		d.Cost = former.Cost
	}
	if d.Provider == former.Provider && former.Facets.Get(span.FacetSystem).IsNull() {
		d.Facets.Delete(span.FacetSystem)
	}
}

func isOneOf(text string, words ...string) bool {
	for _, word := range words {
		if strings.EqualFold(text, word) {
			return true
		}
	}
	return false
}

// firstTokenEvents are the events of which the earliest marks the first token.
var firstTokenEvents = map[string]bool{
	"first_token": true, "gen_ai.first_token": true, "new_token": true, "First Token Stream Event": true,
	"ai.stream.firstChunk": true, "gen_ai.content.completion.chunk": true, "llm.content.completion.chunk": true,
}

func (r *reader) timeToFirstToken(framework string) int64 {
	s := r.span
	switch {
	case r.has(fFirstTokenMillis):
		return roundToInt(r.number(fFirstTokenMillis) * 1e6)
	case r.has(fFirstTokenSeconds):
		// The convention says seconds, but Strands sends milliseconds. So does any sender whose figure,
		// read as seconds, would be longer than the span.
		figure := r.number(fFirstTokenSeconds)
		if length, ended := s.Duration(); framework == frameworkStrands || ended && figure > length.Seconds()+1 {
			return roundToInt(figure * 1e6)
		}
		return roundToInt(figure * 1e9)
	case r.has(fFirstTokenMicros):
		return roundToInt(r.number(fFirstTokenMicros) * 1e3)
	case r.has(fFirstTokenTime):
		if at, err := time.Parse(time.RFC3339Nano, r.json(fFirstTokenTime).Text()); err == nil {
			return max(span.Nanos(at)-s.Start, 0)
		}
	}
	var earliest int64
	for i := range s.Events {
		if after := s.Events[i].Time - s.Start; after > 0 && (earliest == 0 || after < earliest) && firstTokenEvents[s.Events[i].Name] {
			earliest = after
		}
	}
	return earliest
}

// roundToInt rounds a number that is not negative, saturating.
func roundToInt(f float64) int64 {
	if f >= math.MaxInt64 {
		return math.MaxInt64
	}
	return int64(math.Round(f))
}

// parameter finds a setting in the request, for conventions that record that as one JSON object.
func (r *reader) parameter(keys ...string) jsontext.Value {
	return cmp.Or(r.json(fRequest).Get(keys...), r.json(fParameters).Get(keys...))
}
