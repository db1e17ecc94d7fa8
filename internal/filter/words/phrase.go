package words

import (
	"slices"
	"strings"
)

// Phrase is one or more words that must be adjacent.
type Phrase []string

var curlyQuotes = strings.NewReplacer("“", `"`, "”", `"`)

// ParseQuery splits a search into phrases. Quoted text is one, and so is a term such as
// "gpt-4o" or "天气" that holds several words.
func ParseQuery(query string) []Phrase {
	var phrases []Phrase
	for i, part := range strings.Split(curlyQuotes.Replace(query), `"`) {
		terms := []string{part}
		if i%2 == 0 {
			terms = strings.Fields(part)
		}
		for _, term := range terms {
			if phrase := Split(nil, term); len(phrase) > 0 {
				phrases = append(phrases, phrase)
			}
		}
	}
	return phrases
}

// In tells whether the phrase stands among words.
func (p Phrase) In(words []string) bool {
	for i := 0; i+len(p) <= len(words); i++ {
		if words[i] == p[0] && slices.Equal(words[i:i+len(p)], p) {
			return true
		}
	}
	return false
}

// AllIn tells whether there are phrases, and all of them stand among words.
func AllIn(phrases []Phrase, words []string) bool {
	return len(phrases) > 0 && !slices.ContainsFunc(phrases, func(p Phrase) bool { return !p.In(words) })
}
