package alert

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"time"

	"github.com/google/uuid"

	"spanwell/internal/filter"
	"spanwell/internal/filter/lang"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
	"spanwell/internal/store"
)

// The states of an event.
const (
	Firing   = "firing"
	Resolved = "resolved"
	Test     = "test"
)

// An alert's item holds its firing groups and its undelivered messages. A group fires only while the item
// is within firingBytes, and recovers within recoveryBytes, so a full item can always drain. The rest is
// room for the rule itself to change.
const (
	firingBytes   = store.MaxBodyBytes - 96<<10
	recoveryBytes = store.MaxBodyBytes - 64<<10
)

// check records the groups that have crossed their bound or recovered. It leaves a third of the time
// before the context's deadline for delivery.
func (w *Watcher) check(ctx context.Context, alerts []*watched, report *Report) error {
	if len(alerts) == 0 {
		return nil
	}
	if deadline, ok := ctx.Deadline(); ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)*2/3)
		defer cancel()
	}
	now := w.Now()
	measurers := w.measurersFor(alerts, now)
	var previous *measurer
	var failures []error
	// Start at a random rule, so that a run which hits its deadline does not always skip the same ones.
	first := rand.N(len(alerts))
	for _, a := range slices.Concat(alerts[first:], alerts[:first]) {
		if a.Paused {
			continue
		}
		m := measurers[a.project]
		if previous != nil && previous != m {
			previous.forget()
		}
		previous = m
		if err := w.checkOne(ctx, m, a, now, report); err != nil {
			failures = append(failures, fmt.Errorf("check alert %s of project %s: %w", a.ID, a.project.Name, err))
		}
		if ctx.Err() != nil {
			break
		}
	}
	return errors.Join(failures...)
}

// measurersFor gives each project a measurer that reaches back as far as any of its rules may.
func (w *Watcher) measurersFor(alerts []*watched, now time.Time) map[*project.Project]*measurer {
	longest := map[*project.Project]time.Duration{}
	for _, a := range alerts {
		window, _ := lang.ParseDuration(a.Window) // checkOne reports a fault
		longest[a.project] = max(longest[a.project], window)
	}
	measurers := map[*project.Project]*measurer{}
	for p, window := range longest {
		measurers[p] = w.newMeasurer(p, now.Add(-2*window))
	}
	return measurers
}

// checkOne writes only if the alert's state has changed.
func (w *Watcher) checkOne(ctx context.Context, m *measurer, a *watched, now time.Time, report *Report) error {
	next := *a.Alert
	next.Firing, next.Outbox, next.Problem = maps.Clone(a.Firing), slices.Clone(a.Outbox), ""
	rule, err := Parse(a.Condition, now)
	if err == nil {
		var readings []Reading
		readings, err = m.measure(ctx, rule, a.Firing)
		if err != nil && !isRulesFault(err) {
			return err
		}
		record(&next, readings, now)
	}
	if err != nil {
		next.Problem = fmt.Sprintf("%.500s", err)
	}
	report.Checked++
	events := next.Outbox[len(a.Outbox):]
	if len(events) == 0 && next.Problem == a.Problem {
		return nil
	}
	// Losing this race means that the rule has changed or another run has checked it. The next run looks again.
	if applied, err := w.Projects.SaveAlert(ctx, &next); !applied {
		return err
	}
	a.Alert = &next
	for _, event := range events {
		if event.State == Firing {
			report.Fired++
		} else {
			report.Resolved++
		}
	}
	return nil
}

func isRulesFault(err error) bool {
	return errors.As(err, new(*filter.Error)) || errors.As(err, new(*limits.Error))
}

// record adds an event for each group whose reading differs from its state. A change for which the item has
// no room is left for a later check.
func record(a *project.Alert, readings []Reading, now time.Time) {
	if a.Firing == nil {
		a.Firing = map[string]project.Firing{}
	}
	size, postponed := encodedSize(a), 0
	for _, reading := range readings {
		if _, wasFiring := a.Firing[reading.key]; wasFiring == reading.Crosses {
			continue
		}
		event := NewEvent(Resolved, now)
		event.Group, event.Value, event.UnpricedTokens = reading.Group, reading.Value, reading.unpricedTokens
		room, growth := recoveryBytes, encodedSize(event)
		if reading.Crosses {
			// A firing group takes less room than its event.
			event.State, room, growth = Firing, firingBytes, 2*growth
		}
		if size+growth > room {
			postponed++
			continue
		}
		size += growth
		a.Outbox = append(a.Outbox, event)
		if reading.Crosses {
			a.Firing[reading.key] = project.Firing{Group: reading.Group, Value: *reading.Value, Since: now.Unix()}
		} else {
			delete(a.Firing, reading.key)
		}
	}
	if postponed > 0 {
		a.Problem = "more groups are past the bound than one alert can track; the others fire as messages are delivered and groups recover"
	}
}

// NewEvent makes an event with a new id.
func NewEvent(state string, now time.Time) project.AlertEvent {
	return project.AlertEvent{ID: uuid.NewString(), State: state, At: span.Nanos(now)}
}

func encodedSize(value any) int {
	encoded, _ := json.Marshal(value) // figures are finite, and all else always encodes
	return len(encoded) + len(",")
}

// Change gives an alert another condition. Its undelivered messages still tell of the old one. Groups stay
// firing across a change of bound or window, and are forgotten when the figure or the grouping changes.
func Change(a *project.Alert, to project.Condition) {
	old := a.Condition
	if reflect.DeepEqual(old, to) {
		return
	}
	if last := len(a.Outbox) - 1; last >= 0 && a.Outbox[last].Condition == nil {
		a.Outbox[last].Condition = &old
	}
	if old.Query != to.Query || old.Metric != to.Metric || old.By != to.By {
		a.Firing = nil
	}
	a.Condition, a.Problem = to, ""
}

// conditionOf gives the condition under which the event at an index of the outbox was recorded.
func conditionOf(a *project.Alert, index int) project.Condition {
	for _, event := range a.Outbox[index:] {
		if event.Condition != nil {
			return *event.Condition
		}
	}
	return a.Condition
}
