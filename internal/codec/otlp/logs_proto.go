package otlp

import (
	"encoding/hex"

	"google.golang.org/protobuf/encoding/protowire"

	"spanwell/internal/span"
)

// A request of logs has the layout and field numbers of one of spans, down to the records.

// isLogRecord tells a LogRecord from a Span, for a file that may hold either. It looks for the fields
// whose wire types differ: the two times, the span id and the event's name.
func isLogRecord(data []byte) bool {
	for len(data) > 0 {
		number, kind, size := protowire.ConsumeField(data)
		switch {
		case size < 0:
			return false
		case number == 1 || number == 11:
			return kind == protowire.Fixed64Type
		case number == 10 || number == 12:
			return kind == protowire.BytesType
		}
		data = data[size:]
	}
	return false
}

func (r *protoReader) logRecord(data []byte) *logRecord {
	record := new(logRecord)
	m := r.begin(data)
	for m.next() {
		switch m.FieldNum {
		case 1:
			record.time = int64(m.fixed64())
		case 2:
			record.severityNumber = int32(m.varint())
		case 3:
			record.severityText = m.text()
		case 5:
			record.body = m.value(0)
		case 6:
			m.pushAttribute(0)
		case 7:
			record.droppedAttributes = uint32(m.varint())
		case 9:
			record.traceID = hex.EncodeToString(m.bytes())
		case 10:
			record.spanID = hex.EncodeToString(m.bytes())
		case 11:
			record.observedTime = int64(m.fixed64())
		case 12:
			record.eventName = m.text()
		}
	}
	record.attributes = r.part.popAttributes(0)
	return record
}

// EncodeLogsProto writes records as one ExportLogsServiceRequest in protobuf. Decoding it gives the same records.
func EncodeLogsProto(records []*span.LogRecord) []byte {
	marshaler := marshalers.Get()
	defer marshalers.Put(marshaler)
	request := protoWriter{marshaler.MessageMarshaler()}
	sameResource := func(a, b *span.LogRecord) bool {
		return span.Map(a.Resource.Attributes).Equal(span.Map(b.Resource.Attributes))
	}
	for ofResource := range runs(records, sameResource) {
		resourceLogs := request.message(1)
		resourceLogs.message(1).attributes(1, ofResource[0].Resource.Attributes, 0)
		scopeLogs := resourceLogs.message(2)
		for _, record := range ofResource {
			w := scopeLogs.message(2)
			w.time(1, record.Event.Time)
			w.attributes(6, record.Event.Attributes, record.Event.DroppedAttributes)
			w.id(9, record.TraceID)
			w.id(10, record.SpanID)
			w.text(12, record.Event.Name)
		}
	}
	return marshaler.Marshal(nil)
}
