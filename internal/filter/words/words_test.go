package words_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter/words"
	"spanwell/internal/span"
)

func TestSearch(t *testing.T) {
	for _, c := range []struct {
		document, query string
		found           bool
	}{
		{`"Error handling, done."`, "HANDLING error", true},
		{`"Error handling, done."`, `"handling error"`, false},
		{`"Error handling, done."`, `“handling done”`, true},
		{`"errors"`, "error", false},
		{`["error","handling"]`, `"error handling"`, false},
		{`{"secret":"x"}`, "secret", false},
		{`{"role":"user","content":"hi"}`, "user", false},
		{`{"role":"user","content":"a user"}`, "user", true},
		{`{"order":12345}`, "12345", true},
		{`"line\nbreak"`, "break", true},
		{`"今天天气很好"`, "天气", true},
		{`"今天天气很好"`, "气天", false},
		{`{"arguments":"{\"city\":\"\\u5929\\u6c14\"}"}`, "天气", true},
		{`{"arguments":"{\"city\":\"Oslo\"}"}`, "city", false},
		{`"مرحبا بالعالم"`, "بالعالم", true},
		{`"Straße ΣΟΦΟΣ İzmir"`, "STRASSE σοφος izmir", true},
		{`"cafe\u0301"`, "CAFÉ", true},
		{`"call get_weather"`, "get_weather", true},
		{`"ship it 🚀"`, "🚀", true},
		{`"data:image/png;base64,cat/dog"`, "dog", false},
		{`"anything"`, "  ?  ", false},
	} {
		require.Equal(t, c.found, words.AllIn(words.ParseQuery(c.query), words.OfJSON(nil, c.document)), "%s in %s", c.query, c.document)
	}
}

func FuzzATextFindsItself(f *testing.F) {
	for _, text := range []string{"Hello, wörld", `"open`, "天气\\", `{"a":1`, "\u0301"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, document := range []string{text, string(span.AppendQuoted(nil, text))} { // any bytes at all
			var hashes []uint64
			for _, word := range words.OfJSON(nil, document) {
				if word != "" {
					hashes = append(hashes, words.Hash(word))
				}
			}
			require.True(t, slices.Equal(hashes, words.HashesOfJSON(nil, document)))
		}
		text = ". " + strings.ToValidUTF8(text, "")
		if phrases := words.ParseQuery(`"` + strings.NewReplacer(`"`, " ", "“", " ", "”", " ").Replace(text) + `"`); len(phrases) > 0 {
			require.True(t, words.AllIn(phrases, words.OfJSON(nil, string(span.AppendQuoted(nil, text)))))
		}
	})
}
