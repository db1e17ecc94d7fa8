package app_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/auth"
	"spanwell/internal/project"
	"spanwell/internal/testkit/apptest"
)

func TestAKeyReadsWhatItWroteWhetherOrNotTheServerDemandsOne(t *testing.T) {
	const otlpBody = `{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"5b8efff798038103d269b633813fc60c",
		"spanId":"eee19b7ec3c1b174","name":"written","startTimeUnixNano":"1700000000000000000"}]}]}]}`
	const opikBody = `{"project_name":"Default Project","name":"written","start_time":"2023-11-14T22:13:20Z",
		"id":"0190babc-62a0-71d2-832a-0feffa4676eb"}`
	for server, options := range map[string][]apptest.Option{"open": nil, "closed": {apptest.Closed}} {
		for path, body := range map[string]string{
			"/v1/traces": otlpBody, "/v1/private/otel/v1/traces": otlpBody, "/v1/private/traces": opikBody,
		} {
			t.Run(server+path, func(t *testing.T) {
				a := apptest.New(t, options...)
				secret, _, err := a.Services.Auth.Keys.Create(t.Context(), "", auth.Grant{Project: "shop", Scopes: auth.DefaultScopes}, 0)
				require.NoError(t, err)
				a.Project("shop")
				key := []string{"Authorization", "Bearer " + secret}

				require.Less(t, a.Post(path, body, key...).Status, http.StatusMultipleChoices)
				require.Equal(t, []string{"written"}, a.Get("/api/native/v1/spans", key...).OK().Strings("spans.#.name"))
				require.Equal(t, []string{"written"}, a.Get("/v1/private/traces?project_name=Default+Project", key...).OK().Strings("content.#.name"))
				require.Equal(t, "shop", a.Get("/api/native/v1/me", key...).OK().At("default_project").Str)
				require.Contains(t, a.Post("/v1/auth/validate-key", "{}", key...).OK().Text(), project.IDOf("shop"))
			})
		}
	}
}
