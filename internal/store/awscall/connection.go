package awscall

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
)

// MaxConnections bounds the connections to each of DynamoDB and S3. Further requests wait for one. Together
// they stay well under the 1,024 file descriptors of a Lambda function.
const MaxConnections = 192

const connectTimeout = 3 * time.Second

// HTTPClient returns the client for the SDK's settings, to which the SDK may still add a CA bundle.
func HTTPClient() *awshttp.BuildableClient {
	return awshttp.NewBuildableClient().
		WithDialerOptions(func(d *net.Dialer) { d.Timeout = connectTimeout }).
		WithTransportOptions(func(t *http.Transport) {
			t.MaxConnsPerHost = MaxConnections
			t.MaxIdleConns = MaxConnections
			t.MaxIdleConnsPerHost = MaxConnections
			t.TLSHandshakeTimeout = connectTimeout
		})
}

// WithSilenceTimeout returns a client like the SDK's, which gives up on a connection that moves no bytes,
// so that the SDK tries again. A client of any other type is returned as it is.
func WithSilenceTimeout(client aws.HTTPClient) aws.HTTPClient {
	buildable, ok := client.(*awshttp.BuildableClient)
	if !ok {
		return client
	}
	return silenceClient{&http.Client{Transport: buildable.GetTransport(), CheckRedirect: followIfSameMethod}}
}

// followIfSameMethod follows the temporary redirects of a new bucket.
func followIfSameMethod(next *http.Request, via []*http.Request) error {
	if next.Response.StatusCode != http.StatusTemporaryRedirect || len(via) > 3 {
		return http.ErrUseLastResponse
	}
	return nil
}

// allowedSilence is short at first, so that the retry comes well within an exporter's 10 s. Later
// attempts wait longer, so that a service which is merely slow still gets to answer.
func allowedSilence(r *http.Request) time.Duration {
	switch attempt := r.Header.Get("Amz-Sdk-Request"); {
	case strings.Contains(attempt, "attempt=1;"):
		return 3 * time.Second
	case strings.Contains(attempt, "attempt=2;"):
		return 5 * time.Second
	}
	return 10 * time.Second
}

// silenceError is a timeout, which the SDK retries.
type silenceError struct{ after time.Duration }

func (e silenceError) Error() string { return fmt.Sprintf("the connection was silent for %v", e.after) }
func (silenceError) Timeout() bool   { return true }

type silenceClient struct{ client *http.Client }

func (c silenceClient) Do(r *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(r.Context())
	w := &watchdog{ctx: ctx, cancel: cancel, allowed: allowedSilence(r)}
	w.timer = time.AfterFunc(w.allowed, func() {
		if ctx.Err() == nil {
			// The idle connections have probably died with this one, as when Lambda has frozen the process.
			c.client.CloseIdleConnections()
			cancel(silenceError{w.allowed})
		}
	})
	// The wait for a free connection is no silence.
	w.timer.Stop()
	r = r.WithContext(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { w.restart() }}))
	if r.Body != nil && r.Body != http.NoBody {
		r.Body = watchedBody{r.Body, w}
	}
	response, err := c.client.Do(r)
	if err != nil {
		defer w.stop()
		return nil, w.explain(err)
	}
	w.restart()
	response.Body = responseBody{watchedBody{response.Body, w}}
	return response, nil
}

// watchdog cancels a request unless it is restarted in time.
type watchdog struct {
	ctx     context.Context
	cancel  context.CancelCauseFunc
	timer   *time.Timer
	allowed time.Duration
}

func (w *watchdog) restart() { w.timer.Reset(w.allowed) }

func (w *watchdog) stop() {
	w.timer.Stop()
	w.cancel(nil)
}

// explain replaces the error of a request that the watchdog cancelled. The SDK would not retry a cancellation.
func (w *watchdog) explain(err error) error {
	if silence, ok := errors.AsType[silenceError](context.Cause(w.ctx)); ok && err != nil && !errors.Is(err, io.EOF) {
		return silence
	}
	return err
}

type watchedBody struct {
	io.ReadCloser
	watchdog *watchdog
}

func (b watchedBody) Read(buffer []byte) (int, error) {
	n, err := b.ReadCloser.Read(buffer)
	b.watchdog.restart()
	return n, b.watchdog.explain(err)
}

type responseBody struct{ watchedBody }

func (b responseBody) Close() error {
	defer b.watchdog.stop()
	return b.watchedBody.Close()
}
