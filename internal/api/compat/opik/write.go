package opik

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/google/uuid"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/query"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const maxBatch = 1000

// batch is the changes of one request, which may name several projects.
type batch[Change any] struct {
	projects []string
	changes  []Change
}

func (b *batch[Change]) add(projectName string, change Change) {
	b.projects = append(b.projects, projectName)
	b.changes = append(b.changes, change)
}

// store applies the changes, project by project, and none unless the caller may use every project.
// If a change is refused, the others are still stored. The error then gives its index in list, which
// names the body's array and is empty for a request with one change.
func (b *batch[Change]) store(c *api.Call, list string, apply func(context.Context, *project.Project, []Change) (ingest.Result, error)) error {
	type group struct {
		project *project.Project
		changes []Change
		indexes []int // of each change in the request
	}
	var groups []*group
	byID := map[string]*group{}
	for i, name := range b.projects {
		p, err := c.ProjectForWrite(name)
		if err != nil {
			return err
		}
		if byID[p.ID] == nil {
			byID[p.ID] = &group{project: p}
			groups = append(groups, byID[p.ID])
		}
		g := byID[p.ID]
		g.changes = append(g.changes, b.changes[i])
		g.indexes = append(g.indexes, i)
	}
	var refused error
	waiting := 0
	for _, g := range groups {
		result, err := apply(c.Context(), g.project, g.changes)
		if err != nil {
			return err
		}
		waiting += result.Waiting
		c.NoteWaitingScores(g.project, waiting) // Opik's answers have no body
		if len(result.Refused) > 0 && refused == nil {
			first := result.Refused[0]
			refused = first.Err
			if list != "" {
				e := api.AsError(refused)
				refused = api.Errorf(e.Status, "%s[%d]: %s; the rest of the batch is stored", list, g.indexes[first.Index], e.Message)
			}
		}
	}
	return refused
}

func itemsOf(body *record.Fields, list string) []*record.Fields {
	items := body.Objects(list)
	if len(items) == 0 || len(items) > maxBatch {
		body.Invalid(list, fmt.Sprintf("must hold 1 to %d items, not %d", maxBatch, len(items)))
		return nil
	}
	return items
}

func readID(body *record.Fields, key string) string {
	id := body.Text(key)
	if id != "" && !record.IsHexID(id) {
		body.Reject(key, "a UUID")
	}
	return span.NormalizeID(id)
}

func (e entity) readWrite(c *api.Call, body *record.Fields) *write {
	w := &write{draft: e.readDraft(body), entity: e, at: span.Nanos(c.Now())}
	if at, ok := body.Time("last_updated_at"); ok {
		w.at = at
	}
	return w
}

func (e entity) readCreate(c *api.Call, body *record.Fields) ingest.Change {
	w := e.readWrite(c, body)
	w.SpanID = readID(body, "id")
	if w.SpanID == "" {
		w.SpanID = span.NormalizeID(uuid.Must(uuid.NewV7()).String())
	}
	w.TraceID = w.SpanID
	if e == spans {
		body.Require("trace_id")
		w.TraceID, w.ParentID = readID(body, "trace_id"), readID(body, "parent_span_id")
	}
	body.Require("start_time")
	w.Start, _ = body.Time("start_time")
	return ingest.Change{TraceID: w.TraceID, SpanID: w.SpanID, Edit: w.create}
}

func (e entity) create(c *api.Call) error {
	body := record.BodyFields(c)
	var b batch[ingest.Change]
	b.add(projectIn(c, body), e.readCreate(c, body))
	if err := body.Err(); err != nil {
		return err
	}
	if err := b.store(c, "", c.Writer.Apply); err != nil {
		return err
	}
	return created(c, showID(b.changes[0].SpanID).Text())
}

func (e entity) createBatch(c *api.Call) error {
	body := record.BodyFields(c)
	var b batch[ingest.Change]
	for _, item := range itemsOf(body, string(e)) {
		b.add(projectIn(c, item), e.readCreate(c, item))
	}
	if err := body.Err(); err != nil {
		return err
	}
	if err := b.store(c, string(e), c.Writer.Apply); err != nil {
		return err
	}
	return noContent(c)
}

func (e entity) patch(c *api.Call) error {
	body := record.BodyFields(c)
	w := e.readWrite(c, body)
	w.tagsToAdd, w.tagsToRemove = body.Texts("tags_to_add"), body.Texts("tags_to_remove")
	w.SpanID = span.NormalizeID(c.Request.PathValue("id"))
	w.TraceID = w.SpanID
	if e == spans {
		body.Require("trace_id")
		w.TraceID, w.ParentID = span.NormalizeID(body.Text("trace_id")), span.NormalizeID(body.Text("parent_span_id"))
	}
	// A PATCH has no start time. If it arrives before its create, the span starts now, because
	// retention would remove one that starts at zero.
	w.Start = span.Nanos(c.Now())
	if w.End != 0 {
		w.Start = min(w.Start, w.End)
	}
	name := projectIn(c, body)
	if err := body.Err(); err != nil {
		return err
	}

	stored, err := w.target(c, name)
	switch {
	case err == nil:
		name, w.TraceID, w.SpanID = stored.ProjectID, stored.TraceID, stored.SpanID
	case !errors.Is(err, query.ErrNotFound):
		return err
	case !record.IsHexID(w.SpanID):
		return api.BadParam("id", "a UUID", w.SpanID)
	case !record.IsHexID(w.TraceID):
		return api.BadParam("trace_id", "a UUID", w.TraceID)
	}
	var b batch[ingest.Change]
	b.add(name, ingest.Change{TraceID: w.TraceID, SpanID: w.SpanID, Edit: w.patch})
	if err := b.store(c, "", c.Writer.Apply); err != nil {
		return err
	}
	return noContent(c)
}

// target finds the span that a PATCH is for, and checks that the PATCH agrees on where that is.
func (w *write) target(c *api.Call, projectName string) (*span.Span, error) {
	if projectName != "" && !c.Allows(projectName) {
		_, err := c.Project(projectName)
		return nil, err
	}
	stored, err := w.entity.find(c, w.SpanID, projectName)
	if err != nil {
		return nil, err
	}
	if span.KeyOf(stored.TraceID) != span.KeyOf(w.TraceID) {
		// Another trace may have a span with the same id.
		if p, err := c.Project(cmp.Or(projectName, stored.ProjectID)); err == nil {
			if same, err := c.Engine.Get(c.Context(), p, w.TraceID, w.SpanID); err == nil {
				stored = same
			}
		}
	}
	var differs string
	switch {
	case projectName != "" && project.IDOf(projectName) != stored.ProjectID:
		differs = "the project"
	case span.KeyOf(stored.TraceID) != span.KeyOf(w.TraceID):
		differs = "trace_id"
	case w.ParentID != "" && !isPartial(stored) && span.KeyOf(stored.ParentID) != span.KeyOf(w.ParentID):
		differs = "parent_span_id"
	default:
		return stored, nil
	}
	return nil, api.Errorf(http.StatusConflict, "%s does not match the existing %s", differs, w.entity[:len(w.entity)-1])
}
