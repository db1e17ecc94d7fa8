// Package grpc serves OTLP over gRPC, by turning each call into the same request over HTTP. Keys,
// projects and limits are thus the same for both.
//
// OTLP's three calls are unary, which net/http's HTTP/2 can carry. It is used in place of a gRPC library
// because a message then streams through the server's limit on the bytes of concurrent requests, where
// a library would first hold each whole message in memory.
package grpc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
)

// routes gives the path over HTTP of each of OTLP's methods.
var routes = map[string]string{
	"/opentelemetry.proto.collector.trace.v1.TraceService/Export":     "/v1/traces",
	"/opentelemetry.proto.collector.logs.v1.LogsService/Export":       "/v1/logs",
	"/opentelemetry.proto.collector.metrics.v1.MetricsService/Export": "/v1/metrics",
}

// prefixBytes is the size of what precedes a message: a flag for compression, and the length.
const prefixBytes = 5

// IsCall tells whether a request is a gRPC call with messages in protobuf.
func IsCall(r *http.Request) bool {
	mediaType, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
	return r.ProtoMajor == 2 && r.Method == http.MethodPost && (mediaType == "application/grpc" || mediaType == "application/grpc+proto")
}

// Serve answers a gRPC call by way of the handler of OTLP over HTTP.
func Serve(w http.ResponseWriter, call *http.Request, overHTTP http.Handler) {
	w.Header().Set("Content-Type", "application/grpc")
	w.Header().Set("Grpc-Accept-Encoding", "gzip")
	request, failure := toHTTP(call)
	if failure != nil {
		failure.write(w.Header(), "")
		return
	}
	answer := &recorder{header: http.Header{}, status: http.StatusOK}
	overHTTP.ServeHTTP(answer, request)
	maps.DeleteFunc(answer.header, func(name string, _ []string) bool { return strings.HasPrefix(name, "Content-") })
	maps.Copy(w.Header(), answer.header)
	if answer.status != http.StatusOK {
		// With no message, gRPC has the status in the headers.
		statusOf(answer).write(w.Header(), "")
		return
	}
	prefix := binary.BigEndian.AppendUint32([]byte{0}, uint32(answer.body.Len()))
	_, _ = w.Write(append(prefix, answer.body.Bytes()...)) // a client that has gone cannot be told
	_ = http.NewResponseController(w).Flush()              // so that no Content-Length is sent
	(&status{code: codeOK}).write(w.Header(), http.TrailerPrefix)
}

// toHTTP reads a call as far as its message's prefix, and gives the request whose body is that message.
func toHTTP(call *http.Request) (*http.Request, *status) {
	path, served := routes[call.URL.Path]
	if !served {
		return nil, &status{code: codeUnimplemented, message: fmt.Sprintf("only OTLP's Export methods are served, not %.200q", call.URL.Path)}
	}
	var prefix [prefixBytes]byte
	if _, err := io.ReadFull(call.Body, prefix[:]); err != nil {
		return nil, &status{code: codeInvalidArgument, message: "the call holds no message"}
	}
	request := call.Clone(call.Context())
	request.URL = &url.URL{Path: path}
	request.ContentLength = int64(binary.BigEndian.Uint32(prefix[1:]))
	request.Body = io.NopCloser(&message{stream: call.Body, left: request.ContentLength})
	request.Header.Set("Content-Type", "application/x-protobuf")
	request.Header.Del("Content-Encoding")
	switch encoding := call.Header.Get("Grpc-Encoding"); {
	case prefix[0] == 0:
	case prefix[0] == 1 && encoding == "gzip":
		request.Header.Set("Content-Encoding", "gzip")
	case prefix[0] == 1 && encoding != "" && encoding != "identity":
		return nil, &status{code: codeUnimplemented, message: fmt.Sprintf("the compression must be gzip or none, not %.50q", encoding)}
	default:
		return nil, &status{code: codeInvalidArgument, message: "the message's compression flag does not fit grpc-encoding"}
	}
	return request, nil
}

// message reads the one message of a call, and fails if the stream holds less or more.
type message struct {
	stream io.Reader
	left   int64
}

func (m *message) Read(into []byte) (int, error) {
	if m.left == 0 {
		if _, err := io.ReadFull(m.stream, make([]byte, 1)); err != nil {
			return 0, err
		}
		return 0, errors.New("the call holds more than one message")
	}
	n, err := m.stream.Read(into[:min(int64(len(into)), m.left)])
	m.left -= int64(n)
	if errors.Is(err, io.EOF) && m.left > 0 {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// recorder holds the answer over HTTP, which is always small.
type recorder struct {
	header http.Header
	status int
	body   bytes.Buffer
}

func (r *recorder) Header() http.Header            { return r.header }
func (r *recorder) WriteHeader(status int)         { r.status = status }
func (r *recorder) Write(data []byte) (int, error) { return r.body.Write(data) }
