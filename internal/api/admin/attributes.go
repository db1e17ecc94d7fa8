package admin

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/project"
)

func getAttributes(c *api.Call) error {
	p, err := projectInPath(c, false)
	if err != nil {
		return err
	}
	return showAttributes(c, p)
}

func showAttributes(c *api.Call, p *project.Project) error {
	return c.JSON(http.StatusOK, project.Attributes{
		User: append([]string{}, p.Attributes.User...), Thread: append([]string{}, p.Attributes.Thread...),
	})
}

// setAttributes replaces the lists that the body has, and keeps one that it leaves out.
func setAttributes(c *api.Call) error {
	var wanted project.Attributes
	if err := readJSON(c, &wanted); err != nil {
		return err
	}
	if wanted.User == nil && wanted.Thread == nil {
		return badRequest(`the body must be like {"user": ["acme.user_id"], "thread": ["acme.chat_id"]}`)
	}
	if err := wanted.Check(); err != nil {
		return badRequest("%v", err)
	}
	p, err := update(c, true, func(p *project.Project) {
		if wanted.User != nil {
			p.Attributes.User = wanted.User
		}
		if wanted.Thread != nil {
			p.Attributes.Thread = wanted.Thread
		}
	})
	if err != nil {
		return err
	}
	return showAttributes(c, p)
}

func clearAttributes(c *api.Call) error {
	_, err := update(c, false, func(p *project.Project) { p.Attributes = project.Attributes{} })
	return noContent(c, err)
}
