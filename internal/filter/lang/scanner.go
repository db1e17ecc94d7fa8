package lang

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	operatorCharacters = "=!<>~"
	wordEnders         = `()[],"“”` + operatorCharacters
)

// closers gives the closing mark of each quote. Curly ones come from chats and word processors.
var closers = map[rune]rune{'"': '"', '\'': '\'', '“': '”', '‘': '’'}

// scanner reads a query piece by piece. What a piece is depends on where it stands, so the parser
// asks for the kind that it expects.
type scanner struct {
	text string
	at   int
}

// token is a bare word or a quoted text.
type token struct {
	place
	text   string
	quoted bool
	// raw is a quoted text with its backslashes kept, for a regular expression.
	raw string
}

func (t token) is(keyword string) bool { return !t.quoted && strings.EqualFold(t.text, keyword) }

func (s *scanner) rest() string { return s.text[s.at:] }

func isSpace(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

func (s *scanner) skipSpace() { s.at = len(s.text) - len(strings.TrimLeftFunc(s.rest(), isSpace)) }

// peek gives the next character after any space, or -1 at the end.
func (s *scanner) peek() rune {
	s.skipSpace()
	if s.at == len(s.text) {
		return -1
	}
	r, _ := utf8.DecodeRuneInString(s.rest())
	return r
}

// take passes over mark, if it comes next.
func (s *scanner) take(mark byte) bool {
	s.skipSpace()
	return s.takeAdjacent(mark)
}

func (s *scanner) takeAdjacent(mark byte) bool {
	if s.at == len(s.text) || s.text[s.at] != mark {
		return false
	}
	s.at++
	return true
}

// readUntil reads up to the first character for which ends is true.
func (s *scanner) readUntil(ends func(rune) bool) token {
	start := s.at
	if size := strings.IndexFunc(s.rest(), ends); size >= 0 {
		s.at += size
	} else {
		s.at = len(s.text)
	}
	return token{place: place{start, s.at}, text: s.text[start:s.at]}
}

func endsWord(r rune) bool { return isSpace(r) || strings.ContainsRune(wordEnders, r) }

// word reads a bare word, which is empty if something else comes next.
func (s *scanner) word() token {
	s.skipSpace()
	return s.readUntil(endsWord)
}

func (s *scanner) peekWord() token {
	word := s.word()
	s.at = word.start
	return word
}

func (s *scanner) keyword(keyword string) bool {
	word := s.word()
	if !word.is(keyword) {
		s.at = word.start
	}
	return word.is(keyword)
}

// next gives the place of whatever comes next, for an error.
func (s *scanner) next() place {
	word := s.peekWord()
	if word.text == "" {
		_, size := utf8.DecodeRuneInString(s.rest())
		word.end += size
	}
	return word.place
}

func (s *scanner) expected(what string) *Error {
	at := s.next()
	if at.start == at.end {
		return at.errorf("expected %s, but the query ends", what)
	}
	return at.errorf("expected %s, not %.60q", what, s.text[at.start:at.end])
}

func (s *scanner) atQuote() bool {
	r, _ := utf8.DecodeRuneInString(s.rest())
	return closers[r] != 0
}

// quoted reads the quoted text that atQuote found.
func (s *scanner) quoted() (token, error) {
	start := s.at
	opener, size := utf8.DecodeRuneInString(s.rest())
	s.at += size
	var text strings.Builder
	for s.at < len(s.text) {
		r, width := utf8.DecodeRuneInString(s.rest())
		s.at += width
		switch r {
		case closers[opener]:
			return token{place{start, s.at}, text.String(), true, s.text[start+size : s.at-width]}, nil
		case '\\':
			text.WriteRune(s.escape())
		default:
			text.WriteRune(r)
		}
	}
	return token{}, place{start, s.at}.errorf("this quote is never closed")
}

// escape reads what follows a backslash, as JSON does. Before anything else it stands for itself.
func (s *scanner) escape() rune {
	const letters, meanings = `"'\/bfnrt`, "\"'\\/\b\f\n\r\t"
	if s.at < len(s.text) {
		if i := strings.IndexByte(letters, s.text[s.at]); i >= 0 {
			s.at++
			return rune(meanings[i])
		}
	}
	first, ok := codeUnit(s.rest(), "u")
	if !ok {
		return '\\'
	}
	s.at += len("u0000")
	if second, ok := codeUnit(s.rest(), `\u`); ok && utf16.DecodeRune(first, second) != unicode.ReplacementChar {
		s.at += len(`\u0000`)
		return utf16.DecodeRune(first, second)
	}
	return first
}

func codeUnit(text, prefix string) (rune, bool) {
	digits, ok := strings.CutPrefix(text, prefix)
	if !ok || len(digits) < 4 {
		return 0, false
	}
	unit, err := strconv.ParseUint(digits[:4], 16, 16)
	return rune(unit), err == nil
}
