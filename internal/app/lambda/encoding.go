package lambda

import (
	"encoding/base64"
	"errors"
	"net/http"
	"strings"
)

// magicNumbers holds how a body starts in each Content-Encoding. The second bytes are no UTF-8, and neither
// JSON nor OTLP's protobuf starts with the first.
var magicNumbers = map[string]string{"gzip": "\x1f\x8b", "x-gzip": "\x1f\x8b", "zstd": "\x28\xb5"}

var errDamagedBody = errors.New("the gateway passed the compressed body on as text, which damaged it; " +
	"send protobuf or uncompressed JSON (for Opik's SDK, set OPIK_ENABLE_JSON_REQUEST_COMPRESSION=false)")

// correctEncoding deals with what a gateway may do to a compressed body of a text type such as JSON. It may
// pass it on in base64, which needs nothing; unzip it and leave the header, which is removed here; or
// decode it as text, which cannot be undone.
func (e *Event) correctEncoding(header http.Header) error {
	magic, compressed := magicNumbers[strings.ToLower(strings.TrimSpace(header.Get("Content-Encoding")))]
	if !compressed {
		return nil
	}
	start := e.Body
	if e.IsBase64Encoded {
		decoded, _ := base64.StdEncoding.DecodeString(e.Body[:min(4, len(e.Body))]) // The whole body was decoded before.
		start = string(decoded)
	}
	switch {
	case strings.HasPrefix(start, magic):
	case strings.HasPrefix(start, magic[:1]):
		return errDamagedBody
	default:
		header.Del("Content-Encoding")
	}
	return nil
}
