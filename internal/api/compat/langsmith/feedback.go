package langsmith

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// sourcePrefix starts the source of every score that came as feedback, as in "langsmith-api".
const sourcePrefix = "langsmith-"

// feedback is a score of a run.
type feedback struct {
	ingest.ScoreChange
	// project is empty unless the sender gave the project's id.
	project string
}

func readFeedback(body *record.Fields, id string) *feedback {
	body.Require("key")
	f := &feedback{project: body.Text("session_id")}
	f.TraceID = body.Text("trace_id")
	f.SpanID = cmp.Or(body.Text("run_id"), f.TraceID)
	if f.SpanID == "" {
		body.Invalid("run_id", "is required: feedback on a project, a thread or an experiment is not served")
	}
	source := body.Object("feedback_source")
	f.Score = span.Score{
		ID:     cmp.Or(id, body.Text("id"), uuid.NewString()),
		Name:   body.Text("key"),
		Label:  body.Raw("value").Text(),
		Reason: body.Text("comment"),
		Source: sourcePrefix + cmp.Or(source.Text("type"), "api"),
		Author: source.Text("user_name", "user_id"),
	}
	switch score := body.Raw("score"); {
	case score == "true":
		f.Score.Type, f.Score.Value = "boolean", new(1.0)
	case score == "false":
		f.Score.Type, f.Score.Value = "boolean", new(0.0)
	case !body.Number("score").IsNull():
		f.Score.Type, f.Score.Value = "numeric", new(body.Number("score").Float())
	case body.Raw("value").IsString():
		f.Score.Type = "categorical"
	default:
		f.Score.Type = "text"
	}
	details := record.Except(body.Members, "id", "run_id", "trace_id", "session_id", "key", "score", "value", "comment",
		"feedback_source", "created_at", "modified_at", "start_time", "extend_trace_retention")
	details = record.JoinObjects(source.Raw("metadata"), details)
	if !details.IsEmpty() {
		f.Score.Metadata = string(details)
	}
	return f
}

func (b *batch) addFeedback(body *record.Fields, id string) {
	b.items++
	f := readFeedback(body, id)
	if err := body.Err(); err != nil {
		b.refuse(err)
		return
	}
	b.feedback = append(b.feedback, f)
}

func postFeedback(c *api.Call) error {
	body := record.BodyFields(c)
	b := newBatch(c)
	b.addFeedback(body, "")
	if err := b.store(); err != nil {
		return err
	}
	now := c.Now().UTC().Format(time.RFC3339Nano)
	stamps := span.Attributes{
		{Key: "id", Value: span.String(b.feedback[0].Score.ID)},
		{Key: "created_at", Value: span.String(now)},
		{Key: "modified_at", Value: span.String(now)},
	}
	stored := record.JoinObjects(record.ObjectOf(body.Members), jsontext.Value(stamps.AppendJSON(nil)))
	api.WriteBytes(c.Response, http.StatusOK, "application/json", []byte(stored))
	return nil
}

// storeFeedback puts each score in its run's project. Feedback does not name that project, and often
// overtakes its run. It then waits in the caller's default project, from where claimFeedback fetches it.
func (b *batch) storeFeedback() error {
	for _, f := range b.feedback {
		target, err := b.locate(f.SpanID, f.project)
		if err != nil {
			return err
		}
		if target != nil {
			f.TraceID, f.SpanID, f.project = target.traceID, target.id, target.project
		}
		p, err := b.project(f.project)
		if err != nil {
			return err
		}
		faults, err := record.AddScores(b.c, p, []ingest.ScoreChange{f.ScoreChange})
		if err != nil {
			return err
		}
		if faults[0] != nil {
			b.refuseItem("the feedback", f.Score.ID, faults[0])
		} else if target == nil {
			if err := b.claimIfArrived(f); err != nil {
				return err
			}
		}
	}
	return nil
}

// claimIfArrived covers a run that was stored while its feedback was being set aside.
func (b *batch) claimIfArrived(f *feedback) error {
	target, err := b.locate(f.SpanID, "")
	if err != nil || target == nil {
		return err
	}
	p, err := b.project(target.project)
	if err != nil {
		return err
	}
	return claimFeedback(b.c, p, []ingest.Change{{TraceID: target.traceID, SpanID: target.id}})
}

// claimFeedback moves the feedback that waits in the caller's default project to runs that have been
// stored in another. It removes a waiting score only once that is stored, so a crash loses none.
func claimFeedback(c *api.Call, p *project.Project, stored []ingest.Change) error {
	waitingIn := project.IDOf(c.DefaultProject())
	if waitingIn == p.ID {
		return nil
	}
	traceOf := make(map[span.Key]string, len(stored))
	for _, change := range stored {
		traceOf[span.KeyOf(change.SpanID)] = change.TraceID
	}
	var claimed []ingest.ScoreChange
	_, err := c.Writer.DiscardWaitingScores(c.Context(), waitingIn, func(waiting ingest.ScoreChange) bool {
		traceID, found := traceOf[span.KeyOf(waiting.SpanID)]
		if found && strings.HasPrefix(waiting.Score.Source, sourcePrefix) {
			waiting.TraceID = traceID
			claimed = append(claimed, waiting)
		}
		return false
	})
	if err != nil || len(claimed) == 0 {
		return err
	}
	faults, err := record.AddScores(c, p, claimed)
	if err != nil {
		return err
	}
	_, err = c.Writer.DiscardWaitingScores(c.Context(), waitingIn, func(waiting ingest.ScoreChange) bool {
		at := slices.IndexFunc(claimed, func(moved ingest.ScoreChange) bool { return moved.Score.ID == waiting.Score.ID })
		return at >= 0 && faults[at] == nil
	})
	return err
}
