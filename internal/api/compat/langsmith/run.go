package langsmith

import (
	"cmp"
	"regexp"
	"strings"
	"time"

	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// The attributes that hold a run's fields.
const (
	origin         = "langsmith"
	attrRunType    = "langsmith.span.kind"
	attrInputs     = "input.value"
	attrOutputs    = "output.value"
	attrMetadata   = "metadata"
	attrParameters = "llm.invocation_parameters"
	attrExtra      = "langsmith.extra"
	attrSerialized = "langsmith.serialized"
	attrOther      = "langsmith.run" // the fields that Spanwell has no use for
)

// A patch outranks the post of its run, whichever arrives first.
const (
	rankPost = iota
	rankPatch
)

var knownFields = strings.Fields(`id trace_id parent_run_id dotted_order session_name session_id name run_type
	start_time end_time inputs outputs extra serialized events error tags`)

// run is one post or patch of a run.
type run struct {
	record.Update
	id, traceID, parentID string
	// project is empty where the write names none.
	project string
	// start is that of a run which is not stored yet.
	start int64
}

// readRun reads a post or a patch. Null, like absence, leaves a field as it is.
func readRun(body *record.Fields, rank int64, id string, now time.Time) *run {
	r := &run{Update: record.Update{Rank: rank}, id: cmp.Or(id, body.Text("id"))}
	r.project = body.Text("session_name", "session_id")
	order := parseDottedOrder(body.Text("dotted_order"))
	r.traceID = cmp.Or(body.Text("trace_id"), order.traceID)
	r.parentID = cmp.Or(body.Text("parent_run_id"), order.parentID)

	start, hasStart := readTime(body, "start_time")
	if hasStart {
		r.Set("start_time", func(s *span.Span) { s.Start = start })
	}
	end, hasEnd := readTime(body, "end_time")
	if hasEnd {
		r.Set("end_time", func(s *span.Span) { s.End = end })
	}
	r.start = cmp.Or(start, order.start, end, span.Nanos(now))

	if name := body.Text("name"); name != "" {
		r.Set("name", func(s *span.Span) { s.Name = name })
	}
	r.SetAttribute("run_type", attrRunType, record.Text(body.Text("run_type")))
	r.SetAttribute("inputs", attrInputs, unlessEmpty(body.Raw("inputs")))
	r.SetAttribute("outputs", attrOutputs, unlessEmpty(body.Raw("outputs")))
	r.SetAttribute("serialized", attrSerialized, unlessEmpty(body.Raw("serialized")))
	if tags := body.Texts("tags"); len(tags) > 0 {
		r.SetAttribute("tags", span.AttrTags, record.Strings(tags))
	}
	extra := body.Object("extra")
	r.MergeObject("metadata", attrMetadata, extra.Raw("metadata"))
	r.MergeObject("invocation_params", attrParameters, extra.Raw("invocation_params"))
	r.MergeObject("extra", attrExtra, record.Except(extra.Members, "metadata", "invocation_params"))
	r.MergeObject("other", attrOther, record.Except(body.Members, knownFields...))
	r.readEvents(body)
	r.readError(body.Raw("error").Text())
	return r
}

// unlessEmpty leaves out the {} that the SDKs send for the outputs of a run that has not ended.
func unlessEmpty(value jsontext.Value) span.Value {
	if value.IsEmpty() {
		return span.Value{}
	}
	return record.JSONText(value)
}

// readTime reads an ISO 8601 time, or the Unix milliseconds that the JavaScript SDK sends.
func readTime(body *record.Fields, key string) (int64, bool) {
	value := body.Raw(key)
	if value == "" || value.IsString() {
		return body.Time(key)
	}
	millis := body.Amount(key)
	return min(record.Scaled(millis, 1e3), maxMicros) * 1e3, !millis.IsNull()
}

// maxMicros is the latest time whose nanoseconds fit in an int64.
const maxMicros = (1<<63 - 1) / 1000

// dottedOrder is what a run's dotted_order tells. That lists the run's ancestors and then the run, each
// as its start time and its id: 20261224T094004066080Z<root's id>.20261224T094004096423Z<id>.
type dottedOrder struct {
	traceID, parentID string
	start             int64
}

func parseDottedOrder(text string) dottedOrder {
	var order dottedOrder
	var previous string
	for step := range strings.SplitSeq(text, ".") {
		stamp, id, found := strings.Cut(step, "Z")
		const wholeSeconds = len("20060102T150405")
		if !found || id == "" || len(stamp) <= wholeSeconds {
			return dottedOrder{}
		}
		start, err := time.Parse("20060102T150405", stamp[:wholeSeconds]+"."+stamp[wholeSeconds:])
		if err != nil {
			return dottedOrder{}
		}
		order = dottedOrder{traceID: cmp.Or(order.traceID, id), parentID: previous, start: span.Nanos(start)}
		previous = id
	}
	return order
}

const exceptionEvent = "exception"

// readEvents replaces the run's events, since each write of the SDKs lists all so far.
func (r *run) readEvents(body *record.Fields) {
	items := body.Objects("events")
	if len(items) == 0 {
		return
	}
	events := make([]span.Event, len(items))
	for i, item := range items {
		events[i].Name = item.Text("name")
		events[i].Time, _ = readTime(item, "time")
		for _, member := range record.Except(item.Members, "name", "time").AppendMembers(nil) {
			events[i].Attributes = append(events[i].Attributes, span.Attribute{Key: jsontext.Unescape(member.Key), Value: span.String(member.Value.Text())})
		}
	}
	r.Set("events", func(s *span.Span) {
		_, exceptions := splitEvents(s.Events)
		s.Events = nil
		for _, event := range events {
			event.Attributes = append(span.Attributes(nil), event.Attributes...) // masking changes them in place
			s.Events = append(s.Events, event)
		}
		s.Events = append(s.Events, exceptions...)
	})
}

func splitEvents(events []span.Event) (others, exceptions []span.Event) {
	for _, event := range events {
		if event.Name == exceptionEvent {
			exceptions = append(exceptions, event)
		} else {
			others = append(others, event)
		}
	}
	return others, exceptions
}

// errorType finds the class in Python's "ValueError('no')" and in JavaScript's "TypeError: no".
var errorType = regexp.MustCompile(`^([A-Za-z_][\w.]*)(?:\(|: )`)

// readError splits the SDKs' one text into a message and a stack trace.
func (r *run) readError(text string) {
	if text == "" {
		return
	}
	message, _, _ := strings.Cut(text, "Traceback (most recent call last):")
	message, _, _ = strings.Cut(message, "\n    at ")
	message = strings.TrimSpace(cmp.Or(message, text))
	r.Set("error", func(s *span.Span) {
		s.Status, s.HasStatus, s.StatusMessage = span.StatusError, true, message
		exception := span.Event{Name: exceptionEvent, Time: max(s.Start, s.End)}
		if found := errorType.FindStringSubmatch(message); found != nil {
			exception.Attributes.Set("exception.type", span.String(found[1]))
		}
		exception.Attributes.Set("exception.stacktrace", span.String(text))
		others, _ := splitEvents(s.Events)
		s.Events = append(others, exception)
	})
}

// edit applies the write to the stored span, or to a new one.
func (r *run) edit(s *span.Span) (*span.Span, error) {
	if s == nil {
		s = &span.Span{TraceID: r.traceID, SpanID: r.id, Start: r.start}
		s.Attributes.Set(span.AttrOrigin, span.String(origin))
	}
	s.ParentID = cmp.Or(r.parentID, s.ParentID)
	r.ApplyTo(s)
	stateFacts(s)
	return s, nil
}
