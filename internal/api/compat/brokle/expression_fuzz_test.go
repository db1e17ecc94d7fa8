package brokle

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
	"spanwell/internal/testkit/fixture"
)

// FuzzParseExpression checks that the engine takes whatever parses, and that neither parentheses
// nor a condition that always holds change what it means.
func FuzzParseExpression(f *testing.F) {
	for _, seed := range []string{
		`service.name=chatbot AND gen_ai.system=openai`, `(a>1.5e3 or b NOT IN (x, 'y\'')) and c IS NOT EMPTY`,
		`status.code >= ok`, `a NOT REGEX "^\d+$"`, `brokle.span.type IN (workflow, span)`, `resource.a STARTS WITH "`, `a ~ 天`, `session.id != s`,
	} {
		f.Add(seed)
	}
	s := fixture.Span(fixture.TraceID(1), fixture.SpanID(1), "", "chat", "2024-01-15T10:00:00Z", 1, "a", 2000, "b", "x", "c", "text")
	matches := func(t *testing.T, expr filter.Expr) bool {
		require.NoError(t, filter.Check(expr))
		compiled, err := filter.Compile(expr, noTraces)
		require.NoError(t, err)
		return filter.Match(compiled, s)
	}
	f.Fuzz(func(t *testing.T, text string) {
		expr, err := parseExpression(text)
		if err != nil {
			require.NotEmpty(t, err.Error())
			return
		}
		want := matches(t, expr)
		if len(text) < 60 { // a longer one may be at a limit
			wrapped, err := parseExpression("(" + text + ") AND span.id EXISTS")
			require.NoError(t, err)
			require.Equal(t, want, matches(t, wrapped))
		}
	})
}
