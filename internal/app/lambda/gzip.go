package lambda

import (
	"encoding/base64"
	"errors"
	"net/http"
	"strings"
)

const gzipMagic = "\x1f\x8b"

var errDamagedGzip = errors.New("the gateway passed the gzipped body on as text, which damaged it; " +
	"send protobuf or uncompressed JSON (for Opik's SDK, set OPIK_ENABLE_JSON_REQUEST_COMPRESSION=false)")

// correctEncoding deals with what a gateway may do to a gzipped body of a text type such as JSON. It may
// pass it on in base64, which needs nothing; unzip it and leave the header, which is removed here; or
// decode it as text, which cannot be undone.
func (e *Event) correctEncoding(header http.Header) error {
	encoding := strings.ToLower(strings.TrimSpace(header.Get("Content-Encoding")))
	if encoding != "gzip" && encoding != "x-gzip" {
		return nil
	}
	start := e.Body
	if e.IsBase64Encoded {
		decoded, _ := base64.StdEncoding.DecodeString(e.Body[:min(4, len(e.Body))]) // The whole body was decoded before.
		start = string(decoded)
	}
	switch {
	case strings.HasPrefix(start, gzipMagic):
	case strings.HasPrefix(start, gzipMagic[:1]):
		// The second byte is no UTF-8, so decoding replaced it. Neither JSON nor protobuf starts with the first.
		return errDamagedGzip
	default:
		header.Del("Content-Encoding")
	}
	return nil
}
