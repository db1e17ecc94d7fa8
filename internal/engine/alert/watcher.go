// Package alert checks the alert rules of every project, and delivers their messages. It runs after the
// scheduled job and outside its lease, so that neither a costly rule nor a slow receiver holds up merging.
package alert

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"spanwell/internal/engine/alert/webhook"
	"spanwell/internal/engine/query"
	"spanwell/internal/project"
)

// ToTopic, as an alert's webhook, sends its messages to the installation's SNS topic.
const ToTopic = "sns"

// Publish sends a message to a topic.
type Publish func(ctx context.Context, message Message, signature map[string]string) error

// Watcher checks alerts and delivers their messages. Several may work on one store at once.
type Watcher struct {
	Projects *project.Registry
	// Engine must be one with inherited fields, so that a user's cost is the same as in the console.
	Engine   *query.Engine
	Webhooks *webhook.Client
	// HasTopic tells that the installation has a topic. Publish is nil in a program that cannot reach it,
	// and that leaves the topic's messages to another.
	HasTopic bool
	Publish  Publish
	// PublicURL starts every link if it is set. Otherwise a rule's own BaseURL does, else FallbackURL.
	PublicURL, FallbackURL string
	// Alone tells that no other process uses the store, so a delivery needs no claim.
	Alone bool
	Now   func() time.Time
	Log   *slog.Logger

	running sync.Mutex
}

// Report tells what a run did.
type Report struct {
	Checked   int `json:"checked"`
	Fired     int `json:"fired"`
	Resolved  int `json:"resolved"`
	Delivered int `json:"delivered"`
	// Undelivered counts the messages that are left for a later run.
	Undelivered int `json:"undelivered"`
}

// watched is an alert and its project.
type watched struct {
	*project.Alert
	project *project.Project
}

// Run checks every rule, and then delivers what is due. Without alerts it makes one request to the store.
// A receiver's failure is no error: it is recorded in its alert, and a later run tries again.
func (w *Watcher) Run(ctx context.Context) (Report, error) {
	w.running.Lock()
	defer w.running.Unlock()
	var report Report
	alerts, readErr := w.read(ctx)
	checkErr := w.check(ctx, alerts, &report)
	return report, errors.Join(readErr, checkErr, w.deliver(ctx, alerts, &report))
}

// read gives the alerts in the order of their projects. With an error it still gives those that it could read.
func (w *Watcher) read(ctx context.Context) ([]*watched, error) {
	all, readErr := w.Projects.AllAlerts(ctx)
	if len(all) == 0 {
		return nil, readErr
	}
	projects, err := w.Projects.List(ctx)
	if err != nil {
		return nil, err
	}
	byID := map[string]*project.Project{}
	for _, p := range projects {
		byID[p.ID] = p
	}
	var alerts []*watched
	for _, a := range all {
		if p := byID[a.ProjectID]; p != nil { // the job removes those of a deleted project
			alerts = append(alerts, &watched{a, p})
		}
	}
	return alerts, readErr
}
