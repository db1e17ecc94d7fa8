package app_test

import (
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/api"
	"spanwell/internal/app"
	"spanwell/internal/auth"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

// The fixture's project and ids. Its texts all hold hidden, which no request does.
const (
	owned   = "owned"
	hidden  = "zqhidden"
	traceID = "0190a1b2c3d47e5f8a6b7c8d9e0f1a2b"
	rootID  = "0190a1b2c3d47e5f8a6b7c8d9e0f1a2c"
	spanID  = "0190a1b2c3d47e5f8a6b7c8d9e0f1a2d"
	scoreID = "0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2e"
)

type route struct {
	api.Route
	owner api.API
}

func (r route) String() string { return r.Method + " " + r.Path }

func routes() iter.Seq[route] {
	return func(yield func(route) bool) {
		for _, a := range app.APIs() {
			for _, r := range a.Routes {
				if !yield(route{r, a}) {
					return
				}
			}
		}
	}
}

func attributes(pairs ...string) (list span.Attributes) {
	for i := 0; i < len(pairs); i += 2 {
		list.Set(pairs[i], span.String(pairs[i+1]))
	}
	return list
}

// chatSpan has a text in every field that some route shows.
func chatSpan(trace, id, parent, text string) *span.Span {
	start := time.Now().Add(-time.Minute).UnixNano()
	return &span.Span{TraceID: trace, SpanID: id, ParentID: parent, Name: text, Start: start, End: start + 1e9, Attributes: attributes(
		"gen_ai.request.model", text, "gen_ai.prompt.0.role", "user", "gen_ai.prompt.0.content", "question "+text,
		"gen_ai.completion.0.role", "assistant", "gen_ai.completion.0.content", "answer "+text, "gen_ai.usage.input_tokens", "7",
		"session.id", "thread-1", "run.id", "run-1", "user.id", "user-"+text, "label", text, "metadata."+text, text,
	)}
}

func putFixture(t *testing.T, a *apptest.App) {
	t.Helper()
	a.Put(owned, chatSpan(traceID, rootID, "", hidden), chatSpan(traceID, spanID, rootID, hidden))
	result, err := a.Services.Writer.Score(t.Context(), a.Project(owned), []ingest.ScoreChange{
		{TraceID: traceID, SpanID: spanID, Score: span.Score{ID: scoreID, Name: "tone", Value: new(1.0), Type: "numeric", Reason: hidden}},
	})
	require.NoError(t, err)
	require.Empty(t, result.Refused)
	require.NoError(t, a.Services.Projects.SaveView(t.Context(), project.IDOf(owned), project.View{ID: spanID, Name: hidden, Page: "spans"}))
	_, err = a.Services.Projects.SaveAlert(t.Context(), &project.Alert{ProjectID: project.IDOf(owned), ID: spanID, Name: hidden, Paused: true})
	require.NoError(t, err)
	file := attachment.File{Name: "note.txt", MediaType: "text/plain", Data: []byte("attached " + hidden)}
	require.NoError(t, a.Services.Writer.Attach(t.Context(), a.Project(owned), attachment.Span, spanID, file))
}

func newKey(t *testing.T, a *apptest.App, projectName string, ttl time.Duration, scopes ...auth.Scope) string {
	t.Helper()
	secret, _, err := a.Services.Auth.Keys.Create(t.Context(), hidden[:2]+projectName, auth.Grant{Project: projectName, Scopes: scopes}, ttl)
	require.NoError(t, err)
	return secret
}

type request struct {
	method, path string
	body         any
	headers      []string
}

func (r request) String() string { return fmt.Sprint(r.method, " ", r.path, " ", r.headers) }

func (r request) send(a *apptest.App, credential string) *apptest.Response {
	return a.Do(r.method, r.path, r.body, append([]string{"Authorization", credential}, r.headers...)...)
}

var wildcard = regexp.MustCompile(`([\w-]*)/\{(\w+)(?:\.\.\.)?\}`)

// path fills each wildcard with the fixture's id that its name, or the segment before it, asks for.
func (r route) path() string {
	return wildcard.ReplaceAllStringFunc(r.Path, func(found string) string {
		match := wildcard.FindStringSubmatch(found)
		for _, hint := range []string{match[2], match[1]} {
			for word, id := range map[string]string{"project": owned, "trace": traceID, "run": "run-1", "thread": "thread-1", "session": "thread-1", "score": scoreID, "span": spanID} {
				if strings.HasPrefix(hint, word) {
					return match[1] + "/" + id
				}
			}
		}
		return match[1] + "/" + spanID
	})
}

// neededQueries holds the parameters without which a route, known by its ending, answers 400.
var neededQueries = map[string]string{
	"/spans/search": "q=question", "/thread": "id=thread-1", "/values": "field=model", "/spans/aggregate": "groupBy=model",
	"/redirect/projects": "trace_id=" + traceID, "/v1/aggregate": "by=model", "/spans/filter-options": "columns=gen_ai_request_model",
}

// attachmentQuery names the fixture's attachment. Its path is http://h in base64.
const attachmentQuery = "entity_type=span&entity_id=" + spanID + "&file_name=note.txt&path=aHR0cDovL2g"

// requests aims a route at the fixture, naming the project in each way that some API has, and in
// none. A write carries the text as a chat's input and output, or as a score's reason.
func (r route) requests(text string) []request {
	var needed string
	for ending, query := range neededQueries {
		if r.Method == http.MethodGet && strings.HasSuffix(r.Path, ending) {
			needed = query
		}
	}
	if strings.Contains(r.Path, "/attachment/") {
		needed = attachmentQuery
	}
	if r.owner.Name == "native" && strings.Contains(r.Path, "/scores") && r.Method != http.MethodGet && r.Method != http.MethodPost {
		needed = "trace_id=" + traceID + "&span_id=" + spanID
		if strings.HasSuffix(r.Path, "/scores") {
			needed += "&name=tone"
		}
	}
	build := func(query, member string, headers ...string) request {
		if strings.HasSuffix(r.Path, "/multipart") {
			headers = append(headers, "Content-Type", multipartType)
		}
		return request{r.Method, strings.TrimRight(r.path()+"?"+strings.Trim(needed+"&"+query, "&"), "?"), r.body(text, member), headers}
	}
	id := project.IDOf(owned)
	list := []request{build("", "", "X-Project-Id", owned), build("", "", "projectName", strings.ToUpper(owned)), build("", "")}
	for name, value := range map[string]string{"project": owned, "projectId": id, "project_id": id, "project_name": owned} {
		list = append(list, build(name+"="+url.QueryEscape(value), fmt.Sprintf("%q:%q,", name, value)))
	}
	return list
}

// body gives a body that the route takes, with one more JSON member where it has objects.
func (r route) body(text, member string) any {
	ends := func(ending string) bool { return strings.HasSuffix(r.Path, ending) }
	id := spanID
	if strings.Contains(r.Path, "/private/traces") {
		id = traceID
	}
	content := fmt.Sprintf(`"input":{"messages":[{"role":"user","content":%q}]},"output":{"role":"assistant","content":%[1]q},"metadata":{"copy":%[1]q}`, text)
	now := time.Now().UTC().Format(time.RFC3339)
	opikSpan := fmt.Sprintf(`{%s"id":%q,"trace_id":%q,"name":%q,"start_time":%q,"tags":[%[4]q],
		"error_info":{"exception_type":"E","message":%[4]q,"traceback":%[4]q},%[6]s}`, member, id, traceID, text, now, content)
	log := fmt.Sprintf(`{"span_unique_id":%q,"trace_unique_id":%q,"error_message":%q,"full_request":{"copy":%[3]q},%s}`, id, traceID, text, content)
	score := fmt.Sprintf(`{%s"id":%q,"trace_id":%q,"span_id":%[2]q,"name":"tone","value":0.5,"reason":%[4]q}`, member, id, traceID, text)
	switch name := r.owner.Name; {
	case r.Method == http.MethodGet || r.Method == http.MethodDelete:
		return nil
	case ends("/v1/traces") || ends("/v2/traces"):
		return otlp.EncodeJSON([]*span.Span{chatSpan(traceID, rootID[:16], "", text)})
	case name == "langfuse" || name == "langsmith":
		return r.vendorBody(text, content)
	case strings.Contains(r.Path, "/traces/threads/"):
		thread := member + `"thread_id":"thread-1"`
		return fmt.Sprintf(`{%s,"names":["tone"],"scores":[{%[1]s,"name":"tone","value":0.5,"reason":%q}]}`, thread, text)
	case ends("/attachment/upload"):
		return text
	case strings.Contains(r.Path, "/attachment/"):
		return `{` + member + `"entity_type":"span","entity_id":"` + spanID + `","file_name":"note.txt","path":"aHR0cDovL2g"}`
	case ends("/projects") || ends("/retrieve"):
		return `{"name":"` + owned + `"}`
	case ends("/keys") || ends("/tokens"):
		return `{"project":"` + owned + `"}`
	case name == "native" && ends("/scores"):
		return fmt.Sprintf(`{"trace_id":%q,"span_id":%q,"name":"tone","value":0.5,"reason":%q}`, traceID, spanID, text)
	case name == "native" && ends("/scores/{score_id}"):
		return fmt.Sprintf(`{"reason":%q}`, text)
	case strings.Contains(r.Path, "/alerts"):
		return `{"name":"mine","metric":"spans","by":"name","window":"1h","above":0,"webhook":"https://hooks.example.com"}`
	case strings.Contains(r.Path, "/views"):
		return `{"name":"mine","view":"spans"}`
	case ends("/masking/preview"):
		return `{"masking":{"usageOnly":true},"text":"a"}`
	case ends("/masking"):
		return `{"masking":{"usageOnly":true}}`
	case ends("/retention"):
		return `{"days":1}`
	case ends("/deletions"):
		return `{"trace_id":"` + traceID + `"}`
	case ends("/query") || ends("/validate"):
		return `{"filter":"session.id=thread-1"}`
	case r.Scope != auth.Write:
		return "{" + strings.TrimSuffix(member, ",") + "}"
	case name == "respan" && strings.Contains(r.Path, "scores"):
		return fmt.Sprintf(`{"log_id":%q,"evaluator_slug":"other","string_value":%q}`, id, text)
	case ends("/scores/batch") || ends("s/feedback-scores"):
		return `{"scores":[` + score + `]}`
	case strings.Contains(r.Path, "scores"):
		return score
	case name == "opik" && ends("/batch"):
		return `{"spans":[` + opikSpan + `],"traces":[` + opikSpan + `]}`
	case name == "opik":
		return opikSpan
	case ends("/bulk") || ends("/ingest"):
		return "[" + log + "]"
	case name == "respan":
		return log
	}
	return "{}"
}
