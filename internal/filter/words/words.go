// Package words defines what search takes for a word, for queries, spans and the word index alike.
package words

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// unspaced are the scripts whose words are not set apart by spaces, or take suffixes without one.
// Each character counts as a word, and a query matches them as a phrase.
var unspaced = []*unicode.RangeTable{
	unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul,
	unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar, unicode.Tibetan,
}

// Fold maps texts that differ only in case, or in how accents are composed, to the same text.
func Fold(text string) string {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return strings.ReplaceAll(norm.NFC.String(cases.Fold().String(text)), "i\u0307", "i")
		}
	}
	return strings.ToLower(text)
}

// Split appends the folded words of plain text: runs of letters and digits, and single symbols.
func Split(words []string, text string) []string {
	text = Fold(text)
	start := -1
	for i, r := range text {
		inRun := r >= 'a' && r <= 'z' || r >= '0' && r <= '9'
		alone := false
		if r >= utf8.RuneSelf {
			alone = r >= 0x0e00 && unicode.In(r, unspaced...) || unicode.Is(unicode.So, r) && r != utf8.RuneError
			inRun = !alone && (unicode.IsLetter(r) || unicode.IsNumber(r) || start >= 0 && unicode.IsMark(r))
		}
		switch {
		case inRun && start < 0:
			start = i
		case !inRun && start >= 0:
			words = append(words, text[start:i])
			start = -1
		}
		if alone {
			words = append(words, text[i:i+utf8.RuneLen(r)])
		}
	}
	if start >= 0 {
		words = append(words, text[start:])
	}
	return words
}
