package cases

import (
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/sharedtest"
)

// replayed is a store that has been sent one library's recorded requests.
type replayed struct {
	*apptest.App
	// projects holds the names of all projects, since a sender may name its own.
	projects []string
}

// all joins the lists at a path in the answers of every project.
func (r replayed) all(route, path string) (items []gjson.Result) {
	for _, name := range r.projects {
		items = append(items, r.Get(native+route+"&project="+url.QueryEscape(name)).OK().At(path).Array()...)
	}
	return items
}

func sumOf(items []gjson.Result, path string) (sum float64) {
	for _, item := range items {
		sum += item.Get(path).Num
	}
	return sum
}

func TestRequestsOfRealSenders(t *testing.T) {
	expected := gjson.ParseBytes(sharedtest.Read(t, "senders/expected.json")).Map()
	require.NotEmpty(t, expected)
	for name, sender := range expected {
		t.Run(name, func(t *testing.T) {
			r := replayed{App: apptest.New(t)}
			for _, request := range sender.Get("requests").Array() {
				body := sharedtest.Read(t, "senders/"+request.Get("file").Str)
				answer := r.Do(request.Get("method").Str, request.Get("route").Str, body, "Content-Type", request.Get("content_type").Str)
				require.Less(t, answer.Status, 300, "%s: %s", request.Get("file"), answer.Text())
			}
			r.RunJob()
			r.projects = r.Get("/api/admin/v1/projects").OK().Strings("data.#.name")
			right := sender.Get("right")
			checkFigures(t, r, right, sender.Get("also_right"))
			checkOwner(t, r, "user", right.Get("user"))
			checkOwner(t, r, "thread", right.Get("session"))
			checkConversations(t, r, right)
		})
	}
}

func checkFigures(t *testing.T, r replayed, right, alsoRight gjson.Result) {
	totals := r.all("/aggregate?q=", "groups.#.totals")
	// A span that wraps another of the same call, or repeats its usage, is no call of its own.
	calls := func(query string) (count float64) {
		spans := r.all("/spans?q="+url.QueryEscape(query), "spans")
		for _, s := range spans {
			wraps := slices.ContainsFunc(spans, func(inner gjson.Result) bool { return inner.Get("parent_id").Str == s.Get("span_id").Str })
			if !s.Get("usage_repeated").Bool() && (!wraps || s.Get("usage").Exists()) {
				count++
			}
		}
		return count
	}
	got := map[string]float64{
		"model_calls": sumOf(totals, "llm_calls"), "failed_model_calls": calls("kind = llm and status = error"), "embedding_calls": calls("kind = embedding"),
		"input_tokens": sumOf(totals, "usage.input_tokens"), "output_tokens": sumOf(totals, "usage.output_tokens"), "cost": sumOf(totals, "cost"),
		"cached_tokens": sumOf(totals, "usage.cache_read_tokens"), "cache_write_tokens": sumOf(totals, "usage.cache_write_tokens"),
	}
	otherReading := got["output_tokens"] == alsoRight.Get("output_tokens").Num
	for key, want := range right.Map() {
		if otherReading && alsoRight.Get(key).Exists() {
			want = alsoRight.Get(key)
		}
		if want.Type == gjson.Number {
			assert.Contains(t, got, key, "the test does not know this key")
			assert.InDelta(t, want.Num, got[key], costTolerance, key)
		}
	}
}

// checkOwner checks that the cost falls to one user or thread, but for calls in traces that name nobody.
func checkOwner(t *testing.T, r replayed, field string, want gjson.Result) {
	var owners []string
	for _, group := range r.all("/aggregate?by="+field, "groups") {
		if owner := group.Get("values.0").Str; owner != "" && !slices.Contains(owners, owner) {
			owners = append(owners, owner)
		}
	}
	if want.Type == gjson.Null {
		assert.Empty(t, owners, field)
		return
	}
	assert.Equal(t, []string{want.Str}, owners, field)
	// Under LangSmith, Anthropic's SDK records each call again, in a trace of its own.
	query := field + " is null and cost > 0 and kind != embedding and not (name = anthropic.messages.create and parent is null)"
	assert.Empty(t, r.all("/spans?q="+url.QueryEscape(query), "spans"), "spans with a cost and no %s", field)
}

// checkConversations checks that every model call with messages has the question, and holds nothing but
// the question, the tool's call, its result and the answer, each as what it is.
func checkConversations(t *testing.T, r replayed, right gjson.Result) {
	seen := map[string]bool{}
	for _, name := range r.projects {
		project := "?project=" + url.QueryEscape(name)
		for _, s := range r.Get(native + "/spans" + project + "&q=" + url.QueryEscape("kind = llm and status = ok")).OK().At("spans").Array() {
			conversation := r.Get(native + "/traces/" + s.Get("trace_id").Str + "/spans/" + s.Get("span_id").Str + project).OK().At("conversation")
			input := conversation.Get("input.#.parts|@flatten")
			if len(input.Array()) > 0 {
				assert.Contains(t, s.Get("input_preview").Str, right.Get("input_phrase").Str, s.Get("name").Str)
			}
			assert.LessOrEqual(t, len(input.Get(`#(type=="tool_call")#`).Array()), len(input.Get(`#(type=="tool_result")#`).Array()), "each call in a history has its result")
			for _, part := range append(input.Array(), conversation.Get("output.#.parts|@flatten").Array()...) {
				kind := part.Get("type").Str
				seen[kind] = true
				switch kind {
				case "tool_call":
					assert.Equal(t, right.Get("tool").Str, part.Get("tool_name").Str)
				case "tool_result":
					assert.Equal(t, right.Get("tool_result").Str, part.Get("text").Str)
				default:
					assert.Equal(t, "text", kind, part.Raw)
				}
			}
			seen["answer"] = seen["answer"] || strings.Contains(s.Get("output_preview").Str, right.Get("output_phrase").Str)
		}
	}
	assert.Equal(t, map[string]bool{"text": true, "tool_call": true, "tool_result": true, "answer": true}, seen)
}
