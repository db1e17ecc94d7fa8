package admin

import (
	"net/http"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/enrich/mask"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const (
	// A preview tries previewedSpans, shows shownChanges of them, and excerptBytes of each.
	previewedSpans, shownChanges, excerptBytes = 50, 10, 300
)

// presetExamples holds a text that each preset changes.
var presetExamples = map[string]string{
	"email":   "Write to jo@example.com",
	"phone":   "Call +1 415 555 0132",
	"card":    "Charge 4242 4242 4242 4242",
	"api_key": "Use sk-example0example0example0",
}

type presetRow struct {
	Name    string `json:"name"`
	Example string `json:"example"`
	Masked  string `json:"masked"`
}

func listPresets(c *api.Call) error {
	var list List[presetRow]
	for _, name := range mask.Presets() {
		rules, err := mask.Settings{Presets: []string{name}}.Compile()
		if err != nil {
			return err
		}
		list.Data = append(list.Data, presetRow{name, presetExamples[name], maskText(rules, presetExamples[name])})
	}
	return c.JSON(http.StatusOK, list)
}

// maskText gives what is stored of a text that a model call has as both its question and its answer.
func maskText(rules *mask.Rules, text string) string {
	if rules == nil {
		return text
	}
	const question = "gen_ai.prompt.0.content"
	s := &span.Span{Name: "chat"}
	s.Attributes.Set("gen_ai.operation.name", span.String("chat"))
	s.Attributes.Set("gen_ai.prompt.0.role", span.String("user"))
	s.Attributes.Set(question, span.String(text))
	s.Attributes.Set("gen_ai.completion.0.role", span.String("assistant"))
	s.Attributes.Set("gen_ai.completion.0.content", span.String(text))
	genai.Normalize(s)
	rules.Span(s)
	return s.Attributes.Text(question)
}

func previewMasking(c *api.Call) error {
	var request struct {
		Masking
		Text *string `json:"text"`
	}
	if err := readJSON(c, &request); err != nil {
		return err
	}
	rules, err := request.compile()
	if err != nil {
		return err
	}
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	if request.Text == nil {
		return previewOnSpans(c, p, rules)
	}
	masked := maskText(rules, *request.Text)
	return c.JSON(http.StatusOK, struct {
		Text    string `json:"text"`
		Changed bool   `json:"changed"`
	}{masked, masked != *request.Text})
}

type maskedSpan struct {
	TraceID string `json:"trace_id"`
	SpanID  string `json:"span_id"`
	Name    string `json:"name"`
	Field   string `json:"field"`
	Before  string `json:"before"`
	After   string `json:"after"`
}

// previewOnSpans shows what rules would have done to the newest spans.
func previewOnSpans(c *api.Call, p *project.Project, rules *mask.Rules) error {
	if !c.Principal.Has(auth.Read) {
		return api.Errorf(http.StatusForbidden, `a preview on stored spans needs the scope "read" too; or give a text to try`).WithCode(api.CodeScope)
	}
	page, err := c.Engine.List(c.Context(), p, filter.Query{Page: filter.Page{Limit: previewedSpans}})
	if err != nil {
		return err
	}
	changes := []maskedSpan{}
	for _, s := range page.Spans {
		if change, changed := firstChange(rules, s); changed {
			changes = append(changes, change)
		}
	}
	return c.JSON(http.StatusOK, struct {
		Checked int          `json:"checked"`
		Changed int          `json:"changed"`
		Spans   []maskedSpan `json:"spans"`
	}{len(page.Spans), len(changes), changes[:min(len(changes), shownChanges)]})
}

var previewedFields = []string{"input", "output", "error_message", "name", "attributes", "resource", "events"}

// previewedTexts gives a span's text for each of previewedFields.
func previewedTexts(s *span.Span) []string {
	var events []byte
	for _, event := range s.Events {
		events = event.Attributes.AppendJSON(append(events, event.Name...))
	}
	return []string{
		s.Input, s.Output, s.ErrorMessage, s.Name,
		string(s.Attributes.AppendJSON(nil)), string(s.Resource.Attributes.AppendJSON(nil)), string(events),
	}
}

// firstChange masks a span, which the caller must own, and tells of the first field that differs.
func firstChange(rules *mask.Rules, s *span.Span) (maskedSpan, bool) {
	if rules == nil {
		return maskedSpan{}, false
	}
	change := maskedSpan{TraceID: s.TraceID, SpanID: s.SpanID, Name: s.Name}
	genai.Normalize(s)
	before := previewedTexts(s)
	rules.Span(s)
	for i, after := range previewedTexts(s) {
		if after == before[i] {
			continue
		}
		same := 0
		for same < min(len(after), len(before[i])) && after[same] == before[i][same] {
			same++
		}
		change.Field, change.Before, change.After = previewedFields[i], excerpt(before[i], same), excerpt(after, same)
		return change, true
	}
	return change, false
}

// excerpt gives the text around a byte offset.
func excerpt(text string, at int) string {
	from := max(at-excerptBytes/3, 0)
	to := min(from+excerptBytes, len(text))
	part := strings.ToValidUTF8(text[from:to], "")
	if from > 0 {
		part = "…" + part
	}
	if to < len(text) {
		part += "…"
	}
	return part
}
