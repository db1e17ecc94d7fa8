package langsmith

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"github.com/google/uuid"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/query"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// projectsPerRequest bounds the projects that the runs of one request may name.
const projectsPerRequest = 100

// batch is what one request writes. An item that cannot be stored does not hold up the others: the
// SDKs never send a refused batch again.
type batch struct {
	c        *api.Call
	runs     []*run
	feedback []*feedback
	files    []runFile
	// byID holds the latest write of each run.
	byID     map[span.Key]*run
	projects map[string]*project.Project
	// refused is the fault of the first item that was left out.
	refused error
	items   int
}

func newBatch(c *api.Call) *batch {
	return &batch{c: c, byID: map[span.Key]*run{}, projects: map[string]*project.Project{}}
}

func (b *batch) refuse(err error) {
	if b.refused == nil {
		b.refused = err
	}
}

func (b *batch) refuseItem(what, id string, err error) {
	e := api.AsError(err)
	b.refuse(api.Errorf(e.Status, "%s %.100q: %s", what, id, e.Message))
}

func (b *batch) addRun(body *record.Fields, rank int64, id string) {
	b.items++
	r := readRun(body, rank, id, b.c.Now())
	if rank == rankPost && r.id == "" {
		r.id = uuid.NewString()
	}
	if r.id == "" {
		body.Require("id")
	}
	if err := body.Err(); err != nil {
		b.refuse(err)
		return
	}
	b.runs = append(b.runs, r)
}

func postRun(c *api.Call) error {
	body := record.BodyFields(c)
	b := newBatch(c)
	b.addRun(body, rankPost, "")
	return b.answer("Run created")
}

func patchRun(c *api.Call) error {
	body := record.BodyFields(c)
	b := newBatch(c)
	b.addRun(body, rankPatch, c.Request.PathValue("span_id"))
	return b.answer("Run updated")
}

func postBatch(c *api.Call) error {
	body := record.BodyFields(c)
	b := newBatch(c)
	for rank, list := range []string{rankPost: "post", rankPatch: "patch"} {
		items := body.Raw(list)
		if items != "" && !items.IsArray() {
			body.Reject(list, "an array")
		}
		if err := body.Err(); err != nil {
			return err
		}
		first := b.items
		for item := range items.Items() {
			if b.items == limits.RequestSpans {
				return &limits.Error{What: "runs in one request", Limit: limits.RequestSpans}
			}
			b.addRun(record.FieldsOf(fmt.Sprintf("%s[%d]", list, b.items-first), item), int64(rank), "")
		}
	}
	return b.answer("Runs batch ingested")
}

func postMultipart(c *api.Call) error {
	body, err := c.Body()
	if err != nil {
		return err
	}
	f, err := parseForm(c.Request.Header.Get("Content-Type"), body)
	if err != nil {
		return err
	}
	b := newBatch(c)
	b.files = f.files
	for _, object := range f.objects {
		switch object.operation {
		case "post":
			b.addRun(object.fields(), rankPost, object.id)
		case "patch":
			b.addRun(object.fields(), rankPatch, object.id)
		default:
			b.addFeedback(object.fields(), object.id)
		}
	}
	return b.answer("Runs batch ingested")
}

func (b *batch) answer(message string) error {
	if err := b.store(); err != nil {
		return err
	}
	return b.c.JSON(http.StatusAccepted, map[string]string{"message": message})
}

func (b *batch) store() error {
	for _, step := range []func() error{b.storeRuns, b.storeFiles, b.storeFeedback} {
		if err := step(); err != nil {
			return err
		}
	}
	if b.refused == nil || b.items+len(b.files) <= 1 {
		return b.refused
	}
	e := api.AsError(b.refused)
	return api.Errorf(e.Status, "%s; the items that have no fault are stored", e.Message)
}

// project finds or creates a project.
func (b *batch) project(name string) (*project.Project, error) {
	if p := b.projects[name]; p != nil {
		return p, nil
	}
	if len(b.projects) == projectsPerRequest {
		return nil, &limits.Error{What: "projects in one request", Limit: projectsPerRequest}
	}
	p, err := b.c.ProjectForWrite(projectName(b.c, name))
	b.projects[name] = p
	return p, err
}

// storeRuns writes nothing unless the caller may use every project.
func (b *batch) storeRuns() error {
	byProject := map[string][]ingest.Change{}
	for _, r := range b.runs {
		placed, err := b.place(r)
		if err != nil {
			return err
		}
		if !placed {
			b.refuse(api.Errorf(http.StatusNotFound, "the run %.100q is not stored, and its patch has no trace_id or dotted_order", r.id))
			continue
		}
		p, err := b.project(r.project)
		if err != nil {
			return err
		}
		b.projects[p.ID] = p
		b.byID[span.KeyOf(r.id)] = r
		byProject[p.ID] = append(byProject[p.ID], ingest.Change{TraceID: r.traceID, SpanID: r.id, Edit: r.edit})
	}
	for id, changes := range byProject {
		result, err := b.c.Writer.Apply(b.c.Context(), b.projects[id], changes)
		if err != nil {
			return err
		}
		for _, refusal := range result.Refused {
			b.refuseItem("the run", changes[refusal.Index].SpanID, refusal.Err)
		}
		if err := claimFeedback(b.c, b.projects[id], changes); err != nil {
			return err
		}
	}
	return nil
}

// place fills in the trace and the project of a write that leaves them out, from its run or its parent.
// It is false for a patch whose trace cannot be known.
func (b *batch) place(r *run) (bool, error) {
	if r.Rank == rankPost && r.parentID == "" {
		r.traceID = cmp.Or(r.traceID, r.id)
		return true, nil
	}
	if r.traceID != "" && (r.project != "" || b.c.HasOwnProject()) {
		return true, nil
	}
	for _, id := range []string{r.id, r.parentID} {
		if id == "" || id == r.id && r.Rank == rankPost {
			continue
		}
		known, err := b.locate(id, r.project)
		if err != nil {
			return false, err
		}
		if known != nil {
			r.traceID = cmp.Or(r.traceID, known.traceID)
			r.project = cmp.Or(r.project, known.project)
			return true, nil
		}
	}
	if r.Rank == rankPost {
		r.traceID = cmp.Or(r.traceID, r.parentID)
	}
	return r.traceID != "", nil
}

// locate finds a run in this request or in the store, in the named project if there is a name. It
// gives nil for an unknown one.
func (b *batch) locate(id, name string) (*run, error) {
	if r := b.byID[span.KeyOf(id)]; r != nil {
		return r, nil
	}
	name = projectName(b.c, name)
	s, err := b.c.Engine.Light().FindByID(b.c.Context(), id, func(projectID string) bool {
		return b.c.Allows(projectID) && (name == "" || project.IDOf(name) == projectID)
	})
	if errors.Is(err, query.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return &run{id: s.SpanID, traceID: s.TraceID, project: s.ProjectID}, nil
}

func (b *batch) storeFiles() error {
	for _, file := range b.files {
		owner, err := b.locate(file.runID, "")
		if err != nil {
			return err
		}
		p, err := b.project(cmp.Or(owner, &run{}).project)
		if err != nil {
			return err
		}
		err = b.c.Writer.Attach(b.c.Context(), p, attachment.Span, file.runID, file.File)
		if err != nil && api.AsError(err).Status >= http.StatusInternalServerError {
			return err
		}
		if err != nil {
			b.refuseItem("the attachment", file.Name, err)
		}
	}
	return nil
}
