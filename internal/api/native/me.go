package native

import (
	"spanwell/internal/auth"
	"spanwell/internal/project"
)

type me struct {
	Version        string       `json:"version"`
	Scopes         []auth.Scope `json:"scopes"`
	AllProjects    bool         `json:"all_projects"`
	DefaultProject string       `json:"default_project"`
	Projects       []projectRow `json:"projects"`
}

type projectRow struct {
	ID            string `json:"id"`
	Name          string `json:"name"`
	RetentionDays int    `json:"retention_days,omitempty"`
}

func getMe(r *request) error {
	projects, err := r.Projects.List(r.Context())
	if err != nil {
		return err
	}
	answer := me{
		Version: r.Version, Scopes: r.Principal.Scopes, AllProjects: r.Principal.Project == "",
		DefaultProject: r.DefaultProject(), Projects: []projectRow{},
	}
	for _, p := range projects {
		if !r.Allows(p.ID) {
			continue
		}
		answer.Projects = append(answer.Projects, projectRow{p.ID, p.Name, p.RetentionDays})
		if p.ID == project.IDOf(r.DefaultProject()) {
			answer.DefaultProject = p.Name
		}
	}
	return r.ok(answer)
}
