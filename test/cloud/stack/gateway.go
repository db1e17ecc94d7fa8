package stack

import (
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/aws/aws-lambda-go/events"
)

const lambdaPayloadBytes = 6 << 20

func isText(contentType string) bool {
	kind, _, _ := mime.ParseMediaType(contentType)
	return strings.HasPrefix(kind, "text/") || slices.Contains([]string{"application/json", "application/xml", "application/javascript"}, kind)
}

// GzipHandling is what the gateway does with a gzipped body of a text type. Which of these AWS does is unconfirmed.
type GzipHandling int32

// The ways that have been reported.
const (
	GzipInBase64 GzipHandling = iota
	GzipUnzipped
	GzipAsText
)

// SetGzipHandling applies to the requests that follow.
func (s *Stack) SetGzipHandling(handling GzipHandling) { s.gzipHandling.Store(int32(handling)) }

// encodeBody returns a body as it stands in an event.
func (s *Stack) encodeBody(header http.Header, body []byte) (text string, inBase64 bool) {
	asText := isText(header.Get("Content-Type"))
	if asText && header.Get("Content-Encoding") == "gzip" {
		switch GzipHandling(s.gzipHandling.Load()) {
		case GzipInBase64:
			asText = false
		case GzipUnzipped:
			if unzipper, err := gzip.NewReader(bytes.NewReader(body)); err == nil {
				body, _ = io.ReadAll(unzipper) // A cut body shows in the function's answer.
			}
		}
	}
	if asText || len(body) == 0 {
		return strings.ToValidUTF8(string(body), "\uFFFD"), false
	}
	return base64.StdEncoding.EncodeToString(body), true
}

// newEvent follows an HTTP API, whose rawPath is decoded in spite of its name.
func (s *Stack) newEvent(r *http.Request, routeKey string, body []byte) events.APIGatewayV2HTTPRequest {
	event := events.APIGatewayV2HTTPRequest{
		Version: "2.0", RouteKey: routeKey, RawPath: r.URL.Path, RawQueryString: r.URL.RawQuery,
		Headers: map[string]string{"host": r.Host, "x-forwarded-proto": "http"}, QueryStringParameters: map[string]string{},
		RequestContext: events.APIGatewayV2HTTPRequestContext{
			RouteKey: routeKey, Stage: "$default", RequestID: rand.Text(), DomainName: r.Host,
			HTTP: events.APIGatewayV2HTTPRequestContextHTTPDescription{Method: r.Method, Path: r.URL.Path, SourceIP: "127.0.0.1"},
		},
	}
	for name, values := range r.Header {
		event.Headers[strings.ToLower(name)] = strings.Join(values, ",")
	}
	for name, values := range r.URL.Query() {
		event.QueryStringParameters[name] = strings.Join(values, ",")
	}
	event.Body, event.IsBase64Encoded = s.encodeBody(r.Header, body)
	return event
}

// ServeHTTP does what an HTTP API does with a request.
func (s *Stack) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	routed := r.URL.EscapedPath()
	if s.RoutesDecodedPath.Load() {
		routed = r.URL.Path
	}
	function, routeKey := s.Template.Route(r.Method, routed)
	if function == "" {
		http.Error(w, `{"message":"Not Found"}`, http.StatusNotFound)
		return
	}
	body, _ := io.ReadAll(r.Body)                           // A cut body shows in the function's answer.
	event, _ := json.Marshal(s.newEvent(r, routeKey, body)) // It is all text.
	if len(event) > lambdaPayloadBytes {
		http.Error(w, `{"message":"Request Entity Too Large"}`, http.StatusRequestEntityTooLarge)
		return
	}
	var reply events.APIGatewayV2HTTPResponse
	payload, err := s.Lambdas[function].Invoke(event)
	if err == nil {
		err = json.Unmarshal(payload, &reply)
	}
	body = []byte(reply.Body)
	if err == nil && reply.IsBase64Encoded {
		body, err = base64.StdEncoding.DecodeString(reply.Body)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	for name, value := range reply.Headers {
		w.Header().Set(name, value)
	}
	w.WriteHeader(reply.StatusCode)
	_, _ = w.Write(body)
}
