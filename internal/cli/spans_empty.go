package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"spanwell/internal/api/native/view"
	"spanwell/internal/cli/termview"
)

// projectsTried bounds the projects whose spans are counted for a hint.
const projectsTried = 30

// noteNoMatch tells where a command has looked, since an empty result often comes from the wrong store or project.
func (r *nativeReader) noteNoMatch(ctx context.Context, params url.Values) {
	defaultProject, hint := r.projectsWithSpans(ctx)
	r.note("No span matches in the project %q of %s.%s", cmp.Or(params.Get("project"), defaultProject), r.store, hint)
}

// projectsWithSpans gives the caller's default project, and a line that names the projects with spans.
// It is only a hint, so after a failure that line is empty.
func (r *nativeReader) projectsWithSpans(ctx context.Context) (defaultProject, hint string) {
	var me struct {
		DefaultProject string `json:"default_project"`
		Projects       []struct{ ID, Name string }
	}
	if r.get(ctx, "/me", nil, &me) != nil {
		return "", ""
	}
	var found []string
	for _, p := range me.Projects[:min(len(me.Projects), projectsTried)] {
		var page view.SpanPage
		if r.get(ctx, "/spans", url.Values{"project": {p.ID}, "limit": {"1"}}, &page) != nil {
			return me.DefaultProject, ""
		}
		if page.Total > 0 {
			found = append(found, fmt.Sprintf("%s (%s)", termview.Line(p.Name), termview.Number(page.Total)))
		}
	}
	if untried := len(me.Projects) - projectsTried; untried > 0 {
		found = append(found, "perhaps "+strconv.Itoa(untried)+" more")
	}
	if len(found) == 0 {
		return me.DefaultProject, "\nNo project that you can read there has spans."
	}
	return me.DefaultProject, "\nProjects with spans: " + strings.Join(found, ", ") + ". Choose one with --project."
}

// explainNotFound adds the same hints to the error for a project or a trace that does not exist.
func (r *nativeReader) explainNotFound(ctx context.Context, err error) error {
	_, hint := r.projectsWithSpans(ctx)
	return fmt.Errorf("%w, in %s%s", err, r.store, hint)
}
