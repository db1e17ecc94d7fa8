package admin

import (
	"encoding/json"
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/enrich/mask"
	"spanwell/internal/project"
)

// Masking is Brokle's masking document.
type Masking struct {
	ProjectID string         `json:"projectId,omitempty"`
	Masking   *mask.Settings `json:"masking"`
}

// compile gives the document's rules, which are nil if they mask nothing.
func (m Masking) compile() (*mask.Rules, error) {
	if m.Masking == nil {
		return nil, badRequest(`the body must be like {"masking": {"enabled": true, "patterns": [...]}}`)
	}
	rules, err := m.Masking.Compile()
	if err != nil {
		return nil, badRequest("masking: %v", err)
	}
	return rules, nil
}

func getMasking(c *api.Call) error {
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	return showMasking(c, p)
}

func showMasking(c *api.Call, p *project.Project) error {
	stored := p.Masking
	if len(stored) == 0 {
		stored = json.RawMessage(`{"enabled":false,"patterns":[]}`)
	}
	return c.JSON(http.StatusOK, struct {
		ProjectID string          `json:"projectId"`
		Masking   json.RawMessage `json:"masking"`
	}{p.Name, stored})
}

func setMasking(c *api.Call) error {
	var document Masking
	if err := readJSON(c, &document); err != nil {
		return err
	}
	if _, err := document.compile(); err != nil {
		return err
	}
	settings := document.Masking
	if inPath := c.Request.PathValue("project"); document.ProjectID != "" && project.IDOf(document.ProjectID) != project.IDOf(inPath) {
		return badRequest("projectId is %.200q, but the rules are being set for %.200q", document.ProjectID, inPath)
	}
	if settings.Enabled == nil {
		settings.Enabled = new(true)
	}
	if settings.Patterns == nil {
		settings.Patterns = []mask.Pattern{}
	}
	stored, err := json.Marshal(settings)
	if err != nil {
		return err
	}
	p, err := update(c, true, func(p *project.Project) { p.Masking = stored })
	if err != nil {
		return err
	}
	return showMasking(c, p)
}

func clearMasking(c *api.Call) error {
	_, err := update(c, false, func(p *project.Project) { p.Masking = nil })
	return noContent(c, err)
}
