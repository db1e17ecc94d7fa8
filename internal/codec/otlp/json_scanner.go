package otlp

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"spanwell/internal/span/limits"
)

// syntaxError is damage in JSON text.
type syntaxError struct {
	line int
	err  error
}

func (e *syntaxError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.err) }
func (e *syntaxError) Unwrap() error { return e.err }

var errCutOff = errors.New("the JSON is cut off before its end")

// scanner cuts a stream of JSON into values. It exists because JSON libraries can neither tell the
// line of a fault in a stream, nor go on after one, nor bound the memory that one value takes.
type scanner struct {
	in *bufio.Reader
	// line is that of the next byte, and tokenLine that of the last one that was not white space.
	line, tokenLine int
	atLineStart     bool
	// inRequest is set within a request. A line that starts a new request then means that this one was cut off.
	inRequest bool
	// end is the error that ended the stream: io.EOF, or why it cannot be read.
	end error

	// The value being gathered.
	raw      []byte
	size     int
	brackets []byte
}

// buffer gives the unread bytes at hand, which are none only at the end.
func (s *scanner) buffer() []byte {
	if s.in.Buffered() == 0 && s.end == nil {
		_, s.end = s.in.Peek(1)
	}
	data, _ := s.in.Peek(s.in.Buffered())
	return data
}

// lookAhead gives up to n unread bytes.
func (s *scanner) lookAhead(n int) []byte {
	if s.in.Buffered() < n && s.end == nil {
		_, s.end = s.in.Peek(n)
	}
	data, _ := s.in.Peek(min(n, s.in.Buffered()))
	return data
}

func (s *scanner) discard(n int) {
	_, _ = s.in.Discard(n) // the bytes are in the buffer
	s.atLineStart = false
}

// take moves the next bytes into the value being gathered. Bytes beyond limits.SpanBytes are only counted.
func (s *scanner) take(data []byte) {
	s.keep(data...)
	s.discard(len(data))
	s.tokenLine = s.line
}

func (s *scanner) keep(data ...byte) {
	s.size += len(data)
	if s.size <= limits.SpanBytes {
		s.raw = append(s.raw, data...)
	}
}

// skipByte skips the punctuation that peek gave.
func (s *scanner) skipByte() {
	s.discard(1)
	s.tokenLine = s.line
}

// endLine skips the LF, CRLF or lone CR that is next.
func (s *scanner) endLine() {
	if string(s.lookAhead(2)) == "\r\n" {
		s.discard(1)
	}
	s.discard(1)
	s.line++
	s.atLineStart = true
	s.keep('\n')
}

var requestStart = regexp.MustCompile(`^\x{FEFF}?[\s\[,]*\{\s*"(resource_?(?i:spans|logs|metrics)|batches)"`)

func (s *scanner) atRequest() bool { return requestStart.Match(s.lookAhead(64)) }

// peek skips white space, and gives the byte after it.
func (s *scanner) peek() (byte, *syntaxError) {
	for {
		data := s.buffer()
		if len(data) == 0 {
			return 0, s.cutOff()
		}
		switch c := data[0]; c {
		case ' ', '\t':
			s.discard(1)
		case '\n', '\r':
			s.endLine()
		default:
			if c == '{' && s.atLineStart && s.inRequest && s.atRequest() {
				return 0, &syntaxError{s.tokenLine, errCutOff}
			}
			return c, nil
		}
	}
}

// isNext tells whether the next byte after white space is wanted. It ignores an error, which the next
// peek finds again.
func (s *scanner) isNext(wanted byte) bool {
	c, _ := s.peek()
	return c == wanted
}

func (s *scanner) cutOff() *syntaxError {
	if errors.Is(s.end, io.EOF) {
		return &syntaxError{s.tokenLine, errCutOff}
	}
	return &syntaxError{s.line, unreadable(s.end)}
}

func (s *scanner) unexpected(wanted string) *syntaxError {
	found := s.lookAhead(40)
	if end := bytes.IndexAny(found, "\r\n"); end >= 0 {
		found = found[:end]
	}
	return &syntaxError{s.line, fmt.Errorf("expected %s, found %.20q", wanted, found)}
}

// expect skips one byte of punctuation.
func (s *scanner) expect(punctuation byte, wanted string) *syntaxError {
	c, fault := s.peek()
	if fault != nil {
		return fault
	}
	if c != punctuation {
		return s.unexpected(wanted)
	}
	s.skipByte()
	return nil
}

// resume skips the rest of a damaged request, up to a line that may start another.
// It gives the last line on which it skipped anything.
func (s *scanner) resume() (lastLine int) {
	for {
		data := s.buffer()
		switch {
		case len(data) == 0:
			return s.tokenLine
		case data[0] == '\n' || data[0] == '\r':
			s.endLine()
		case s.atLineStart && (data[0] == '{' || s.atRequest()):
			return s.tokenLine
		default:
			s.skipLine()
		}
	}
}

// skipLine skips everything before the next line end.
func (s *scanner) skipLine() {
	s.tokenLine = s.line
	for data := s.buffer(); len(data) > 0; data = s.buffer() {
		if n := bytes.IndexAny(data, "\r\n"); n >= 0 {
			s.discard(n)
			return
		}
		s.discard(len(data))
	}
}
