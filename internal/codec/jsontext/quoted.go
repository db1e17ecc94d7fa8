package jsontext

import (
	"encoding/binary"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"spanwell/internal/span"
)

// plain marks the bytes that stand for themselves in any string.
var plain = func() (table [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		table[c] = c != '"' && c != '\\' && c != '\''
	}
	return table
}()

// allPlain tests eight bytes at once. Subtracting from each byte sets its high bit if it was smaller.
func allPlain(eight string) bool {
	const ones = 0x0101010101010101
	w := binary.LittleEndian.Uint64([]byte(eight))
	return (w|(w-ones*' ')|((w^ones*'"')-ones)|((w^ones*'\\')-ones)|((w^ones*'\'')-ones))&(ones*0x80) == 0
}

func (r *rewriter) quoted() bool {
	quote := r.next()
	switch {
	case quote == '"':
		r.at++
	case quote == '\'' && r.python:
		r.replace(1, `"`)
	default:
		return false
	}
	for {
		text, at := r.text, r.at
		for at+8 <= len(text) && allPlain(text[at:at+8]) {
			at += 8
		}
		for at < len(text) && plain[text[at]] {
			at++
		}
		r.at = at
		if at == len(text) {
			return false
		}
		switch c := text[at]; {
		case c == quote && c == '"':
			r.at++
			return true
		case c == quote:
			r.replace(1, `"`)
			return true
		case c == '\'':
			r.at++
		case c == '\\':
			if !r.escape() {
				return false
			}
		default:
			if char, size := utf8.DecodeRuneInString(text[at:]); size > 1 {
				r.at += size
			} else {
				r.replaceWithRune(1, char)
			}
		}
	}
}

func (r *rewriter) escape() bool {
	if r.at+1 == len(r.text) {
		return false
	}
	switch c := r.text[r.at+1]; {
	case c == '"' || c == '\\' || c == 'n' || c == 't' || c == 'r':
		r.at += 2
	case c == '/' || c == '\'' && r.python:
		r.replaceWithRune(2, rune(c))
	case c == 'b':
		r.replaceWithRune(2, '\b')
	case c == 'f':
		r.replaceWithRune(2, '\f')
	case c == 'u':
		return r.codePoint(4)
	case c == 'x' && r.python:
		return r.codePoint(2)
	case c == 'U' && r.python:
		return r.codePoint(8)
	default:
		return false
	}
	return true
}

// codePoint undoes an escape of so many hex digits. Half a surrogate pair becomes U+FFFD.
func (r *rewriter) codePoint(digits int) bool {
	char, ok := hexRune(r.text[r.at+2:], digits)
	if !ok {
		return false
	}
	length := 2 + digits
	if rest, escaped := strings.CutPrefix(r.text[r.at+length:], `\u`); escaped && utf16.IsSurrogate(char) {
		low, _ := hexRune(rest, 4)
		char = utf16.DecodeRune(char, low)
		if char != utf8.RuneError {
			length += 6
		}
	}
	r.replaceWithRune(length, char)
	return true
}

func hexRune(text string, digits int) (rune, bool) {
	if len(text) < digits {
		return 0, false
	}
	code, err := strconv.ParseUint(text[:digits], 16, 31)
	return rune(code), err == nil
}

func (r *rewriter) replaceWithRune(n int, char rune) {
	var buffer [8]byte
	quoted := span.AppendQuoted(buffer[:0], string(char))
	r.replace(n, "")
	r.out.Write(quoted[1 : len(quoted)-1])
}
