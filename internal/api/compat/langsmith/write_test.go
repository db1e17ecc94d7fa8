package langsmith_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/auth"
	"spanwell/internal/project"
	"spanwell/internal/span/limits"
	"spanwell/internal/testkit/apptest"
)

const (
	rootID   = "0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2b"
	childID  = "0190a1b2-c3d5-7e5f-8a6b-7c8d9e0f1a2c"
	rootStep = "20260310T120000000000Z" + rootID
	formType = "multipart/form-data; boundary=cut"

	rootPost  = `{"id":"` + rootID + `","name":"agent","run_type":"chain","start_time":"2026-03-10T12:00:00Z","session_name":"shop"}`
	childPost = `{"id":"` + childID + `","trace_id":"` + rootID + `","parent_run_id":"` + rootID + `","name":"ChatOpenAI","run_type":"llm",
		"start_time":"2026-03-10T12:00:01Z","session_name":"shop","tags":["beta"],"outputs":{},
		"inputs":{"messages":[{"role":"user","content":"Where is my parcel?"}]},
		"extra":{"metadata":{"ls_model_name":"gpt-4o-mini","ls_provider":"openai","thread_id":"talk","user_id":"ada","step":"begun"}}}`
	childPatch = `{"id":"` + childID + `","dotted_order":"` + rootStep + `.20260310T120001000000Z` + childID + `","session_name":"shop",
		"name":null,"tags":null,"end_time":"2026-03-10T12:00:03Z","extra":{"metadata":{"step":"ended"}},
		"outputs":{"generations":[[{"text":"Soon.","message":{"lc":1,"id":["AIMessage"],"kwargs":{"content":"Soon.",
		"response_metadata":{"model_name":"gpt-4o-mini-2024-07-18","id":"chatcmpl-1"},
		"usage_metadata":{"input_tokens":1000,"output_tokens":100,"total_tokens":1100,"input_token_details":{"cache_read":400}}}}}]]}}`
)

// form joins names and contents into a multipart body.
func form(parts ...string) string {
	var body strings.Builder
	for i := 0; i < len(parts); i += 2 {
		fmt.Fprintf(&body, "--cut\r\nContent-Disposition: form-data; name=%q\r\nContent-Type: text/plain; length=%d\r\n\r\n%s\r\n",
			parts[i], len(parts[i+1]), parts[i+1])
	}
	return body.String() + "--cut--\r\n"
}

func postForm(a *apptest.App, parts ...string) *apptest.Response {
	return a.Post("/langsmith/runs/multipart", form(parts...), "Content-Type", formType)
}

func stored(a *apptest.App, project, id string) *apptest.Response {
	return a.Get("/api/native/v1/traces/" + rootID + "/spans/" + id + "?project=" + project).OK()
}

func TestEveryOrderAndRouteOfWritesGivesTheSameRun(t *testing.T) {
	post := func(a *apptest.App) { a.Post("/langsmith/runs", childPost).Expect(http.StatusAccepted) }
	patch := func(a *apptest.App) {
		a.Do(http.MethodPatch, "/langsmith/runs/"+childID, childPatch).Expect(http.StatusAccepted)
	}
	batch := func(a *apptest.App) {
		a.Post("/langsmith/runs/batch", `{"patch":[`+childPatch+`],"post":[`+childPost+`]}`).Expect(http.StatusAccepted)
	}
	multipart := func(a *apptest.App) {
		postForm(a, "patch."+childID+".outputs", gjson.Get(childPatch, "outputs").Raw, "post."+childID, childPost,
			"patch."+childID, strings.Replace(childPatch, `"outputs"`, `"outputs":null,"ignored":null,"events":null,"serialized"`, 1),
		).Expect(http.StatusAccepted)
	}
	for name, writes := range map[string][]func(*apptest.App){
		"in order": {post, patch}, "patch first": {patch, post}, "post retried": {post, patch, post}, "batch": {batch}, "multipart": {multipart},
	} {
		t.Run(name, func(t *testing.T) {
			a := apptest.New(t)
			for _, write := range writes {
				write(a)
			}
			got := stored(a, "shop", childID)
			require.JSONEq(t, `["ChatOpenAI","llm","gpt-4o-mini-2024-07-18","openai","talk","ada",["beta"],2000,1000,400,100,"ended"]`,
				got.At(`span.[name,kind,model,provider,thread,user,tags,duration_ms,usage.input_tokens,usage.cache_read_tokens,usage.output_tokens,metadata.step]`).Raw)
			require.Equal(t, strings.ReplaceAll(rootID, "-", ""), got.At("span.parent_id").Str)
			require.InDelta(t, (600*0.15+400*0.075+100*0.6)/1e6, got.At("span.cost").Float(), 1e-12)
			require.Equal(t, "Where is my parcel?", got.At("conversation.input.0.parts.0.text").Str)
			require.Equal(t, "Soon.", got.At("conversation.output.0.parts.0.text").Str)
		})
	}
}

