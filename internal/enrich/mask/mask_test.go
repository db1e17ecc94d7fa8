package mask

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
	"spanwell/internal/testkit/spantest"
)

const specRules = `{"enabled":true,"patterns":[
	{"field":"input.messages[*].content","regex":"\\b[A-Za-z0-9._%+-]+@[A-Za-z0-9.-]+\\.[A-Z|a-z]{2,}\\b","replacement":"[EMAIL]"},
	{"field":"output.content","regex":"\\b\\d{3}-\\d{2}-\\d{4}\\b","replacement":"[SSN]"}]}`

func load(t testing.TB, settings string) *Rules {
	t.Helper()
	rules, err := Load([]byte(settings))
	require.NoError(t, err)
	return rules
}

func oneRule(t testing.TB, field, regex, replacement string) *Rules {
	t.Helper()
	rules, err := Settings{Patterns: []Pattern{{field, regex, &replacement}}}.Compile()
	require.NoError(t, err)
	return rules
}

func spanOf(pairs ...any) *span.Span {
	s := &span.Span{TraceID: "t", SpanID: "s", Name: "call", Start: 1, End: 2}
	for i := 0; i < len(pairs); i += 2 {
		value, ok := pairs[i+1].(span.Value)
		if !ok {
			value = span.String(pairs[i+1].(string))
		}
		s.Attributes.Set(pairs[i].(string), value)
	}
	return s
}

func chat(question, answer string, pairs ...any) *span.Span {
	return spanOf(append(pairs, "gen_ai.request.model", "gpt-4", "gen_ai.usage.input_tokens", span.Int(4),
		"gen_ai.prompt.0.role", "user", "gen_ai.prompt.0.content", question,
		"gen_ai.completion.0.role", "assistant", "gen_ai.completion.0.content", answer)...)
}

// masked masks a span, and checks that doing so again changes nothing.
func masked(t testing.TB, rules *Rules, s *span.Span) *span.Span {
	t.Helper()
	genai.Normalize(s)
	rules.Span(s)
	again := spantest.Clone(s)
	genai.Normalize(again)
	rules.Span(again)
	require.Equal(t, s.Attributes.AppendJSON(nil), again.Attributes.AppendJSON(nil))
	require.Equal(t, s.Input+s.Output, again.Input+again.Output)
	return s
}

func TestARuleFindsTextOnlyInItsField(t *testing.T) {
	s := masked(t, load(t, specRules), chat("I am jo@example.com, 111-22-3333", "Ask help@shop.com about jo@example.com and 444-55-6666"))
	require.JSONEq(t, `{"messages":[{"role":"user","content":"I am [EMAIL], 111-22-3333"}]}`, s.Input)
	require.JSONEq(t, `{"role":"assistant","content":"Ask help@shop.com about [EMAIL] and [SSN]"}`, s.Output)
	require.Equal(t, "I am [EMAIL], 111-22-3333", s.InputPreview)
}

func TestCopiesAreReplacedInTheirOwnEncoding(t *testing.T) {
	const secret = "zoë😀\"x/y"
	for copy, want := range map[string]string{
		"a" + secret + "b": `a<"S">b`,
		`{ "k": "zo\u00eb\ud83d\ude00\"x\/y", "n": 1.50, "e": "\u00e9" }`: `{ "k": "<\"S\">", "n": 1.50, "e": "\u00e9" }`,
		`{"k":"{\"j\":\"zo\\u00EB😀\\\"x/y!\"}"}`:                          `{"k":"{\"j\":\"<\\\"S\\\">!\"}"}`,
		`{"zoë😀\"x/y":NaN}`:                                               `{"<\"S\">":NaN}`,
		`[{'text': 'a\nzo\xeb\U0001f600"x/y'}]`:                           `[{'text': 'a\n<\"S\">'}]`,
		`{"cut": "zo\u00eb😀\"x/y and then the`:                            `{"cut": "<\"S\"> and then the`,
		`/find?q=zo%C3%AB%F0%9F%98%80%22x%2Fy&n=1`:                        `/find?q=<"S">&n=1`,
	} {
		s := masked(t, oneRule(t, "input.messages[*].content", `zoë\S+/y`, `<"S">`), chat("is "+secret, "ok", "copy", copy))
		require.Equal(t, want, s.Attributes.Text("copy"))
	}
}

