package project

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"spanwell/internal/store"
)

// alertPartition holds the alerts of all projects, so that the scheduled job reads them with one query.
const alertPartition = "alerts"

// ErrAlertNotFound reports an id that no alert of the project has.
var ErrAlertNotFound = errors.New("alert not found")

// Condition is what an alert watches: a figure over the recent spans that match a query, and its bound.
type Condition struct {
	Query  string `json:"query,omitempty"`
	Metric string `json:"metric"`
	// By names a field. Each of its values is a group that crosses the bound, and recovers, by itself.
	By     string `json:"by,omitempty"`
	Window string `json:"window"`
	// Exactly one of Above and Below is set.
	Above *float64 `json:"above,omitempty"`
	Below *float64 `json:"below,omitempty"`
}

// Alert is a rule and its state. Both are in one item, so that a single conditional write records a
// change of state together with the message that tells of it.
type Alert struct {
	ProjectID string `json:"project_id"`
	ID        string `json:"id"`
	Name      string `json:"name"`
	Condition
	Webhook string `json:"webhook"`
	// Secret signs the messages.
	Secret string `json:"secret"`
	Paused bool   `json:"paused,omitempty"`
	// BaseURL is the address through which the rule was saved, for the links in its messages.
	BaseURL   string    `json:"base_url,omitempty"`
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`

	// Firing holds the groups that are past the bound, by their key.
	Firing map[string]Firing `json:"firing,omitempty"`
	// Outbox holds the messages that are not delivered yet, oldest first.
	Outbox   []AlertEvent `json:"outbox,omitempty"`
	Delivery Delivery     `json:"delivery,omitzero"`
	// Problem tells why the last check was not complete.
	Problem string `json:"problem,omitempty"`

	version int64
}

// Firing is a group that is past an alert's bound.
type Firing struct {
	// Group is the value of the alert's By field, cut short if it is very long.
	Group string `json:"g,omitempty"`
	// Value is the figure with which it crossed, at the Unix second Since.
	Value float64 `json:"v"`
	Since int64   `json:"t"`
}

// AlertEvent is one message of an alert.
type AlertEvent struct {
	ID string `json:"id"`
	// State is "firing", "resolved" or "test".
	State string `json:"s"`
	Group string `json:"g,omitempty"`
	// Value is nil where the window had no span to take a rate, a percentile or a mean of.
	Value *float64 `json:"v,omitempty"`
	// UnpricedTokens counts the tokens that a cost leaves out, because their model has no price.
	UnpricedTokens int64 `json:"u,omitempty"`
	// At is the end of the window, in Unix nanoseconds.
	At int64 `json:"t"`
	// Condition is set on the last event before a change of the rule. It is the condition that gave this
	// event, and the earlier ones that have none.
	Condition *Condition `json:"c,omitempty"`
}

// Delivery tells how the sending of an alert's messages stands.
type Delivery struct {
	// At is the time of the last attempt, and Error is why it failed.
	At    time.Time `json:"at,omitzero"`
	Error string    `json:"error,omitempty"`
	// Failures counts the failed attempts in a row. The next attempt waits until NotBefore.
	Failures  int       `json:"failures,omitempty"`
	NotBefore time.Time `json:"not_before,omitzero"`
}

func alertKey(projectID, id string) store.Key {
	return store.Key{Partition: alertPartition, Sort: projectID + "#" + strings.ToLower(id)}
}

func alertRange(projectID string) store.Range {
	return store.Range{Partition: alertPartition, From: projectID + "#", To: projectID + "$"}
}

// Alerts returns a project's alerts.
func (r *Registry) Alerts(ctx context.Context, projectID string) ([]*Alert, error) {
	return r.readAlerts(ctx, alertRange(projectID))
}

// AllAlerts returns the alerts of every project. With an error it still returns those that it could read.
func (r *Registry) AllAlerts(ctx context.Context) ([]*Alert, error) {
	return r.readAlerts(ctx, store.Range{Partition: alertPartition})
}

func (r *Registry) readAlerts(ctx context.Context, keys store.Range) ([]*Alert, error) {
	items, err := r.table.Query(ctx, keys)
	if err != nil {
		return nil, fmt.Errorf("list alerts: %w", err)
	}
	var alerts []*Alert
	var damage []error
	for i := range items {
		if alert, err := decodeAlert(&items[i]); err != nil {
			damage = append(damage, err)
		} else {
			alerts = append(alerts, alert)
		}
	}
	return alerts, errors.Join(damage...)
}

// Alert returns one alert, or ErrAlertNotFound.
func (r *Registry) Alert(ctx context.Context, projectID, id string) (*Alert, error) {
	if _, isUUID := parseID(id); !isUUID {
		return nil, fmt.Errorf("%w: %.100q", ErrAlertNotFound, id)
	}
	item, err := store.GetOne(ctx, r.table, alertKey(projectID, id))
	if err != nil {
		return nil, fmt.Errorf("read alert: %w", err)
	}
	if item == nil {
		return nil, fmt.Errorf("%w: %q", ErrAlertNotFound, id)
	}
	return decodeAlert(item)
}

func decodeAlert(item *store.Item) (*Alert, error) {
	alert := &Alert{version: item.Version}
	if err := json.Unmarshal(item.Body, alert); err != nil {
		return nil, &store.DamagedError{What: "alert " + item.Sort, Cause: err}
	}
	return alert, nil
}

// SaveAlert stores a new alert, or one that has been read and changed. It returns false, and stores
// nothing, if somebody else has changed or deleted the alert since it was read.
func (r *Registry) SaveAlert(ctx context.Context, alert *Alert) (bool, error) {
	body, err := json.Marshal(alert)
	if err != nil {
		return false, fmt.Errorf("encode alert: %w", err)
	}
	item := store.Item{Key: alertKey(alert.ProjectID, alert.ID), Version: alert.version + 1, Body: body}
	applied, err := store.WriteOne(ctx, r.table, store.Write{Item: item, IfVersion: alert.version})
	if err != nil {
		return false, fmt.Errorf("write alert: %w", err)
	}
	if applied {
		alert.version = item.Version
	}
	return applied, nil
}

// UpdateAlert changes an alert that has been read, and stores it. After losing a race it reads the
// alert anew and calls change again.
func (r *Registry) UpdateAlert(ctx context.Context, alert *Alert, change func(*Alert) error) (*Alert, error) {
	for {
		if err := change(alert); err != nil {
			return nil, err
		}
		applied, err := r.SaveAlert(ctx, alert)
		if applied || err != nil {
			return alert, err
		}
		if alert, err = r.Alert(ctx, alert.ProjectID, alert.ID); err != nil {
			return nil, err
		}
	}
}

// DeleteAlert removes an alert, with the messages that it has not delivered.
func (r *Registry) DeleteAlert(ctx context.Context, alert *Alert) error {
	return store.DeleteKeys(ctx, r.table, alertKey(alert.ProjectID, alert.ID))
}
