package lang

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

var now = time.Date(2026, 1, 26, 10, 30, 0, 0, time.UTC)

func ago(age time.Duration) int64 { return now.Add(-age).UnixNano() }

func folded(field filter.Field, op filter.Op, text string) filter.Condition {
	return filter.Condition{Field: field, Op: op, Operands: []span.Value{span.String(text)}, IgnoreCase: true}
}

func number(field filter.Field, op filter.Op, n int64) filter.Condition {
	return filter.Compare(field, op, span.Int(n))
}

func phrase(text string) filter.Search { return filter.Search{Query: `"` + text + `"`} }

var (
	a, b, c = phrase("a"), phrase("b"), phrase("c")
	isLLM   = filter.Is(filter.Kind, "llm")
)

var valid = map[string]filter.Expr{
	"": nil, " \n\ufeff": nil,
	`kind = llm and duration > 2s and metadata.tier = premium and score.relevance < 0.5 and "refund" since 24h`: filter.And{
		isLLM, number(filter.Elapsed, filter.Greater, 2e9), filter.Is(filter.MetadataKey("tier"), "premium"),
		filter.Compare(filter.Score("relevance"), filter.Less, span.Float(0.5)), phrase("refund"), filter.Since(ago(day)),
	},

	"a b OR c":          filter.Or{filter.And{a, b}, c},
	"a or b and not c":  filter.Or{a, filter.And{b, filter.Not{Expr: c}}},
	"not (a or b) c":    filter.And{filter.Not{Expr: filter.Or{a, b}}, c},
	"a not b":           filter.And{a, filter.Not{Expr: b}},
	"trace(KIND==LLM)":  filter.InTraceWith{Expr: isLLM},
	"trace (a)":         filter.And{phrase("trace"), a},
	"a or b since 1h":   filter.And{filter.Or{a, b}, filter.Since(ago(time.Hour))},
	"a or (b since 1h)": filter.Or{a, filter.And{b, filter.Since(ago(time.Hour))}},
	"not since 2d ago":  filter.Not{Expr: filter.Since(ago(2 * day))},

	"since yesterday until today":            filter.And{filter.Since(ago(34*time.Hour + 30*time.Minute)), filter.Until(ago(630 * time.Minute))},
	"since 2026-01-26 10:00":                 filter.Since(ago(30 * time.Minute)),
	"until 2026-01-26T12:30:00+02:00":        filter.Until(ago(0)),
	"start > 2026-01-26t10:29:59.999999999z": number(filter.Start, filter.Greater, ago(1)),
	"end < now-1w":                           number(filter.End, filter.Less, ago(7*day)),

	"ttft <= 1m0.25s":  number(filter.TimeToFirstToken, filter.LessOrEqual, 60_250_000_000),
	"latency>=1.1µs":   number(filter.Elapsed, filter.GreaterOrEqual, 1100),
	"tokens > 1.1k":    number(filter.TotalTokens, filter.Greater, 1100),
	"cost > $0.01":     filter.Compare(filter.Cost, filter.Greater, span.Float(0.01)),
	"session = 007":    filter.Is(filter.Thread, "007"),
	"tag != beta":      filter.Not{Expr: filter.Is(filter.Tags, "beta")},
	"status is error":  filter.Is(filter.Status, "error"),
	"parent is null":   filter.Lacks(filter.ParentID),
	"cost is not null": filter.Has(filter.Cost),
	"user != null":     filter.Has(filter.User),
	`user = "null"`:    filter.Is(filter.User, "null"),

	"model = us.anthropic.claude-v1:0":    filter.Is(filter.Model, "us.anthropic.claude-v1:0"),
	"kind not in [llm, 'Tool',]":          filter.Not{Expr: filter.Is(filter.Kind, "llm", "tool")},
	"env in (prod, null)":                 filter.Or{filter.Is(filter.Environment, "prod"), filter.Lacks(filter.Environment)},
	"name not contains “two words”":       filter.Not{Expr: folded(filter.Name, filter.Contains, "two words")},
	"name starts with a name ends_with b": filter.And{folded(filter.Name, filter.HasPrefix, "a"), folded(filter.Name, filter.HasSuffix, "b")},
	`name matches "\bgpt-\d\""`:           filter.Compare(filter.Name, filter.Matches, span.String(`\bgpt-\d\"`)),
	`name = "\u5929\ud83d\ude00\n\"\d"`:   filter.Is(filter.Name, "天😀\n\"\\d"),

	"attr.n = 9007199254740993":                number(filter.Attribute("n"), filter.Equal, 9007199254740993),
	"attr.n = 92233720368547758080":            filter.Is(filter.Attribute("n"), "92233720368547758080"),
	`attr.n = "5"`:                             filter.Is(filter.Attribute("n"), "5"),
	"attributes.gen_ai.Request.model = x":      filter.Is(filter.Attribute("gen_ai.Request.model"), "x"),
	`attributes["odd = key"].items[0].id = x`:  filter.Is(filter.Attribute("odd = key").At("items", "0", "id"), "x"),
	`scores."Answer Relevance" >= 1`:           number(filter.Score("answer relevance"), filter.GreaterOrEqual, 1),
	"metadata.user.plan = x":                   filter.Or{filter.Is(filter.MetadataKey("user").At("plan"), "x"), filter.Is(filter.MetadataKey("user.plan"), "x")},
	"input.value = x":                          filter.Or{filter.Is(filter.Input.At("value"), "x"), filter.Is(filter.Attribute("input.value"), "x")},
	"service.name = x":                         filter.Or{filter.Is(filter.ResourceAttribute("service.name"), "x"), filter.Is(filter.Attribute("service.name"), "x")},
	"http.route is null":                       filter.Not{Expr: filter.Or{filter.Has(filter.Attribute("http.route")), filter.Has(filter.ResourceAttribute("http.route"))}},
	`don't 天气 example.com "say \"and\" twice"`: filter.And{phrase("don't"), phrase("天气"), phrase("example.com"), phrase("say  and  twice")},
	"00f067aa0ba902b7":                         filter.Or{filter.Is(filter.TraceID, "00f067aa0ba902b7"), filter.Is(filter.SpanID, "00f067aa0ba902b7"), phrase("00f067aa0ba902b7")},
}

