package otlp

import (
	"strconv"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

// These response headers count the log records whose span is stored, and those that wait for it.
const (
	HeaderJoined  = "X-Spanwell-Joined"
	HeaderWaiting = "X-Spanwell-Waiting"
)

// ExportLogs is Export for a request of logs. GenAI records become events of their spans, and the
// others are counted in a warning.
func ExportLogs(c *api.Call, projectName string) error {
	batch, err := decode(c, otlp.DecodeLogsProto, otlp.DecodeLogsJSON)
	if err != nil {
		return err
	}
	refuseRecord := func(record *span.LogRecord, err error) {
		batch.Refused = append(batch.Refused, otlp.Refusal{Log: true, SpanID: record.SpanID, Name: record.Event.Name, Err: err})
	}
	projectOfRecord := func(record *span.LogRecord) string {
		return projectIn(record.Event.Attributes, record.Resource.Attributes)
	}
	groups, err := byProject(c, projectName, batch.Logs, projectOfRecord, refuseRecord)
	if err != nil {
		return err
	}
	joined, waiting := 0, 0
	for _, group := range groups {
		p, err := c.ProjectForWrite(group.projectName)
		if err != nil {
			return retryable(err)
		}
		result, err := c.Writer.AddLogs(c.Context(), p, group.items)
		if err != nil {
			return retryable(err)
		}
		joined += result.Joined
		waiting += result.Waiting
		for _, refusal := range result.Refused {
			refuseRecord(group.items[refusal.Index], refusal.Err)
		}
	}
	c.Response.Header().Set(HeaderJoined, strconv.Itoa(joined))
	c.Response.Header().Set(HeaderWaiting, strconv.Itoa(waiting))
	message := explain(batch)
	if batch.OtherLogs > 0 {
		message = strings.TrimPrefix(message+"; "+otlp.DescribeOtherLogs(batch.OtherLogs), "; ")
	}
	writeSuccess(c, "rejectedLogRecords", len(batch.Refused), message)
	return nil
}
