package grpc

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strconv"

	"github.com/VictoriaMetrics/easyproto"
)

// The status codes that this package sets itself. The others come from the answer over HTTP.
const (
	codeOK              = 0
	codeInvalidArgument = 3
	codeUnimplemented   = 12
	codeInternal        = 13
)

// status is how a call ended.
type status struct {
	code    int64
	message string
	// retrySeconds, if above 0, asks the client to try again after that long.
	retrySeconds int64
}

// statusOf reads the google.rpc.Status that is the body of an error in OTLP over HTTP.
func statusOf(answer *recorder) *status {
	code, found, _ := easyproto.GetInt64(answer.body.Bytes(), 1)
	if !found || code == codeOK {
		return &status{code: codeInternal, message: http.StatusText(answer.status)}
	}
	message, _, _ := easyproto.GetString(answer.body.Bytes(), 2)
	retrySeconds, _ := strconv.ParseInt(answer.header.Get("Retry-After"), 10, 64)
	return &status{code, message, retrySeconds}
}

// write sets the status as headers or, with the prefix for those, as trailers.
func (s *status) write(header http.Header, prefix string) {
	header.Set(prefix+"Grpc-Status", strconv.FormatInt(s.code, 10))
	if s.message != "" {
		header.Set(prefix+"Grpc-Message", url.PathEscape(s.message))
	}
	if s.retrySeconds > 0 {
		header.Set(prefix+"Grpc-Status-Details-Bin", base64.RawStdEncoding.EncodeToString(s.withRetryInfo()))
	}
}

// withRetryInfo encodes the status as a google.rpc.Status with one detail, a google.rpc.RetryInfo.
func (s *status) withRetryInfo() []byte {
	var marshaler easyproto.Marshaler
	encoded := marshaler.MessageMarshaler()
	encoded.AppendInt64(1, s.code)
	encoded.AppendString(2, s.message)
	detail := encoded.AppendMessage(3)
	detail.AppendString(1, "type.googleapis.com/google.rpc.RetryInfo")
	detail.AppendMessage(2).AppendMessage(1).AppendInt64(1, s.retrySeconds)
	return marshaler.Marshal(nil)
}
