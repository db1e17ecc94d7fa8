package app_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/app"
	"spanwell/internal/auth"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/enrich/mask"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/sharedtest"
	"spanwell/internal/testkit/spantest"
)

const (
	// marker is the word to look for, and address the text that holds it.
	marker  = "zqmarker"
	address = marker + "@example.com"

	emailRegex   = `"\\b[A-Za-z0-9._%+-]+@[A-Za-z0-9.-]+\\.[A-Z|a-z]{2,}\\b"`
	specPatterns = `{"enabled":true,"patterns":[
		{"field":"input.messages[*].content","regex":` + emailRegex + `,"replacement":"[EMAIL]"},
		{"field":"output.content","regex":` + emailRegex + `,"replacement":"[EMAIL]"}]}`
)

func setMasking(a *apptest.App, settings string) {
	a.Do("PUT", "/api/admin/v1/projects/"+owned+"/masking", `{"projectId":"`+owned+`","masking":`+settings+`}`).OK()
}

// discards tells whether a write route stores no text of its request.
func discards(r route) bool {
	return r.Method == http.MethodDelete || strings.HasSuffix(r.Path, "/delete") || strings.HasSuffix(r.Path, "/projects") ||
		strings.Contains(r.Path, "/views") || // a saved view is a setting, which masking does not apply to
		strings.HasSuffix(r.Path, "/v1/metrics") || strings.HasSuffix(r.Path, "/v1/logs") || strings.HasSuffix(r.Path, "/upload-start")
}

func TestEveryWriteRouteMasks(t *testing.T) {
	t.Parallel()
	for r := range routes() {
		if r.Scope != auth.Write {
			continue
		}
		t.Run(r.String(), func(t *testing.T) {
			for _, settings := range []string{`{"enabled":false}`, specPatterns, `{"presets":["email"]}`} {
				var log bytes.Buffer
				a := apptest.New(t, func(c *app.Config) {
					c.Log = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
				})
				putFixture(t, a)
				setMasking(a, settings)
				requireServed(t, a, r, r.requests("write to " + address)[:1], "")
				// Without masking the same search finds the marker, so it is one that can fail.
				stored := settings == `{"enabled":false}` && !discards(r)
				places := placesHolding(t, a.Store, marker)
				require.Equal(t, stored, len(places) > 0, "%s: %v", settings, places)
				require.NotContains(t, log.String(), marker)
			}
		})
	}
}

// conventions gives a span for each way to record a chat, with the text in its input alone or its output alone.
func conventions(text string) []*span.Span {
	quoted := strings.Replace(fmt.Sprintf("%q", text), "@", `\u0040`, 1)
	fill := strings.NewReplacer("$TEXT", text, "$JSON", quoted, "$TWICE", fmt.Sprintf("%q", `{"to":`+quoted+`}`)).Replace
	var spans []*span.Span
	for _, c := range [][]string{
		{"", "gen_ai.input.messages", `[{"role":"user","parts":[{"type":"text","content":$JSON}]}]`},
		{"", "gen_ai.output.messages", `[{"role":"assistant","parts":[{"type":"tool_call","name":"mail","arguments":$TWICE}]}]`},
		{"", "gen_ai.system_instructions", `[{"type":"text","content":$JSON}]`},
		{"", "gen_ai.prompt.0.role", "user", "gen_ai.prompt.0.content", "$TEXT"},
		{"", "gen_ai.completion.0.content", "none", "gen_ai.completion.1.content", "$TEXT"},
		{"", "llm.input_messages.0.message.role", "user", "llm.input_messages.0.message.contents.0.message_content.text", "$TEXT"},
		{"", "llm.output_messages.0.message.role", "assistant", "llm.output_messages.0.message.content", "$TEXT", "output.value", `{"c":$TWICE}`},
		{"", "input.value", `{'messages': [{'role': 'user', 'content': 'Hi\n$TEXT'}]}`},
		{"", "ai.prompt.messages", `[{"role":"user","content":[{"type":"text","text":$JSON}]}]`},
		{"", "ai.response.text", "$TEXT"},
		{"", "ai.toolCall.name", "mail", "ai.toolCall.args", `{"to":$JSON}`},
		{"", "langfuse.observation.input", `[{"role":"user","content":$JSON}]`},
		{"", "traceloop.entity.input", `{"args":[],"kwargs":{"question":$JSON}}`},
		{"", "mlflow.spanOutputs", `{"choices":[{"message":{"role":"assistant","content":$JSON}}]}`},
		{"", "gcp.vertex.agent.llm_request", `{"contents":[{"role":"user","parts":[{"text":$JSON}]}]}`},
		{"", "request", `{"model":"gpt-4o","messages":[{"role":"user","content":$JSON}]}`},
		{"gen_ai.user.message", "content", `[{"text":$JSON}]`},
		{"gen_ai.choice", "message", `[{"text":$JSON}]`},
		{"gen_ai.content.prompt", "gen_ai.prompt", `[{"role":"user","content":$JSON}]`},
		{"gen_ai.client.inference.operation.details", "gen_ai.input.messages", `[{"role":"user","parts":[{"type":"text","content":$JSON}]}]`},
	} {
		s := chatSpan(traceID, fmt.Sprintf("%016x", len(spans)+1), "", "call")
		s.Attributes = attributes("gen_ai.request.model", "gpt-4o", "gen_ai.usage.input_tokens", "1000")
		for i := range c {
			c[i] = fill(c[i])
		}
		if c[0] == "" {
			s.Attributes = append(s.Attributes, attributes(c[1:]...)...)
		} else {
			s.Events = []span.Event{{Name: c[0], Time: s.Start, Attributes: attributes(c[1:]...)}}
		}
		spans = append(spans, s)
	}
	return spans
}

