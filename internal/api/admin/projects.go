package admin

import (
	"errors"
	"net/http"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/enrich/mask"
	"spanwell/internal/project"
)

// Project is a project as the API shows it.
type Project struct {
	ID            string    `json:"id"`
	Name          string    `json:"name"`
	CreatedAt     time.Time `json:"created_at"`
	RetentionDays int       `json:"retention_days"`
	// Masking is "on", "off" or "broken", in which case writes fail.
	Masking          string `json:"masking"`
	PendingDeletions int    `json:"pending_deletions"`
}

func show(p *project.Project) Project {
	masking := "off"
	if rules, err := mask.Load(p.Masking); err != nil {
		masking = "broken"
	} else if rules != nil {
		masking = "on"
	}
	return Project{p.ID, p.Name, p.CreatedAt, p.RetentionDays, masking, len(p.Deletions)}
}

func listProjects(c *api.Call) error {
	projects, err := c.Projects.List(c.Context())
	if err != nil {
		return err
	}
	list := List[Project]{Data: []Project{}}
	for _, p := range projects {
		if c.Allows(p.ID) {
			list.Data = append(list.Data, show(p))
		}
	}
	return c.JSON(http.StatusOK, list)
}

// NewProject asks for a project. It is no error if the project exists already.
type NewProject struct {
	Name string `json:"name"`
}

func createProject(c *api.Call) error {
	var request NewProject
	if err := readJSON(c, &request); err != nil {
		return err
	}
	if err := project.CheckName(request.Name); err != nil {
		return err
	}
	status := http.StatusOK
	p, err := c.Project(request.Name)
	if errors.Is(err, project.ErrNotFound) {
		status = http.StatusCreated
		p, err = c.ProjectForWrite(request.Name)
	}
	if err != nil {
		return err
	}
	return c.JSON(status, show(p))
}

// projectInPath finds, or creates, the project that the path names. A blank name is an error here, and
// does not mean the default project.
func projectInPath(c *api.Call, create bool) (*project.Project, error) {
	name := c.Request.PathValue("project")
	if err := project.CheckName(name); err != nil {
		return nil, err
	}
	if create {
		return c.ProjectForWrite(name)
	}
	return c.Project(name)
}

func getProject(c *api.Call) error {
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, show(p))
}

// update changes the settings of the project in the path. With create it makes the project if need be,
// so that settings can be in place before the first span.
func update(c *api.Call, create bool, change func(*project.Project)) (*project.Project, error) {
	p, err := projectInPath(c, create)
	if err != nil {
		return nil, err
	}
	return c.Projects.Update(c.Context(), p.ID, change)
}
