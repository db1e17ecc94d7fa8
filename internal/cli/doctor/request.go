package doctor

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

const (
	requestTime = time.Minute
	// A throttled request, and a read from an index that lags, are tried this often.
	attempts       = 4
	firstRetryWait = 250 * time.Millisecond
	maxAnswerBytes = 64 << 20
)

type request struct {
	method, path string
	// header holds names and values in turn.
	header []string
	body   []byte
}

func get(path string, header ...string) request {
	return request{method: http.MethodGet, path: path, header: header}
}

func postJSON(path, body string, header ...string) request {
	return request{http.MethodPost, path, append(header, "Content-Type", "application/json"), []byte(body)}
}

func (r request) String() string {
	path, _, _ := strings.Cut(r.path, "?")
	return r.method + " " + path
}

type answer struct {
	header http.Header
	body   []byte
}

// statusError is an answer outside 2xx.
type statusError struct {
	request request
	status  int
	message string
	// fromSpanwell is false for the answer of a gateway or proxy.
	fromSpanwell bool
	// redirected is set for the answer of the bucket, to which a large response redirects.
	redirected bool
}

func (e *statusError) Error() string {
	source := "the gateway or proxy"
	if e.redirected {
		source = "the bucket"
	} else if e.fromSpanwell {
		source = "Spanwell"
	}
	return fmt.Sprintf("%v: %s answered %d: %.300s", e.request, source, e.status, e.message)
}

func (e *statusError) temporary() bool {
	return e.status == http.StatusTooManyRequests || e.status == http.StatusServiceUnavailable
}

// retry repeats try, with growing waits, while it asks for that.
func retry(ctx context.Context, try func() (again bool)) {
	for attempt := 1; try() && attempt < attempts; attempt++ {
		select {
		case <-time.After(firstRetryWait << (attempt - 1)):
		case <-ctx.Done():
			return
		}
	}
}

// send makes a request in the doctor's project, and repeats one that is throttled, as senders do.
func (d *doctor) send(ctx context.Context, r request) (a answer, err error) {
	retry(ctx, func() bool {
		a, err = d.sendOnce(ctx, r)
		refusal, refused := errors.AsType[*statusError](err)
		return refused && refusal.temporary()
	})
	return a, err
}

func (d *doctor) sendOnce(ctx context.Context, r request) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTime)
	defer cancel()
	outgoing, err := http.NewRequestWithContext(ctx, r.method, d.URL+r.path, bytes.NewReader(r.body))
	if err != nil {
		return answer{}, err
	}
	if d.Key != "" {
		outgoing.Header.Set("Authorization", "Bearer "+d.Key)
	}
	if d.projectID != "" {
		outgoing.Header.Set("X-Project-Id", d.projectID)
	}
	for i := 0; i < len(r.header); i += 2 {
		outgoing.Header.Set(r.header[i], r.header[i+1])
	}
	response, err := d.Client.Do(outgoing)
	if cause, ok := errors.AsType[*url.Error](err); ok {
		err = cause.Err // The URL of a redirect is signed, and stays out of the report.
	}
	if err != nil {
		return answer{}, fmt.Errorf("%v: %w", r, err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err != nil {
		return answer{}, fmt.Errorf("%v: the answer broke off: %w", r, err)
	}
	if response.StatusCode/100 != 2 {
		return answer{}, &statusError{
			request: r, status: response.StatusCode, message: cmp.Or(messageIn(body), http.StatusText(response.StatusCode)),
			fromSpanwell: response.Header.Get("X-Request-Id") != "", redirected: response.Request.Response != nil,
		}
	}
	return answer{response.Header, body}, nil
}

func messageIn(body []byte) string {
	for _, field := range gjson.GetManyBytes(body, "error.message", "message", "detail", "error", "errors.0") {
		if field.Type == gjson.String {
			return field.Str
		}
	}
	return strings.Join(strings.Fields(strings.ToValidUTF8(string(body), "")), " ")
}

// expect demands a value at a path in the JSON answer. It allows a moment for DynamoDB's indexes.
func (d *doctor) expect(ctx context.Context, r request, path, want string) (err error) {
	retry(ctx, func() bool {
		var a answer
		a, err = d.send(ctx, r)
		if err != nil {
			refusal, refused := errors.AsType[*statusError](err)
			return refused && refusal.fromSpanwell && refusal.status == http.StatusNotFound
		}
		if got := gjson.GetBytes(a.body, path).String(); got != want {
			err = fmt.Errorf("%v: the answer's %s is %.80q, and should be %.80q", r, path, got, want)
		}
		return err != nil
	})
	return err
}
