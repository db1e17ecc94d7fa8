package otlp

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// These response headers count the accepted spans. OTLP's response counts only the refused ones.
const (
	HeaderCreated   = "X-Spanwell-Created"
	HeaderReplaced  = "X-Spanwell-Replaced"
	HeaderUnchanged = "X-Spanwell-Unchanged"
	// HeaderExpired counts those among them that are already past the project's retention.
	HeaderExpired = "X-Spanwell-Expired"
)

// Export stores the spans of an OTLP request in the named project, or if the name is empty in the
// one that the request names, and answers it. The route's API sends its errors with WriteError.
func Export(c *api.Call, projectName string) error {
	batch, err := decode(c, otlp.DecodeProto, otlp.DecodeJSON)
	if err != nil {
		return err
	}
	setEnvironment(batch.Spans, c.Request.Header.Get("X-Brokle-Environment"))
	refuse := func(s *span.Span, err error) {
		batch.Refused = append(batch.Refused, otlp.Refusal{SpanID: s.SpanID, Name: s.Name, Err: err})
	}
	projectOf := func(s *span.Span) string { return projectIn(s.Attributes, s.Resource.Attributes) }
	groups, err := byProject(c, projectName, batch.Spans, projectOf, refuse)
	if err != nil {
		return err
	}
	var total ingest.Result
	expired := 0
	for _, group := range groups {
		p, err := c.ProjectForWrite(group.projectName)
		if err != nil {
			return retryable(err)
		}
		expired += countStartingBefore(group.items, p.Cutoff(c.Now()))
		result, err := c.Writer.Put(c.Context(), p, group.items)
		if err != nil {
			return retryable(err)
		}
		total.Created += result.Created
		total.Replaced += result.Replaced
		total.Unchanged += result.Unchanged
		for _, refusal := range result.Refused {
			refuse(group.items[refusal.Index], refusal.Err)
		}
	}
	header := c.Response.Header()
	header.Set(HeaderCreated, strconv.Itoa(total.Created))
	header.Set(HeaderReplaced, strconv.Itoa(total.Replaced))
	header.Set(HeaderUnchanged, strconv.Itoa(total.Unchanged))
	header.Set(HeaderExpired, strconv.Itoa(expired))
	writeSuccess(c, "rejectedSpans", len(batch.Refused), explain(batch))
	return nil
}

func countStartingBefore(spans []*span.Span, cutoff int64) (count int) {
	for _, s := range spans {
		if s.Start < cutoff {
			count++
		}
	}
	return count
}

// Discard answers an OTLP request of any signal with an empty success, and stores nothing.
func Discard(c *api.Call) error {
	if _, err := readBody(c); err != nil {
		return err
	}
	writeSuccess(c, "", 0, "")
	return nil
}

func readBody(c *api.Call) ([]byte, error) {
	if encodingOf(c.Request) == "" {
		return nil, api.Errorf(http.StatusUnsupportedMediaType, "Content-Type must be %s or %s, not %.100q",
			typeProtobuf, typeJSON, c.Request.Header.Get("Content-Type"))
	}
	return c.Body()
}

func decode(c *api.Call, fromProto, fromJSON func([]byte) (otlp.Batch, error)) (otlp.Batch, error) {
	body, err := readBody(c)
	if err != nil {
		return otlp.Batch{}, err
	}
	decodeBody := fromProto
	if encodingOf(c.Request) == typeJSON {
		decodeBody = fromJSON
	}
	batch, err := decodeBody(body)
	if err != nil && !errors.As(err, new(*limits.Error)) {
		err = api.Errorf(http.StatusBadRequest, "the body cannot be read as %s: %v", encodingOf(c.Request), err)
	}
	return batch, err
}

// retryable turns a fault of the store into a 503: exporters drop a batch after a 500, and a write
// is safe to repeat.
func retryable(err error) error {
	if api.AsError(err).Status != http.StatusInternalServerError {
		return err
	}
	return fmt.Errorf("%w: %w", api.Errorf(http.StatusServiceUnavailable, "the data could not be stored; try again"), err)
}

// explain gives the error message of a partial success, which with no span refused is a warning.
func explain(batch otlp.Batch) string {
	const shown = 10
	var parts []string
	for _, refusal := range batch.Refused[:min(len(batch.Refused), shown)] {
		parts = append(parts, refusal.String())
	}
	if more := len(batch.Refused) - shown; more > 0 {
		parts = append(parts, fmt.Sprintf("and %d more", more))
	}
	if batch.Warning != nil {
		parts = append(parts, batch.Warning.Error())
	}
	return strings.Join(parts, "; ")
}

// setEnvironment gives an environment to the spans that state none, in any convention.
func setEnvironment(spans []*span.Span, environment string) {
	environment = strings.ToValidUTF8(strings.TrimSpace(environment), "\uFFFD")
	if environment == "" {
		return
	}
	for _, s := range spans {
		if s.Attributes.Text("brokle.environment") != "" { // the usual case, known without normalising
			continue
		}
		normalized := *s
		genai.Normalize(&normalized)
		if normalized.Environment == "" {
			s.Attributes = append(slices.Clip(s.Attributes), span.Attribute{Key: span.AttrEnvironment, Value: span.String(environment)})
		}
	}
}
