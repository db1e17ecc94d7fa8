package span

// AttrLogRecord marks an event that came as a log record. Its integer tells the record from the span's others.
const AttrLogRecord = "spanwell.log_record"

// LogRecord is an event of a span that was sent apart from it, as OpenTelemetry's GenAI
// instrumentations send messages.
type LogRecord struct {
	TraceID, SpanID string
	Event           Event
	// Resource may name the project. It is not stored, since the span has its own.
	Resource Resource
}

// LogRecordID gives the id of the log record that an event came from, or 0 for the span's own event.
func (e Event) LogRecordID() int64 { return e.Attributes.Get(AttrLogRecord).Int() }
