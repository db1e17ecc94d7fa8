// Package span holds the one span model that every API reads and writes.
package span

import "time"

// Span is one operation: what its sender said, what Spanwell derived from that, and its scores.
// Text is valid UTF-8. An empty string means that the span lacks the field.
type Span struct {
	// TraceID, SpanID and ParentID are in the form that NormalizeID gives. Compare them by KeyOf.
	TraceID, SpanID, ParentID string
	Name                      string
	// Start and End are Unix nanoseconds. End is 0 while the span is unfinished.
	Start, End    int64
	OTelKind      OTelKind
	Status        Status
	HasStatus     bool // the sender gave a status, perhaps an unset one
	StatusMessage string
	TraceState    string
	Flags         uint32

	Attributes                                     Attributes
	Events                                         []Event
	Links                                          []Link
	DroppedAttributes, DroppedEvents, DroppedLinks uint32
	// Resource and Scope may share memory between the spans of a request: copy before changing.
	Resource Resource
	Scope    Scope

	Derived

	// The write path owns the rest, and ignores what a sender puts there.
	ProjectID string
	Scores    []Score
	// CreatedAt and UpdatedAt are the times, in Unix nanoseconds, of the first and latest change.
	CreatedAt, UpdatedAt int64
	// UsageRepeated is Facts.Repeated, on a span that has been given its Facts.
	UsageRepeated bool
	// Annotated is set on a span of which only the head was read, if it may have tags or scores.
	Annotated bool
}

// Event is a point in time within a span.
type Event struct {
	Name              string
	Time              int64
	Attributes        Attributes
	DroppedAttributes uint32
}

// Link points at another span.
type Link struct {
	TraceID, SpanID, TraceState string
	Flags                       uint32
	Attributes                  Attributes
	DroppedAttributes           uint32
}

// Resource describes the process that made a span.
type Resource struct {
	Attributes        Attributes
	DroppedAttributes uint32
	SchemaURL         string
}

// Scope describes the library that made a span.
type Scope struct {
	Name, Version     string
	Attributes        Attributes
	DroppedAttributes uint32
	SchemaURL         string
}

// OTelKind is OpenTelemetry's span kind, with its numbering.
type OTelKind int32

var otelKindNames = [...]string{"UNSPECIFIED", "INTERNAL", "SERVER", "CLIENT", "PRODUCER", "CONSUMER"}

// String gives the kind's name in capitals.
func (k OTelKind) String() string {
	if k < 0 || int(k) >= len(otelKindNames) {
		return otelKindNames[0]
	}
	return otelKindNames[k]
}

// Status is OpenTelemetry's status code, with its numbering.
type Status int32

// The status codes.
const (
	StatusUnset Status = iota
	StatusOK
	StatusError
)

// String gives UNSET, OK or ERROR.
func (s Status) String() string {
	switch s {
	case StatusOK:
		return "OK"
	case StatusError:
		return "ERROR"
	default:
		return "UNSET"
	}
}

// Duration is the span's length, never negative. An unfinished span has none.
func (s *Span) Duration() (time.Duration, bool) {
	if s.End == 0 {
		return 0, false
	}
	if s.End < s.Start {
		return 0, true
	}
	if length := s.End - s.Start; length >= 0 {
		return time.Duration(length), true
	}
	return 1<<63 - 1, true
}

// Outcome is "error" for a failed span and "ok" for any other.
func (s *Span) Outcome() string {
	if s.Failed {
		return "error"
	}
	return "ok"
}

// ReportsUsage tells whether the span has tokens or a cost above zero.
func (s *Span) ReportsUsage() bool {
	return s.Usage != nil && s.Usage.Total > 0 || s.Cost != nil && s.Cost.Total > 0
}

// Time turns Unix nanoseconds into a UTC time.
func Time(nanos int64) time.Time { return time.Unix(0, nanos).UTC() }

// Nanos turns a time into Unix nanoseconds. Times outside the years 1678 to 2262 saturate.
func Nanos(t time.Time) int64 { return int64(t.Sub(time.Unix(0, 0))) }
