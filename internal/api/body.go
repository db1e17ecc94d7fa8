package api

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"spanwell/internal/span/limits"
)

const (
	smallestChunk = 16 << 10
	largestChunk  = 4 << 20
	// largestZstdWindow is the most that RFC 9659 lets an HTTP body ask of its decoder.
	largestZstdWindow = 8 << 20
)

// bodyState tracks how much of a request's body is read and held in memory.
type bodyState struct {
	// load is nil where no limit on concurrent bytes applies.
	load *load
	held int64
	// finished is set once the body has been read to its end.
	finished bool
}

// Body reads the whole request body, decompressed, within limits.RequestBytes.
func (c *Call) Body() ([]byte, error) { return c.BodyWithin(limits.RequestBytes) }

// BodyWithin is Body with a lower limit.
func (c *Call) BodyWithin(limit int) ([]byte, error) {
	tooLarge := &limits.Error{What: "the request body", Limit: limit, Size: true}
	if c.Request.ContentLength > int64(limit) {
		return nil, tooLarge
	}
	reader := io.Reader(http.MaxBytesReader(nil, c.Request.Body, int64(limit)))
	expected := int(c.Request.ContentLength) + 1 // with one byte to spare, the first read already meets the end
	fault := "the body cannot be read"
	var err error
	switch encoding := strings.ToLower(strings.TrimSpace(c.Request.Header.Get("Content-Encoding"))); encoding {
	case "", "identity":
	case "gzip", "x-gzip":
		fault = "the body is not valid gzip"
		expected *= 8 // a guess at the ratio of compression
		reader, err = gzip.NewReader(reader)
	case "zstd":
		fault = "the body is not valid zstd"
		expected *= 8
		var decoder *zstd.Decoder
		decoder, err = zstd.NewReader(reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(largestZstdWindow))
		if err == nil {
			defer decoder.Close()
		}
		reader = decoder
	default:
		return nil, Errorf(http.StatusUnsupportedMediaType, "Content-Encoding must be gzip, zstd or absent, not %.50q", encoding)
	}
	var body []byte
	if err == nil {
		body, err = c.body.read(reader, expected, limit)
	}
	switch {
	case err == nil:
		return body, nil
	case errors.Is(err, errBusy):
		return nil, err
	case errors.As(err, new(*http.MaxBytesError)):
		return nil, tooLarge
	}
	return nil, Errorf(http.StatusBadRequest, "%s: %v", fault, err)
}

// read gathers the body in chunks, not in one growing buffer, so that a gzip bomb costs no more memory
// than the limit.
func (b *bodyState) read(reader io.Reader, expected, limit int) ([]byte, error) {
	var chunks [][]byte
	for total, size := 0, expected; ; size = max(total, smallestChunk) {
		size = min(size, largestChunk, limit+1-total)
		if !b.hold(int64(size)) {
			return nil, errBusy
		}
		chunk := make([]byte, size)
		var filled int
		var err error
		for filled < size && err == nil {
			var n int
			n, err = reader.Read(chunk[filled:])
			filled += n
		}
		chunks = append(chunks, chunk[:filled])
		total += filled
		switch {
		case total > limit:
			return nil, &http.MaxBytesError{Limit: int64(limit)}
		case err == nil:
			continue
		case !errors.Is(err, io.EOF):
			return nil, err
		}
		b.finished = true
		if len(chunks) == 1 {
			return chunks[0], nil
		}
		return bytes.Join(chunks, nil), nil
	}
}

// hold counts bytes against the process's limit. On failure it releases all that this request held, so
// that at least one of several large requests can finish.
func (b *bodyState) hold(size int64) bool {
	if b.load == nil {
		return true
	}
	ok := b.load.hold(b.held, size)
	if ok {
		b.held += size
	} else {
		b.held = 0
	}
	return ok
}

func (b *bodyState) release() {
	if b.held > 0 {
		b.load.release(b.held)
		b.held = 0
	}
}
