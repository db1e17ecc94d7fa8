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
func Normalize(s *span.Span) {
	r := read(s)
	defer r.release()
	s.Derived = span.Derived{}
	d := &s.Derived

	d.Origin = r.text(fOrigin)
	d.Tags, d.Metadata = r.tags(), r.metadata()
	r.identify(d)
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
	d.Usage, d.Cost = r.usage(d), r.cost()
	d.TimeToFirstToken = r.timeToFirstToken(d.Framework)

	input, output := r.content(d.Kind)
	d.Input, d.Output = r.inputJSON(input), r.outputJSON(output, d.Kind)
	d.InputPreview, d.OutputPreview = input.preview(RoleUser), output.preview(RoleAssistant)
	d.Facets = r.facets(d, output.messages)
}

// identify finds where and for whom the span ran.
func (r *reader) identify(d *span.Derived) {
	resource := r.span.Resource.Attributes
	d.Service = resource.Text("service.name")
	d.Environment = cmp.Or(r.text(fOwnEnvironment),
		firstText(resource, "deployment.environment", "deployment.environment.name"),
		r.text(fEnvironment), firstText(resource, "brokle.environment", "langfuse.environment"))
	d.Thread, d.Run, d.User = r.text(fThread), r.text(fRun), r.text(fUser)
	if len(d.Metadata) > 0 && !r.has(fOwnMetadata) {
		d.Thread = cmp.Or(d.Thread, firstText(d.Metadata, "thread_id", "session_id", "conversation_id", "sessionId", "threadId", "langfuse_session_id"))
		d.User = cmp.Or(d.User, firstText(d.Metadata, "user_id", "userId", "langfuse_user_id"))
	}
}

func firstText(attributes span.Attributes, keys ...string) string {
	for _, key := range keys {
		if text := attributes.Text(key); text != "" {
			return text
		}
	}
	return ""
}

// failure reads the status, and the attributes of senders that leave it unset. An exception event
// alone is no failure: programs also record the exceptions that they handle.
func (r *reader) failure() (failed bool, errorType, message string) {
	s := r.span
	flag := r.text(fError)
	flagged := flag != "" && !isOneOf(flag, "false", "0", "null", "none")
	failed = s.Status == span.StatusError || r.text(fLevel) == "ERROR" ||
		s.Status != span.StatusOK && (flagged || r.has(fErrorType) || isOneOf(r.text(fLevel), "error"))
	if !failed {
		return false, "", ""
	}
	if !flagged || isOneOf(flag, "true", "1") {
		flag = ""
	}
	var exception span.Attributes
	for i := range s.Events {
		if s.Events[i].Name == "exception" {
			exception = s.Events[i].Attributes
		}
	}
	return true, cmp.Or(r.text(fErrorType), exception.Text("exception.type")),
		cmp.Or(s.StatusMessage, exception.Text("exception.message"), r.text(fErrorMessage), flag)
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
