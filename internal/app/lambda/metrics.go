package lambda

import (
	"context"
	"encoding/json"
	"time"

	"github.com/aws/aws-lambda-go/lambdacontext"

	"spanwell/internal/app"
)

// metric is a number that CloudWatch takes from a log record. The template's alarms name some.
type metric struct {
	Name  string
	Unit  string
	value float64
}

// count is 1 for something that happened, and else 0.
func count(name string, happened bool) metric {
	if happened {
		return metric{name, "Count", 1}
	}
	return metric{name, "Count", 0}
}

// logMetrics writes one record that is both a log line and metrics, in the namespace Spanwell by Stack.
func (f *Function) logMetrics(ctx context.Context, message string, record map[string]any, metrics ...metric) {
	now := time.Now()
	record["time"] = now.UTC()
	record["level"] = "INFO"
	record["msg"] = message
	record["version"] = app.Version
	record["Stack"] = f.stack
	if invocation, ok := lambdacontext.FromContext(ctx); ok {
		record["lambda_request_id"] = invocation.AwsRequestID
	}
	for _, m := range metrics {
		record[m.Name] = m.value
	}
	record["_aws"] = map[string]any{
		"Timestamp":         now.UnixMilli(),
		"CloudWatchMetrics": []any{map[string]any{"Namespace": "Spanwell", "Dimensions": [][]string{{"Stack"}}, "Metrics": metrics}},
	}
	if err := json.NewEncoder(f.metrics).Encode(record); err != nil {
		f.config.Log.Error("cannot write metrics", "error", err)
	}
}