func TestEveryPartOfTheRawSpanIsMasked(t *testing.T) {
	const secret = "jo@example.com"
	holding := func() span.Attributes {
		return span.Attributes{{Key: "in." + secret, Value: span.Array(span.Map(span.Attributes{{Key: "b", Value: span.Bytes([]byte(secret))}}))}}
	}
	s := chat(secret, "ok", "user.id", secret, "metadata", `{"to":"`+secret+`"}`, "tags", span.Array(span.String(secret)))
	shared := holding()
	s.Name, s.StatusMessage, s.TraceState, s.Status = secret, secret, secret, span.StatusError
	s.Events = []span.Event{{Name: secret, Attributes: holding()}}
	s.Links = []span.Link{{TraceState: secret, Attributes: holding()}}
	s.Resource.Attributes, s.Scope.Attributes = shared, shared

	masked(t, load(t, specRules), s)
	require.NotContains(t, spantest.Text(s), "example")
	require.Equal(t, []string{"[EMAIL]", "[EMAIL]", "[EMAIL]"}, []string{s.User, s.ErrorMessage, s.Metadata.Text("to")})
	require.Equal(t, holding(), shared, "other spans share the resource")
}

func TestFields(t *testing.T) {
	for field, want := range map[string]string{
		"*": "abcdefghij", "input": "ab", "input.messages[0].content": "a", "$.input.messages[1]": "b", "input.other": "",
		"output.content": "c", "metadata.card.owner": "d", "metadata.*.owner": "d", "attributes.app.note": "e",
		`attributes["app.note"]`: "e", "attributes.app": "ef", "attributes.app.body.to[*]": "f", "events[*].attributes.note": "g",
		"events.attributes": "g", "statusMessage": "h", "name": "i", "resource.host": "j", "scores": "",
	} {
		s := spanOf("gen_ai.input.messages", `[{"role":"user","content":"secret-a"},{"role":"user","content":"secret-b"}]`,
			"output.value", "secret-c", "metadata", `{"card":{"owner":"secret-d"}}`, "app.note", "secret-e", "app.body", `{"to": ["secret-f"]}`)
		s.Events = []span.Event{{Name: "log", Attributes: spanOf("note", "secret-g").Attributes}}
		s.StatusMessage, s.Name, s.Resource.Attributes = "secret-h", "secret-i", spanOf("host.name", "secret-j").Attributes
		stored := spantest.Text(masked(t, oneRule(t, field, `secret-\w`, "x"), s))
		got := strings.Map(func(letter rune) rune {
			if strings.Contains(stored, "secret-"+string(letter)) {
				return -1
			}
			return letter
		}, "abcdefghij")
		require.Equal(t, want, got, field)
	}
}

func TestTheSpecsPathsReachAllThatWasSaid(t *testing.T) {
	for name, s := range map[string]*span.Span{
		"plain input":     spanOf("input.value", "jo@example.com"),
		"structured":      spanOf(span.AttrInput, `{"question":{"from":"jo@example.com"}}`),
		"tool arguments":  spanOf("gen_ai.operation.name", "execute_tool", "gen_ai.tool.call.arguments", `{"to":"jo@example.com"}`),
		"second choice":   chat("hi", "no", "gen_ai.completion.1.content", "111-22-3333"),
		"provider's form": spanOf(span.AttrOutput, `{"choices":[{"message":{"role":"assistant","content":"111-22-3333"}}]}`),
		"two conventions": chat("hi", "ok", "input.value", `{"messages":[{"role":"user","content":"jo@example.com"}]}`),
	} {
		stored := spantest.Text(masked(t, load(t, specRules), s))
		require.NotRegexp(t, `example|3333`, stored, name)
		require.Regexp(t, `\[(EMAIL|SSN)\]`, stored, name)
	}
}

