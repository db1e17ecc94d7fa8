package langfuse

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// item is one entry of an ingestion batch. Each succeeds or fails alone.
type item struct {
	id    string
	event *event
	score *newScore
	fault error
}

func ingestBatch(c *api.Call) error {
	items, err := readBatch(record.BodyFields(c), span.Nanos(c.Now()))
	if err != nil {
		return err
	}
	p, err := c.ProjectForWrite("")
	if err != nil {
		return err
	}
	if err := storeEvents(c, p, items); err != nil {
		return err
	}
	if err := storeScores(c, p, items); err != nil {
		return err
	}
	successes, failures := []any{}, []any{}
	for _, it := range items {
		if it.fault == nil {
			successes = append(successes, map[string]any{"id": it.id, "status": http.StatusCreated})
			continue
		}
		e := api.AsError(it.fault)
		failures = append(failures, map[string]any{"id": it.id, "status": e.Status, "message": e.Message, "error": http.StatusText(e.Status)})
	}
	return c.JSON(http.StatusMultiStatus, map[string]any{"successes": successes, "errors": failures})
}

func readBatch(body *record.Fields, now int64) ([]*item, error) {
	list := body.Raw("batch")
	if !list.IsArray() {
		body.Reject("batch", "an array of events")
	}
	if err := body.Err(); err != nil {
		return nil, err
	}
	return readItems(list, "batch", func(fields *record.Fields) *item { return readEnvelope(fields, now) })
}

// readItems reads each object of a list, and keeps its fault with it.
func readItems(list jsontext.Value, path string, read func(*record.Fields) *item) ([]*item, error) {
	var items []*item
	for object := range list.Items() {
		if len(items) == limits.RequestSpans {
			return nil, &limits.Error{What: "items in one request", Limit: limits.RequestSpans}
		}
		fields := record.FieldsOf(fmt.Sprintf("%s[%d]", path, len(items)), object)
		it := read(fields)
		if err := fields.Err(); err != nil {
			it = &item{id: it.id, fault: api.Errorf(http.StatusBadRequest, "%s", api.AsError(err).Message)}
		}
		items = append(items, it)
	}
	return items, nil
}

func readEnvelope(envelope *record.Fields, now int64) *item {
	it := &item{id: envelope.Text("id")}
	at, _ := envelope.Time("timestamp")
	at = cmp.Or(at, now)
	envelope.Require("type", "body")
	body := envelope.Object("body")
	eventType := envelope.Text("type")
	subject, verb, _ := strings.Cut(eventType, "-")
	switch {
	case eventType == "sdk-log": // the SDK's own diagnostics, which Langfuse does not store either
	case eventType == "trace-create":
		it.event = readTrace(body, at)
	case eventType == "score-create":
		it.score = readScore(body, at)
	case subject == "dataset":
		envelope.Fail(api.Errorf(http.StatusBadRequest, "%s", api.NotServed("Langfuse's experiments")))
	case (verb == "create" || verb == "update") && (subject == "observation" || slices.Contains(typeNames, strings.ToUpper(subject))):
		it.event = readObservation(body, at, strings.ToLower(subject), verb == "create")
	default:
		envelope.Reject("type", "trace-create, score-create, or an observation's type followed by -create or -update")
	}
	return it
}

func storeEvents(c *api.Call, p *project.Project, items []*item) error {
	items = slices.DeleteFunc(slices.Clone(items), func(it *item) bool { return it.event == nil })
	if len(items) == 0 {
		return nil
	}
	if err := findTraces(c, p, items); err != nil {
		return err
	}
	roots, err := otlpRoots(c, p, items)
	if err != nil {
		return err
	}
	var changes []ingest.Change
	var owners []*item
	add := func(it *item, spanID string, edit func(*span.Span) *span.Span) {
		changes = append(changes, ingest.Change{TraceID: it.event.traceID, SpanID: spanID, Edit: func(s *span.Span) (*span.Span, error) {
			return edit(s), nil
		}})
		owners = append(owners, it)
	}
	for _, it := range items {
		if it.fault != nil {
			continue
		}
		e := it.event
		root, hasRoot := roots[span.KeyOf(e.traceID)]
		if !e.isTrace {
			add(it, e.id, func(s *span.Span) *span.Span { return e.editObservation(s, !hasRoot) })
		}
		switch {
		case !hasRoot:
			add(it, traceSpanID(e.traceID), e.editTraceSpan)
		case e.isTrace:
			add(it, root, func(s *span.Span) *span.Span {
				if s != nil {
					e.ApplyTo(s)
				}
				return s
			})
		}
	}
	result, err := c.Writer.Apply(c.Context(), p, changes)
	for _, refusal := range result.Refused {
		owners[refusal.Index].fault = refusal.Err
	}
	return err
}

// findTraces gives a trace to each observation that names none: that of its other events, or of its
// stored span, or for a new observation one with its own id.
func findTraces(c *api.Call, p *project.Project, items []*item) error {
	traceOf := map[span.Key]string{}
	for _, it := range items {
		if e := it.event; !e.isTrace && e.traceID != "" {
			traceOf[span.KeyOf(e.id)] = e.traceID
		}
	}
	for _, creates := range []bool{true, false} {
		for _, it := range items {
			e := it.event
			if e.traceID != "" || e.isCreate != creates {
				continue
			}
			key := span.KeyOf(e.id)
			if traceOf[key] == "" {
				stored, err := findSpan(c.Light(), p, e.id)
				switch {
				case err == nil:
					traceOf[key] = stored.TraceID
				case !errors.Is(err, query.ErrNotFound):
					return err
				case e.isCreate:
					traceOf[key] = e.id
				default:
					it.fault = api.Errorf(http.StatusNotFound, "the observation %.100q is not stored, and its update has no traceId", e.id)
				}
			}
			e.traceID = traceOf[key]
		}
	}
	return nil
}

func findSpan(c *api.Call, p *project.Project, id string) (*span.Span, error) {
	return c.Engine.FindByID(c.Context(), id, func(projectID string) bool { return projectID == p.ID })
}

// otlpRoots gives the root's id for each of the events' traces that came by OTLP. Such a trace needs no
// span of its own. SDK 3 and 4 add tags to one through the ingestion API.
func otlpRoots(c *api.Call, p *project.Project, items []*item) (map[span.Key]string, error) {
	const otelIDLength, idsAtOnce = 32, 500
	candidates := map[string]bool{}
	for _, it := range items {
		if id := it.event.traceID; len(id) == otelIDLength && record.IsHexID(id) {
			candidates[id] = true
		}
	}
	roots := map[span.Key]string{}
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(candidates)), idsAtOnce) {
		found, err := c.Engine.Heads(c.Context(), p, filter.TraceID, ids, filter.And{filter.Lacks(filter.ParentID), filter.Lacks(filter.Origin)})
		if err != nil {
			return nil, err
		}
		for _, root := range slices.Backward(found) {
			roots[span.KeyOf(root.TraceID)] = root.SpanID
		}
	}
	return roots, nil
}
