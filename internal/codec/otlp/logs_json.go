package otlp

import "strings"

func (r *jsonReader) sendLogRecord(p piece, from *resourceScope) *syntaxError {
	record := new(logRecord)
	if fault := r.decoder.logRecord(p, record); fault != nil {
		return r.sendDamage(fault)
	}
	if p.tooDeep {
		r.decoder.err = errTooDeep
	}
	return r.send(from.logEntry(&r.decoder.part, record, Place{Line: p.line}))
}

func (d *jsonDecoder) logRecord(p piece, record *logRecord) *syntaxError {
	return d.decode(p, "each element of logRecords", func(key string) bool {
		switch key {
		case "timeUnixNano", "time_unix_nano":
			record.time = d.eventTime()
		case "observedTimeUnixNano", "observed_time_unix_nano":
			record.observedTime = d.eventTime()
		case "severityNumber", "severity_number":
			record.severityNumber = d.enum("SEVERITY_NUMBER_", severityNames...)
		case "severityText", "severity_text":
			record.severityText = d.text()
		case "eventName", "event_name":
			record.eventName = d.text()
		case "body":
			record.body = d.value(0)
		default:
			return d.contextMember(key, &record.traceID, &record.spanID, new(string), new(uint32)) ||
				d.attributeMember(key, &record.attributes, &record.droppedAttributes)
		}
		return true
	})
}

var severityNames = strings.Fields(`UNSPECIFIED TRACE TRACE2 TRACE3 TRACE4 DEBUG DEBUG2 DEBUG3 DEBUG4 INFO INFO2 INFO3 INFO4
	WARN WARN2 WARN3 WARN4 ERROR ERROR2 ERROR3 ERROR4 FATAL FATAL2 FATAL3 FATAL4`)
