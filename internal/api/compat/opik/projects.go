package opik

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

const (
	defaultProject   = "Default Project"
	defaultWorkspace = "default"
)

// projectName gives the project that a request means. The SDKs send "Default Project" when their
// user has named none, so with a key for one project that is the key's.
func projectName(c *api.Call, given string) string {
	if c.HasOwnProject() && strings.EqualFold(strings.TrimSpace(given), defaultProject) {
		return c.DefaultProject()
	}
	return strings.TrimSpace(given)
}

func projectIn(c *api.Call, body *record.Fields) string {
	return projectName(c, body.Text("project_id", "project_name"))
}

func shownName(p *project.Project) string {
	if p.ID == project.IDOf(project.DefaultName) {
		return defaultProject
	}
	return p.Name
}

func showProject(p *project.Project) span.Attributes {
	at := showTime(span.Nanos(p.CreatedAt))
	return span.Attributes{
		{Key: "id", Value: span.String(p.ID)},
		{Key: "name", Value: span.String(shownName(p))},
		{Key: "visibility", Value: span.String("private")},
		{Key: "created_at", Value: at},
		{Key: "last_updated_at", Value: at},
	}
}

func allowedProjects(c *api.Call) ([]*project.Project, error) {
	projects, err := c.Projects.List(c.Context())
	return slices.DeleteFunc(projects, func(p *project.Project) bool { return !c.Allows(p.ID) }), err
}

func listProjects(c *api.Call) error {
	params := c.Params()
	number, size := params.Int("page", 1, 1, math.MaxInt), params.Int("size", 10, 1, math.MaxInt)
	if err := params.Err(); err != nil {
		return err
	}
	projects, err := allowedProjects(c)
	if err != nil {
		return err
	}
	var shown []span.Attributes
	for _, p := range projects {
		if strings.Contains(strings.ToLower(shownName(p)), strings.ToLower(params.Get("name"))) {
			shown = append(shown, showProject(p))
		}
	}
	return writePageOf(c, shown, number, size)
}

func getProject(c *api.Call) error { return writeProject(c, c.Request.PathValue("id")) }

func retrieveProject(c *api.Call) error {
	body := record.BodyFields(c)
	body.Require("name")
	name := body.Text("name")
	if err := body.Err(); err != nil {
		return err
	}
	return writeProject(c, name)
}

func writeProject(c *api.Call, name string) error {
	p, err := c.Project(projectName(c, name))
	if err != nil {
		return err
	}
	return c.Object(http.StatusOK, showProject(p))
}

func createProject(c *api.Call) error {
	body := record.BodyFields(c)
	body.Require("name")
	name := body.Text("name")
	if err := body.Err(); err != nil {
		return err
	}
	p, err := c.ProjectForWrite(projectName(c, name))
	if err != nil {
		return err
	}
	return created(c, p.ID)
}

func ping(c *api.Call) error {
	return c.JSON(http.StatusOK, map[string]any{"message": "Healthy Server", "healthy": true})
}

// Spanwell has no workspaces, so whichever one the SDK is set to exists.
func workspaceName(c *api.Call) string {
	return cmp.Or(c.Request.Header.Get("Comet-Workspace"), defaultWorkspace)
}

func workspace(c *api.Call) error {
	return c.JSON(http.StatusOK, map[string]any{"workspace_name": workspaceName(c)})
}

func workspaces(c *api.Call) error {
	return c.JSON(http.StatusOK, map[string]any{"workspaceNames": []string{workspaceName(c)}})
}

func account(c *api.Call) error {
	return c.JSON(http.StatusOK, map[string]any{"userName": systemUser, "defaultWorkspaceName": workspaceName(c)})
}
