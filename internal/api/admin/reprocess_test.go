package admin_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api/admin"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

const defaultProject = admin.Prefix + "/projects/default"

func spanWith(a *apptest.App, id string, keysAndValues ...string) *span.Span {
	s := &span.Span{TraceID: id, SpanID: id, Name: "chat", Start: a.Now().UnixNano()}
	for i := 0; i < len(keysAndValues); i += 2 {
		s.Attributes.Set(keysAndValues[i], span.String(keysAndValues[i+1]))
	}
	return s
}

func storedSpan(t *testing.T, a *apptest.App, id string) *span.Span {
	s, err := a.Services.Engine.Get(t.Context(), a.Project("default"), id, id)
	require.NoError(t, err)
	return s
}

func TestReprocessWritesOnlyWhatNewPricesChange(t *testing.T) {
	a := apptest.New(t)
	const model, input = "gen_ai.request.model", "gen_ai.usage.input_tokens"
	a.Put("default", spanWith(a, "repriced", model, "gpt-4o", input, "1000000"), spanWith(a, "same", model, "o3", input, "1000000"),
		spanWith(a, "reported", model, "gpt-4o", input, "1000000", span.AttrCost, "1"))
	a.Post("/api/native/v1/scores", `{"trace_id":"repriced","span_id":"repriced","name":"quality","value":1}`)
	a.RunJob()
	same := storedSpan(t, a, "same")
	a.Do("PUT", admin.Prefix+"/prices", priceTable(7)).Expect(http.StatusNoContent)
	a.Advance(time.Hour)
	cost := func() float64 { return a.Get("/api/native/v1/aggregate").OK().At("groups.0.totals.cost").Float() }

	const changes = `"matching_spans":3,"examined_spans":3,"changed_spans":1,"changed_fields":{"cost":1},"done":true}`
	require.JSONEq(t, `{"dry_run":true,`+changes, a.Post(defaultProject+"/reprocess?dry_run=true", `{}`).OK().Text())
	require.Equal(t, 5.5, cost())
	require.JSONEq(t, `{"dry_run":false,`+changes, a.Post(defaultProject+"/reprocess", `{}`).OK().Text())
	require.Equal(t, 10.0, cost())
	a.RunJob()
	require.Equal(t, 10.0, cost())
	require.Equal(t, same.UpdatedAt, storedSpan(t, a, "same").UpdatedAt)
	require.Len(t, storedSpan(t, a, "repriced").Scores, 1)

	for _, body := range []string{`{"cursor":"nonsense"}`, `{"query":"cost >"}`, `{"dryrun":true}`, `{"limit":-1}`} {
		a.Post(defaultProject+"/reprocess", body).Expect(http.StatusBadRequest)
	}
}

func TestOwnAttributesWinAndSurviveMasking(t *testing.T) {
	a := apptest.New(t)
	for _, body := range []string{`{}`, `{"user":[""]}`, `{"user":"acme.customer"}`, `{"users":["a"]}`} {
		a.Do("PUT", defaultProject+"/attributes", body).Expect(http.StatusBadRequest)
	}
	a.Do("PUT", defaultProject+"/attributes", `{"user":["absent","acme.customer"],"thread":["acme.chat"]}`).OK()
	for _, masking := range []string{`"presets":["email"]`, `"usageOnly":true`} {
		a.Do("PUT", defaultProject+"/masking", `{"masking":{`+masking+`}}`).OK()
		s := spanWith(a, "s", "user.id", "service-account", "acme.customer", "u-1", "input.value", "Write to jo@example.com")
		s.Resource.Attributes.Set("acme.chat", span.Int(41))
		a.Put("default", s)
		require.Zero(t, a.Post(defaultProject+"/reprocess", `{}`).OK().At("changed_spans").Int(), masking)
		stored := storedSpan(t, a, "s")
		require.Equal(t, []string{"u-1", "41"}, []string{stored.User, stored.Thread}, masking)
		require.NotContains(t, stored.Input, "jo@example.com")
	}
}

func TestDeletionFindsIDsThatWereStoredInQuotes(t *testing.T) {
	a := apptest.New(t)
	stored := func(id, user, thread string) *span.Span {
		s := spanWith(a, id)
		s.User, s.Thread = user, thread
		return s
	}
	unprepared := ingest.New(a.Store, ingest.Options{Now: a.Now})
	_, err := unprepared.Put(t.Context(), a.Project("default"), []*span.Span{
		stored("a", `"zoë"`, ""), stored("b", `"zo\u00eb"`, ""), stored("c", "zoë", ""), stored("d", "", `"t-7"`), stored("e", `"zoe"`, `"t-8"`),
	})
	require.NoError(t, err)
	require.EqualValues(t, 3, a.Post(defaultProject+"/deletions", `{"user_id":"zoë","dry_run":true}`).OK().At("spans").Int())
	require.EqualValues(t, 3, a.Post(defaultProject+"/deletions", `{"user_id":"zoë"}`).OK().At("deleted_spans").Int())
	require.EqualValues(t, 1, a.Post(defaultProject+"/deletions", `{"thread_id":"t-7"}`).OK().At("deleted_spans").Int())
	require.Equal(t, []string{"e"}, a.Get("/api/native/v1/spans").OK().Strings("spans.#.span_id"))
}
