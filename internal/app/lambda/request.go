package lambda

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"spanwell/internal/api"

	"github.com/aws/aws-lambda-go/events"
	"github.com/awslabs/aws-lambda-go-api-proxy/core"
)

// Event is a request from API Gateway: from an HTTP API in payload format 2.0 or 1.0, or from a REST API.
// One type for all lets a body of megabytes be parsed once.
type Event struct {
	Version         string            `json:"version"`
	Headers         map[string]string `json:"headers"`
	Body            string            `json:"body"`
	IsBase64Encoded bool              `json:"isBase64Encoded"`
	RequestContext  struct {
		RequestID  string `json:"requestId"`
		Stage      string `json:"stage"`
		DomainName string `json:"domainName"`
		// Path is what the client asked for, in format 1.0.
		Path string `json:"path"`
		HTTP struct {
			Method   string `json:"method"`
			SourceIP string `json:"sourceIp"`
		} `json:"http"`
		Identity struct {
			SourceIP string `json:"sourceIp"`
		} `json:"identity"`
	} `json:"requestContext"`

	// Format 2.0.
	RouteKey       string   `json:"routeKey"`
	RawPath        string   `json:"rawPath"`
	RawQueryString string   `json:"rawQueryString"`
	Cookies        []string `json:"cookies"`

	// Format 1.0.
	Resource          string              `json:"resource"`
	HTTPMethod        string              `json:"httpMethod"`
	Path              string              `json:"path"`
	MultiValueHeaders map[string][]string `json:"multiValueHeaders"`
	Query             map[string]string   `json:"queryStringParameters"`
	MultiValueQuery   url.Values          `json:"multiValueQueryStringParameters"`
}

// ErrNotHTTP reports an event that did not come from API Gateway.
var ErrNotHTTP = errors.New("the event is no request from an HTTP API or a REST API; see events/ for examples")

func (e *Event) isV2() bool { return e.Version == "2.0" }

func (e *Event) method() string { return cmp.Or(e.RequestContext.HTTP.Method, e.HTTPMethod) }

// Route names the gateway's route. Unlike the URL it holds no user data, so it is safe to log.
func (e *Event) Route() string { return cmp.Or(e.RouteKey, e.HTTPMethod+" "+e.Resource) }

// path returns the path below the stage, and what the client put before it.
func (e *Event) path() (prefix, path string) {
	path = cmp.Or(e.RawPath, e.Path, "/")
	if e.Version == "" { // A REST API takes the stage off itself.
		if prefix, found := strings.CutSuffix(e.RequestContext.Path, path); found {
			return prefix, path
		}
		return "", path
	}
	stage := "/" + e.RequestContext.Stage
	below, found := strings.CutPrefix(path+"/", stage+"/")
	// A stage may have the name that a route starts with, such as v1, and be absent from the path.
	routeStartsAlike := strings.Contains(e.Route()+"/", " "+stage+"/")
	if !found || stage == "/" || (routeStartsAlike && !strings.HasPrefix("/"+below, stage+"/")) {
		return "", path
	}
	return stage, cmp.Or(path[len(stage):], "/")
}

func (e *Event) query() string {
	if e.isV2() {
		return e.RawQueryString // The parsed form joins repeated parameters with commas.
	}
	if len(e.MultiValueQuery) > 0 {
		return e.MultiValueQuery.Encode()
	}
	values := url.Values{}
	for name, value := range e.Query {
		values.Set(name, value)
	}
	return values.Encode()
}

// decodesPath tells whether the path arrives decoded. An HTTP API's does; a REST API's or a function URL's does not.
func (e *Event) decodesPath() bool {
	return e.Version != "" && !strings.Contains(e.RequestContext.DomainName, ".lambda-url.")
}

// route returns the request's route, or nil, and its escaped path below the stage.
func (e *Event) route(routes []api.Route) (*api.Route, string) {
	_, path := e.path()
	route, escaped := findRoute(routes, e.method(), e.Route(), path)
	if e.decodesPath() {
		return route, escaped
	}
	return route, path
}

func (e *Event) request(ctx context.Context, escapedPath string) (*http.Request, error) {
	// Give api-proxy format 1.0, because in 2.0 it splits headers at commas. Leave out the URL, because
	// it fails on a stray %.
	r, err := new(core.RequestAccessor).EventToRequest(events.APIGatewayProxyRequest{
		HTTPMethod: e.method(), Headers: e.Headers, MultiValueHeaders: e.MultiValueHeaders,
		Body: e.Body, IsBase64Encoded: e.IsBase64Encoded,
	})
	if err != nil {
		return nil, errors.New("the request's method or base64 body is not valid")
	}
	r.URL = &url.URL{Path: escapedPath, RawQuery: e.query()}
	if decoded, err := url.PathUnescape(escapedPath); err == nil {
		r.URL.Path, r.URL.RawPath = decoded, escapedPath
	}
	r.RequestURI = r.URL.RequestURI()
	r.Host = cmp.Or(r.Header.Get("Host"), e.RequestContext.DomainName)
	r.RemoteAddr = cmp.Or(e.RequestContext.HTTP.SourceIP, e.RequestContext.Identity.SourceIP)
	if r.Header.Get("X-Forwarded-Proto") != "http" {
		r.TLS = &tls.ConnectionState{HandshakeComplete: true}
	}
	r.Header.Del("X-Forwarded-Prefix")
	if prefix, _ := e.path(); prefix != "" {
		r.Header.Set("X-Forwarded-Prefix", prefix)
	}
	if err := e.correctEncoding(r.Header); err != nil {
		return nil, err
	}
	if len(e.Cookies) > 0 {
		r.Header.Set("Cookie", strings.Join(e.Cookies, "; "))
	}
	return r.WithContext(ctx), nil
}
