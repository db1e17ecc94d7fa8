package otlp

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Read streams an OTLP file to emit, in bounded memory, and tells its form from its content:
//
//   - JSON: one request, several (as in JSON Lines), or an array of them, in UTF-8, 16 or 32
//   - protobuf: one request, or several joined
//   - the length-prefixed records of the OpenTelemetry Collector's file exporter
//   - any of these in gzip or zstd
//
// Damage is an entry, and reading goes on after it where it can. The error is emit's, or tells
// that a temporary file failed.
func Read(source io.Reader, emit func(Entry) error) error { return read(source, 0, nil, emit) }

// ReadWith is Read for a file that may be of another format.
func ReadWith(source io.Reader, others OtherFormats, emit func(Entry) error) error {
	return read(source, 0, &others, emit)
}

// maxLayers bounds the compression and framing around a request, as an archive can hold itself.
const maxLayers = 4

const (
	utf8BOM      = "\xef\xbb\xbf"
	gzipMagic    = "\x1f\x8b"
	zstdMagic    = "\x28\xb5\x2f\xfd"
	parquetMagic = "PAR1"
	zipMagic     = "PK\x03\x04"
	// requestTag is the first byte of a protobuf request, and also a line feed.
	requestTag = 0x0a
)

func read(source io.Reader, layers int, others *OtherFormats, emit func(Entry) error) error {
	in := buffered(source)
	head, _ := in.Peek(512) // a failure shows again when the rest is read
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case layers > maxLayers:
		return emit(Entry{Damage: errors.New("it is compressed too many times over")})
	case starts(gzipMagic):
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return emit(Entry{Damage: unreadable(err)})
		}
		return read(unzipped, layers+1, others, emit)
	case starts(zstdMagic):
		unzipped, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		if err != nil {
			return emit(Entry{Damage: unreadable(err)})
		}
		defer unzipped.Close()
		return read(unzipped, layers+1, others, emit)
	case starts(zipMagic) || len(head) > 262 && string(head[257:262]) == "ustar" && bytes.IndexByte(head[:100], 0) > 0:
		return emit(Entry{Damage: errors.New("this is a zip or tar archive; unpack it, and import the files in it")})
	case starts(parquetMagic):
		return emit(Entry{Damage: errors.New("this is a Parquet file; save its rows as JSON Lines or CSV, and import that")})
	case isLengthPrefixed(head):
		return readRecords(in, layers, emit)
	case wideEncoding(head) == nil && isProtobuf(head):
		return readProto(in, emit)
	}
	return readText(asUTF8(in), others, emit)
}

func buffered(source io.Reader) *bufio.Reader {
	return bufio.NewReaderSize(&stickyReader{source: source}, 32<<10)
}

// stickyReader repeats its first error, which a bufio.Reader would report only once.
type stickyReader struct {
	source io.Reader
	err    error
}

func (r *stickyReader) Read(into []byte) (n int, _ error) {
	if r.err == nil {
		n, r.err = r.source.Read(into)
	}
	return n, r.err
}

func unreadable(cause error) error {
	if errors.Is(cause, io.ErrUnexpectedEOF) || errors.Is(cause, io.EOF) {
		return fmt.Errorf("the data is cut off before its end (%w)", cause)
	}
	return fmt.Errorf("the rest cannot be read: %w", cause)
}

// isProtobuf tells a request from JSON that starts with a blank line, by the tags that no text holds.
func isProtobuf(head []byte) bool {
	return len(head) > 1 && head[0] == requestTag &&
		(head[1] >= 0x80 || bytes.ContainsFunc(head, func(r rune) bool { return r < '\t' || r == 0x12 }))
}

// isLengthPrefixed looks for a big-endian length, and then the start of protobuf, JSON or zstd.
func isLengthPrefixed(head []byte) bool {
	return len(head) > 4 && head[0] < '\t' && (head[4] == requestTag || head[4] == '{' || head[4] == zstdMagic[0])
}

// wideEncoding finds UTF-16 or UTF-32 by its byte-order mark, or by the zeros in the ASCII that
// JSON starts with. It is nil for anything else.
func wideEncoding(head []byte) encoding.Encoding {
	if len(head) < 2 {
		return nil
	}
	shape := bytes.Clone(head[:min(len(head), 4)])
	for i, c := range shape {
		if c != 0 && c < 0xfe {
			shape[i] = 'x'
		}
	}
	switch shape := string(shape); {
	case shape == "\xff\xfe\x00\x00" || shape == "x\x00\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case shape == "\x00\x00\xfe\xff" || shape == "\x00\x00\x00x":
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case shape[:2] == "\xff\xfe" || shape == "x\x00x\x00":
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case shape[:2] == "\xfe\xff" || shape == "\x00x\x00x":
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

func asUTF8(in *bufio.Reader) *bufio.Reader {
	head, _ := in.Peek(4)
	if wide := wideEncoding(head); wide != nil {
		return buffered(wide.NewDecoder().Reader(in))
	}
	return in
}
