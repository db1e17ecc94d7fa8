package alert

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"time"
	"unicode"

	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Message is the body of a delivery. Slack reads Text and Blocks, and ignores the other members.
type Message struct {
	// ID is the same on every attempt, so a receiver can drop a repeat.
	ID      string `json:"id"`
	State   string `json:"state"`
	AlertID string `json:"alert_id"`
	Name    string `json:"name"`
	Project string `json:"project"`
	project.Condition
	Group          string   `json:"group,omitempty"`
	Value          *float64 `json:"value"`
	UnpricedTokens int64    `json:"unpriced_tokens,omitempty"`
	// Since and Until bound the window.
	Since time.Time `json:"since"`
	Until time.Time `json:"until"`
	Link  string    `json:"link"`
	// Summary is the message as one sentence of plain text, and Text is that with the link in Slack's markup.
	Summary string       `json:"summary"`
	Text    string       `json:"text"`
	Blocks  []slackBlock `json:"blocks"`
}

type slackBlock struct {
	Type string    `json:"type"`
	Text slackText `json:"text"`
}

type slackText struct {
	Type string `json:"type"`
	Text string `json:"text"`
}

// Body gives the bytes that are sent and signed.
func (m Message) Body() []byte {
	body, _ := json.Marshal(m) // figures are finite, and all else always encodes
	return body
}

// slackEscaper keeps a text from forming a link or a mention such as <!channel>.
var slackEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

// messageOf gives the message for the event at an index of an alert's outbox.
func (w *Watcher) messageOf(a *watched, index int) (Message, error) {
	event := a.Outbox[index]
	until := span.Time(event.At).UTC()
	rule, err := Parse(conditionOf(a.Alert, index), until)
	if err != nil {
		return Message{}, err
	}
	m := Message{
		ID: event.ID, State: event.State, AlertID: a.ID, Name: a.Name, Project: a.project.Name, Condition: rule.Condition,
		Group: event.Group, Value: event.Value, UnpricedTokens: event.UnpricedTokens, Since: until.Add(-rule.window), Until: until,
	}
	query := rule.QueryOf(event.Group)
	if event.State == Test {
		query = rule.Query
	}
	m.Link = link(cmp.Or(w.PublicURL, a.BaseURL, w.FallbackURL), m, query)
	m.Summary = oneLine(rule.describe(m))
	summary, seeSpans := slackEscaper.Replace(m.Summary), "<"+slackEscaper.Replace(m.Link)+"|See the spans>"
	m.Text = summary + " " + seeSpans
	// Slack shows the blocks, where plain_text keeps names and values from being read as markup. It refuses
	// a block of more than 3,000 characters.
	const maxBlockText = 3000
	m.Blocks = []slackBlock{{"section", slackText{"plain_text", fmt.Sprintf("%.*s", maxBlockText, summary)}}}
	if len(seeSpans) <= maxBlockText {
		m.Blocks = append(m.Blocks, slackBlock{"section", slackText{"mrkdwn", seeSpans}})
	}
	return m, nil
}

func link(base string, m Message, query string) string {
	params := url.Values{"project": {m.Project}, "since": {m.Since.Format(time.RFC3339Nano)}, "until": {m.Until.Format(time.RFC3339Nano)}}
	if query != "" {
		params.Set("q", query)
	}
	return strings.TrimRight(base, "/") + "/#/spans?" + params.Encode()
}

// oneLine keeps a group's value from starting a line that looks like another message.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.In(r, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}
		return r
	}, text)
}

func (r *Rule) describe(m Message) string {
	side, bound := r.bound()
	figure := strings.ReplaceAll(r.metric.name, "error_rate", "error rate")
	if r.metric.isLatency {
		figure += " latency"
	}
	limit := side + " " + r.metric.format(bound)
	if m.State == Test {
		return fmt.Sprintf("Test: %s (project %s). This alert fires when %s over %s is %s.", m.Name, m.Project, figure, r.Window, limit)
	}
	if len(r.by) > 0 {
		figure += fmt.Sprintf(" for %s %q", r.By, m.Group)
	}
	var text string
	switch {
	case m.State == Firing:
		text = fmt.Sprintf("Firing: %s (project %s). In the last %s, %s: %s, %s.", m.Name, m.Project, r.Window, figure, r.metric.format(*m.Value), limit)
	case m.Value == nil:
		text = fmt.Sprintf("Resolved: %s (project %s). In the last %s, %s: no spans to measure.", m.Name, m.Project, r.Window, figure)
	default:
		text = fmt.Sprintf("Resolved: %s (project %s). In the last %s, %s: %s, no longer %s.", m.Name, m.Project, r.Window, figure, r.metric.format(*m.Value), limit)
	}
	if m.UnpricedTokens > 0 {
		text += fmt.Sprintf(" That leaves out %s tokens with no price.", number(float64(m.UnpricedTokens)))
	}
	return text
}
