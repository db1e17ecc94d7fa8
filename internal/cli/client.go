package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"github.com/tidwall/gjson"
)

// client speaks HTTP to any kind of target.
type client struct {
	http      *http.Client
	base, key string
}

// statusError is an answer outside 2xx.
type statusError struct {
	Status  int
	Header  http.Header
	Body    []byte
	Message string
}

func (e *statusError) Error() string {
	if e.Status == http.StatusUnauthorized {
		return e.Message + " (give a key with --key or SPANWELL_KEY)"
	}
	return e.Message
}

// hasStatus tells whether err is an answer with this status.
func hasStatus(err error, status int) bool {
	answer, ok := errors.AsType[*statusError](err)
	return ok && answer.Status == status
}

// client gives a client for the target. On a local one it calls the routes within the process, as the owner.
func (t *target) client(ctx context.Context) (*client, error) {
	if !t.remote() {
		a, err := t.open(ctx)
		if err != nil {
			return nil, err
		}
		return &client{http: &http.Client{Transport: handlerTransport{a.OwnerHandler()}}, base: "http://localhost"}, nil
	}
	if err := t.check(); err != nil {
		return nil, err
	}
	base, err := url.Parse(t.url)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("--url must be like http://%s, not %q", defaultAddress, t.url)
	}
	return &client{http: &http.Client{CheckRedirect: followLargeResponse}, base: strings.TrimRight(t.url, "/"), key: t.key}, nil
}

// followLargeResponse follows the 303 by which a Lambda hands over a response too large for it.
// The link is signed, so the key is not sent with it.
func followLargeResponse(next *http.Request, via []*http.Request) error {
	if next.Response.StatusCode != http.StatusSeeOther || len(via) > 3 {
		return http.ErrUseLastResponse
	}
	next.Header = http.Header{}
	return nil
}

// do sends a request to a path with its query. The caller closes the body of a 2xx response; any
// other is a *statusError.
func (c *client) do(ctx context.Context, method, path string, header http.Header, body io.Reader) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.base+path, body)
	if err != nil {
		return nil, err
	}
	if header != nil {
		request.Header = header.Clone()
	}
	if c.key != "" {
		request.Header.Set("Authorization", "Bearer "+c.key)
	}
	response, err := c.http.Do(request)
	if cause, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("cannot reach %s: %w", c.base, cause.Err)
	}
	if err != nil || response.StatusCode/100 == 2 {
		return response, err
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10)) // the status alone still tells enough
	return nil, &statusError{response.StatusCode, response.Header, answer, errorMessage(response, answer)}
}

func errorMessage(response *http.Response, body []byte) string {
	for _, field := range gjson.GetManyBytes(body, "error.message", "message", "detail", "error") {
		if field.Type == gjson.String && field.Str != "" {
			return field.Str
		}
	}
	message := fmt.Sprintf("the server answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	if location := response.Header.Get("Location"); location != "" {
		message += ", pointing to " + location
	}
	return message
}

// call sends in as JSON, unless it is nil, and reads the JSON answer into out, unless that is nil.
func (c *client) call(ctx context.Context, method, path string, in, out any) error {
	var body io.Reader
	header := http.Header{}
	if in != nil {
		encoded, err := json.Marshal(in)
		if err != nil {
			return err
		}
		body = bytes.NewReader(encoded)
		header.Set("Content-Type", "application/json")
	}
	response, err := c.do(ctx, method, path, header, body)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && out != nil {
		err = json.Unmarshal(answer, out)
	}
	if err != nil {
		return fmt.Errorf("the answer of %s cannot be read: %w", c.base, err)
	}
	return nil
}

// handlerTransport calls a handler in place of a network, and streams its response.
type handlerTransport struct{ handler http.Handler }

func (h handlerTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancel(request.Context())
	served := request.Clone(ctx)
	served.RequestURI = request.URL.RequestURI()
	if served.Body == nil {
		served.Body = http.NoBody
	}
	reader, writer := io.Pipe()
	w := &pipedResponse{PipeWriter: writer, header: http.Header{}, started: make(chan *http.Response, 1)}
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		defer served.Body.Close()
		defer func() {
			w.WriteHeader(http.StatusOK)
			if recover() != nil {
				writer.CloseWithError(io.ErrUnexpectedEOF)
			}
			writer.Close()
		}()
		h.handler.ServeHTTP(w, served)
	}()
	response := <-w.started
	response.Request = request
	response.Body = &pipedBody{reader, cancel, finished}
	return response, nil
}

type pipedResponse struct {
	*io.PipeWriter
	header  http.Header
	once    sync.Once
	started chan *http.Response
}

func (w *pipedResponse) Header() http.Header { return w.header }

func (w *pipedResponse) WriteHeader(status int) {
	w.once.Do(func() { w.started <- &http.Response{StatusCode: status, Header: w.header.Clone(), ContentLength: -1} })
}

func (w *pipedResponse) Write(data []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return w.PipeWriter.Write(data)
}

// pipedBody waits for the handler when it is closed, so that the store can be closed next.
type pipedBody struct {
	*io.PipeReader
	cancel   context.CancelFunc
	finished chan struct{}
}

func (b *pipedBody) Close() error {
	b.cancel()
	err := b.PipeReader.Close()
	<-b.finished
	return err
}
