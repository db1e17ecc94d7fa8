package admin

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"spanwell/internal/api"
	"spanwell/internal/engine/alert"
	"spanwell/internal/engine/alert/webhook"
	"spanwell/internal/project"
	"spanwell/internal/span/limits"
)

// shownGroups bounds the firing groups of each alert in a list, and the groups of a preview.
const shownGroups = 20

// Alert is an alert as the API shows it.
type Alert struct {
	ID string `json:"id"`
	AlertRule
	// State is "ok", "firing", "paused", or "error" for a rule that cannot be checked. Error then tells why.
	State  string        `json:"state"`
	Error  string        `json:"error,omitempty"`
	Firing []FiringGroup `json:"firing"`
	// FiringCount counts all the firing groups, of which a list shows only the newest.
	FiringCount       int           `json:"firing_count"`
	PendingDeliveries int           `json:"pending_deliveries"`
	LastDelivery      *LastDelivery `json:"last_delivery,omitempty"`
	CreatedAt         time.Time     `json:"created_at"`
	UpdatedAt         time.Time     `json:"updated_at"`
	// Secret signs the messages. A list leaves it out.
	Secret string `json:"secret,omitempty"`
}

// FiringGroup is a group that is past the bound, with the figure by which it crossed.
type FiringGroup struct {
	Group string    `json:"group,omitempty"`
	Value float64   `json:"value"`
	Since time.Time `json:"since"`
	Query string    `json:"query"`
}

// LastDelivery is the latest attempt to send a message.
type LastDelivery struct {
	At    time.Time `json:"at"`
	Error string    `json:"error,omitempty"`
}

func showAlert(a *project.Alert, now time.Time) Alert {
	shown := Alert{
		ID: a.ID, AlertRule: ruleOf(a), State: "ok", Error: a.Problem, Firing: []FiringGroup{}, FiringCount: len(a.Firing),
		PendingDeliveries: len(a.Outbox), CreatedAt: a.CreatedAt, UpdatedAt: a.UpdatedAt, Secret: a.Secret,
	}
	switch {
	case a.Paused:
		shown.State = "paused"
	case len(a.Firing) > 0:
		shown.State = "firing"
	case a.Problem != "":
		shown.State = "error"
	}
	if !a.Delivery.At.IsZero() {
		shown.LastDelivery = &LastDelivery{a.Delivery.At, a.Delivery.Error}
	}
	rule, err := alert.Parse(a.Condition, now)
	if err != nil {
		shown.State, shown.Error = "error", err.Error()
		return shown
	}
	newestFirst := func(a, b project.Firing) int {
		return cmp.Or(cmp.Compare(b.Since, a.Since), strings.Compare(a.Group, b.Group))
	}
	for _, f := range slices.SortedFunc(maps.Values(a.Firing), newestFirst) {
		shown.Firing = append(shown.Firing, FiringGroup{f.Group, f.Value, time.Unix(f.Since, 0).UTC(), rule.QueryOf(f.Group)})
	}
	return shown
}

func listAlerts(c *api.Call) error {
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	alerts, err := c.Projects.Alerts(c.Context(), p.ID)
	if err != nil {
		return err
	}
	slices.SortStableFunc(alerts, func(a, b *project.Alert) int { return a.CreatedAt.Compare(b.CreatedAt) })
	list := List[Alert]{Data: []Alert{}}
	for _, a := range alerts {
		shown := showAlert(a, c.Now())
		shown.Secret, shown.Firing = "", shown.Firing[:min(len(shown.Firing), shownGroups)]
		list.Data = append(list.Data, shown)
	}
	return c.JSON(http.StatusOK, struct {
		List[Alert]
		SNS bool `json:"sns"`
	}{list, c.Alerts.HasTopic})
}

