package filter_test

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// holdsOn applies a test to JSON that is both a span's input and an attribute, and demands one answer.
func holdsOn(t testing.TB, document string, op filter.Op, operand string, fields ...filter.Field) bool {
	s := &span.Span{Attributes: span.Attributes{{Key: "a", Value: span.String(document)}}}
	s.Input = document
	var answers []bool
	for _, field := range fields {
		test, err := filter.Compile(filter.Condition{Field: field, Op: op, Operands: []span.Value{span.String(operand)}, IgnoreCase: true}, nil)
		require.NoError(t, err)
		answers = append(answers, filter.Match(test, s))
		require.Equal(t, answers[0], answers[len(answers)-1], "%s: %s in %s", field, operand, document)
	}
	return answers[0]
}

func TestContainsComparesTextAndNotItsEscapes(t *testing.T) {
	const chat = `{"role":"user","content":"Say \"hi\" in C:\\temp\nice","arguments":"{\"q\":\"Z\\u00fcrich \\\"HB\\\"\\never\"}"}`
	for operand, want := range map[string]bool{
		`say "HI"`: true, `C:\temp`: true, "temp\nice": true, "ice": true, `ZÜRICH "hb"`: true, `"q":"Zürich`: true, "\never": true,
		`"role":"user"`: true, `Say \"hi\"`: true, `C:\\temp`: true, `\"HB\"`: true,
		"nice": false, "never": false, "00fc": false, "C:\temp": false, `Say "ho"`: false,
	} {
		require.Equal(t, want, holdsOn(t, chat, filter.Contains, operand, filter.Input, filter.Attribute("a"), filter.Attributes.At("a")), operand)
	}
	require.True(t, holdsOn(t, chat, filter.Contains, `Say "hi" in C:\temp`, filter.Attributes))
	require.True(t, holdsOn(t, `{"url":"a\/b","emoji":"\ud83d\ude00"}`, filter.Contains, `a/b","emoji":"😀`, filter.Attribute("a")))
	require.True(t, holdsOn(t, `[info] C:\new`, filter.Contains, "new", filter.Attribute("a")), "text that is not JSON has no escapes")
}

func TestPrefixSuffixAndPatternReadTextToo(t *testing.T) {
	const text = `"Say \"hi\"\nto C:\\"`
	require.True(t, holdsOn(t, text, filter.HasPrefix, `say "hi"`, filter.Input))
	require.True(t, holdsOn(t, text, filter.HasPrefix, `"say`, filter.Input))
	require.True(t, holdsOn(t, text, filter.HasSuffix, `to c:\`, filter.Input))
	require.True(t, holdsOn(t, `"plain"`, filter.HasSuffix, `ain`, filter.Input))
	require.True(t, holdsOn(t, text, filter.Matches, `^Say "\w+"\sto\b`, filter.Input))
	require.False(t, holdsOn(t, text, filter.HasPrefix, `hi`, filter.Input))
}

func TestEveryPartOfATextIsFoundInItsJSON(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	alphabet := []rune("nu0a \"\\\n\t/<é\x01")
	draw := func(length int) string {
		runes := make([]rune, length)
		for i := range runes {
			runes[i] = alphabet[random.IntN(len(alphabet))]
		}
		return string(runes)
	}
	for range 5000 {
		text, operand := "."+draw(20)+".", draw(1+random.IntN(3))
		document, err := json.Marshal([]string{text})
		require.NoError(t, err)
		found := holdsOn(t, string(document), filter.Contains, operand, filter.Input, filter.Attribute("a"))
		if strings.Contains(text, operand) || !strings.ContainsAny(operand, `"\`) {
			require.Equal(t, strings.Contains(text, operand), found, "%q in %s", operand, document)
		}
	}
}

func BenchmarkContainsInALongInput(b *testing.B) {
	s := &span.Span{}
	s.Input = `{"content":"` + strings.Repeat(`The order of \"Ann\" left the store on Monday and is on its way.\n`, 1000) + `"}`
	for _, operand := range []string{"refund", "monday", `say "hi"`, `"ann" stayed`, `"store"`} {
		test, err := filter.Compile(filter.Condition{Field: filter.Input, Op: filter.Contains, Operands: []span.Value{span.String(operand)}, IgnoreCase: true}, nil)
		require.NoError(b, err)
		b.Run(operand, func(b *testing.B) {
			b.SetBytes(int64(len(s.Input)))
			for b.Loop() {
				filter.Match(test, s)
			}
		})
	}
}