func TestUsageInAChainsMessagesDoesNotCount(t *testing.T) {
	a := apptest.New(t)
	usage := `"usage_metadata":{"input_tokens":9,"output_tokens":1,"total_tokens":10}`
	postForm(a, "post."+rootID, rootPost, "post."+rootID+".outputs", `{`+usage+`,"messages":[{"type":"ai","content":"Hi",`+usage+`}]}`,
		"post."+rootID+".extra", `{"metadata":{"ls_model_name":"gpt-4o",`+usage+`}}`).Expect(http.StatusAccepted)
	got := stored(a, "shop", rootID)
	require.Equal(t, "chain", got.At("span.kind").Str)
	require.False(t, got.At("span.usage").Exists())
}

func TestEachFormOfAModelsUsageIsRead(t *testing.T) {
	for outputs, want := range map[string]string{
		`{"model":"gpt-4o","usage":{"prompt_tokens":10,"completion_tokens":2}}`:                      `[10,2]`,
		`{"llm_output":{"token_usage":{"prompt_tokens":10,"completion_tokens":2}}}`:                  `[10,2]`,
		`{"output":{"usage_metadata":{"input_tokens":10,"output_tokens":2}}}`:                        `[10,2]`,
		`{"usage":{"input_tokens":10,"output_tokens":2,"cache_read_input_tokens":5}}`:                `[15,2]`,
		`{"usage_metadata":{"input_tokens":10,"output_tokens":2,"total_cost":0.5},"model":"custom"}`: `[10,2,0.5]`,
	} {
		a := apptest.New(t)
		a.Post("/langsmith/runs", `{"id":"`+rootID+`","run_type":"llm","outputs":`+outputs+`}`).Expect(http.StatusAccepted)
		got := stored(a, "default", rootID)
		paths := "usage.input_tokens,usage.output_tokens"
		if strings.Contains(outputs, "cost") {
			paths += ",cost"
		}
		require.JSONEq(t, want, got.At("span.["+paths+"]").Raw, outputs)
	}
}

func TestAnUnbatchedChildAndPatchFindTheirTraceAndProject(t *testing.T) {
	a := apptest.New(t)
	a.Post("/langsmith/runs", rootPost).Expect(http.StatusAccepted)
	a.Post("/langsmith/runs", `{"id":"`+childID+`","parent_run_id":"`+rootID+`","name":"find","run_type":"tool","start_time":1773144001000.5}`).Expect(http.StatusAccepted)
	a.Do(http.MethodPatch, "/langsmith/runs/"+childID, `{"trace_id":null,"session_name":null,"end_time":1773144002000,
		"outputs":{"output":{"type":"tool","content":"lost","tool_call_id":"call_1"}},
		"error":"KeyError('parcel')Traceback (most recent call last):\n  File"}`).Expect(http.StatusAccepted)
	got := stored(a, "shop", childID)
	require.JSONEq(t, `["error","KeyError","KeyError('parcel')",999.5]`, got.At("span.[status,error_type,error_message,duration_ms]").Raw)
	require.JSONEq(t, `["tool_result","call_1","lost"]`, got.At("conversation.output.0.parts.0.[type,tool_call_id,text]").Raw)

	unknown := a.Do(http.MethodPatch, "/langsmith/runs/0190a1b2-0000-7e5f-8a6b-7c8d9e0f1a2c", `{"end_time":1}`).Expect(http.StatusNotFound)
	require.Contains(t, unknown.At("detail").Str, "no trace_id or dotted_order")
}

func TestFeedbackThatOvertakesItsRunFollowsItToItsProject(t *testing.T) {
	a := apptest.New(t)
	answer := a.Post("/langsmith/feedback", `{"id":"first","run_id":"`+rootID+`","key":"quality","score":0.9,"comment":"good"}`).OK()
	require.JSONEq(t, `["first","quality"]`, answer.At("[id,key]").Raw)
	postForm(a, "post."+rootID, rootPost, "feedback.second", `{"trace_id":"`+rootID+`","key":"quality","score":0.1}`).Expect(http.StatusAccepted)
	for range 2 { // the second time is a retry
		a.Post("/langsmith/feedback", `{"id":"third","run_id":"`+rootID+`","key":"tone","value":"warm","correction":{"a":1}}`).OK()
	}
	got := stored(a, "shop", rootID)
	require.Equal(t, []string{"first", "second", "third"}, got.Strings("span.scores.#.id"))
	require.JSONEq(t, `{"quality":0.5,"tone":"warm"}`, got.At("span.score_values").Raw)
	require.JSONEq(t, `{"correction":{"a":1}}`, got.At("span.scores.2.metadata").Str)

	a.Post("/langsmith/runs", `{"id":"`+rootID+`"}`).Expect(http.StatusAccepted)
	require.Empty(t, stored(a, "default", rootID).Strings("span.scores.#.id"), "nothing is left waiting")
}

