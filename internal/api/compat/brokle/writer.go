package brokle

import (
	"time"

	"spanwell/internal/api"
	"spanwell/internal/span"
)

// writer writes Brokle's objects.
type writer struct{ *api.JSONWriter }

func newWriter() writer { return writer{api.NewJSONWriter()} }

func formatTime(nanos int64) string { return span.Time(nanos).Format(time.RFC3339Nano) }
