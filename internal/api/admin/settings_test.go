package admin_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api/admin"
	"spanwell/internal/auth"
	"spanwell/internal/testkit/apptest"
)

func TestEveryPresetHasAnExampleThatItMasks(t *testing.T) {
	presets := apptest.New(t).Get(admin.Prefix + "/masking/presets").OK().At("data").Array()
	require.NotEmpty(t, presets)
	for _, preset := range presets {
		require.Regexp(t, `\[[A-Z_]+\]$`, preset.Get("masked").Str, preset.Raw)
	}
}

func TestAMaskingPreviewShowsTheChangeAndStoresNothing(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	a.Put("shop", newSpan(a, 1, 0, time.Hour, "input.value", "I am jo@example.com"), newSpan(a, 1, 1, time.Hour))
	key := func(scopes ...auth.Scope) []string {
		secret, _, err := a.Services.Auth.Keys.Create(t.Context(), "", auth.Grant{Project: "shop", Scopes: scopes}, 0)
		require.NoError(t, err)
		return []string{"X-API-Key", secret}
	}
	adminOnly, reader := key(auth.Admin), key(auth.Admin, auth.Read)
	const rules = `"masking":{"presets":["email"],"patterns":[{"field":"output.content","regex":"#\\d+","replacement":"[N]"}]}`
	require.JSONEq(t, `{"text":"[EMAIL] has order [N]","changed":true}`,
		a.Post(shop+"/masking/preview", `{`+rules+`,"text":"bo@example.com has order #12"}`, adminOnly...).OK().Text())

	a.Post(shop+"/masking/preview", `{`+rules+`}`, adminOnly...).Expect(http.StatusForbidden)
	preview := a.Post(shop+"/masking/preview", `{`+rules+`}`, reader...).OK()
	require.JSONEq(t, `[2,1,"input","\"I am jo@example.com\"","\"I am [EMAIL]\""]`, preview.At("[checked,changed,spans.0.field,spans.0.before,spans.0.after]").Raw)
	require.Contains(t, a.Get("/api/native/v1/export", reader...).OK().Text(), "jo@example.com")
	require.Equal(t, "off", a.Get(shop, reader...).At("masking").Str)
}

func TestModelsWithNoPriceAreListedByTheirTokens(t *testing.T) {
	a := apptest.New(t)
	for trace, model := range []string{"gpt-4o", "house-small", "house-large", "house-large"} {
		a.Put("shop", newSpan(a, trace+1, 0, time.Hour, "gen_ai.request.model", model, "gen_ai.usage.input_tokens", 100))
	}
	require.JSONEq(t, `[{"model":"house-large","spans":2,"input_tokens":200},{"model":"house-small","spans":1,"input_tokens":100}]`,
		a.Get(shop+"/unpriced-models").OK().At("data.#.{model,spans,input_tokens}").Raw)
}
