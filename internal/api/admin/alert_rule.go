package admin

import (
	"encoding/json"
	"maps"
	"strings"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/engine/alert"
	"spanwell/internal/filter/lang"
	"spanwell/internal/project"
	"spanwell/internal/span/limits"
)

// AlertRule is the part of an alert that its owner sets.
type AlertRule struct {
	Name string `json:"name"`
	project.Condition
	Webhook string `json:"webhook"`
	Paused  bool   `json:"paused,omitempty"`
}

func ruleOf(a *project.Alert) AlertRule { return AlertRule{a.Name, a.Condition, a.Webhook, a.Paused} }

// ruleMembers is a rule as JSON, member by member.
type ruleMembers map[string]json.RawMessage

// shownOnly are the members of an Alert that a client may send back, and that are then ignored.
var shownOnly = []string{"id", "state", "error", "firing", "firing_count", "pending_deliveries", "last_delivery", "created_at", "updated_at"}

func readRuleMembers(c *api.Call) (ruleMembers, error) {
	members := ruleMembers{}
	if err := readJSON(c, &members); err != nil {
		return nil, err
	}
	for _, name := range shownOnly {
		delete(members, name)
	}
	return members, nil
}

// over gives a rule's members with these in their place. A new bound replaces the old one, on either side.
func (m ruleMembers) over(rule AlertRule) (ruleMembers, error) {
	if m.has("above") || m.has("below") {
		rule.Above, rule.Below = nil, nil
	}
	encoded, err := json.Marshal(rule)
	if err != nil {
		return nil, err
	}
	merged := ruleMembers{}
	err = json.Unmarshal(encoded, &merged)
	maps.Copy(merged, m)
	return merged, err
}

func (m ruleMembers) has(name string) bool { return m[name] != nil && string(m[name]) != "null" }

// text gives a member that is a JSON string.
func (m ruleMembers) text(name string) (text string, ok bool) {
	ok = m.has(name) && json.Unmarshal(m[name], &text) == nil
	return text, ok
}

// parse reads the members as a rule. A window may be a number of seconds, and a bound on a latency a duration.
func (m ruleMembers) parse(now time.Time) (AlertRule, *alert.Rule, error) {
	members := ruleMembers{}
	maps.Copy(members, m)
	var seconds json.Number
	if _, isText := m.text("window"); m.has("window") && !isText && json.Unmarshal(m["window"], &seconds) == nil {
		members["window"] = json.RawMessage(`"` + seconds + `s"`)
	}
	metric, _ := m.text("metric")
	for _, side := range []string{"above", "below"} {
		if text, isText := m.text(side); isText && alert.IsLatency(metric) {
			bound, err := lang.ParseDuration(text)
			if err != nil {
				return AlertRule{}, nil, badRequest("%s: %v", side, err)
			}
			members[side], _ = json.Marshal(float64(bound) / float64(time.Millisecond)) // it is finite
		}
	}
	body, err := json.Marshal(members)
	if err != nil {
		return AlertRule{}, nil, err
	}
	var rule AlertRule
	if err := api.DecodeJSON(body, &rule); err != nil {
		return AlertRule{}, nil, err
	}
	for _, text := range []*string{&rule.Name, &rule.Query, &rule.Metric, &rule.By, &rule.Window, &rule.Webhook} {
		*text = strings.TrimSpace(*text)
	}
	parsed, err := alert.Parse(rule.Condition, now)
	if err != nil {
		return AlertRule{}, nil, badRequest("%v", err)
	}
	return rule, parsed, nil
}

// applyTo checks the members, and makes them an alert's rule.
func (m ruleMembers) applyTo(c *api.Call, a *project.Alert) error {
	members := maps.Clone(m)
	if secret, _ := m.text("secret"); secret == a.Secret {
		delete(members, "secret")
	}
	rule, _, err := members.parse(c.Now())
	if err != nil {
		return err
	}
	if !project.IsTitle(rule.Name) {
		return badRequest("name must be one line of 1 to %d bytes", limits.ProjectNameBytes)
	}
	if rule.Webhook != a.Webhook || rule.Webhook == "" {
		if err := checkWebhook(c, rule.Webhook); err != nil {
			return err
		}
		a.Delivery = project.Delivery{} // a new receiver need not wait out the old one's failures
	}
	alert.Change(a, rule.Condition)
	a.Name, a.Webhook, a.Paused, a.UpdatedAt = rule.Name, rule.Webhook, rule.Paused, c.Now().UTC()
	a.BaseURL = baseURLOf(c)
	return nil
}

func checkWebhook(c *api.Call, webhook string) error {
	switch {
	case webhook == "":
		return badRequest(`webhook is required: the URL to post to, or "sns" on AWS`)
	case webhook == alert.ToTopic && !c.Alerts.HasTopic:
		return badRequest(`webhook can be "sns" only where SPANWELL_ALERT_TOPIC names a topic`)
	case webhook == alert.ToTopic:
		return nil
	}
	if err := c.Alerts.Webhooks.CheckURL(webhook); err != nil {
		return badRequest("webhook: %v", err)
	}
	return nil
}

// baseURLOf gives the address at which the caller reached this server.
func baseURLOf(c *api.Call) string {
	r := c.Request
	if r.Host == "" || len(r.Host) > 255 || strings.ContainsAny(r.Host, "/\\|<>@ ") {
		return ""
	}
	if r.TLS != nil || r.URL.Scheme == "https" || r.Header.Get("X-Forwarded-Proto") == "https" {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}