func TestEveryConventionIsMaskedInEveryStoredForm(t *testing.T) {
	t.Parallel()
	for settings, shown := range map[string]string{specPatterns: "[EMAIL]", `{"presets":["email"]}`: "[EMAIL]", `{"usageOnly":true}`: "content_removed"} {
		f := openFolder(t)
		setMasking(f.App, settings)
		spans := conventions("ask " + address)
		for _, s := range spans {
			f.Post("/v1/traces", otlp.EncodeProto([]*span.Span{s}), "Content-Type", "application/x-protobuf", "X-Project-Id", owned).OK()
		}
		f.putBulk(traceID, address)
		for _, s := range spans {
			stored, err := f.Services.Engine.Get(t.Context(), f.Project(owned), s.TraceID, s.SpanID)
			require.NoError(t, err)
			require.Contains(t, spantest.Text(stored), shown)
			require.InDelta(t, 0.0025, stored.Cost.Total, 1e-9)
		}
		require.Empty(t, placesHolding(t, f.Store, marker), settings)
		f.RunJob()
		require.Empty(t, placesHolding(t, f.Store, marker), settings)
		require.Empty(t, f.closeAndSearch(marker), settings)
	}
}

func TestAPatchLeavesMaskedTextAsItIs(t *testing.T) {
	a := apptest.New(t)
	setMasking(a, `{"patterns":[{"regex":"[A-Z]{5}|\\d{10}","replacement":"[TAKEN]"}]}`)
	a.Post("/v1/private/spans", `{"id":"`+spanID+`","trace_id":"`+traceID+`","project_name":"owned","name":"call",
		"start_time":"2025-01-01T00:00:00Z","input":{"q":"code ABCDE"}}`).Expect(http.StatusCreated)
	a.Do("PATCH", "/v1/private/spans/"+spanID, `{"trace_id":"`+traceID+`","output":{"a":"got FGHIJ"}}`).Expect(http.StatusNoContent)
	stored := a.Get("/v1/private/spans/" + spanID).OK()
	require.Equal(t, []string{"code [TAKEN]", "got [TAKEN]"}, stored.Strings("[input.q,output.a]"))
}

