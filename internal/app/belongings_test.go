package app_test

import (
	"bytes"
	"context"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api/mcp"
	"spanwell/internal/app"
	"spanwell/internal/auth"
	"spanwell/internal/engine/backup"
	"spanwell/internal/testkit/apptest"
)

func TestAReadOnlyKeyChangesNothingOnAnyRoute(t *testing.T) {
	a := apptest.New(t, apptest.Closed, func(config *app.Config) { config.MCP = mcp.Handle })
	putFixture(t, a)
	reader := newKey(t, a, "*", 0, auth.Read)
	before := storedItems(t, a.Store)
	for r := range routes() {
		for _, sent := range r.requests("intruder") {
			sent.send(a, reader)
		}
		r.requests("intruder")[0].sendTo(a, reader, "a-new-project")
	}
	require.Equal(t, before, storedItems(t, a.Store))
}

// sendTo names another project in the request's header.
func (r request) sendTo(a *apptest.App, credential, projectName string) {
	r.headers = []string{"X-Project-Id", projectName}
	r.send(a, credential)
}

func TestViewsAndAlertsAreInABackupAndGoWithTheirProject(t *testing.T) {
	const views, alerts = "/api/native/v1/views?project=shop", "/api/admin/v1/projects/shop/alerts"
	a := apptest.New(t)
	rule := `{"name":"zqalert","metric":"cost","window":"1h","above":5,"webhook":"https://hooks.example.com","paused":true}`
	created := a.Post(alerts, rule).Expect(http.StatusCreated)
	view := a.Post(views, `{"name":"zqview","view":"spans"}`).Expect(http.StatusCreated)
	var archive bytes.Buffer
	_, err := backup.Write(t.Context(), a.Store, &archive, func(damage error) { t.Error(damage) })
	require.NoError(t, err)

	restored := apptest.New(t)
	_, err = backup.Restore(t.Context(), bytes.NewReader(archive.Bytes()), backup.Target{Store: restored.Store, Reindex: func(context.Context) error { return nil }})
	require.NoError(t, err)
	require.JSONEq(t, created.Text(), restored.Get(alerts+"/"+created.At("id").Str).OK().Text())
	require.JSONEq(t, view.Text(), restored.Get(views).OK().At("views.0").Raw)

	for _, name := range []string{"zqalert", "zqview"} {
		require.NotEmpty(t, placesHolding(t, restored.Store, name))
	}
	restored.Do("DELETE", "/api/admin/v1/projects/shop", nil).OK()
	for _, name := range []string{"zqalert", "zqview"} {
		require.Empty(t, placesHolding(t, restored.Store, name))
	}
}
