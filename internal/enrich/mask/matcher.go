package mask

import (
	"iter"
	"regexp"
	"regexp/syntax"
	"strings"
	"unicode"
	"unicode/utf8"
)

// matcher runs a regex only on the stretches of a text that could hold a match. Go's regexp reads
// some tens of megabytes a second, and most of a prompt can be ruled out far faster.
type matcher struct {
	regex *regexp.Regexp
	// alphabet marks the bytes that a match can hold.
	alphabet [256]bool
	// shortest is a lower bound on a match's bytes, and required is text that every match holds.
	shortest int
	required string
}

func newMatcher(expression string) (*matcher, error) {
	tree, err := syntax.Parse(expression, syntax.Perl)
	if err != nil {
		return nil, err
	}
	m := &matcher{}
	if m.regex, err = regexp.Compile(expression); err != nil {
		return nil, err
	}
	m.shortest, m.required = m.analyze(tree)
	return m, nil
}

// analyze adds a node's characters to the alphabet. It gives the least length of the node's matches, and
// a text that all of them hold.
func (m *matcher) analyze(node *syntax.Regexp) (shortest int, required string) {
	switch node.Op {
	case syntax.OpLiteral:
		folds := node.Flags&syntax.FoldCase != 0
		for _, r := range node.Rune {
			m.allow(r, r)
			for other := unicode.SimpleFold(r); folds && other != r; other = unicode.SimpleFold(other) {
				m.allow(other, other)
			}
		}
		if text := string(node.Rune); !folds && !strings.ContainsRune(text, utf8.RuneError) {
			required = text
		}
		return len(node.Rune), required
	case syntax.OpCharClass:
		for i := 0; i < len(node.Rune); i += 2 {
			m.allow(node.Rune[i], node.Rune[i+1])
		}
		return 1, ""
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		m.allow(0, unicode.MaxRune)
		return 1, ""
	}
	for i, child := range node.Sub {
		length, text := m.analyze(child)
		switch {
		case node.Op != syntax.OpAlternate:
			shortest += length
			if len(text) > len(required) {
				required = text
			}
		case i == 0 || length < shortest:
			shortest = length
		}
	}
	switch {
	case node.Op == syntax.OpStar, node.Op == syntax.OpQuest, node.Op == syntax.OpRepeat && node.Min == 0:
		return 0, ""
	case node.Op == syntax.OpRepeat:
		shortest *= node.Min
	}
	return shortest, required
}

func (m *matcher) allow(low, high rune) {
	for c := low; c <= min(high, utf8.RuneSelf-1); c++ {
		m.alphabet[c] = true
	}
	for c := utf8.RuneSelf; high >= utf8.RuneSelf && c < len(m.alphabet); c++ {
		m.alphabet[c] = true
	}
}

// matches yields the offsets of each match that is not empty, with those of its groups.
func (m *matcher) matches(text string) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		for from := 0; len(text)-from >= max(m.shortest, 1); {
			start, end := m.nextStretch(text, from)
			from = end + 1
			if end-start < max(m.shortest, 1) {
				continue
			}
			// A byte on each side lets \b, ^ and $ see what they would see in the whole text.
			start, end = max(start-1, 0), min(end+1, len(text))
			for _, match := range m.regex.FindAllStringSubmatchIndex(text[start:end], -1) {
				for i := range match {
					if match[i] >= 0 {
						match[i] += start
					}
				}
				if match[1] > match[0] && !yield(match) {
					return
				}
			}
		}
	}
}

// nextStretch finds the next run of the alphabet that holds the required text and may be long enough.
func (m *matcher) nextStretch(text string, from int) (start, end int) {
	at := from
	if m.required != "" {
		offset := strings.Index(text[from:], m.required)
		if offset < 0 {
			return len(text), len(text)
		}
		at += offset
	} else {
		step := max(m.shortest, 1)
		at += step - 1
		for at < len(text) && !m.alphabet[text[at]] {
			at += step
		}
		if at >= len(text) {
			return len(text), len(text)
		}
	}
	start, end = at, at
	for start > from && m.alphabet[text[start-1]] {
		start--
	}
	for end < len(text) && m.alphabet[text[end]] {
		end++
	}
	return start, end
}
