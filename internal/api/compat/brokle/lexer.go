package brokle

import (
	"fmt"
	"strings"
	"unicode"
)

type tokenKind uint8

const (
	tokenEnd    tokenKind = iota
	tokenWord             // a name, a keyword or a bare value
	tokenQuoted           // a value in quotes, which is never a keyword
	tokenSymbol
)

// token is a piece of a filter expression. Its position counts characters from 1.
type token struct {
	kind     tokenKind
	text     string
	position int
}

const symbols = "(),=!<>~"

// tokenize splits an expression. The last token is a tokenEnd.
func tokenize(input []rune) ([]token, error) {
	var tokens []token
	for at := 0; at < len(input); {
		start := at
		switch c := input[at]; {
		case unicode.IsSpace(c):
			at++
		case c == '"' || c == '\'':
			text, length, closed := unquote(input[at:])
			if !closed {
				return nil, fmt.Errorf("the quote at character %d is never closed", start+1)
			}
			at += length
			tokens = append(tokens, token{tokenQuoted, text, start + 1})
		case strings.ContainsRune(symbols, c):
			at++
			if strings.ContainsRune("!<>", c) && at < len(input) && input[at] == '=' {
				at++
			}
			tokens = append(tokens, token{tokenSymbol, string(input[start:at]), start + 1})
		default:
			for at < len(input) && !unicode.IsSpace(input[at]) && !strings.ContainsRune(symbols+`"'`, input[at]) {
				at++
			}
			tokens = append(tokens, token{tokenWord, string(input[start:at]), start + 1})
		}
	}
	return append(tokens, token{kind: tokenEnd, position: len(input) + 1}), nil
}

var escapes = map[rune]rune{'n': '\n', 't': '\t', '"': '"', '\'': '\'', '\\': '\\'}

// unquote reads the quoted text that input starts with. A backslash before anything but an escape
// stays, so a regular expression needs no doubling.
func unquote(input []rune) (text string, length int, closed bool) {
	var out strings.Builder
	for at := 1; at < len(input); at++ {
		c := input[at]
		if c == input[0] {
			return out.String(), at + 1, true
		}
		if c == '\\' && at+1 < len(input) {
			if escaped, ok := escapes[input[at+1]]; ok {
				c = escaped
				at++
			}
		}
		out.WriteRune(c)
	}
	return "", 0, false
}
