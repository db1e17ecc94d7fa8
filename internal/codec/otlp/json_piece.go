package otlp

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/go-faster/jx"

	"spanwell/internal/span/limits"
)

// piece is the text of one JSON value with balanced brackets, its syntax not yet checked.
type piece struct {
	// raw has no indentation, but keeps line ends. It is incomplete if the piece is too large.
	raw        []byte
	line, size int
	// tooDeep is set where the brackets nest deeper than a JSON parser follows.
	tooDeep bool
}

const trackedBrackets = 5000

func (p piece) tooLarge() bool { return p.size > limits.SpanBytes }

func (p piece) clone() piece {
	p.raw = bytes.Clone(p.raw)
	return p
}

// check gives the fault in a whole piece's syntax, unless the piece is too large or deep to tell.
func (p piece) check() *syntaxError {
	if p.tooLarge() || p.tooDeep || jx.Valid(p.raw) {
		return nil
	}
	return cmp.Or(p.findSyntaxError(), &syntaxError{p.line, fmt.Errorf("not valid JSON: %.20q", bytes.TrimSpace(p.raw))})
}

// findSyntaxError gives the first fault within the piece, or nil if it is valid as far as it goes.
func (p piece) findSyntaxError() *syntaxError {
	if p.tooDeep {
		return nil
	}
	fault, found := errors.AsType[*json.SyntaxError](json.NewDecoder(bytes.NewReader(p.raw)).Decode(new(json.RawMessage)))
	if !found {
		return nil
	}
	before := p.raw[:min(max(int(fault.Offset)-1, 0), len(p.raw))]
	cause := "not valid JSON"
	if !utf8.Valid(before) { // in Shift JIS, the second byte of a character may be a backslash
		cause = "not UTF-8, and so not valid JSON"
	}
	return &syntaxError{p.line + bytes.Count(before, []byte{'\n'}), fmt.Errorf("%s: %w", cause, fault)}
}

// value gathers the next value. The piece is valid until the scanner's next use.
func (s *scanner) value() (piece, *syntaxError) {
	if _, fault := s.peek(); fault != nil {
		return piece{}, fault
	}
	s.raw, s.size, s.brackets = s.raw[:0], 0, s.brackets[:0]
	p := piece{line: s.line}
	fault := s.gather(&p)
	p.raw, p.size = s.raw, s.size
	if fault != nil {
		// The scanner notices a missing quote or bracket only further on. A full parser names the right line.
		if earlier := p.findSyntaxError(); earlier != nil {
			fault = earlier
		}
	}
	return p, fault
}

func (s *scanner) gather(p *piece) *syntaxError {
	for depth := 0; ; {
		c, fault := s.peek()
		if fault != nil {
			return fault
		}
		switch c {
		case '"':
			fault = s.quoted()
		case '{', '[':
			depth++
			if depth > trackedBrackets {
				p.tooDeep = true
			} else {
				s.brackets = append(s.brackets, c+2) // the closing one, in ASCII
			}
			s.take([]byte{c})
		case '}', ']', ',', ':':
			if depth == 0 {
				return s.unexpected("a value")
			}
			if c == '}' || c == ']' {
				depth--
				if depth < trackedBrackets {
					if s.brackets[depth] != c {
						return s.unexpected(fmt.Sprintf("%q", s.brackets[depth]))
					}
					s.brackets = s.brackets[:depth]
				}
			}
			s.take([]byte{c})
		default:
			s.word()
		}
		if fault != nil || depth == 0 {
			return fault
		}
	}
}

// interruptsString marks the bytes that end a run of plain text within a string.
var interruptsString = [256]bool{'"': true, '\\': true, '\n': true, '\r': true}

func (s *scanner) quoted() *syntaxError {
	s.take([]byte{'"'})
	for escaped := false; ; {
		data := s.buffer()
		if len(data) == 0 {
			return s.cutOff()
		}
		for i, c := range data {
			switch {
			case !interruptsString[c]:
				escaped = false
			case c == '\n' || c == '\r':
				s.take(data[:i])
				return &syntaxError{s.line, errors.New("the line ends inside a JSON string")}
			case c == '"' && !escaped:
				s.take(data[:i+1])
				return nil
			default:
				escaped = !escaped
			}
		}
		s.take(data)
	}
}

// word gathers a number or literal. It puts quotes around NaN and Infinity, which Python writes bare.
func (s *scanner) word() {
	s.keep(' ')
	start := len(s.raw)
	for {
		data := s.buffer()
		n := bytes.IndexAny(data, " \t\r\n\"{}[],:")
		if n < 0 {
			n = len(data)
		}
		s.take(data[:n])
		if n < len(data) || n == 0 {
			break
		}
	}
	if word := alias(s.raw[start:]); word == "NaN" || strings.TrimPrefix(word, "-") == "Infinity" {
		s.raw[start-1] = '"'
		s.keep('"')
	}
}
