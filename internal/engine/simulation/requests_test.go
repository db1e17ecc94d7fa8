//go:build e2e

package simulation

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// actor sends requests one after another, to a process that it restarts after a crash.
type actor struct {
	*process
	dice     *rand.Rand
	role     string
	restarts int
	// hurried gives a deletion only the time to record itself, and so leaves it to the job.
	hurried bool
}

// request runs one request within the server's time limit, and tells whether it was acknowledged.
// The events get its answer. It may fail only for a fault that was injected, and never as damage.
func (a *actor) request(what string, work func(context.Context, *project.Project) error, events ...*event) bool {
	w := a.world
	if a.crashed {
		a.restarts++
		a.process = w.start(fmt.Sprintf("%s.%d", a.role, a.restarts))
	}
	a.faulted = false
	w.note("%s BEGINS %s", a.name, what)
	ctx, cancel := context.WithTimeout(context.Background(), requestTime)
	defer cancel()
	p, err := a.Projects.Find(ctx, project.DefaultName)
	if err == nil {
		err = work(ctx, p)
	}
	if a.crashed {
		err = errCrashed
	}
	w.note("%s ENDS %s: %v", a.name, what, err)
	excused := a.faulted || errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil || errors.Is(err, maintain.ErrBusy)
	if err != nil && (!excused || errors.As(err, new(*store.DamagedError)) || strings.Contains(err.Error(), "reindex")) {
		w.failf("%s: %v", what, err)
	}
	w.model.mu.Lock()
	for _, e := range events {
		e.to, e.acknowledged = w.elapsed(), err == nil
	}
	w.model.mu.Unlock()
	if kind, _, _ := strings.Cut(what, " "); err == nil {
		w.count(kind)
	}
	time.Sleep(time.Millisecond)
	return err == nil
}

// begin adds an event to a history. It needs the model's lock.
func (a *actor) begin(h *history, value int) *event {
	e := &event{interval: interval{a.world.elapsed(), never}, value: value}
	*h = append(*h, e)
	return e
}

func (a *actor) anySpan() spanID { return spanID(a.dice.IntN(a.world.spans)) }

// revise gives a new form of a span, or one that was sent before.
func (a *actor) revise(id spanID) revision {
	m := &a.world.model
	m.mu.Lock()
	defer m.mu.Unlock()
	next := revision{len(m.revisions) + 1, id, pick(a.dice, ages...), pick[int64](a.dice, 0, 1, 1) * a.dice.Int64N(1e6), a.dice.IntN(4) == 0}
	if sent := m.stories[id].revisions; len(sent) > 0 && sent[len(sent)-1].value != absent {
		switch last := m.revisions[sent[len(sent)-1].value-1]; a.dice.IntN(3) {
		case 0:
			return last
		case 1:
			next.age = last.age
		}
	}
	m.revisions = append(m.revisions, next)
	return next
}

// put sends some spans, and after a failure often sends them again, as an exporter does.
func (a *actor) put() {
	var revisions []revision
	first := a.anySpan()
	for i := range spanID(1 + a.dice.IntN(4)) {
		revisions = append(revisions, a.revise((first+i)%spanID(a.world.spans)))
	}
	for !a.send(revisions) && a.dice.IntN(3) > 0 {
	}
}

func (a *actor) send(revisions []revision) bool {
	m, what := &a.world.model, "put"
	var spans []*span.Span
	var events []*event
	m.mu.Lock()
	for _, r := range revisions {
		spans, events = append(spans, r.span()), append(events, a.begin(&m.stories[r.id].revisions, r.number))
		what += fmt.Sprintf(" %s=%d(%v)", r.id, r.number, r.age)
	}
	m.mu.Unlock()
	return a.request(what, func(ctx context.Context, p *project.Project) error { return refusal(a.Writer.Put(ctx, p, spans)) }, events...)
}

// sendNumbers sends revisions that a script has put in the model.
func (a *actor) sendNumbers(numbers ...int) {
	var revisions []revision
	for _, number := range numbers {
		revisions = append(revisions, a.world.model.revisions[number-1])
	}
	a.send(revisions)
}

func refusal(result ingest.Result, err error) error {
	if len(result.Refused) > 0 {
		return result.Refused[0].Err
	}
	return err
}

func (a *actor) patch() { a.patchSpan(a.anySpan()) }