func createAlert(c *api.Call) error {
	members, err := readRuleMembers(c)
	if err != nil {
		return err
	}
	a := &project.Alert{ID: uuid.NewString(), Secret: webhook.NewSecret(), CreatedAt: c.Now().UTC()}
	if err := members.applyTo(c, a); err != nil {
		return err
	}
	p, err := projectInPath(c, true)
	if err != nil {
		return err
	}
	others, err := c.Projects.Alerts(c.Context(), p.ID)
	if err != nil {
		return err
	}
	if len(others) >= limits.Alerts {
		return &limits.Error{What: "alerts of a project", Limit: limits.Alerts}
	}
	a.ProjectID = p.ID
	if _, err := c.Projects.SaveAlert(c.Context(), a); err != nil { // nobody else can have written a new id
		return err
	}
	return c.JSON(http.StatusCreated, showAlert(a, c.Now()))
}

func alertInPath(c *api.Call) (*project.Alert, error) {
	p, err := projectInPath(c, false)
	if err != nil {
		return nil, err
	}
	return c.Projects.Alert(c.Context(), p.ID, c.Request.PathValue("alert_id"))
}

func getAlert(c *api.Call) error {
	a, err := alertInPath(c)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, showAlert(a, c.Now()))
}

func updateAlert(c *api.Call, status int, change func(*project.Alert) error) error {
	a, err := alertInPath(c)
	if err != nil {
		return err
	}
	if a, err = c.Projects.UpdateAlert(c.Context(), a, change); err != nil {
		return err
	}
	return c.JSON(status, showAlert(a, c.Now()))
}

func replaceAlert(c *api.Call) error {
	members, err := readRuleMembers(c)
	if err != nil {
		return err
	}
	return updateAlert(c, http.StatusOK, func(a *project.Alert) error { return members.applyTo(c, a) })
}

func patchAlert(c *api.Call) error {
	members, err := readRuleMembers(c)
	if err != nil {
		return err
	}
	return updateAlert(c, http.StatusOK, func(a *project.Alert) error {
		merged, err := members.over(ruleOf(a))
		if err != nil {
			return err
		}
		return merged.applyTo(c, a)
	})
}

// testAlert queues a message, which the next run delivers as it does any other.
func testAlert(c *api.Call) error {
	return updateAlert(c, http.StatusAccepted, func(a *project.Alert) error {
		if !slices.ContainsFunc(a.Outbox, func(event project.AlertEvent) bool { return event.State == alert.Test }) {
			a.Outbox = append(a.Outbox, alert.NewEvent(alert.Test, c.Now()))
		}
		if a.Delivery.Failures > 0 {
			a.Delivery.NotBefore = time.Time{}
		}
		return nil
	})
}

func deleteAlert(c *api.Call) error {
	a, err := alertInPath(c)
	if err != nil {
		return err
	}
	return noContent(c, c.Projects.DeleteAlert(c.Context(), a))
}

type previewedGroup struct {
	Group   string   `json:"group,omitempty"`
	Value   *float64 `json:"value"`
	Crosses bool     `json:"crosses"`
	Query   string   `json:"query"`
}

func previewAlert(c *api.Call) error {
	members, err := readRuleMembers(c)
	if err != nil {
		return err
	}
	delete(members, "secret")
	_, rule, err := members.parse(c.Now())
	if err != nil {
		return err
	}
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	readings, err := c.Alerts.Measure(c.Context(), p, rule)
	if err != nil {
		return err
	}
	groups, crossing := []previewedGroup{}, 0
	for _, reading := range readings {
		if reading.Crosses {
			crossing++
		}
		if len(groups) < shownGroups {
			groups = append(groups, previewedGroup{reading.Group, reading.Value, reading.Crosses, rule.QueryOf(reading.Group)})
		}
	}
	return c.JSON(http.StatusOK, struct {
		Groups   []previewedGroup `json:"groups"`
		Total    int              `json:"total"`
		Crossing int              `json:"crossing"`
	}{groups, len(readings), crossing})
}
