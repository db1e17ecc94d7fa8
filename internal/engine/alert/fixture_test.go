package alert_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/app"
	"spanwell/internal/engine/alert"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
)

const alertsPath = "/api/admin/v1/projects/shop/alerts"

var epoch = time.Date(2026, 1, 26, 10, 0, 0, 0, time.UTC)

// receiver is a mock that every webhook of a test reaches, whatever its host.
type receiver struct {
	server *httptest.Server

	mu       sync.Mutex
	received []delivery
	// answer, if set, takes the place of a plain 200.
	answer http.HandlerFunc
}

type delivery struct {
	gjson.Result
	header http.Header
}

func newReceiver(t *testing.T) *receiver {
	r := &receiver{}
	r.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		r.mu.Lock()
		r.received = append(r.received, delivery{gjson.ParseBytes(body), request.Header})
		answer := r.answer
		r.mu.Unlock()
		if answer != nil {
			answer(w, request)
		}
	}))
	t.Cleanup(r.server.Close)
	return r
}

func (r *receiver) answerWith(answer http.HandlerFunc) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = answer
}

func (r *receiver) take() []delivery {
	r.mu.Lock()
	defer r.mu.Unlock()
	received := r.received
	r.received = nil
	return received
}

func (r *receiver) option(config *app.Config) {
	config.Alerts.Guard.Resolve = func(context.Context, string) ([]netip.Addr, error) {
		return []netip.Addr{netip.MustParseAddr("203.0.113.7")}, nil
	}
	config.Alerts.Guard.Dial = func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "tcp", r.server.Listener.Addr().String())
	}
}

// shop is an app with the project shop, at a fixed time.
type shop struct {
	*apptest.App
	*receiver
	t      *testing.T
	traces int
}

func newShop(t *testing.T, options ...apptest.Option) *shop {
	return openShop(t, memory.New(), newReceiver(t), options...)
}

func openShop(t *testing.T, st store.Store, r *receiver, options ...apptest.Option) *shop {
	s := &shop{App: apptest.NewOn(t, st, append(options, r.option)...), receiver: r, t: t}
	s.SetNow(epoch)
	s.Project("shop")
	return s
}

// addRule takes the members of a rule other than its name and webhook.
func (s *shop) addRule(members string) *apptest.Response {
	s.t.Helper()
	return s.Post(alertsPath, `{"name":"Watch","webhook":"http://hooks.example.com/a",`+members+`}`).Expect(http.StatusCreated)
}

// call makes a model call of one second that has just ended. A thousand of its tokens cost $0.0025.
func (s *shop) call(user string, tokens int64) *span.Span {
	s.traces++
	end := s.Now().UnixNano()
	call := &span.Span{TraceID: fmt.Sprintf("%032x", s.traces), SpanID: fmt.Sprintf("%016x", s.traces), Name: "chat", Start: end - 1e9, End: end}
	call.Attributes.Set("gen_ai.request.model", span.String("gpt-4o"))
	call.Attributes.Set("gen_ai.usage.input_tokens", span.Int(tokens))
	if user != "" {
		call.Attributes.Set("user.id", span.String(user))
	}
	return call
}

func (s *shop) watch() alert.Report {
	s.t.Helper()
	report, err := s.Services.Alerts.Run(s.t.Context())
	require.NoError(s.t, err)
	return report
}

// told runs the job and the alerts, and gives each message as "state group value".
func (s *shop) told() []string {
	s.t.Helper()
	s.RunJob()
	s.watch()
	var told []string
	for _, d := range s.take() {
		told = append(told, fmt.Sprintf("%s %s %s", d.Get("state"), d.Get("group"), d.Get("value").Raw))
	}
	return told
}
