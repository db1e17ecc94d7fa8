package otlp

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
)

// The sizes at which a spool moves from memory to a file.
const (
	spillBytes = 16 << 20
	neverSpill = math.MaxInt
)

// spool is a queue of pieces that is filled, drained and then reset. It keeps its first error.
type spool struct {
	spillAt int
	memory  bytes.Buffer
	file    *os.File
	from    io.Reader // set once draining has begun
	err     error
}

const pieceHeaderBytes = 3*8 + 1

func (s *spool) push(p piece) {
	if p.tooLarge() {
		p.raw = nil
	}
	var header [pieceHeaderBytes]byte
	for i, n := range [...]int{len(p.raw), p.line, p.size} {
		binary.LittleEndian.PutUint64(header[8*i:], uint64(n))
	}
	if p.tooDeep {
		header[pieceHeaderBytes-1] = 1
	}
	s.memory.Write(header[:])
	s.memory.Write(p.raw)
	if s.memory.Len() >= s.spillAt {
		s.spill()
	}
}

func (s *spool) spill() {
	if s.file == nil && s.err == nil {
		s.file, s.err = os.CreateTemp("", "spanwell-import-")
		if s.err == nil {
			// The text is not masked yet, so unlink the file at once where the system allows that.
			_ = os.Remove(s.file.Name())
		}
	}
	if s.err == nil {
		_, s.err = s.memory.WriteTo(s.file)
	}
	s.memory.Reset()
}

// pop gives the oldest piece, in memory of its own.
func (s *spool) pop() (p piece, ok bool) {
	if s.from == nil {
		s.from = &s.memory
		if s.file != nil {
			s.from = io.MultiReader(bufio.NewReaderSize(io.NewSectionReader(s.file, 0, math.MaxInt64), 1<<20), &s.memory)
		}
	}
	var header [pieceHeaderBytes]byte
	if !s.read(header[:]) {
		return piece{}, false
	}
	number := func(i int) int { return int(binary.LittleEndian.Uint64(header[8*i:])) }
	p = piece{raw: make([]byte, number(0)), line: number(1), size: number(2), tooDeep: header[pieceHeaderBytes-1] == 1}
	return p, s.read(p.raw)
}

func (s *spool) read(into []byte) bool {
	if s.err == nil {
		_, s.err = io.ReadFull(s.from, into)
	}
	return s.err == nil
}

// failure tells why the spool lost pieces, if it did.
func (s *spool) failure() error {
	if s.err == nil || errors.Is(s.err, io.EOF) {
		return nil
	}
	return fmt.Errorf("a large document needs room in the temporary folder (TMPDIR): %w", s.err)
}

func (s *spool) reset() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
	s.memory.Reset()
	s.file, s.from, s.err = nil, nil, nil
}
