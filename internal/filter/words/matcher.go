package words

import (
	"slices"
	"strings"
)

// Matcher tests documents for phrases. It remembers long texts, since each call of an agent repeats
// those of the one before, so it is for one goroutine and one pass.
type Matcher struct {
	phrases []Phrase
	words   []string
	// known has, for a long text, which phrases stand in it.
	known map[string][]bool
	bytes int
}

// NewMatcher tests for all the phrases.
func NewMatcher(phrases []Phrase) *Matcher {
	return &Matcher{phrases: phrases, known: map[string][]bool{}}
}

// Holds tells whether there are phrases, and each of them stands in one of two JSON documents.
func (m *Matcher) Holds(first, second string) bool {
	const longText, maxRemembered = 96, 1 << 20
	found := make([]bool, len(m.phrases))
	test := func(piece string, long bool) {
		in, known := m.known[piece]
		if !known {
			in = m.test(piece)
		}
		if long && !known {
			m.bytes += len(piece)
			if m.bytes > maxRemembered {
				clear(m.known)
				m.bytes = len(piece)
			}
			m.known[strings.Clone(piece)] = in
		}
		for i := range in {
			found[i] = found[i] || in[i]
		}
	}
	Passages(first, longText, test)
	Passages(second, longText, test)
	return len(found) > 0 && !slices.Contains(found, false)
}

// test gives which phrases stand in a piece of a document, or nil for none.
func (m *Matcher) test(piece string) (in []bool) {
	m.words = OfJSON(m.words[:0], piece)
	for i, phrase := range m.phrases {
		if !phrase.In(m.words) {
			continue
		}
		if in == nil {
			in = make([]bool, len(m.phrases))
		}
		in[i] = true
	}
	return in
}
