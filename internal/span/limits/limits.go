// Package limits states every limit on a request in one place.
package limits

import "fmt"

// The limits. docs/limits.md explains them to users.
const (
	// RequestBytes bounds a request body after decompression.
	RequestBytes = 64 << 20
	// RequestSpans bounds the spans of one OTLP request, refused ones included.
	RequestSpans = 100_000
	// RequestValues bounds the attributes, array items, events and links of one OTLP request.
	RequestValues = 2_000_000
	// SpanBytes bounds what was sent of one span.
	SpanBytes = 20_000_000
	// NestingDepth bounds the depth of an attribute value and of a filter.
	NestingDepth = 64
	// FilterTerms bounds the conditions and search words of one query.
	FilterTerms = 200
	// FilterValues bounds the values that the conditions of one query list.
	FilterValues = 5000
	// PageSize bounds the spans of one page.
	PageSize = 10_000
	// IDBytes bounds a trace, span or parent id.
	IDBytes = 256
	// ProjectNameBytes bounds a project's name.
	ProjectNameBytes = 200
	// ScoresPerSpan bounds the scores of one span.
	ScoresPerSpan = 1000
	// ScoreBytes bounds the text of one score.
	ScoreBytes = 64 << 10
	// Attachments bounds the files of one span or trace, and AttachmentBytes their size together.
	Attachments     = 500
	AttachmentBytes = 200_000_000
	// AttachmentNameBytes bounds an attachment's name, and its media type.
	AttachmentNameBytes = 255
	// ReinjectedBytes bounds the attachments that one answer shows inside spans.
	ReinjectedBytes = 64 << 20
	// Groups bounds the groups that one aggregate may form.
	Groups = 1_000_000
	// ConcurrentWrites bounds the write requests that one process works on at a time.
	ConcurrentWrites = 32
	// ConcurrentBytes bounds the decompressed request bodies that one process works on at a time.
	ConcurrentBytes = RequestBytes + 32<<20
	// TokenBytes bounds a JSON Web Token.
	TokenBytes = 16 << 10
	// SettingsBytes bounds the body of an admin request other than a price table.
	SettingsBytes = 64 << 10
	// PriceTableBytes bounds a stored price table.
	PriceTableBytes = 4 << 20
	// MaskingRules bounds the patterns of one project.
	MaskingRules = 100
	// ReplacementBytes bounds the replacement of a masking pattern.
	ReplacementBytes = 200
	// SavedViews bounds the saved views of one project, and SavedViewBytes one of them.
	SavedViews     = 200
	SavedViewBytes = 16 << 10
	// Alerts bounds the alerts of one project.
	Alerts = 500
	// RetentionDays bounds a project's retention.
	RetentionDays = 36_500
)

// Error reports a limit that a request passed.
type Error struct {
	// What names the limit, such as "filter terms".
	What  string
	Limit int
	// Size is set for a limit in bytes, which HTTP reports as 413 rather than 400.
	Size bool
}

func (e *Error) Error() string {
	if e.Size {
		return fmt.Sprintf("%s is over the limit of %d bytes", e.What, e.Limit)
	}
	return fmt.Sprintf("%s: over the limit of %d", e.What, e.Limit)
}