func TestParse(t *testing.T) {
	for query, want := range valid {
		got, err := Parse(query, now)
		require.NoError(t, err, query)
		require.Equal(t, want, got, query)
	}
}

// Each query has the place of its fault between « and ».
var faulty = []struct{ query, message, suggestion string }{
	{"kind = llm and «duraton» > 2s", "unknown field", "duration"},
	{"天气 «mdoel» = x", "unknown field", "model"},
	{"«model_name» = x", "unknown field", "model"},
	{"«zzz» = x", "unknown field", ""},
	{"«metdata».tier = x", "unknown field", "metadata"},
	{"metadata.«» = x", "expected a field or key", ""},
	{"metadata.tier«»", "expected a comparison", ""},
	{"«name[0]» = x", "holds no keys", "name"},
	{`attr["a" «=» 1`, "expected ]", ""},
	{"kind = «lmm»", "one of llm, embedding", "llm"},
	{"duration > «2»", "not a duration", "2s"},
	{"duration > «2secs»", "not a duration", "2sec"},
	{"duration > «99999999w»", "under 292 years", ""},
	{"tokens > «many»", "takes a number", ""},
	{"attr.wait > «2s»", "unit of attributes.wait", ""},
	{"tokens «contains» 1", "is not text", ""},
	{"since «24»", "not a time", "24h"},
	{"since «2026-02-30»", "not a time", ""},
	{"since«»", "expected a time", ""},
	{"a or «since 1h»", "bound every side", ""},
	{"cost «=>» 1", "not an operator", ">="},
	{"name «like» x", "not an operator", "contains"},
	{"name «cnotains» x", "not an operator", "contains"},
	{"name «starts» x", "not an operator", "starts with"},
	{"a «&&» b", "not an operator", "and"},
	{"«kind:llm»", "takes =", "kind = llm"},
	{"«-refund»", "does not exclude", "not refund"},
	{`«"my key"» = 1`, "is a search", `attributes["my key"]`},
	{"name = «and» a", "expected a value", ""},
	{"name > «null»", "null goes with", `"null"`},
	{"a and«»", "the query ends", ""},
	{"«or» a", "expected a condition", ""},
	{"a «(»b or c", "never closed", ""},
	{"a«)»", "closes nothing", ""},
	{"(«)»", "expected a condition", ""},
	{`name = «"abc\"»`, "never closed", ""},
	{"kind in «llm»", "expected a list", ""},
	{"kind in (llm «tool»)", "expected a comma", ""},
	{`name matches «"(a"»`, "missing closing )", ""},
	{`«"?!"»`, "no word to search for", ""},
	{"a «\xff»", "not valid UTF-8", ""},
	{strings.Repeat("(", 64) + "«(»" + strings.Repeat("(", 9000), "limit of 64", ""},
	{strings.Repeat("not ", 64) + "«not» a", "limit of 64", ""},
	{"«" + strings.Repeat("a ", 201) + "»", "filter terms", ""},
}

var unmarked = strings.NewReplacer("«", "", "»", "")

func TestErrorsPointAtThePlace(t *testing.T) {
	for _, c := range faulty {
		query := unmarked.Replace(c.query)
		_, err := Parse(query, now)
		var e *Error
		require.ErrorAs(t, err, &e, c.query)
		end := e.Offset + e.Length
		require.Equal(t, c.query, query[:e.Offset]+"«"+query[e.Offset:end]+"»"+query[end:])
		require.Contains(t, e.Message, c.message, c.query)
		require.Equal(t, c.suggestion, e.Suggestion, c.query)
	}
}

func TestParseSort(t *testing.T) {
	keys, err := ParseSort(`-latency, name asc, attr["a,b"] desc,+tokens`)
	require.NoError(t, err)
	require.Equal(t, []filter.SortKey{
		filter.Desc(filter.Elapsed), filter.Asc(filter.Name), filter.Desc(filter.Attribute("a,b")), filter.Asc(filter.TotalTokens),
	}, keys)

	for text, message := range map[string]string{
		"name,": "expected a field", "name cost": "expected a comma", "-cots": "did you mean cost?",
		strings.Repeat("name,", 8) + "name": "8 fields at most",
	} {
		_, err = ParseSort(text)
		require.ErrorContains(t, err, message, text)
	}
}

func FuzzParse(f *testing.F) {
	for query := range valid {
		f.Add(query)
	}
	for _, c := range faulty {
		f.Add(unmarked.Replace(c.query[:min(len(c.query), 200)]))
	}
	f.Fuzz(func(t *testing.T, query string) {
		_, sortErr := ParseSort(query)
		expr, err := Parse(query, now)
		for _, err := range []error{err, sortErr} {
			if err != nil {
				var e *Error
				require.ErrorAs(t, err, &e)
				require.True(t, e.Offset >= 0 && e.Length >= 0 && e.Offset+e.Length <= len(query), "%+v", e)
			}
		}
		if err == nil {
			_, err = filter.Compile(expr, func(filter.Expr) (filter.Expr, error) { return filter.Or{}, nil })
			require.NoError(t, err, "the engine refuses what the parser accepts")
		}
	})
}
