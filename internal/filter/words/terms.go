package words

import (
	"strings"
	"unicode/utf8"
)

// An index holds terms: the words that OfJSON gives, and two other kinds that no search matches but
// that let the index answer whether a document's text contains some letters.
const (
	// StructureMark precedes a word of a key, of a marker such as a role, or of true, false or null.
	StructureMark = '\x01'
	// Unindexed is the term of a document with text that no term stands for, such as base64 media.
	Unindexed = "\x02"
)

// Tokenizer gives the terms of JSON text. The zero value is ready, and it can be used again.
type Tokenizer struct {
	term  []byte
	words []string
}

// Terms calls visit with each term of a document, or of a piece that Passages gave, and with the term's
// Hash. The bytes are valid during the call.
func (t *Tokenizer) Terms(document string, visit func(term []byte, hash uint64)) {
	walk(document, 0, func(text string, kind textKind) {
		t.term = t.term[:0]
		switch kind {
		case unreadText:
			visit(append(t.term, Unindexed...), Hash(Unindexed))
		case structureText:
			t.term = append(t.term, StructureMark)
			t.split(text, visit)
		default:
			t.split(text, visit)
		}
	})
}

// split visits the words of plain text, each behind what the term holds now.
func (t *Tokenizer) split(text string, visit func(term []byte, hash uint64)) {
	prefix := len(t.term)
	if !isASCII(text) {
		t.words = Split(t.words[:0], text)
		for _, word := range t.words {
			t.term = append(t.term[:prefix], word...)
			visit(t.term, Hash(word))
		}
		return
	}
	term := t.term
	for i := 0; i < len(text); i++ {
		hash := uint64(hashStart)
		for term = term[:prefix]; i < len(text) && foldedASCII[text[i]] != 0; i++ {
			folded := foldedASCII[text[i]]
			term, hash = append(term, folded), (hash^uint64(folded))*hashPrime
		}
		if len(term) > prefix {
			visit(term, mix(hash))
		}
	}
	t.term = term
}

func isASCII(text string) bool {
	var all byte
	for i := range len(text) {
		all |= text[i]
	}
	return all < utf8.RuneSelf
}

// Passages cuts a JSON document into pieces that have the same terms together as the whole has. A
// string value of at least the given length is a piece of its own, and is marked as long.
func Passages(document string, length int, visit func(piece string, long bool)) {
	from := 0
	for at := 0; len(document)-at >= length; {
		open := strings.IndexByte(document[at:], '"')
		if open < 0 {
			break
		}
		open += at
		at = closingQuote(document, open) + 1
		if at-open < length || isKey(document, at-1) || strings.HasSuffix(strings.TrimRight(document[from:open], ": \t\r\n"), `"finish_reason"`) {
			continue
		}
		visit(document[from:open], false)
		visit(document[open:at], true)
		from = at
	}
	visit(document[from:], false)
}

// closingQuote gives the place of the quote that ends the string at open, or else the last byte's.
func closingQuote(document string, open int) int {
	for at := open + 1; ; at++ {
		length := strings.IndexByte(document[at:], '"')
		if length < 0 {
			return len(document) - 1
		}
		at += length
		backslashes := 0
		for document[at-1-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return at
		}
	}
}

// LetterRuns gives the runs of ASCII letters and digits in folded text. Wherever a document contains
// that text, each run is inside one of its terms, unless it has the term Unindexed.
func LetterRuns(folded string) []string {
	return strings.FieldsFunc(folded, func(r rune) bool { return r >= utf8.RuneSelf || foldedASCII[r] == 0 })
}
