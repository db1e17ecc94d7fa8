package native

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/filter/lang"
	"spanwell/internal/project"
	"spanwell/internal/span/limits"
)

func viewRoutes() []api.Route {
	return []api.Route{
		get("/views", api.ListSpans, auth.Read, "project", listViews),
		write(http.MethodPost, "/views", "project", createView),
		write(http.MethodPut, "/views/{view_id}", "project", replaceView),
		write(http.MethodDelete, "/views/{view_id}", "project", deleteView),
	}
}

// pageName keeps a saved view from pointing anywhere but at a page of the console.
var pageName = regexp.MustCompile(`^[a-z][a-z-]{0,39}$`)

// savedViews opens the request, and reads its project's views.
func (r *request) savedViews() ([]project.View, error) {
	if err := r.open(); err != nil {
		return nil, err
	}
	return r.Projects.Views(r.Context(), r.project.ID)
}

func listViews(r *request) error {
	views, err := r.savedViews()
	if err != nil {
		return err
	}
	return r.ok(struct {
		Views []project.View `json:"views"`
	}{views})
}

// readView reads a view from the body. Its id and times are ignored, so a client may send back what it got.
func (r *request) readView() (project.View, error) {
	var v project.View
	if err := r.ReadJSON(&v, limits.SavedViewBytes); err != nil {
		return v, err
	}
	v.Name = strings.TrimSpace(v.Name)
	if !project.IsTitle(v.Name) {
		return v, badParam("name", "name must be one line of 1 to %d bytes", limits.ProjectNameBytes)
	}
	if !pageName.MatchString(v.Page) {
		return v, api.BadParam("view", "a page of the console, such as traces or spans", v.Page)
	}
	if _, err := lang.Parse(v.Params["q"], r.now); err != nil {
		return v, badParam("params", "params.q: %v", err)
	}
	if v.Params == nil {
		v.Params = map[string]string{}
	}
	v.ID, v.CreatedAt, v.UpdatedAt = uuid.NewString(), r.now.UTC(), r.now.UTC()
	return v, nil
}

func indexOfName(views []project.View, name string) int {
	return slices.IndexFunc(views, func(v project.View) bool { return strings.EqualFold(v.Name, name) })
}

func (r *request) viewInPath(views []project.View) (project.View, error) {
	id := r.Request.PathValue("view_id")
	i := slices.IndexFunc(views, func(v project.View) bool { return strings.EqualFold(v.ID, id) })
	if i < 0 {
		return project.View{}, api.Errorf(http.StatusNotFound, "the project %q has no saved view %.100q", r.project.Name, id).WithCode("VIEW_NOT_FOUND")
	}
	return views[i], nil
}

func (r *request) saveView(status int, v project.View) error {
	if err := r.Projects.SaveView(r.Context(), r.project.ID, v); err != nil {
		return err
	}
	return r.JSON(status, v)
}

func createView(r *request) error {
	v, err := r.readView()
	if err != nil {
		return err
	}
	views, err := r.savedViews()
	if err != nil {
		return err
	}
	if i := indexOfName(views, v.Name); i >= 0 {
		v.ID, v.CreatedAt = views[i].ID, views[i].CreatedAt
		return r.saveView(http.StatusOK, v)
	}
	if len(views) >= limits.SavedViews {
		return &limits.Error{What: "saved views of a project", Limit: limits.SavedViews}
	}
	return r.saveView(http.StatusCreated, v)
}

func replaceView(r *request) error {
	v, err := r.readView()
	if err != nil {
		return err
	}
	views, err := r.savedViews()
	if err != nil {
		return err
	}
	stored, err := r.viewInPath(views)
	if err != nil {
		return err
	}
	if i := indexOfName(views, v.Name); i >= 0 && views[i].ID != stored.ID {
		return api.Errorf(http.StatusConflict, "another saved view has the name %q", v.Name)
	}
	v.ID, v.CreatedAt = stored.ID, stored.CreatedAt
	return r.saveView(http.StatusOK, v)
}

func deleteView(r *request) error {
	views, err := r.savedViews()
	if err != nil {
		return err
	}
	stored, err := r.viewInPath(views)
	if err != nil {
		return err
	}
	if err := r.Projects.DeleteView(r.Context(), r.project.ID, stored.ID); err != nil {
		return err
	}
	r.Response.WriteHeader(http.StatusNoContent)
	return nil
}
