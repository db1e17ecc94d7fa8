package admin

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span/limits"
)

// Retention is how long a project keeps its spans. Zero days keeps them all.
type Retention struct {
	Days   *int `json:"days"`
	DryRun bool `json:"dry_run,omitempty"`
}

func getRetention(c *api.Call) error {
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, Retention{Days: &p.RetentionDays})
}

func setRetention(c *api.Call) error {
	var retention Retention
	if err := readJSON(c, &retention); err != nil {
		return err
	}
	if retention.Days == nil || *retention.Days < 0 || *retention.Days > limits.RetentionDays {
		return badRequest("days must be an integer from 1 to %d, or 0 to keep every span", limits.RetentionDays)
	}
	dryRun, err := isDryRun(c, retention.DryRun)
	if err != nil {
		return err
	}
	if dryRun {
		return previewRetention(c, *retention.Days)
	}
	p, err := update(c, true, func(p *project.Project) { p.RetentionDays = *retention.Days })
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, show(p))
}

// previewRetention counts the spans that reads show now, and would not show with this retention.
func previewRetention(c *api.Call, days int) error {
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	if days == 0 {
		return c.JSON(http.StatusOK, Effect{DryRun: true})
	}
	proposed := project.Project{RetentionDays: days}
	return answerEffect(c, p, filter.Until(proposed.Cutoff(c.Now())-1))
}
