package alert

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"spanwell/internal/engine/alert/webhook"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const (
	// roundTime is how long a run goes on starting attempts.
	roundTime = 15 * time.Second
	// recordTime is kept free before the context's deadline, to record what has been delivered.
	recordTime = 2 * time.Second
	// claimTime is how long other processes leave an alert's messages to the one that is sending them.
	claimTime       = roundTime + webhook.Timeout + recordTime
	receiversAtOnce = 32

	// The first quickRetries come with the next run. Later waits double from a minute up to longestWait.
	quickRetries = 3
	longestWait  = 15 * time.Minute
	// giveUpAfter is the age at which a message that fails once more is dropped.
	giveUpAfter = 72 * time.Hour
)

// round is the deliveries of one run.
type round struct {
	*Watcher
	// lastStart is the latest time to start an attempt, and end the time at which attempts are cut off.
	// Both are in real time.
	lastStart, end time.Time

	mu        sync.Mutex
	delivered int
	failures  []error
}

// deliver sends the messages that are due, to many receivers at once. Those of one alert go in order, so
// that a recovery never overtakes its firing.
func (w *Watcher) deliver(ctx context.Context, alerts []*watched, report *Report) error {
	r := &round{Watcher: w, lastStart: time.Now().Add(roundTime), end: time.Now().Add(roundTime + webhook.Timeout)}
	if deadline, ok := ctx.Deadline(); ok && deadline.Add(-recordTime).Before(r.end) {
		r.end = deadline.Add(-recordTime)
	}
	byReceiver := map[string][]*watched{}
	for _, a := range alerts {
		report.Undelivered += len(a.Outbox)
		reachable := a.Webhook != ToTopic || w.Publish != nil || !w.HasTopic
		if len(a.Outbox) > 0 && reachable && !w.Now().Before(a.Delivery.NotBefore) {
			byReceiver[a.Webhook] = append(byReceiver[a.Webhook], a)
		}
	}
	var receivers errgroup.Group
	receivers.SetLimit(receiversAtOnce)
	for _, due := range byReceiver {
		receivers.Go(func() error {
			r.serveReceiver(ctx, due)
			return nil
		})
	}
	_ = receivers.Wait() // failures are gathered in the round
	report.Delivered = r.delivered
	report.Undelivered -= r.delivered
	return errors.Join(r.failures...)
}

func (r *round) hasTime(ctx context.Context) bool {
	return ctx.Err() == nil && time.Now().Before(r.lastStart) && time.Now().Before(r.end)
}

// serveReceiver sends the messages of the alerts that share a receiver. The alert that has waited longest
// goes first, so that a slow receiver still hears from each in turn.
func (r *round) serveReceiver(ctx context.Context, alerts []*watched) {
	slices.SortStableFunc(alerts, func(a, b *watched) int { return a.Delivery.At.Compare(b.Delivery.At) })
	for _, a := range alerts {
		if !r.hasTime(ctx) {
			return
		}
		delivered, err := r.emptyOutbox(ctx, a)
		r.mu.Lock()
		r.delivered += delivered
		if err != nil && !errors.Is(err, project.ErrAlertNotFound) {
			r.failures = append(r.failures, fmt.Errorf("deliver alert %s of project %s: %w", a.ID, a.project.Name, err))
		}
		r.mu.Unlock()
	}
}

// emptyOutbox sends an alert's messages until one fails, and then records how far it came. After a crash
// before that record, a later run sends the same messages again, with the same ids.
func (r *round) emptyOutbox(ctx context.Context, a *watched) (int, error) {
	if !r.Alone {
		a.Delivery.NotBefore = r.Now().Add(claimTime)
		if claimed, err := r.Projects.SaveAlert(ctx, a.Alert); !claimed {
			return 0, err
		}
	}
	sent := map[string]bool{}
	var failure error
	for i := 0; i < len(a.Outbox) && failure == nil && r.hasTime(ctx); i++ {
		if failure = r.send(ctx, a, i); failure == nil {
			sent[a.Outbox[i].ID] = true
		}
	}
	if ctx.Err() != nil { // the process is stopping, which is not the receiver's fault
		failure = nil
	}
	if failure != nil {
		r.Log.Warn("an alert's message was not delivered", "alert", a.ID, "project", a.project.Name, "error", failure)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), recordTime)
	defer cancel()
	_, err := r.Projects.UpdateAlert(ctx, a.Alert, func(stored *project.Alert) error {
		r.recordAttempt(stored, sent, failure)
		return nil
	})
	return len(sent), err
}

func (r *round) send(ctx context.Context, a *watched, index int) error {
	message, err := r.messageOf(a, index)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithDeadline(ctx, r.end)
	defer cancel()
	body := message.Body()
	signature := webhook.Sign(a.Secret, message.ID, r.Now(), body)
	switch {
	case a.Webhook != ToTopic:
		return r.Webhooks.Post(ctx, a.Webhook, signature, body)
	case r.Publish == nil:
		return errors.New("this installation has no SNS topic")
	}
	return r.Publish(ctx, message, signature)
}

func (r *round) recordAttempt(a *project.Alert, sent map[string]bool, failure error) {
	now := r.Now().UTC()
	a.Outbox = slices.DeleteFunc(a.Outbox, func(event project.AlertEvent) bool { return sent[event.ID] })
	failures := a.Delivery.Failures + 1
	switch {
	case len(sent) == 0 && failure == nil: // no attempt came to an end
		a.Delivery.NotBefore = time.Time{}
		return
	case failure == nil:
		a.Delivery = project.Delivery{At: now}
		return
	case len(sent) > 0:
		failures = 1
	}
	a.Delivery = project.Delivery{At: now, Error: fmt.Sprintf("%.500s", failure), Failures: failures, NotBefore: now.Add(retryWait(failures, failure))}
	pending := len(a.Outbox)
	a.Outbox = slices.DeleteFunc(a.Outbox, func(event project.AlertEvent) bool { return now.Sub(span.Time(event.At)) > giveUpAfter })
	if dropped := pending - len(a.Outbox); dropped > 0 {
		a.Delivery.Error += fmt.Sprintf("; gave up on %d messages older than 3 days", dropped)
		r.Log.Error("gave up on an alert's messages", "alert", a.ID, "messages", dropped)
	}
}

func retryWait(failures int, failure error) time.Duration {
	var wait time.Duration
	if failures > quickRetries {
		wait = time.Minute << min(failures-quickRetries-1, 10)
	}
	if answer, ok := errors.AsType[*webhook.StatusError](failure); ok {
		wait = max(wait, answer.RetryAfter)
	}
	return min(wait, longestWait)
}
