package otlp

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/VictoriaMetrics/easyproto"

	"spanwell/internal/api"
	"spanwell/internal/span"
)

const (
	typeProtobuf = "application/x-protobuf"
	typeJSON     = "application/json"
)

// encodingOf gives typeProtobuf, typeJSON, or "" for any other content type.
func encodingOf(r *http.Request) string {
	mediaType, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
	switch strings.ToLower(strings.TrimSpace(mediaType)) {
	case typeProtobuf, "application/protobuf":
		return typeProtobuf
	case typeJSON:
		return typeJSON
	}
	return ""
}

// writeSuccess sends the response to an export. Those of the signals differ only in rejectedKey, the JSON
// name of the count of what was refused.
func writeSuccess(c *api.Call, rejectedKey string, rejected int, message string) {
	encoding := encodingOf(c.Request)
	var body []byte
	switch {
	case encoding == typeJSON && message == "":
		body = []byte("{}")
	case encoding == typeJSON:
		body = fmt.Appendf(nil, `{"partialSuccess":{%q:"%d","errorMessage":%s}}`, rejectedKey, rejected, span.AppendQuoted(nil, message))
	case message != "":
		var marshaler easyproto.Marshaler
		appendNumberAndText(marshaler.MessageMarshaler().AppendMessage(1), rejected, message)
		body = marshaler.Marshal(nil)
	}
	api.WriteBytes(c.Response, http.StatusOK, encoding, body)
}

// appendNumberAndText writes a number as field 1 and a text as field 2. Both a partial success and a
// google.rpc.Status have that layout.
func appendNumberAndText(m *easyproto.MessageMarshaler, number int, text string) {
	m.AppendInt64(1, int64(number))
	m.AppendString(2, strings.ToValidUTF8(text, "\uFFFD"))
}

// WriteError sends an error as a google.rpc.Status: in protobuf if the request is, else in JSON.
func WriteError(w http.ResponseWriter, r *http.Request, e *api.Error) {
	if e.Status == http.StatusServiceUnavailable && w.Header().Get("Retry-After") == "" {
		w.Header().Set("Retry-After", "1")
	}
	if encodingOf(r) != typeProtobuf {
		api.WriteBytes(w, e.Status, typeJSON, fmt.Appendf(nil, `{"code":%d,"message":%s}`, rpcCode(e.Status), span.AppendQuoted(nil, e.Message)))
		return
	}
	var marshaler easyproto.Marshaler
	appendNumberAndText(marshaler.MessageMarshaler(), rpcCode(e.Status), e.Message)
	api.WriteBytes(w, e.Status, typeProtobuf, marshaler.Marshal(nil))
}

// rpcCode gives the google.rpc.Code that goes with an HTTP status.
func rpcCode(status int) int {
	const (
		invalidArgument   = 3
		notFound          = 5
		permissionDenied  = 7
		resourceExhausted = 8
		unimplemented     = 12
		internal          = 13
		unavailable       = 14
		unauthenticated   = 16
	)
	switch status {
	case http.StatusUnauthorized:
		return unauthenticated
	case http.StatusForbidden:
		return permissionDenied
	case http.StatusNotFound:
		return notFound
	case http.StatusMethodNotAllowed:
		return unimplemented
	case http.StatusRequestEntityTooLarge, http.StatusTooManyRequests:
		return resourceExhausted
	case http.StatusServiceUnavailable:
		return unavailable
	}
	if status >= http.StatusInternalServerError {
		return internal
	}
	return invalidArgument
}