func TestABroadRuleLeavesStructureAndUsage(t *testing.T) {
	for _, c := range []struct{ field, regex, question, want string }{
		{"input.messages[*].content", `(?s).+`, "content", "[X]"},
		{"input.messages[*].content", `(?s).+`, "user", "[X]"},
		{"input.messages[*].content", `\d+`, "0 or 4 in a4b", "[X] or [X] in a[X]b"},
		{"*", `\d+`, "0 or 4", "[X] or [X]"},
		{"input", `[A-Z]`, "A", "[X]"},
	} {
		s := masked(t, oneRule(t, c.field, c.regex, "[X]"), chat(c.question, "fine"))
		require.JSONEq(t, `{"messages":[{"role":"user","content":"`+c.want+`"}]}`, s.Input, c)
		require.Equal(t, "gpt-4", s.Model, c)
		require.EqualValues(t, 4, s.Usage.Input, c)
	}
}

func TestAShortSecretIsACopyOnlyAsAWord(t *testing.T) {
	s := masked(t, oneRule(t, "metadata.pin", `^\d{4}$`, "[PIN]"), spanOf("metadata", `{"pin":1234}`, "note", "pin=1234 order=912345", "n", span.Int(1234)))
	require.JSONEq(t, `{"metadata":"{\"pin\":\"[PIN]\"}","note":"pin=[PIN] order=912345","n":"[PIN]"}`, string(s.Attributes.AppendJSON(nil)))
}

func TestARuleThatNamesALabelMasksIt(t *testing.T) {
	s := masked(t, oneRule(t, "metadata.type", `.+`, "[X]"), spanOf("metadata.type", "vip"))
	require.Equal(t, "[X]", s.Metadata.Text("type"))
}

func TestOverlappingSecretsLeaveNoRest(t *testing.T) {
	s := masked(t, load(t, `{"patterns":[{"regex":"alpha beta"},{"regex":"beta gamma"}]}`), spanOf("note", "1 alpha beta gamma 2"))
	require.Equal(t, "1 [MASKED] 2", s.Attributes.Text("note"))
}

func TestGroupsInAReplacement(t *testing.T) {
	s := masked(t, oneRule(t, "*", `\b\d{8}(\d{4})\b`, "****${1}"), spanOf("note", "111122223333 and 444455556666"))
	require.Equal(t, "****3333 and ****6666", s.Attributes.Text("note"))
	require.Equal(t, "$5", masked(t, oneRule(t, "*", `money`, "$5"), spanOf("note", "money")).Attributes.Text("note"))
}

func TestARegexWrittenAgainstJSON(t *testing.T) {
	rules := oneRule(t, "input", `"password":\s*"[^"]*"`, `"password":"[X]"`)
	s := masked(t, rules, spanOf("input.value", `{"user": "jo", "password": "hunter2"}`))
	require.JSONEq(t, `{"user":"jo","password":"[X]"}`, s.Attributes.Text("input.value"))

	// No raw text holds the match here, so the span loses its content rather than keep the secret.
	s = masked(t, rules, spanOf("input.value", span.Map(spanOf("password", "hunter2").Attributes)))
	require.NotContains(t, spantest.Text(s), "hunter2")
	require.True(t, s.Attributes.Get(attrContentRemoved).Bool())
}

