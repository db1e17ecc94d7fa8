package api

import (
	"bytes"
	"io"
	"net/http"
	"strings"

	"github.com/klauspost/compress/gzip"

	"spanwell/internal/limits"
)

// Body reads the whole request body, decompressed, within limits.RequestBytes.
func (c *Call) Body() ([]byte, error) {
	reader := io.Reader(c.Request.Body)
	switch encoding := strings.ToLower(c.Request.Header.Get("Content-Encoding")); encoding {
	case "", "identity":
	case "gzip":
		unzipped, err := gzip.NewReader(reader)
		if err != nil {
			return nil, Errorf(http.StatusBadRequest, "the body is not valid gzip: %v", err)
		}
		reader = unzipped
	default:
		return nil, Errorf(http.StatusUnsupportedMediaType, "Content-Encoding must be gzip or absent, not %.50q", encoding)
	}
	var body bytes.Buffer
	body.Grow(int(min(max(c.Request.ContentLength, 0), 4<<20)) + bytes.MinRead)
	if _, err := body.ReadFrom(io.LimitReader(reader, limits.RequestBytes+1)); err != nil {
		return nil, Errorf(http.StatusBadRequest, "the body cannot be read: %v", err)
	}
	if body.Len() > limits.RequestBytes {
		return nil, &limits.Error{What: "the request body", Limit: limits.RequestBytes, Size: true}
	}
	return body.Bytes(), nil
}