func (a *actor) patchSpan(id spanID) {
	m, name := &a.world.model, fmt.Sprintf("patch%d", a.dice.Uint32())
	e := &event{interval: interval{a.world.elapsed(), never}}
	m.mu.Lock()
	if m.stories[id].patches == nil {
		m.stories[id].patches = map[string]*event{}
	}
	m.stories[id].patches[name] = e
	m.mu.Unlock()
	edit := func(s *span.Span) (_ *span.Span, err error) {
		if e.value = absent; s != nil {
			if _, e.value, err = identify(s.Model, string(s.Kind)); !hasAttribute(s, name) {
				s.Attributes = append(s.Attributes, span.Attribute{Key: name, Value: span.Bool(true)})
			}
		}
		return s, err
	}
	a.request(fmt.Sprintf("patch %s %s", id, name), func(ctx context.Context, p *project.Project) error {
		return refusal(a.Writer.Apply(ctx, p, []ingest.Change{{TraceID: id.traceID(), SpanID: id.hex(), Edit: edit}}))
	}, e)
}

// score scores a span or a trace, whether or not it has come.
func (a *actor) score() {
	if id := a.anySpan(); a.dice.IntN(4) == 0 {
		a.scoreSpan(id.root(), traceScore, false)
	} else {
		a.scoreSpan(id, "quality", a.dice.IntN(3) == 0)
	}
}

func (a *actor) scoreSpan(id spanID, name string, withoutTrace bool) {
	m, value := &a.world.model, 1+a.dice.IntN(1e6)
	change := ingest.ScoreChange{TraceID: id.traceID(), SpanID: id.hex(), Score: span.Score{Name: name, Value: new(float64(value))}}
	if name == traceScore {
		change.SpanID = ""
	} else if withoutTrace {
		change.TraceID = ""
	}
	m.mu.Lock()
	if m.stories[id].scores == nil {
		m.stories[id].scores = map[string]history{}
	}
	scores := m.stories[id].scores[change.Score.Name]
	e := a.begin(&scores, value)
	m.stories[id].scores[change.Score.Name] = scores
	m.mu.Unlock()
	a.request(fmt.Sprintf("score %s %s=%d", id, change.Score.Name, value), func(ctx context.Context, p *project.Project) error {
		return refusal(a.Writer.Score(ctx, p, []ingest.ScoreChange{change}))
	}, e)
}

func (a *actor) delete() {
	switch chosen := a.anySpan(); a.dice.IntN(4) {
	case 0:
		a.deleteBy(chosen, filter.Thread.Name, spanID.thread, itself)
	case 1:
		a.deleteBy(chosen, filter.User.Name, spanID.user, spanID.root)
	default:
		a.deleteTrace(chosen)
	}
}

func itself(id spanID) spanID { return id }

func (a *actor) deleteTrace(chosen spanID) {
	a.deleteBy(chosen, filter.TraceID.Name, spanID.traceID, itself)
}

// deleteBy deletes the spans that share a value with the chosen one. marker gives the span that bears it for each.
func (a *actor) deleteBy(chosen spanID, field string, valueOf func(spanID) string, marker func(spanID) spanID) {
	m := &a.world.model
	events, from, done := map[spanID]*event{}, a.world.elapsed(), false
	m.mu.Lock()
	for id := range spanID(spanCount) {
		if valueOf(id) == valueOf(chosen) {
			events[id] = a.begin(&m.stories[id].revisions, absent)
		}
	}
	m.mu.Unlock()
	acknowledged := a.request("delete "+field+" "+valueOf(chosen), func(ctx context.Context, p *project.Project) (err error) {
		if a.hurried {
			a.faulted = true // running out of time is no failure here
			var cancel func()
			ctx, cancel = context.WithTimeout(ctx, time.Second)
			defer cancel()
		}
		_, done, err = a.Delete(ctx, p, field, valueOf(chosen))
		return err
	})
	m.mu.Lock()
	for _, e := range events {
		e.answered = a.world.elapsed() - time.Millisecond
	}
	m.mu.Unlock()
	if acknowledged && done {
		m.concludeDeletion(events, marker, interval{from, a.world.elapsed() - time.Millisecond})
	}
}

func (a *actor) setRetention() {
	m := &a.world.model
	m.mu.Lock()
	e := a.begin(&m.retention, retentionDays)
	m.mu.Unlock()
	a.request("retention", func(ctx context.Context, p *project.Project) error {
		_, err := a.Projects.Update(ctx, p.ID, func(p *project.Project) { p.RetentionDays = retentionDays })
		return err
	}, e)
}

func (a *actor) rollUp() (report maintain.Report) {
	a.request("rollup", func(ctx context.Context, _ *project.Project) (err error) {
		report, err = a.Run(ctx)
		return err
	})
	return report
}

func (a *actor) reindex() {
	a.request("rebuild", func(ctx context.Context, _ *project.Project) error {
		_, err := a.Reindex(context.WithoutCancel(ctx)) // it has no time limit
		return err
	})
}
