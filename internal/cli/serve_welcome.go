package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"spanwell/internal/app"
	"spanwell/internal/auth"
	"spanwell/internal/cli/demo"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/project"
)

const demoProject = "demo"

// welcome does the work of a first start, and prints where the server is.
func (s *server) welcome(ctx context.Context, a *app.App, url string, out io.Writer) error {
	if s.demo {
		if err := loadDemo(ctx, a); err != nil {
			return fmt.Errorf("load the sample traces: %w", err)
		}
	}
	access, credential := "No key is needed: only this machine can connect.", ""
	if !s.config.Open {
		access, credential = "Requests need a key or a token.", ` -H "Authorization: Bearer $SPANWELL_KEY"`
		key, err := firstAdminKey(ctx, a)
		if err != nil {
			return err
		}
		if key != "" {
			fmt.Fprintf(out, "This admin key is shown only once:\n\n  %s\n\n", key)
		}
	}
	fmt.Fprintf(out, "Spanwell is listening on %s\n%s\n", url, access)
	if s.exclusive() {
		fmt.Fprintf(out, "Data folder: %s\n", s.dataFolder())
	}
	fmt.Fprintf(out, "Send OTLP to %s/v1/traces\n", url)
	s.announceOTLP(out)
	if s.demo {
		fmt.Fprintf(out, "\nOpen the address in a browser, or try:\n\n  curl%s '%s/api/v1/spans?projectId=%s&pageSize=2'\n\n", credential, url, demoProject)
	}
	return nil
}

// firstAdminKey makes a key for the whole installation, unless there has ever been one.
func firstAdminKey(ctx context.Context, a *app.App) (string, error) {
	keys, err := a.Services.Auth.Keys.List(ctx)
	if err != nil || slices.ContainsFunc(keys, func(key auth.Key) bool {
		return key.Project == auth.AllProjects && slices.Contains(key.Scopes, auth.Admin)
	}) {
		return "", err
	}
	secret, _, err := a.Services.Auth.Keys.Create(ctx, "first start", auth.Grant{Project: auth.AllProjects, Scopes: auth.Owner.Scopes}, 0)
	return secret, err
}

// loadDemo fills the demo project, unless that exists. An interrupt does not leave it half filled.
func loadDemo(ctx context.Context, a *app.App) error {
	ctx = context.WithoutCancel(ctx)
	if _, err := a.Services.Projects.Find(ctx, demoProject); !errors.Is(err, project.ErrNotFound) {
		return err
	}
	p, err := a.Services.Projects.Ensure(ctx, demoProject)
	if err != nil {
		return err
	}
	now := a.Services.Now()
	result, err := a.Services.Writer.Put(ctx, p, demo.Spans(now))
	if err == nil && len(result.Refused) == 0 {
		var changes []ingest.ScoreChange
		for _, scored := range demo.Scores(now) {
			changes = append(changes, ingest.ScoreChange{TraceID: scored.TraceID, SpanID: scored.SpanID, Score: scored.Score})
		}
		result, err = a.Services.Writer.Score(ctx, p, changes)
	}
	if err == nil && len(result.Refused) > 0 {
		return result.Refused[0].Err
	}
	return err
}