func TestUsageOnlyKeepsTheOrderOfOpiksWrites(t *testing.T) {
	a := apptest.New(t)
	setMasking(a, `{"usageOnly":true}`)
	create := func(name, at string) {
		a.Post("/v1/private/spans", `{"id":"`+spanID+`","trace_id":"`+traceID+`","project_name":"owned","type":"llm","model":"gpt-4o","name":"`+name+
			`","start_time":"2025-01-01T00:00:00Z","last_updated_at":"`+at+`","input":{"q":"`+marker+`"}}`).Expect(http.StatusCreated)
	}
	create("newer", "2025-01-01T00:00:02Z")
	create("older", "2025-01-01T00:00:01Z")
	a.Do("PATCH", "/v1/private/spans/"+spanID, `{"trace_id":"`+traceID+`","output":{"a":"`+marker+`"},
		"usage":{"prompt_tokens":1000,"completion_tokens":0}}`).Expect(http.StatusNoContent)
	require.Equal(t, []string{"newer", "llm", "gpt-4o", "1000", "0.0025"},
		a.Get("/v1/private/spans/"+spanID).OK().Strings("[name,type,model,usage.prompt_tokens,total_estimated_cost]"))
	require.Empty(t, placesHolding(t, a.Store, marker))
}

func TestNoWriteIsStoredWhileTheRulesCannotBeLoaded(t *testing.T) {
	a := apptest.New(t)
	putFixture(t, a)
	_, err := a.Services.Projects.Update(t.Context(), owned, func(p *project.Project) { p.Masking = json.RawMessage(`{"ofANewerVersion":true}`) })
	require.NoError(t, err)
	for r := range routes() {
		if r.Scope == auth.Write && !discards(r) {
			response := r.requests(address)[0].send(a, "").Expect(http.StatusServiceUnavailable)
			require.Contains(t, response.Text(), "masking rules", r)
			require.NotEmpty(t, response.Header.Get("Retry-After"), r)
		}
	}
	require.Empty(t, placesHolding(t, a.Store, marker))
	require.Equal(t, "broken", a.Get("/api/admin/v1/projects/"+owned).OK().At("masking").String())
}

func realSpans(t testing.TB) (spans []*span.Span) {
	for _, pattern := range []string{"*-*.json", "*.jsonl", "*.pb"} {
		files, err := filepath.Glob(filepath.Join(sharedtest.Path(t, "traces"), pattern))
		require.NoError(t, err)
		for _, file := range files {
			batch, err := otlp.ReadFile(file)
			require.NoError(t, err)
			spans = append(spans, batch.Spans...)
		}
	}
	return spans
}

// Real traces hold their prompts in more forms than any list of conventions. A common word stands in for the secret.
func TestMaskingRealTracesRemovesTheWordAndKeepsTheUsage(t *testing.T) {
	const word = "weather"
	patterns, err := mask.Load([]byte(strings.ReplaceAll(specPatterns, emailRegex, `"`+word+`"`)))
	require.NoError(t, err)
	usageOnly, err := mask.Load([]byte(`{"usageOnly":true}`))
	require.NoError(t, err)
	facts := func(s *span.Span) []any {
		return []any{s.Kind, s.Model, s.Provider, s.Usage, s.Failed, s.TimeToFirstToken}
	}
	changed := 0
	for _, s := range realSpans(t) {
		genai.Normalize(s)
		masked, stripped := spantest.Clone(s), spantest.Clone(s)
		patterns.Span(masked)
		require.Equal(t, facts(s), facts(masked), s.Name)
		require.True(t, masked.Attributes.Get("spanwell.content_removed").IsNull(), s.Name)
		if strings.Contains(s.InputPreview+s.OutputPreview, " "+word) {
			changed++
			require.NotContains(t, spantest.Text(masked), word, s.Name)
		}
		usageOnly.Span(stripped)
		genai.Normalize(stripped)
		require.Equal(t, facts(s), facts(stripped), s.Name)
	}
	require.Greater(t, changed, 10)
}

func BenchmarkMaskRealTraces(b *testing.B) {
	spans, size := realSpans(b), 0
	for _, s := range spans {
		genai.Normalize(s)
		size += len(spantest.Text(s))
	}
	for name, settings := range map[string]string{"fields": specPatterns, "presets": `{"presets":["email","phone","card","api_key"]}`} {
		rules, err := mask.Load([]byte(settings))
		require.NoError(b, err)
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(size))
			for b.Loop() {
				for _, s := range spans {
					copied := *s
					rules.Span(&copied)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(spans)), "µs/span")
		})
	}
}