func TestABodyInZstdIsRead(t *testing.T) {
	a := apptest.New(t)
	encoder, err := zstd.NewWriter(nil)
	require.NoError(t, err)
	send := func(body []byte) *apptest.Response {
		return a.Post("/langsmith/runs/multipart", body, "Content-Type", formType, "Content-Encoding", "zstd")
	}
	body := encoder.EncodeAll([]byte(form("post."+rootID, rootPost)), nil)
	require.Contains(t, send(body[:len(body)-9]).Expect(http.StatusBadRequest).Text(), "not valid zstd")
	send(encoder.EncodeAll(make([]byte, limits.RequestBytes+1), nil)).Expect(http.StatusRequestEntityTooLarge)
	send(body).Expect(http.StatusAccepted)
	require.Equal(t, "agent", stored(a, "shop", rootID).At("span.name").Str)
	require.Equal(t, []string{project.IDOf("shop")}, a.Get("/langsmith/sessions?name=shop").OK().Strings("#.id"))
}

func TestTheSDKsDefaultProjectIsTheKeysOwn(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	key, _, err := a.Services.Auth.Keys.Create(t.Context(), "app", auth.Grant{Project: "shop", Scopes: auth.DefaultScopes}, 0)
	require.NoError(t, err)
	a.Post("/langsmith/runs", strings.Replace(rootPost, "shop", "default", 1), "X-Api-Key", key).Expect(http.StatusAccepted)
	require.EqualValues(t, 1, a.Get("/api/native/v1/spans?project=shop", "X-Api-Key", key).OK().At("total").Int())
	a.Post("/langsmith/runs", strings.Replace(rootPost, "shop", "other", 1), "X-Api-Key", key).Expect(http.StatusForbidden)
}

func TestAnAttachmentIsKeptWithItsRun(t *testing.T) {
	a := apptest.New(t)
	postForm(a, "post."+rootID, rootPost, "attachment."+rootID+".note", "left at the door").Expect(http.StatusAccepted)
	query := url.Values{"project_name": {"shop"}, "entity_type": {"span"}, "entity_id": {rootID}, "file_name": {"note"}}
	file := a.Get("/v1/private/attachment/download?" + query.Encode()).OK()
	require.Equal(t, []string{"text/plain", "left at the door"}, []string{file.Header.Get("Content-Type"), file.Text()})
}

func TestOneBadRunIsNamedAndTheOthersAreStored(t *testing.T) {
	a := apptest.New(t)
	refused := a.Post("/langsmith/runs/batch", `{"post":[{"id":"x","start_time":"noon"},`+rootPost+`]}`).Expect(http.StatusBadRequest)
	require.Contains(t, refused.At("detail").Str, "post[0].start_time must be")
	stored(a, "shop", rootID)
}

func TestABrokenBodyGetsItsCause(t *testing.T) {
	a := apptest.New(t)
	whole := form("post."+rootID, rootPost)
	for body, want := range map[string]string{
		whole[:len(whole)-20]:       "ends before its closing boundary",
		"":                          "ends before its closing boundary",
		form("post."+rootID, "{"):   "is not valid JSON",
		form("post."+rootID, "[]"):  "must be a JSON object",
		form("upsert."+rootID, "1"): "post.ID, patch.ID",
	} {
		got := a.Post("/langsmith/runs/multipart", body, "Content-Type", formType).Expect(http.StatusBadRequest)
		require.Contains(t, got.At("detail").Str, want)
	}
	a.Post("/langsmith/runs/multipart", whole).Expect(http.StatusUnsupportedMediaType)
	require.Contains(t, a.Post("/langsmith/feedback", `{"key":"k","session_id":"p"}`).Expect(http.StatusUnprocessableEntity).Text(), "run_id")
}

func FuzzWrites(f *testing.F) {
	f.Add(uint8(0), childPost)
	f.Add(uint8(1), `{"post":[`+childPost+`],"patch":[`+childPatch+`]}`)
	f.Add(uint8(2), `{"run_id":"`+rootID+`","key":"k","score":true,"value":{"a":1},"feedback_source":{"type":"model","metadata":{"b":2}}}`)
	f.Add(uint8(3), form("post.a", rootPost, "patch.a.error", `"E: x"`, "patch.a.events", `[{"name":"n","time":1}]`, "attachment.a.b", "c", "feedback.f", `{"run_id":"a","key":"k"}`))
	f.Fuzz(func(t *testing.T, route uint8, body string) {
		a := apptest.New(t)
		path := []string{"/runs", "/runs/batch", "/feedback", "/runs/multipart"}[route%4]
		answer := a.Post("/langsmith"+path, body, "Content-Type", formType)
		require.Less(t, answer.Status, http.StatusInternalServerError, answer.Text())
		require.True(t, gjson.ValidBytes(answer.Body))
		require.True(t, gjson.ValidBytes(a.Get("/v1/private/spans").OK().Body))
	})
}
