package lambda

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/auth"
)

const (
	requestIDHeader = "X-Request-Id"
	// gatewayTimeout is how long a REST API waits for a function. An HTTP API waits a second longer.
	gatewayTimeout = 29 * time.Second
	// maxReserve is how long before the deadline the handler must end, which leaves time to compress
	// and store its response.
	maxReserve = 3 * time.Second
)

// finalRefusals are the statuses after which a sender drops what it tried to write.
var finalRefusals = []int{
	http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden, http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType,
}

// Adapter turns events into requests, and responses into replies that Lambda accepts.
type Adapter struct {
	Handler http.Handler
	// Routes are those of all functions.
	Routes []api.Route
	// MaxBodyBytes bounds the response that the function holds in memory.
	MaxBodyBytes int
	// Share stores a body that is too large for Lambda, and returns a URL that serves it with these headers.
	Share func(ctx context.Context, header http.Header, body []byte) (string, error)
	Log   *slog.Logger
	// Observe is told of each request that was answered.
	Observe func(context.Context, Outcome)
}

// Outcome describes an answered request. It holds nothing that the client sent.
type Outcome struct {
	Route            string
	GatewayRequestID string
	// RequestID is the response's X-Request-Id.
	RequestID  string
	Status     int
	Duration   time.Duration
	ReplyBytes int
	// RefusedWrite is set if a write was refused in a way that senders do not retry.
	RefusedWrite bool
	ThroughS3    bool
}

// Invoke implements lambda.Handler.
func (a *Adapter) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	start := time.Now()
	var event Event
	if err := json.Unmarshal(payload, &event); err != nil || event.method() == "" {
		return nil, ErrNotHTTP
	}
	deadline := start.Add(gatewayTimeout)
	if lambdaDeadline, ok := ctx.Deadline(); ok && lambdaDeadline.Before(deadline) {
		deadline = lambdaDeadline
	}
	reserve := min(maxReserve, deadline.Sub(start)/4)
	ctx, cancel := context.WithDeadline(ctx, deadline.Add(-reserve/6))
	defer cancel()
	handlerCtx, cancelHandler := context.WithDeadline(ctx, deadline.Add(-reserve))
	defer cancelHandler()

	route, escapedPath := event.route(a.Routes)
	var answer *response
	if request, err := event.request(handlerCtx, escapedPath); err != nil {
		answer = failure(http.StatusBadRequest, "%v", err)
	} else {
		answer = a.serve(ctx, request)
	}
	outcome := Outcome{Route: event.Route(), GatewayRequestID: event.RequestContext.RequestID}
	// The adapter's own answers get an id too, by which a client tells them from the gateway's.
	outcome.RequestID = cmp.Or(answer.header.Get(requestIDHeader), outcome.GatewayRequestID)
	answer.header.Set(requestIDHeader, outcome.RequestID)
	reply, err := answer.payload(event.isV2())
	if err == nil && reply == nil {
		answer = a.redirect(ctx, answer)
		answer.header.Set(requestIDHeader, outcome.RequestID)
		outcome.ThroughS3 = true
		reply, err = answer.payload(event.isV2())
	}
	outcome.Status, outcome.Duration, outcome.ReplyBytes = answer.status, time.Since(start), len(reply)
	outcome.RefusedWrite = route != nil && route.Scope == auth.Write && slices.Contains(finalRefusals, answer.status)
	a.Observe(ctx, outcome)
	return reply, err
}

func outOfTime() *response {
	return failure(http.StatusServiceUnavailable, "the request ran out of time; try again, or ask for less")
}

// serve returns the handler's whole response or an error response, never a partial one. It returns
// when ctx ends, even if the handler has not.
func (a *Adapter) serve(ctx context.Context, request *http.Request) *response {
	done := make(chan *response, 1)
	go func() {
		answer := &response{header: http.Header{}, limit: a.MaxBodyBytes}
		defer func() {
			switch cause := recover(); {
			case answer.overflowed:
				answer = failure(http.StatusBadRequest, "the response would be over %d MiB; ask for less, or page", a.MaxBodyBytes>>20)
			case cause != nil && request.Context().Err() != nil:
				answer = outOfTime()
			case cause != nil:
				a.logPanic(cause)
				answer = failure(http.StatusInternalServerError, "internal error")
			}
			answer.finish(request)
			done <- answer
		}()
		a.Handler.ServeHTTP(answer, request)
	}()
	select {
	case answer := <-done:
		return answer
	case <-ctx.Done():
		return outOfTime()
	}
}

func (a *Adapter) logPanic(cause any) {
	// Only the runtime's own texts are sure to hold no span content.
	text := fmt.Sprintf("%T", cause)
	if err, ok := cause.(runtime.Error); ok {
		text = err.Error()
	}
	a.Log.Error("the handler was aborted", "cause", text, "stack", string(debug.Stack()))
}

// redirect points to a copy of an answer that Lambda cannot carry.
func (a *Adapter) redirect(ctx context.Context, answer *response) *response {
	if answer.status >= http.StatusMultipleChoices {
		return failure(answer.status, "%s; the details are too large to send", http.StatusText(answer.status))
	}
	location, err := a.Share(ctx, answer.header, answer.body.Bytes())
	if err != nil {
		a.Log.Error("cannot store a large response", "error", err)
		return failure(http.StatusServiceUnavailable, "the response is over Lambda's 6 MB, and could not be stored; try again, or ask for less")
	}
	for _, name := range []string{"Content-Type", "Content-Encoding", "Content-Disposition", "Etag"} {
		answer.header.Del(name)
	}
	answer.header.Set("Location", location)
	answer.header.Set("Cache-Control", "no-store")
	return &response{status: http.StatusSeeOther, header: answer.header}
}