func TestPresets(t *testing.T) {
	rules := load(t, `{"presets":["email","phone","card","api_key"]}`)
	for text, want := range map[string]string{
		"mail josé.o'neil+x@sub.example.co.uk.":          "mail [EMAIL].",
		`{'to': 'Hi\njo@example.com'}`:                   `{'to': 'Hi\n[EMAIL]'}`,
		"連絡はjo@example.comまで":                            "連絡は[EMAIL]まで",
		"/u?mail=jo%40example.com":                       "/u?mail=[EMAIL]",
		"+1 (415) 555-0132 or +442079460958":             "[PHONE] or [PHONE]",
		"(415) 555-0132, 415.555.0133, 020 7946 0958":    "[PHONE], [PHONE], [PHONE]",
		"4111 1111 1111 1111, 378282246310005":           "[CARD], [CARD]",
		`{"card":5555555555554444}`:                      `{"card":"[CARD]"}`,
		"Bearer sk-proj-" + strings.Repeat("aB3_", 10):   "Bearer [API_KEY]",
		"bk_" + strings.Repeat("a1", 20) + " is the key": "[API_KEY] is the key",
	} {
		require.Equal(t, want, masked(t, rules, spanOf("note", text)).Attributes.Text("note"))
	}
	for _, text := range []string{
		"2025-01-26T10:12:34.123+01:00", "1737886354123456", "4111111111111112", "[0.4111111111111111, -0.25]", "192.168.100.2001",
		"01234567-0123-4567-8901-234567890123", "pkg@1.2.3", "@mention", "task-management-system-overview", "1e+12345678",
	} {
		require.Equal(t, text, masked(t, rules, spanOf("note", text)).Attributes.Text("note"))
	}
}

func TestUsageOnly(t *testing.T) {
	s := chat("private", "private", "session.id", "th", "user.id", "u1", "metadata.a", "private", "app.note", "private",
		"gen_ai.system", "anthropic", "gen_ai.usage.output_tokens", span.Int(9), "gen_ai.usage.cache_read_input_tokens", span.Int(100),
		"gen_ai.usage.cost", span.Float(0.25), "gen_ai.request.temperature", span.Float(0.5), "user.email", "private")
	s.Status, s.StatusMessage = span.StatusError, "private"
	s.Events = []span.Event{{Name: "first_token", Time: 2}, {Name: "private"}}
	s.Resource.Attributes = spanOf("service.name", "shop", "process.command_args", "private").Attributes
	masked(t, load(t, `{"usageOnly":true}`), s)
	require.NotContains(t, spantest.Text(s), "private")

	for range 2 { // an update derives the same from what was kept
		require.Equal(t, &span.Usage{Input: 104, Output: 9, Total: 113, CacheRead: 100}, s.Usage)
		require.Equal(t, []any{span.KindLLM, "gpt-4", "anthropic", "th", "u1", "shop", true, 0.25, int64(1), 0.5}, []any{
			s.Kind, s.Model, s.Provider, s.Thread, s.User, s.Service, s.Failed, s.Cost.Total, s.TimeToFirstToken, s.Facets.Get(span.FacetTemperature).Float(),
		})
		genai.Normalize(s)
	}
}

func TestScores(t *testing.T) {
	score := span.Score{Name: "tone", Author: "judge@shop.com", Reason: "quotes jo@example.com", Metadata: `{"ssn":"111-22-3333"}`}
	stripped := score
	load(t, specRules).Score(&score)
	require.Equal(t, span.Score{Name: "tone", Author: "judge@shop.com", Reason: "quotes [EMAIL]", Metadata: `{"ssn":"[SSN]"}`}, score)
	load(t, `{"usageOnly":true,"presets":["email"]}`).Score(&stripped)
	require.Equal(t, span.Score{Name: "tone", Author: "[EMAIL]"}, stripped)
}

