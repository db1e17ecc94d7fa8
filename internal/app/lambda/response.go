package lambda

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strconv"
	"strings"

	"github.com/awslabs/aws-lambda-go-api-proxy/core"
	"github.com/klauspost/compress/gzip"
)

const (
	// maxPayloadBytes is Lambda's limit on the JSON of a whole response.
	maxPayloadBytes = 6 << 20
	minGzipBytes    = 1 << 10
)

var errBodyTooLarge = errors.New("the response is too large")

// response collects what a handler writes.
type response struct {
	header     http.Header
	status     int
	body       bytes.Buffer
	limit      int
	overflowed bool
}

func (r *response) Header() http.Header { return r.header }

func (r *response) WriteHeader(status int) {
	if r.status == 0 && status >= http.StatusOK {
		r.status = status
	}
}

func (r *response) Write(data []byte) (int, error) {
	r.WriteHeader(http.StatusOK)
	if r.overflowed || r.body.Len()+len(data) > r.limit {
		r.overflowed = true
		return 0, errBodyTooLarge
	}
	return r.body.Write(data)
}

// Flush lets a streaming handler run unchanged. Nothing leaves before it returns.
func (r *response) Flush() {}

// failure is an answer of the adapter's own, in the shape of API Gateway's.
func failure(status int, format string, args ...any) *response {
	r := &response{status: status, header: http.Header{"Content-Type": {"application/json"}, "X-Content-Type-Options": {"nosniff"}}}
	if status == http.StatusServiceUnavailable {
		r.header.Set("Retry-After", "1")
	}
	_ = json.NewEncoder(&r.body).Encode(map[string]string{"message": fmt.Sprintf(format, args...)}) // Text always encodes.
	return r
}

// writeUnavailable answers with a 503 that clients may retry.
func writeUnavailable(w http.ResponseWriter, message string) {
	failure(http.StatusServiceUnavailable, "%s", message).copyTo(w)
}

func (r *response) copyTo(w http.ResponseWriter) {
	maps.Copy(w.Header(), r.header)
	w.WriteHeader(r.status)
	if r.body.Len() > 0 {
		_, _ = w.Write(r.body.Bytes()) // The writers are buffers.
	}
}

func acceptsGzip(header http.Header) bool {
	for coding := range strings.SplitSeq(strings.ToLower(strings.Join(header.Values("Accept-Encoding"), ",")), ",") {
		if name, weight, _ := strings.Cut(strings.ReplaceAll(coding, " ", ""), ";q="); name == "gzip" {
			q, err := strconv.ParseFloat(weight, 64)
			return err != nil || q > 0
		}
	}
	return false
}

// finish does what an HTTP server would before sending, and compresses, which an HTTP API does not.
func (r *response) finish(request *http.Request) {
	r.WriteHeader(http.StatusOK)
	r.header.Del("Content-Length")
	if r.body.Len() > 0 && r.header.Get("Content-Type") == "" {
		r.header.Set("Content-Type", http.DetectContentType(r.body.Bytes()))
	}
	if request.Method == http.MethodHead {
		r.body.Reset()
	}
	if r.body.Len() < minGzipBytes || r.header.Get("Content-Encoding") != "" || r.status == http.StatusPartialContent {
		return
	}
	if !strings.Contains(strings.Join(r.header.Values("Vary"), ","), "Accept-Encoding") {
		r.header.Add("Vary", "Accept-Encoding")
	}
	if acceptsGzip(request.Header) {
		var zipped bytes.Buffer
		zipper := gzip.NewWriter(&zipped)
		_, _ = zipper.Write(r.body.Bytes()) // A buffer takes every write.
		_ = zipper.Close()
		r.body = zipped
		r.header.Set("Content-Encoding", "gzip")
	}
}

// payload returns the JSON for Lambda, or nil if it is over the limit.
func (r *response) payload(v2 bool) ([]byte, error) {
	if r.body.Len() > maxPayloadBytes {
		return nil, nil
	}
	var reply any
	var err error
	if v2 {
		w := core.NewProxyResponseWriterV2()
		r.copyTo(w)
		reply, err = w.GetProxyResponse()
	} else {
		w := core.NewProxyResponseWriter()
		r.copyTo(w)
		reply, err = w.GetProxyResponse()
	}
	if err != nil {
		return nil, err
	}
	var payload bytes.Buffer
	encoder := json.NewEncoder(&payload)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(reply); err != nil || payload.Len() > maxPayloadBytes {
		return nil, err
	}
	return payload.Bytes(), nil
}