func TestBadSettingsAreRefused(t *testing.T) {
	for settings, want := range map[string]string{
		`{"patterns":[{"regex":"a"},{"regex":"("}]}`:              "patterns[1].regex",
		`{"patterns":[{"regex":"(?<!a)b"}]}`:                      "no look-around",
		`{"patterns":[{"regex":"\ba"}]}`:                          "backspace",
		`{"patterns":[{"field":"input"}]}`:                        "regex is missing",
		`{"patterns":[{"field":"inptu.x","regex":"a"}]}`:          "start with one of input, output",
		`{"patterns":[{"field":"input.messages[*","regex":"a"}]}`: "patterns[0].field",
		`{"patterns":[{"field":"input..a","regex":"a"}]}`:         "a dot must be followed",
		`{"patterns":[{"regex":"(a)","replacement":"$1x"}]}`:      "refers to $1x",
		`{"enabled":false,"presets":["ssn"]}`:                     "api_key, card, email, phone",
		`{"pattern":[]}`:                                          "unknown field",
	} {
		_, err := Load([]byte(settings))
		require.ErrorContains(t, err, want, settings)
	}
	require.Nil(t, load(t, `{"enabled":false,"presets":["email"],"usageOnly":true}`))
}

func TestManySecretsAndDeepNesting(t *testing.T) {
	var list strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&list, "customer%d@example.com ", i)
	}
	deep := strings.Repeat("[", 100_000) + `"customer7@example.com"` + strings.Repeat("]", 100_000)
	s := masked(t, load(t, specRules), chat(list.String(), "ok", "deep", deep))
	require.NotContains(t, spantest.Text(s), "example")
}

func FuzzParsePath(f *testing.F) {
	for _, seed := range []string{"input.messages[*].content", `attributes["a.b"][0]`, "$.output['x']", "input[", "*", "input..", `input[""]`} {
		f.Add(seed, `{"messages":[{"content":"{'a': [1]}"}],"a.b":[null]}`)
	}
	f.Fuzz(func(t *testing.T, field, document string) {
		steps, err := parsePath(field)
		if err != nil || len(steps) == 0 {
			return
		}
		require.Contains(t, roots, steps[0])
		if strict, ok := jsontext.Strict(document); ok {
			steps[1:].each(jsontext.Value(strict), "", func(value jsontext.Value, _ string) {
				require.True(t, json.Valid([]byte(value)), "%s", value)
			})
		}
	})
}

func FuzzMatcherAgreesWithRegexp(f *testing.F) {
	for _, regex := range []string{`\b\d{3}-\d{2}\b`, `(?i)k(e+)y|x`, `^a*$`, `(?m)^\w+@.\B`, `[^a]{2,}`, `é?ab`} {
		f.Add(regex, "123-45 a123-45 \u212Aey\naaa é ab\xff x@yz")
	}
	f.Fuzz(func(t *testing.T, regex, text string) {
		m, err := newMatcher(regex)
		if err != nil || len(regex) > 60 || len(text) > 300 {
			return
		}
		var want, got [][]int
		for _, match := range m.regex.FindAllStringSubmatchIndex(text, -1) {
			if match[1] > match[0] {
				want = append(want, match)
			}
		}
		for match := range m.matches(text) {
			got = append(got, match)
		}
		require.Equal(t, want, got)
	})
}

// FuzzEncodedCopies wraps a secret in layers of JSON, between any text, and looks for it afterwards.
func FuzzEncodedCopies(f *testing.F) {
	f.Add("", "", uint8(0))
	f.Add(`{"a":"`, `","b":[1,-2e5]}`, uint8(2))
	f.Add(`\`, `%`, uint8(3))
	f.Add(`["\u00`, `"]`, uint8(1))
	rules := oneRule(f, "input.messages[*].content", `<zq\w+>`, `"gone"`)
	f.Fuzz(func(t *testing.T, before, after string, layers uint8) {
		if strings.Contains(before+after, "marker") {
			return
		}
		text := strings.ToValidUTF8(before+"<zqmarker>"+after, "")
		for range layers % 5 {
			encoded, err := json.Marshal(map[string]string{"in": text}) // this escapes < and >
			require.NoError(t, err)
			text = string(encoded)
		}
		s := chat("<zqmarker>", "ok", "copy", text)
		genai.Normalize(s)
		rules.Span(s)
		require.NotContains(t, spantest.Text(s), "marker")
		require.True(t, !json.Valid([]byte(text)) || json.Valid([]byte(s.Attributes.Text("copy"))), s.Attributes.Text("copy"))
	})
}
